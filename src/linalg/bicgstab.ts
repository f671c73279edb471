import { iterate, type KrylovMethod } from "./iteration.ts";

/** Vectors whose cosine is below this are orthogonal as far as round-off can tell. */
const BREAKDOWN = 1e-15;

/** BiCGStab, preconditioned on the right. Van der Vorst (1992). An iteration takes two products with the matrix. */
export const bicgstab: KrylovMethod = (system, preconditioner, options) => {
  const { space, x, residual } = system;
  const [shadow, search, searchImage, correction, residualImage] = space.scratch(5);

  return iterate(system, options, async (progress) => {
    shadow.set(residual);
    search.set(residual);
    let rho = space.dot(shadow, residual);
    const shadowNorm = Math.sqrt(rho);
    for (;;) {
      system.precondition(preconditioner, search, correction);
      system.multiply(correction, searchImage);
      const alpha = rho / space.dot(shadow, searchImage);
      if (!Number.isFinite(alpha)) return;
      space.combine(x, 1, x, alpha, correction);
      space.combine(residual, 1, residual, -alpha, searchImage);
      const halfwayNorm = space.norm(residual);
      if (progress.meetsTarget(halfwayNorm)) {
        await progress.advance(halfwayNorm);
        return;
      }

      system.precondition(preconditioner, residual, correction);
      system.multiply(correction, residualImage);
      const omega = space.dot(residualImage, residual) / space.dot(residualImage, residualImage);
      if (!Number.isFinite(omega) || omega === 0) {
        await progress.advance(halfwayNorm);
        return;
      }
      space.combine(x, 1, x, omega, correction);
      space.combine(residual, 1, residual, -omega, residualImage);
      const norm = space.norm(residual);
      if (!(await progress.advance(norm))) return;

      const nextRho = space.dot(shadow, residual);
      if (!(Math.abs(nextRho) > BREAKDOWN * shadowNorm * norm)) return;
      space.combine(search, 1, search, -omega, searchImage);
      space.combine(search, (nextRho / rho) * (alpha / omega), search, 1, residual);
      rho = nextRho;
    }
  });
};
