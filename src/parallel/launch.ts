import type { Kernel } from "../kernel/builder.ts";
import { KERNEL_EXPORT } from "../kernel/encoding.ts";
import type { HeapArray } from "../kernel/heap.ts";
import { listOf } from "../symbolic/lists.ts";
import type { Workspace } from "./workspace.ts";

/** A kernel's arguments by name. An array of the heap stands for its address. */
export type Arguments = Readonly<Record<string, number | HeapArray | undefined>>;

/** Runs a kernel over `[begin, end)`, in chunks that the run's threads share. */
export type Launch = (begin: number, end: number, chunk: number, values: Arguments) => void;

export function launcher(workspace: Workspace, { module, argumentNames, callbacks, lists }: Kernel): Launch {
  const callback = (number: number, x: number, y: number, z: number, t: number): number =>
    callbacks[number].evaluate(x, y, z, t);
  const routine = workspace.routine(module, KERNEL_EXPORT, callbacks.length > 0 ? { callback } : undefined);
  return (begin, end, chunk, values) => {
    const numbers = argumentNames.map((name) => {
      const key = lists.get(name);
      const value = key === undefined ? values[name] : workspace.heap.resident(key, listOf);
      if (value === undefined) throw new Error(`The kernel's argument "${name}" is missing.`);
      return typeof value === "number" ? value : value.byteOffset;
    });
    workspace.forEachChunk(routine, begin, end, chunk, numbers);
  };
}
