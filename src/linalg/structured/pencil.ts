// Solves (P x A + Q x B) u = r, where P and Q are small and dense and x is the Kronecker product. In the eigenvectors of
// Q^-1 P it falls apart into systems (shift A + B) z = c, one for each conjugate pair of eigenvalues. Butcher (1976).

import { EigenvalueDecomposition, LuDecomposition, Matrix } from "ml-matrix";
import type { Ledger } from "../../ledger.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import { CHUNK } from "../kernels.ts";
import { routineOf } from "./kernels.ts";

/** Complex numbers are pairs of numbers, the real part first. */
export interface ShiftedSolver {
  setShifts(shifts: readonly number[]): Promise<void>;
  /** Solves in place, for one complex vector per shift. An iteration lowers its residual by `reduction`. */
  solve(vectors: Float64Array, reduction: number): Promise<void>;
  /** Saves or loads what earlier solves have taught it, once it has its shifts. */
  carry?(ledger: Ledger): Promise<void>;
}

export interface Modes {
  readonly shifts: readonly number[];
  /** By mode and level, what a level of the right-hand side gives to the mode's real and imaginary part. */
  readonly fromLevels: readonly number[];
  /** Likewise, what those parts of the solution give to the level. */
  readonly toLevels: readonly number[];
}

/** Undefined if Q or the eigenvectors are singular. */
export function modesOf(p: number[][], q: number[][]): Modes | undefined {
  const second = new LuDecomposition(q);
  if (second.isSingular()) return undefined;
  const inverse = second.solve(Matrix.eye(q.length));
  const { realEigenvalues, imaginaryEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(inverse.mmul(p));
  const vectors = new LuDecomposition(eigenvectorMatrix);
  if (vectors.isSingular()) return undefined;
  // The real and the imaginary part of a complex eigenvector are neighbouring columns.
  const firsts = [...q.keys()].filter((k) => imaginaryEigenvalues[k] >= 0);
  const paired = (rows: number[][]): number[] =>
    firsts.flatMap((k) =>
      rows[k].flatMap((real, level) => [real, imaginaryEigenvalues[k] > 0 ? rows[k + 1][level] : 0]),
    );
  return {
    shifts: firsts.flatMap((k) => [realEigenvalues[k], -imaginaryEigenvalues[k]]),
    fromLevels: paired(vectors.solve(inverse).to2DArray()),
    toLevels: paired(eigenvectorMatrix.transpose().to2DArray()),
  };
}

/** The eigenvectors lose up to five digits at nine levels, which the caller wins back by refinement. */
export class Pencil {
  private readonly vectors: Float64Array;
  private readonly weights: Float64Array;
  private readonly length: number;
  private readonly given: number[] = [];
  private modes?: Modes;

  /** `isGiven` marks the rows of A and B that are left out. Their unknowns are zero. */
  constructor(
    private readonly workspace: Workspace,
    readonly solver: ShiftedSolver,
    isGiven: Uint8Array,
    private readonly levelCount: number,
    readonly modeCount: number,
  ) {
    this.length = isGiven.length;
    for (let row = 0; row < this.length; row++) if (isGiven[row]) this.given.push(row);
    this.vectors = workspace.heap.float64(2 * modeCount * this.length);
    this.weights = workspace.heap.float64(2 * modeCount * levelCount);
  }

  setModes(modes: Modes): Promise<void> {
    this.modes = modes;
    return this.solver.setShifts(modes.shifts);
  }

  /** Solves in place. With a `profile`, the right-hand side is the first level of `levels` times each of its numbers. */
  async solve(levels: Float64Array, reduction: number, profile?: readonly number[]): Promise<void> {
    const { levelCount, modeCount, vectors, length } = this;
    const { fromLevels, toLevels } = this.modes as Modes;
    const fromProfile = (shares: readonly number[]): number[] =>
      Array.from({ length: 2 * modeCount }, (_, k) =>
        shares.reduce(
          (sum, share, level) => sum + share * fromLevels[2 * ((k >> 1) * levelCount + level) + (k & 1)],
          0,
        ),
      );
    if (profile) this.transform("toModes", levels, 1, fromProfile(profile));
    else this.transform("toModes", levels, levelCount, fromLevels);
    for (let first = 0; first < vectors.length; first += 2 * length) {
      for (const row of this.given) vectors[first + 2 * row] = vectors[first + 2 * row + 1] = 0;
    }
    await this.solver.solve(vectors, reduction);
    this.transform("toLevels", levels, levelCount, toLevels);
  }

  private transform(
    name: "toModes" | "toLevels",
    levels: Float64Array,
    count: number,
    weights: readonly number[],
  ): void {
    const { workspace, length, vectors, modeCount } = this;
    this.weights.set(weights);
    const rest = [length, vectors.byteOffset, modeCount, levels.byteOffset, count, this.weights.byteOffset];
    workspace.forEachChunk(routineOf(workspace, name), 0, length, CHUNK, rest);
  }
}
