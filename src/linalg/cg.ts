import { iterate, type KrylovMethod } from "./iteration.ts";

/**
 * Preconditioned conjugate gradients, for a symmetric definite matrix. Hestenes and Stiefel (1952). The row weights
 * would spoil the symmetry, so they are taken out of every inner product but the one that measures the residual.
 */
export const cg: KrylovMethod = (system, preconditioner, options) => {
  const { space, x, residual } = system;
  const [search, image, correction, spare] = space.scratch(4);
  const precondition = (): number => {
    const plain = system.unweighted(residual, spare);
    preconditioner.apply(plain, correction);
    return space.dot(plain, correction);
  };

  return iterate(system, options, async (progress) => {
    let rho = precondition();
    search.set(correction);
    for (;;) {
      system.multiply(search, image);
      const alpha = rho / space.dot(search, system.unweighted(image, spare));
      // Otherwise the matrix or the preconditioner is indefinite.
      if (!(alpha > 0 && alpha < Infinity)) return;
      space.combine(x, 1, x, alpha, search);
      space.combine(residual, 1, residual, -alpha, image);
      if (!(await progress.advance(space.norm(residual)))) return;
      const nextRho = precondition();
      space.combine(search, nextRho / rho, search, 1, correction);
      rho = nextRho;
    }
  });
};
