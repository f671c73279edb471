// What the two AVS-FE methods have in common.
import { range, vertexWeights } from "../../element/cell.ts";
import type { Space } from "../../mesh/space.ts";
import { strongResidual } from "../../problem/linearisation.ts";
import { isTrial } from "../../problem/symbols.ts";
import type { FieldTies } from "../../slab/reduction.ts";
import { ofDegree, type QuadratureDegrees } from "../../slab/regions.ts";
import { isAffine } from "../../symbolic/calculus.ts";
import type { MethodContext, MethodOption } from "../method.ts";
import { SOLVE_OPTIONS } from "../variational/options.ts";
import type { Auxiliary } from "./first-order.ts";

export function sharedOptions(auxiliary: Auxiliary): Record<string, MethodOption> {
  return {
    auxiliary: {
      description: "the extra unknown: the viscous flux, the gradient, or that weighted as in the energy",
      fallback: auxiliary,
      choices: ["flux", "gradient", "balanced"],
    },
    linearAuxiliary: { description: "keep the extra unknown of degree 1", fallback: false },
    testDegree: {
      description: "degree of the test functions; 0 takes that of the solution",
      fallback: 0,
      bounds: [0, 6],
    },
    ...SOLVE_OPTIONS,
  };
}

export function testDegreeOf({ options, degree }: MethodContext): number {
  return Math.ceil(options.testDegree as number) || degree;
}

export function quadratureOf(context: MethodContext): QuadratureDegrees {
  const { options, degree, model } = context;
  const highest = Math.max(degree, testDegreeOf(context));
  const extra = isAffine(strongResidual(model.pde), isTrial) ? 0 : Math.max(1, degree - 1);
  return ofDegree(Math.ceil(options.quadrature as number) || 2 * highest + extra);
}

/** Holds the extra unknowns to the linear function through their values at the vertices, if the options say so. */
export function auxiliaryTies({ options, model }: MethodContext, space: Space, fieldCount: number): FieldTies[] {
  const fields = range(fieldCount).slice(model.pde.fields.length);
  if (!options.linearAuxiliary || fields.length === 0) return [];
  const [{ element, nodes }] = space.blocks;
  const shares = element.nodes.map((node) => vertexWeights(element.cell, node));
  const vertexNodes = element.cell.vertices.map((_, vertex) => shares.findIndex((own) => own[vertex] > 1 - 1e-12));
  const isDone = new Uint8Array(space.nodeCount);
  const [tied, starts, masters, weights]: number[][] = [[], [0], [], []];
  for (let at = 0; at < nodes.length; at++) {
    const local = at % element.size;
    if (isDone[nodes[at]] || vertexNodes.includes(local)) continue;
    isDone[nodes[at]] = 1;
    tied.push(nodes[at]);
    for (const [vertex, share] of shares[local].entries()) {
      if (share < 1e-12) continue;
      masters.push(nodes[at - local + vertexNodes[vertex]]);
      weights.push(share);
    }
    starts.push(masters.length);
  }
  const ties = {
    nodes: Int32Array.from(tied),
    starts: Int32Array.from(starts),
    masters: Int32Array.from(masters),
    weights: Float64Array.from(weights),
  };
  return [{ ties, fields }];
}
