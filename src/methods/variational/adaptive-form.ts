// A whole-slab form on meshes that are refined locally: trees where the cells are cubes, and bisected simplices otherwise.
import { cubeCell } from "../../element/cell.ts";
import { InputError } from "../../errors.ts";
import { bisectable } from "../../mesh/adaptive/bisection.ts";
import type { Refinable } from "../../mesh/adaptive/refinable.ts";
import { treeOf } from "../../mesh/adaptive/tree.ts";
import type { Mesh } from "../../mesh/mesh.ts";
import type { Model } from "../../problem/model.ts";
import { extrudeOver, SLAB_ENDS } from "../../slab/layers.ts";
import type { QuadratureDegrees } from "../../slab/regions.ts";
import { simplexSlab } from "../../slab/simplex-slab.ts";
import type { FieldFunction } from "../../slab/slab.ts";
import type { MethodContext, MethodResult } from "../method.ts";
import type { Form } from "./form.ts";
import { FormSolver } from "./form-solver.ts";
import { solveOnFreeSlabs } from "./free-slabs.ts";
import { linearOptionsOn } from "./options.ts";
import { checkRefinableInSpaceTime } from "./second-order.ts";
import type { SlabSettings, SlabState } from "./slab-state.ts";

function hasCubes({ blocks }: Mesh): boolean {
  return blocks.every(({ cell }) => cell === cubeCell(cell.dimension));
}

export function refinableOf(mesh: Mesh): Refinable {
  return hasCubes(mesh) ? treeOf(mesh) : bisectable(mesh);
}

/** The inflow starts as a copy of the state's values. */
export function formSolverOn(
  state: SlabState,
  model: Model,
  form: Form,
  settings: SlabSettings,
): { solver: FormSolver; inflow: FieldFunction } {
  const ends = (end: "bottom" | "top"): Int32Array | number[] => state.mesh.boundaries.get(SLAB_ENDS[end]) ?? [];
  const inflow = { ...state.solution, values: state.slab.workspace.heap.copyFloat64(state.solution.values) };
  const linear = linearOptionsOn(state.slab, settings.linear);
  return { solver: new FormSolver(state, model, form, { ends, inflow }, { ...settings, linear }), inflow };
}

export function solveAdaptively(
  context: MethodContext,
  form: Form,
  quadrature: QuadratureDegrees,
): Promise<MethodResult> {
  const { model, degree } = context;
  const { trialDegree, testDegree, continuous } = form.time;
  checkRefinableInSpaceTime(model);
  if (model.time && !(continuous && trialDegree === degree && testDegree === degree))
    throw new InputError(
      "Local refinement needs a solution that is continuous in time, with one degree for space and time. Remove the time degree.",
    );
  return solveOnFreeSlabs(context, {
    fieldCount: model.pde.fields.length,
    firstMesh(times) {
      if (!times) return refinableOf(model.mesh);
      return hasCubes(model.mesh) && !form.simplices
        ? treeOf(extrudeOver(model.mesh, times))
        : simplexSlab(model.mesh, times);
    },
    equationsOn(state, solving) {
      const { solver } = formSolverOn(state, model, form, { ...solving, quadrature });
      return { solve: () => solver.solve() };
    },
  });
}
