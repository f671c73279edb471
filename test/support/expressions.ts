import { interpret } from "../../src/kernel/interpreter.ts";
import { compilePointwise } from "../../src/parallel/pointwise.ts";
import { withWorkspace } from "../../src/parallel/workspace.ts";
import { COORDINATES } from "../../src/symbolic/calculus.ts";
import { parseExpression } from "../../src/symbolic/parse.ts";

const scope = { names: ["x", "y", "z", "t"], lookUp: (name) => COORDINATES.find((leaf) => leaf.name === name) };

export const parse = (text) => parseExpression(text, scope, ["test"]);

export const valueAt = (expr, [x = 0, y = 0, z = 0, t = 0]) => interpret([expr], COORDINATES)([x, y, z, t])[0];

/** One row of results per point, from the compiled kernel. */
export function runCompiled(exprs, points, threads = 1) {
  return withWorkspace({ threads }, (workspace) => {
    const inputs = workspace.heap.copyFloat64(points.flatMap(([x = 0, y = 0, z = 0, t = 0]) => [x, y, z, t]));
    const outputs = workspace.heap.float64(points.length * exprs.length);
    compilePointwise(workspace, exprs, COORDINATES)(points.length, inputs, outputs);
    return points.map((_, k) => [...outputs.subarray(k * exprs.length, (k + 1) * exprs.length)]);
  });
}
