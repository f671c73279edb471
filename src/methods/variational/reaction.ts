// A force as the residual of the momentum equations, tested with a function that is one on the boundary. That converges
// at twice the order of the stress there. Babuska and Miller (1984); Giles, Larson, Levenstam and Suli (1997).
import type { TiedSpace } from "../../mesh/adaptive/refinable.ts";
import { cellCount, cellOfFacet, type Mesh } from "../../mesh/mesh.ts";
import { nodesOnFacets } from "../../mesh/space.ts";
import type { BoundForce } from "../../problem/force.ts";
import type { BoundGoal } from "../../problem/goals.ts";
import type { Model } from "../../problem/model.ts";
import { fieldVariable, NORMAL } from "../../problem/symbols.ts";
import { applyTies } from "../../slab/reduction.ts";
import type { Region } from "../../slab/regions.ts";
import type { FieldFunction, Slab } from "../../slab/slab.ts";
import { add, dot, mul, neg, sub, sum, ZERO } from "../../symbolic/algebra.ts";
import { gradient, TIME_AXIS, total } from "../../symbolic/calculus.ts";
import type { Expr } from "../../symbolic/graph.ts";
import { fixedValues } from "./nodal-data.ts";
import { Terms } from "./terms.ts";

export interface RegionIntegral {
  readonly region: Region;
  readonly expr: Expr;
}

/** The force is the sum of `integrals`. On a slab without time they lack the rate of change of `stored`. */
export interface Reaction {
  /** The test function, which the integrands read in the role "adjoint". */
  readonly weight: FieldFunction;
  readonly integrals: readonly RegionIntegral[];
  readonly stored: RegionIntegral;
}

/** By cell. */
function supportOf({ space, values }: FieldFunction): Uint8Array {
  const isInside = new Uint8Array(cellCount(space.mesh));
  space.blocks.forEach(({ element, nodes }, block) => {
    for (let at = 0; at < nodes.length; at++)
      if (values[nodes[at]] !== 0) isInside[space.mesh.blocks[block].first + Math.floor(at / element.size)] = 1;
  });
  return isInside;
}

/** `hats` is of degree 1 on the slab, which may have time or not. */
export function reactionOn(
  { pde, conditions }: Model,
  { boundary = "", force }: BoundGoal,
  slab: Slab,
  { boundaries }: Mesh,
  { space, ties }: TiedSpace,
): Reaction {
  const { rows, direction } = force as BoundForce;
  const own = new Set(boundaries.get(boundary));
  const weight = { space, fieldCount: 1, values: slab.workspace.heap.float64(space.nodeCount) };
  for (const node of nodesOnFacets(space, own)) weight.values[node] = 1;
  applyTies([{ ties, fields: [0] }], weight.values, 1);
  const isInside = supportOf(weight);
  const cells = new Int32Array(isInside.length).map((_, cell) => cell).filter((cell) => isInside[cell]);
  const tests = direction.map((entry) => mul(entry, fieldVariable("adjoint", 0)));
  const inside = rows.map((row, axis) =>
    add(dot(pde.flux[row], gradient(tests[axis], pde.dimension)), mul(pde.source[row], tests[axis])),
  );
  // The test function reaches a little way along the neighbouring boundaries, whose share is not wanted.
  const beside = conditions.flatMap((condition) => {
    const facets = boundaries
      .get(condition.boundary)
      ?.filter((facet) => isInside[cellOfFacet(facet)] && !own.has(facet));
    if (!facets?.length) return [];
    const fixed = fixedValues(condition, pde.fields.length);
    const given = new Terms(pde, 1, slab.hasTime).normalFlux(condition);
    const outflow = rows.map((row) =>
      fixed[row] || condition.kind === "wall" ? dot(pde.flux[row], NORMAL) : given[row],
    );
    return [{ region: { kind: "facets", facets } as const, expr: neg(dot(outflow, tests)) }];
  });
  const region: Region = { kind: "cells", cells };
  const stored = dot(
    rows.map((row) => pde.storage[row]),
    tests,
  );
  const expr = sub(sum(inside), slab.hasTime ? total(stored, TIME_AXIS) : ZERO);
  return { weight, integrals: [{ region, expr }, ...beside], stored: { region, expr: stored } };
}
