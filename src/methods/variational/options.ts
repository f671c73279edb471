// The options and limits that all variational methods share.
import type { LinearSolverOptions } from "../../linalg/linear-solver.ts";
import { PRECONDITIONER_CHOICES } from "../../linalg/preconditioning.ts";
import { linearise } from "../../problem/linearisation.ts";
import type { Model } from "../../problem/model.ts";
import { isConstraint } from "../../problem/pde.ts";
import type { Slab } from "../../slab/slab.ts";
import type { MethodContext, MethodOption } from "../method.ts";

export const SOLVE_OPTIONS: Record<string, MethodOption> = {
  quadrature: { description: "degree that quadrature integrates exactly; 0 chooses it", fallback: 0, bounds: [0, 40] },
  tolerance: {
    description: "relative tolerance of Newton's method and of linear solves",
    fallback: 1e-12,
    bounds: [1e-15, 1e-2],
  },
  solver: {
    description: "linear solver to try first",
    fallback: "auto",
    choices: ["auto", "gmres", "bicgstab", "cg", "direct", "cholesky", "lu"],
  },
  preconditioner: {
    description: "preconditioner for the iterative solvers to try first",
    fallback: "auto",
    choices: PRECONDITIONER_CHOICES,
  },
};

/** `onProgress` hears how much of the way to the tolerance an iteration has come. */
export function linearOptionsOf(
  { solver, preconditioner, tolerance }: MethodContext["options"],
  onProgress?: (fraction: number) => void,
): LinearSolverOptions {
  const onIteration = (_iteration: number, residual: number): void =>
    onProgress?.(Math.min(1, Math.max(0, Math.log(residual) / Math.log(tolerance as number))));
  return { method: solver, preconditioner, onIteration } as LinearSolverOptions;
}

/**
 * For a slab that may be refined locally. Once simplices in 2+1 or 3+1 no longer lie in layers, multigrid cannot find
 * the planes in which diffusion acts, and would only be tried in vain.
 */
export function linearOptionsOn({ hasTime, mesh }: Slab, linear: LinearSolverOptions): LinearSolverOptions {
  const isUnaligned = hasTime && mesh.dimension > 2 && mesh.blocks.every(({ cell }) => cell.factors.length === 1);
  return isUnaligned && linear.preconditioner === "auto" ? { ...linear, preconditioner: "ilut" } : linear;
}

/** Marching shows backward diffusion by diverging, but a whole slab would return a tame and meaningless answer. */
export function wholeSlabRefusal({ pde, time }: Model): string | undefined {
  if (!time || pde.fields.length > 1) return undefined;
  const isBackward = linearise(pde).diffusion.some((row, axis) =>
    row[axis].flat().some((entry) => entry.kind === "constant" && entry.value < 0),
  );
  return isBackward && !isConstraint(pde, 0)
    ? "cannot treat a negative diffusivity, which is ill-posed; a diffusive flux is -nu*dx(u)"
    : undefined;
}
