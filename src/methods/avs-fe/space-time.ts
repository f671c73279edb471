import { bisectable } from "../../mesh/adaptive/bisection.ts";
import type { Model } from "../../problem/model.ts";
import { simplexSlab } from "../../slab/simplex-slab.ts";
import { degreesFrom, type Method, type MethodContext, type MethodResult, secondOrderRefusal } from "../method.ts";
import { solveOnFreeSlabs } from "../variational/free-slabs.ts";
import { wholeSlabRefusal } from "../variational/options.ts";
import { type Auxiliary, FirstOrderSystem } from "./first-order.ts";
import { GaussNewton } from "./gauss-newton.ts";
import { auxiliaryTies, quadratureOf, sharedOptions, testDegreeOf } from "./options.ts";

function run(context: MethodContext): Promise<MethodResult> {
  const { model, options } = context;
  const system = new FirstOrderSystem(model, options.auxiliary as Auxiliary);
  const norm = { value: 1, slope: 1, duration: model.time ? model.time[1] - model.time[0] : 1 };
  return solveOnFreeSlabs(context, {
    fieldCount: system.fieldCount,
    firstMesh: (times) => (times ? simplexSlab(model.mesh, times) : bisectable(model.mesh)),
    tiesOn: (space) => auxiliaryTies(context, space, system.fieldCount),
    equationsOn(state, solving) {
      const solver = new GaussNewton(
        state,
        system.minimumOn(state.mesh, testDegreeOf(context), norm),
        {},
        { ...solving, quadrature: quadratureOf(context) },
      );
      return { solve: () => solver.solve(), minimisedSquares: () => solver.minimiser.squaresByCell().slice() };
    },
  });
}

/** The automatic variationally stable finite element method, on simplices in space-time. Valseth and Dawson (2021). */
function levelRefusal({ pde, floating }: Model): string | undefined {
  if (pde.pressure) return "has no spaces for a pressure";
  return floating.length > 0 ? `needs a condition that fixes the level of ${pde.fieldNames[floating[0]]}` : undefined;
}

export const avsFe: Method = {
  name: "avs-fe",
  summary: "minimum residual on space-time simplices, with a built-in error indicator",
  degrees: degreesFrom(1, 4),
  marching: "whole-slab",
  adapts: true,
  minimises: true,
  options: sharedOptions("flux"),
  refusal: (model) => secondOrderRefusal(model) ?? levelRefusal(model) ?? wholeSlabRefusal(model),
  run,
};
