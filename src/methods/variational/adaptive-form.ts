// A whole-slab form on meshes that are refined locally: trees where the cells are cubes, and bisected simplices otherwise.
import { cubeCell } from "../../element/cell.ts";
import { InputError } from "../../errors.ts";
import { bisectable } from "../../mesh/adaptive/bisection.ts";
import { treeOf } from "../../mesh/adaptive/tree.ts";
import { extrudeOver, SLAB_ENDS } from "../../slab/layers.ts";
import type { QuadratureDegrees } from "../../slab/regions.ts";
import { simplexSlab } from "../../slab/simplex-slab.ts";
import type { MethodContext, MethodResult } from "../method.ts";
import type { Form } from "./form.ts";
import { FormSolver } from "./form-solver.ts";
import { solveOnFreeSlabs } from "./free-slabs.ts";

export function solveAdaptively(
  context: MethodContext,
  form: Form,
  quadrature: QuadratureDegrees,
): Promise<MethodResult> {
  const { model, degree, workspace } = context;
  const { trialDegree, testDegree, continuous } = form.time;
  if (model.time && !(continuous && trialDegree === degree && testDegree === degree))
    throw new InputError(
      "Local refinement needs a solution that is continuous in time, with one degree for space and time. Remove the time degree.",
    );
  const hasCubes = model.mesh.blocks.every(({ cell }) => cell === cubeCell(cell.dimension));
  return solveOnFreeSlabs(context, {
    fieldCount: model.pde.fields.length,
    firstMesh(times) {
      if (!times) return hasCubes ? treeOf(model.mesh) : bisectable(model.mesh);
      return hasCubes && !form.simplices ? treeOf(extrudeOver(model.mesh, times)) : simplexSlab(model.mesh, times);
    },
    equationsOn(state, solving) {
      const ends = (end: "bottom" | "top"): Int32Array | number[] => state.mesh.boundaries.get(SLAB_ENDS[end]) ?? [];
      const inflow = { ...state.solution, values: workspace.heap.copyFloat64(state.solution.values) };
      const solver = new FormSolver(state, model, form, { ends, inflow }, { ...solving, quadrature });
      return { solve: () => solver.solve() };
    },
  });
}
