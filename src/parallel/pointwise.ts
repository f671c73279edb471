import { type Kernel, KernelBuilder, LANES, REAL_BYTES } from "../kernel/builder.ts";
import { writtenOnce } from "../kernel/reuse.ts";
import { substitution } from "../symbolic/algebra.ts";
import type { Expr, Variable } from "../symbolic/graph.ts";
import { launcher } from "./launch.ts";
import type { Workspace } from "./workspace.ts";

const POINTS_PER_CHUNK = 4096;

/** Reads `inputs[point * inputCount + k]` and overwrites `outputs` in the same layout. Both are on the heap. */
export type Pointwise = (count: number, inputs: Float64Array, outputs: Float64Array) => void;

function writePointwise(outputs: readonly Expr[], inputs: readonly Variable[]): Kernel {
  const kernel = new KernelBuilder();
  kernel.loop(kernel.begin, kernel.end, LANES, (first) => {
    const points = kernel.lanesFrom(first);
    const rows = (name: string, width: number) =>
      points.map((point) => kernel.intArgument(name).at(point, width * REAL_BYTES));
    const [from, to] = [rows("inputs", inputs.length), rows("outputs", outputs.length)];
    const loaded = substitution((leaf) =>
      inputs.includes(leaf) ? kernel.gather(from, inputs.indexOf(leaf) * REAL_BYTES) : undefined,
    );
    outputs.forEach((output, k) => {
      kernel.scatter(to, k * REAL_BYTES, loaded(output));
    });
  });
  return kernel.compile();
}

/** Compiles expressions for evaluation at many points. */
export function compilePointwise(
  workspace: Workspace,
  outputs: readonly Expr[],
  inputs: readonly Variable[],
): Pointwise {
  const key = ["pointwise", ...[outputs, inputs].map((exprs) => exprs.map(({ id }) => id))];
  const launch = launcher(
    workspace,
    writtenOnce(key, () => writePointwise(outputs, inputs)),
  );
  return (count, from, to) => launch(0, count, POINTS_PER_CHUNK, { inputs: from, outputs: to });
}
