// What iterative refinement does to whole vectors, which are on the heap.
import type { Workspace } from "../../parallel/workspace.ts";
import { serialKernels } from "./kernels.ts";

/** A field that is all but zero is measured against this share of the largest. */
const LEAST_SCALE = 1e-3;

export function areEqual(workspace: Workspace, a: Float64Array, b: Float64Array): boolean {
  return serialKernels(workspace).areEqual(a.byteOffset, b.byteOffset, a.length) !== 0;
}

/** Takes the corrections off the values, and returns the largest beside its field's size. NaN if any is not finite. */
export function correct(
  workspace: Workspace,
  values: Float64Array,
  corrections: Float64Array,
  fieldCount: number,
): number {
  const { subtract, largest } = serialKernels(workspace);
  subtract(values.byteOffset, corrections.byteOffset, values.length);
  const [changes, sizes] = [corrections, values].map(({ byteOffset, length }) =>
    Array.from({ length: fieldCount }, (_, field) => largest(byteOffset, field, length, fieldCount)),
  );
  const least = LEAST_SCALE * Math.max(...sizes);
  if (Number.isNaN(least)) return least;
  return Math.max(...changes.map((change, field) => change && change / Math.max(sizes[field], change, least)));
}
