import { iterate, type KrylovMethod } from "./iteration.ts";

const [LONGEST_CYCLE, SHORTEST_CYCLE] = [30, 12];
const BASIS_BYTES = 2 ** 28;
/** The cycle ends when Pythagoras' theorem fails by this share of the new vector's square. */
const LOST_ORTHOGONALITY = 0.1;

/** Shorter for millions of unknowns, where the basis would take as much memory as the matrix. */
export function defaultRestart(rows: number): number {
  return Math.max(SHORTEST_CYCLE, Math.min(LONGEST_CYCLE, Math.floor(BASIS_BYTES / (8 * rows))));
}

/** The least-squares problem of a Hessenberg matrix, kept triangular by Givens rotations as columns arrive. */
class HessenbergProblem {
  private readonly columns: Float64Array[] = [];
  private readonly cosines: number[] = [];
  private readonly sines: number[] = [];
  private readonly right: number[];

  constructor(initialResidual: number) {
    this.right = [initialResidual];
  }

  get size(): number {
    return this.columns.length;
  }

  get residual(): number {
    return Math.abs(this.right[this.size]);
  }

  /** Takes over a column, given down to the diagonal and then below it. Refuses one that is dependent or not finite. */
  append(column: Float64Array, below: number): boolean {
    const { size, cosines, sines, right } = this;
    for (let k = 0; k < size; k++) {
      const upper = column[k];
      column[k] = cosines[k] * upper + sines[k] * column[k + 1];
      column[k + 1] = cosines[k] * column[k + 1] - sines[k] * upper;
    }
    const diagonal = Math.hypot(column[size], below);
    if (!(diagonal > 0 && diagonal < Infinity)) return false;
    cosines.push(column[size] / diagonal);
    sines.push(below / diagonal);
    column[size] = diagonal;
    right.push(-sines[size] * right[size]);
    right[size] *= cosines[size];
    this.columns.push(column);
    return true;
  }

  solve(): Float64Array {
    const solution = Float64Array.from(this.right);
    for (let j = this.size - 1; j >= 0; j--) {
      const column = this.columns[j];
      solution[j] /= column[j];
      for (let k = 0; k < j; k++) solution[k] -= column[k] * solution[j];
    }
    return solution;
  }
}

/**
 * Restarted GMRES, preconditioned on the right. Saad and Schultz (1986). Classical Gram-Schmidt reads the basis twice
 * per step, however long it is; where it loses orthogonality, an early restart is cheaper than a second pass.
 */
export const gmres: KrylovMethod = (system, preconditioner, options) => {
  const { space, x, residual } = system;
  const restart = Math.min(options.restart ?? defaultRestart(space.length), space.length);
  const basis = space.scratch(restart + 1);
  // The residual is free once it has become the first basis vector.
  const direction = residual;

  return iterate(system, options, async (progress) => {
    const initial = system.relativeResidual * system.rightNorm;
    const problem = new HessenbergProblem(initial);
    space.scale(basis[0], 1 / initial, residual);
    for (let count = 1; count <= restart; count++) {
      const next = basis[count];
      system.precondition(preconditioner, basis[count - 1], direction);
      system.multiply(direction, next);
      const products = new Float64Array(count + 1);
      space.dotScratch(next, count + 1, products);
      const norm = space.subtractScratch(next, count, products);
      let defect = products[count] - norm * norm;
      for (let k = 0; k < count; k++) defect -= products[k] * products[k];
      if (!problem.append(products, norm) || !(await progress.advance(problem.residual))) break;
      if (!(Math.abs(defect) < LOST_ORTHOGONALITY * norm * norm)) break;
      space.scale(next, 1 / norm, next);
    }
    space.subtractScratch(direction.fill(0), problem.size, problem.solve());
    system.precondition(preconditioner, direction, direction);
    space.combine(x, 1, x, -1, direction);
  });
};
