// Picks, for each group of nodes, the quickest way that solves its equations.
import { factorLength } from "../../kernel/dense.ts";
import { paddedCount } from "../../kernel/table.ts";
import type { Arguments } from "../../parallel/launch.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import { isViscous } from "../../problem/pde.ts";
import { isTrial } from "../../problem/symbols.ts";
import { linearityOf } from "../../slab/integrand.ts";
import { ONE, ZERO } from "../../symbolic/algebra.ts";
import { dependsOn } from "../../symbolic/graph.ts";
import { formOf } from "./form.ts";
import { solveByDegrees } from "./graded.ts";
import { factorOnce, solveByNewton, solveWithFactors } from "./newton.ts";
import { type Group, isOnBoundary } from "./nodes.ts";
import { type Pair, passOf } from "./pair.ts";
import type { Scheme } from "./scheme.ts";
import type { Tallies } from "./tallies.ts";

/** The factors of a linear equation are kept if they take no more than this share of the free memory. */
const MEMORY_SHARE = 0.4;

/** Solves for one group. `delta` is among the values. */
type Solve = (values: Arguments) => void;

export function solversOf(
  workspace: Workspace,
  scheme: Scheme,
  groups: readonly Group[],
  tolerance: number,
  tallies: Tallies,
): Map<Group, Solve> {
  const { pde } = scheme.model;
  const { top, storage, transport, boundaries } = formOf(
    scheme,
    scheme.fields.map(() => ZERO),
    ONE,
  );
  const isConstantOn = (sideCounts: readonly number[]): boolean =>
    linearityOf([top, storage, transport, ...boundaries.filter((_, k) => sideCounts[k] > 0)]).hasConstantJacobian;
  const isTriangular = scheme.storesFields && !scheme.fields.some((field) => isViscous(pde, field));
  const isExact = isConstantOn([]) && scheme.isUniform && !dependsOn(pde.source, isTrial);
  const [byDegrees, byNewton, factorise, withFactors] = [
    (pair: Pair) => solveByDegrees(pair, tolerance, isExact, tallies),
    (pair: Pair) => solveByNewton(pair, tolerance, tallies),
    factorOnce,
    solveWithFactors,
  ].map((body) => passOf(workspace, scheme, body));
  let budget = MEMORY_SHARE * workspace.heap.freeBytes;

  const solverOf = (group: Group): Solve => {
    const isGraded = isTriangular && !isOnBoundary(group);
    const length = paddedCount(group.members.length) * factorLength(scheme.size);
    if (!(isGraded && isExact) && 8 * length < budget && isConstantOn(group.sideCounts)) {
      budget -= 8 * length;
      const factors = workspace.heap.float64(length);
      let factored: Arguments[string];
      return (values) => {
        if (values.delta !== factored) factorise(group, { ...values, factors });
        factored = values.delta;
        withFactors(group, { ...values, factors });
      };
    }
    return (values) => {
      if (isGraded) byDegrees(group, values);
      if (!isGraded || tallies.takeCount("unsolved") > 0) byNewton(group, { ...values, everywhere: Number(!isGraded) });
    };
  };
  return new Map(groups.map((group) => [group, solverOf(group)]));
}
