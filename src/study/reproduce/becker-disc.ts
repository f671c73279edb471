// Table 5 of Becker and Rannacher (1996): a moment of the flux through the unit circle. They state neither the solution
// nor the mesh, so only ratios of errors can be compared.
import { residual } from "../../adapt/energy.ts";
import { cubeCell, range } from "../../element/cell.ts";
import { advectionDiffusion } from "../../equations/advection-diffusion.ts";
import type { Refinable } from "../../mesh/adaptive/refinable.ts";
import { treeOf } from "../../mesh/adaptive/tree.ts";
import { curvedBy } from "../../mesh/mapped.ts";
import { cellCount, cellOfFacet, facetOf, type Mesh, makeBlocks } from "../../mesh/mesh.ts";
import { refineUniformly } from "../../mesh/refine.ts";
import { dirichlet } from "../../problem/boundary.ts";
import { integral } from "../../problem/goals.ts";
import type { Problem } from "../../problem/problem.ts";
import { runCycle } from "../estimation.ts";
import { planRun } from "../settings.ts";
import { type Experiment, within } from "./case.ts";

/** Strongly curved at the rim, so that the error of first order in the rim cells' width prevails, as it does in the table. */
const SOLUTION = "x*(1 - (x^2 + y^2)^2)";
const EXACT = -4 * Math.PI;
const REFINEMENTS = 3;

const CORE = 0.4;

/** A square core and four blocks out to the circle, of 8 by 8 quadrilaterals each. */
function disc(): Mesh {
  const points = Float64Array.from(
    [CORE, 1].flatMap((reach) => [-1, -1, 1, -1, 1, 1, -1, 1].map((sign) => sign * reach)),
  );
  const around = range(4).flatMap((k) => [k, k + 4, (k + 1) % 4, ((k + 1) % 4) + 4]);
  const blocks = makeBlocks([{ cell: cubeCell(2), vertices: Int32Array.of(...around, 0, 1, 3, 2) }]);
  const exterior = Int32Array.from(range(4), (cell) => facetOf(cell, 0));
  const coarse: Mesh = { dimension: 2, points, blocks, exterior, boundaries: new Map([["rim", exterior]]) };
  return curvedBy(range(3).reduce(refineUniformly, coarse), (point) => {
    const reach = Math.max(...point.map(Math.abs));
    if (reach <= CORE) return point;
    const share = (reach - CORE) / (1 - CORE);
    return point.map((own) => own * (((1 - share) * CORE) / reach + share / Math.hypot(...point)));
  });
}

const problem: Problem = {
  equation: advectionDiffusion({ diffusivity: 1 }),
  mesh: { description: "disc", build: disc },
  exact: { u: SOLUTION },
  manufactured: true,
  boundary: { rim: dirichlet({ u: 0 }) },
  goals: { moment: integral("nx*(nx*dx(u) + ny*dy(u))", { on: "rim" }) },
  defaults: { method: "galerkin" },
};

export const boundaryFlux: Experiment = {
  async run(common) {
    const plan = planRun(problem, common);
    const errorsBy = async (marked: (mesh: Mesh) => ArrayLike<number>): Promise<number[]> => {
      const trees: Refinable[] = [treeOf(plan.model.mesh)];
      for (const k of range(REFINEMENTS)) trees.push(trees[k].adapted(marked(trees[k].mesh)));
      const errors: number[] = [];
      for (const tree of trees.slice(-2))
        errors.push(EXACT - (await runCycle(plan, { estimator: residual }, { meshes: [tree] })).run.goals.moment);
      return errors;
    };
    // The paper's energy estimator refines every cell in these steps.
    const everywhere = await errorsBy((mesh) => range(cellCount(mesh)));
    const atRim = await errorsBy((mesh) => mesh.exterior.map(cellOfFacet));
    return [
      within(
        0.1,
        "published",
        "Table 5, energy: fall of the error in step 3",
        1.5 / 0.749,
        everywhere[0] / everywhere[1],
      ),
      within(0.1, "published", "Table 5, boundary only: fall of the error in step 3", 1.5 / 0.748, atRim[0] / atRim[1]),
      within(
        0.05,
        "published",
        "Table 5, step 3: error of boundary only over energy",
        0.748 / 0.749,
        atRim[1] / everywhere[1],
      ),
    ];
  },
};
