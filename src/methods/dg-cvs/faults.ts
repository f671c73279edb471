// Finds the nodes at which a run has gone wrong, and says why.
import { SolverError } from "../../errors.ts";
import { describePlace, diagnose, isAdmissible, type PointState, stateEvaluator } from "../../problem/diagnosis.ts";
import { binding } from "../../symbolic/algebra.ts";
import { type Group, listItem, type Node, nodesOf } from "./nodes.ts";
import type { Scheme } from "./scheme.ts";

const REMEDY = "Use a smaller CFL number, more cells or degree 1.";

export function unsoundNodes({ layout }: Scheme, groups: readonly Group[]): Node[] {
  return [...nodesOf(groups)].filter(({ group, item }) => group.state.get(item, layout.state.isUnsound));
}

/** The means, at the centre. */
export function stateOf({ layout }: Scheme, { group, item }: Node, time: number): PointState {
  return {
    point: layout.shape.centre.map((column) => group.shape.get(item, column)),
    time,
    fields: layout.state.means.map((column) => group.state.get(item, column)),
  };
}

export function initialFault({ model, layout }: Scheme, { group, item }: Node, time: number): Error {
  const place = { point: layout.state.fault.map((column) => group.state.get(item, column)), time };
  const fields = [...stateEvaluator(model.pde, model.initial)({ ...place, fields: model.initial.map(() => 0) })];
  return (
    diagnose(model, { ...place, fields }, REMEDY, true) ??
    new SolverError(`The initial data are not admissible near ${describePlace(model, place)}. Check them there.`)
  );
}

/** `inside` is a state that is known to be sound. */
function boundaryFault({ model, layout }: Scheme, { group, item }: Node, inside: PointState): Error | undefined {
  const { points, origin } = layout.patch;
  for (const [number, condition] of model.conditions.entries()) {
    if (condition.kind !== "value") continue;
    const admits = stateEvaluator(model.pde, [binding([model.pde.fields, condition.outside])(isAdmissible(model.pde))]);
    for (let k = 0; k < group.sideCounts[number]; k++) {
      const read = (column: number): number =>
        group.sides[number].get(listItem(item, k, group.sideCounts[number]), column);
      const point = origin.map(
        (column, axis) => read(column) + (read(points[0][axis]) + read(points[origin.length - 1][axis])) / 2,
      );
      if (admits({ ...inside, point })[0]) continue;
      const where = describePlace(model, { ...inside, point });
      return new SolverError(
        `The data on the boundary "${condition.boundary}" are not finite, or not positive, near ${where}. Check them there.`,
      );
    }
  }
  return undefined;
}

/** `older` is a node of the half step before, if there was one. */
export function faultOf(scheme: Scheme, node: Node, time: number, older?: Node): Error {
  const { model } = scheme;
  const state = stateOf(scheme, node, time);
  return (
    boundaryFault(scheme, node, older ? stateOf(scheme, older, time) : state) ??
    diagnose(model, state, REMEDY, !older) ??
    new SolverError(
      `The wave speed or diffusivity is not finite at ${describePlace(model, state)}. Check the equation's formulas there.`,
    )
  );
}
