// From the options `checkpoint` and `resume` to what a study reads and writes.
import { resolve } from "node:path";
import { InputError } from "../errors.ts";
import { checkpointWriter, readCheckpoint } from "../io/checkpoint-file.ts";
import { describe, fail } from "../problem/checks.ts";
import type { Problem } from "../problem/problem.ts";
import { Store } from "../study/checkpoint/store.ts";
import type { CheckpointOptions } from "./studies.ts";

function checkOptions({ checkpoint, resume, checkpointEvery }: CheckpointOptions): void {
  for (const [name, path] of Object.entries({ checkpoint, resume })) {
    if (path !== undefined && (typeof path !== "string" || path === "" || path.includes("\0")))
      fail([name], `Expected the name of a file, such as "run.checkpoint", but found ${describe(path)}.`);
  }
  if (checkpointEvery === undefined) return;
  if (!(typeof checkpointEvery === "number" && checkpointEvery >= 0))
    fail(["checkpointEvery"], `Expected seconds, from 0 up, but found ${describe(checkpointEvery)}.`);
  if (checkpoint === undefined) fail(["checkpointEvery"], "Name the file too, with --checkpoint.");
}

export async function openStore(problem: Problem, options: CheckpointOptions): Promise<Store> {
  checkOptions(options);
  const { checkpoint, resume, checkpointEvery, onNote = (text) => process.emitWarning(text, "StfemWarning") } = options;
  const isOneFile = checkpoint !== undefined && resume !== undefined && resolve(checkpoint) === resolve(resume);
  const read = async (path: string, mayLack: boolean, remedy: string): Promise<Store["files"]["resumed"]> => {
    const entries = (await readCheckpoint(path)) ?? "does not exist";
    if (typeof entries !== "string") return { path, entries };
    if (mayLack && (entries === "does not exist" || entries === "is empty")) return undefined;
    throw new InputError(`The file ${JSON.stringify(path)} ${entries}. ${remedy}`);
  };
  const resumed = resume && (await read(resume, isOneFile, "Name a whole checkpoint, or run from the start."));
  const replaced =
    checkpoint &&
    !isOneFile &&
    (await read(checkpoint, true, "It is left as it is: remove it, or save to another name."));
  return new Store(problem, {
    resumed: resumed || undefined,
    replaced: replaced || undefined,
    write: checkpoint === undefined ? undefined : await checkpointWriter(checkpoint),
    seconds: checkpointEvery,
    note: onNote,
  });
}
