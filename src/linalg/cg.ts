import { iterate, type KrylovMethod } from "./iteration.ts";

/**
 * Preconditioned conjugate gradients, for a symmetric definite matrix. Hestenes and Stiefel (1952). The row weights
 * would spoil the symmetry, so they enter only the norm that measures the residual.
 */
export const cg: KrylovMethod = (system, preconditioner, options) => {
  const { space, matrix, x, residual } = system;
  const [search, image] = space.scratch(2);

  return iterate(system, options, async (progress) => {
    system.unweighted(residual, residual);
    preconditioner.apply(residual, search);
    for (let rho = space.dot(residual, search); ; ) {
      const alpha = rho / space.multiplyAndDot(matrix, search, image);
      // Otherwise the matrix or the preconditioner is indefinite.
      if (!(alpha > 0 && alpha < Infinity)) return;
      if (!(await progress.advance(space.advanceAlong(alpha, [x, search, residual, image], system.weights)))) return;
      const correction = image;
      preconditioner.apply(residual, correction);
      const nextRho = space.dot(residual, correction);
      space.combine(search, nextRho / rho, search, 1, correction);
      rho = nextRho;
    }
  });
};
