// Identities of a step whose mesh differs from that of the step before.
import { dot, type ModalAdjoint, modalAdjoint } from "../../adapt/modal/adjoint.ts";
import { BlockResidual } from "../../adapt/modal/residual.ts";
import { type Handover, type Motion, Stage } from "../../adapt/modal/stage.ts";
import { structureOf } from "../../adapt/modal/structure.ts";
import { Weigher } from "../../adapt/modal/weigher.ts";
import { range } from "../../element/cell.ts";
import { elastodynamics } from "../../equations/elastodynamics.ts";
import { multiply } from "../../linalg/csr.ts";
import { ShiftedPencil } from "../../linalg/eigen/shifted-pencil.ts";
import type { Refinable } from "../../mesh/adaptive/refinable.ts";
import { treeOf } from "../../mesh/adaptive/tree.ts";
import { type Workspace, withWorkspace } from "../../parallel/workspace.ts";
import { neumann } from "../../problem/boundary.ts";
import type { Problem } from "../../problem/problem.ts";
import { planRun } from "../settings.ts";
import { type Experiment, within } from "./case.ts";
import { FRAME, STEEL } from "./verdugo-problems.ts";

/** Across the peak of the load. */
const TIMES = [0.7e-4, 1.2e-4] as const;

function irregular(size: number, scale: number, seed: number): Float64Array {
  return new Float64Array(size).map((_, row) => scale * Math.sin(seed + row * row));
}

/** One step from an irregular state on a mesh whose first 120 cells are split. */
async function changeOfMesh(workspace: Workspace, problem: Problem, next: (old: Refinable) => Refinable) {
  const { model } = planRun(problem, {});
  const background = treeOf(model.mesh);
  const adjoint = await modalAdjoint(workspace, structureOf(model, model.goals[0]), background.mesh, 1, 1);
  const old = new Stage(workspace, adjoint, background.adapted(range(120)), 1);
  const start: Motion = [irregular(old.body.size, 1e-5, 1), irregular(old.body.size, 1, 2)];
  const motion: Motion = [old.body.nodalValues(start[0]), old.body.nodalValues(start[1])];
  const before: Handover = { refinable: old.refinable, space: old.body.space, motion };
  const stage = new Stage(workspace, adjoint, next(old.refinable), 1, before);
  const steps = stage.march(await ShiftedPencil.of(workspace, stage.body.pencil), TIMES);
  return { adjoint, old, start, stage, end: (await steps.next()).value as Motion };
}

function energyOf({ workspace, body }: Stage, motion: Motion): number {
  const image = workspace.heap.float64(body.size);
  return [body.pencil.stiffness, body.pencil.mass].reduce((sum, matrix, half) => {
    multiply(workspace, matrix, workspace.heap.copyFloat64(motion[half]), image);
    return sum + dot(motion[half], image) / 2;
  }, 0);
}

/** Relative to what the old state and the load put into it. */
function residualOf(stage: Stage, adjoint: ModalAdjoint, end: Motion, factors: Float64Array): number {
  const { body } = stage;
  const shapes = [body.nodalValues(irregular(body.size, 1, 3))];
  const test = { ...adjoint, space: body.space, shapes, at: () => factors };
  const weigher = new Weigher(stage, body.space);
  const none = new Float64Array(body.size);
  const [solved, unsolved] = [end, [none, none] as const].map((motion) => {
    const residual = new BlockResidual(stage, weigher, test);
    residual.add(...TIMES, motion);
    const { inSpace, inTime } = residual.finish(motion);
    return inSpace + inTime;
  });
  return solved / unsolved;
}

export const meshChange: Experiment = {
  run: (common) =>
    withWorkspace(common, async (workspace) => {
      const later = range(100).map((cell) => 440 + cell);
      const mixed = await changeOfMesh(workspace, FRAME, (old) => old.adapted(later, range(240)));
      const undriven = {
        ...FRAME,
        equation: elastodynamics(STEEL),
        boundary: { ...FRAME.boundary, struck: neumann({}) },
      };
      const { old, start, stage, end } = await changeOfMesh(workspace, undriven, (mesh) => mesh.adapted(later));
      return [
        ...["u_t = v", "the momentum"].map((row, k) => {
          const residual = residualOf(mixed.stage, mixed.adjoint, mixed.end, Float64Array.of(1 - k, k));
          return within(1e-9, "exact", `a step that refines and coarsens: relative residual of ${row}`, 0, residual);
        }),
        within(
          1e-10,
          "exact",
          "a step that refines: ratio of energies",
          1,
          energyOf(stage, end) / energyOf(old, start),
        ),
      ];
    }),
};
