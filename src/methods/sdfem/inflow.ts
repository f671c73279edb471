// What one slab hands to the next, which may have another mesh.
import { interpret } from "../../kernel/interpreter.ts";
import type { Cells } from "../../mesh/mesh.ts";
import { type Rule, ruleForData, ruleOnUnion } from "../../mesh/piecewise-rule.ts";
import { type NodalFunction, nodePositions, type Space } from "../../mesh/space.ts";
import { spreadFrom, valuesAt } from "../../mesh/transfer.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import type { Model } from "../../problem/model.ts";
import { COORDINATES, TIME_AXIS } from "../../symbolic/calculus.ts";
import type { Expr, Variable } from "../../symbolic/graph.ts";
import { initialValuesAt } from "../variational/nodal-data.ts";

/** Fields at one instant. */
export interface Inflow {
  /** Absent for formulas. */
  readonly nodal?: NodalFunction;
  at(points: Float64Array): Float64Array;
  /** Integrates its products with the functions on a mesh. */
  ruleWith(mesh: Cells): Rule;
}

export function nodalInflow(nodal: NodalFunction): Inflow {
  return { nodal, at: (points) => valuesAt(nodal, points), ruleWith: (mesh) => ruleOnUnion(mesh, nodal.space.mesh) };
}

function formulaInflow(at: Inflow["at"]): Inflow {
  return { at, ruleWith: (mesh) => ruleForData(mesh, at) };
}

export function initialInflow(workspace: Workspace, model: Model): Inflow {
  return formulaInflow((points) => {
    const mark = workspace.heap.mark();
    const values = initialValuesAt(workspace, model, points).slice();
    workspace.heap.release(mark);
    return values;
  });
}

export function interpolant(inflow: Inflow, space: Space): NodalFunction {
  if (inflow.nodal?.space === space) return inflow.nodal;
  const values = inflow.at(nodePositions(space));
  return { space, fieldCount: values.length / space.nodeCount, values };
}

/** Takes the values of some functions at a rule's points, and gives expressions of them times its weights. */
export type Weigher = (rule: Rule, time: number, ...functions: Float64Array[]) => Float64Array;

export function weigher(exprs: readonly Expr[], ...functions: (readonly Variable[])[]): Weigher {
  const variables = [...COORDINATES, ...functions.flat()];
  const [evaluate, inputs] = [interpret(exprs, variables), new Float64Array(variables.length)];
  return ({ points, weights }, time, ...values) => {
    const dimension = points.length / weights.length;
    const weighed = new Float64Array(weights.length * exprs.length);
    inputs[TIME_AXIS] = time;
    for (let point = 0; point < weights.length; point++) {
      for (let axis = 0; axis < dimension; axis++) inputs[axis] = points[point * dimension + axis];
      for (let k = 0, at = COORDINATES.length; k < values.length; k++) {
        const width = functions[k].length;
        for (let field = 0; field < width; field++) inputs[at++] = values[k][point * width + field];
      }
      const results = evaluate(inputs);
      for (let k = 0; k < results.length; k++) weighed[point * results.length + k] = weights[point] * results[k];
    }
    return weighed;
  };
}

/** Turns values at a rule's points into what multiplies the test functions there. */
export type Weigh = (rule: Rule, values: Float64Array) => Float64Array;

/** A form sees the inflow's interpolant. This is the load that it misses, integrated on the union of the two meshes. */
export function missedLoad(inflow: Inflow, seen: NodalFunction, weigh: Weigh): NodalFunction {
  const load = { ...seen, values: new Float64Array(seen.values.length) };
  if (inflow.nodal === seen) return load;
  const rule = inflow.ruleWith(seen.space.mesh);
  const [whole, part] = [inflow.at(rule.points), valuesAt(seen, rule.points)].map((values) => weigh(rule, values));
  spreadFrom(
    rule.points,
    whole.map((own, at) => own - part[at]),
    load,
  );
  return load;
}
