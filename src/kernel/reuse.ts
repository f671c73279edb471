// Writing a kernel takes far longer than running it on a small mesh, so runs on many meshes write each one once.
import type { Heap } from "./heap.ts";

const KEPT_KERNELS = 96;
/** By heap, which passes from run to run: what a kernel's writer still refers to must not keep a memory alive. */
const written = new WeakMap<Heap, Map<string, unknown>>();

/** `key` must tell apart all that `write` could make. An expression stands in it by its id. */
export function writtenOnce<Written>(heap: Heap, key: readonly unknown[], write: () => Written): Written {
  const recent = written.get(heap) ?? new Map<string, unknown>();
  written.set(heap, recent);
  const text = JSON.stringify(key);
  const result = (recent.get(text) as Written | undefined) ?? write();
  recent.delete(text);
  recent.set(text, result);
  if (recent.size > KEPT_KERNELS) recent.delete(recent.keys().next().value as string);
  return result;
}
