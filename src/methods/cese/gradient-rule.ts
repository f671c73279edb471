// A new gradient from the neighbours' values. Bilyeu et al. (2012), equations 23 to 29.
import {
  add,
  div,
  dot,
  max,
  min,
  mul,
  norm,
  type Operand,
  pow,
  product,
  smallest,
  sub,
  sum,
} from "../../symbolic/algebra.ts";
import type { Expr } from "../../symbolic/graph.ts";
import { inverseByCofactors, type Matrix, timesVector, transposed } from "../../symbolic/matrix.ts";

/** Keeps the weights defined where all gradients vanish. */
const TINY = 1e-60;
/** Bounds how far a small CFL number may sharpen the weights. */
const LEAST_COURANT = 1e-3;

export interface Weighting {
  readonly alpha: number;
  /** The CFL-insensitive scheme of Chang and Wang (2002); otherwise the classical a-alpha scheme. */
  readonly cflInsensitive: boolean;
}

/** Weights in proportion to size^-alpha, not yet scaled to sum to one. */
function inverseWeights(sizes: readonly Expr[], alpha: number): Expr[] {
  // A few sizes can be multiplied without leaving the range of numbers, which saves the divisions.
  if (alpha === 1 && sizes.length <= 4) return sizes.map((_, own) => product(...sizes.toSpliced(own, 1)));
  return sizes.map((size) => pow(div(smallest(sizes), size), alpha));
}

/** Leans towards the gentlest candidate, which is what captures shocks. */
function blend(candidates: Matrix, floor: Operand, courant: Expr, { alpha, cflInsensitive }: Weighting): Expr[] {
  const count = candidates.length;
  const components = transposed(candidates);
  if (alpha === 0) return components.map((entries) => mul(1 / count, sum(entries)));
  const weights = inverseWeights(
    candidates.map((gradient) => add(norm(gradient), add(floor, TINY))),
    alpha,
  );
  const total = sum(weights);
  // sigma / total. Sigma restores the limiting that a small tau weakens, as far as all weights stay positive.
  const sharpening = div(
    1,
    cflInsensitive ? max(mul(max(courant, LEAST_COURANT), total), sub(total, mul(count, smallest(weights)))) : total,
  );
  const blended = weights.map((weight) => add(1 / count, mul(sharpening, sub(weight, mul(1 / count, total)))));
  return components.map((entries) => dot(entries, blended));
}

/** From the two solution points to the centroid of the basic element between them. */
export interface FaceOffsets {
  readonly toBasic: readonly Expr[];
  readonly neighbourToBasic: readonly Expr[];
}

export interface GradientRule {
  /** Each neighbour is sampled this part of the way from the basic element's centroid to its solution point. */
  readonly tau: Expr;
  /** From the cell's solution point to those samples. */
  readonly offsets: Matrix;
  /** The gradient, given how far each sample lies above the cell's value. Candidates well below `floor` weigh alike. */
  gradient(rises: readonly Expr[], floor?: Operand): Expr[];
}

/** `corners` lists the faces that meet at each vertex. */
export function gradientRule(
  faces: readonly FaceOffsets[],
  corners: readonly (readonly number[])[],
  courant: Expr,
  weighting: Weighting,
): GradientRule {
  const tau = min(weighting.cflInsensitive ? courant : 1, 1);
  const offsets = faces.map((face) =>
    face.toBasic.map((entry, axis) => sub(entry, mul(tau, face.neighbourToBasic[axis]))),
  );
  const inverses = corners.map((meeting) => inverseByCofactors(meeting.map((face) => offsets[face])));
  const candidates = (rises: readonly Expr[]): Matrix =>
    corners.map((meeting, corner) =>
      timesVector(
        inverses[corner],
        meeting.map((face) => rises[face]),
      ),
    );
  return { tau, offsets, gradient: (rises, floor = 0) => blend(candidates(rises), floor, courant, weighting) };
}
