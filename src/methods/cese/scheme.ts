// The second-order scheme, as formulas. Bilyeu et al. (2012), equations 15 to 29. Each cell works out what it gives to
// its neighbours' conservation elements, so that an update only sums and needs nothing of the equation.
import { isPositive } from "../../problem/diagnosis.ts";
import {
  add,
  all,
  div,
  dot,
  largest,
  max,
  min,
  mul,
  norm,
  pow,
  product,
  select,
  smallest,
  sub,
  sum,
  ZERO,
} from "../../symbolic/algebra.ts";
import { divergence } from "../../symbolic/calculus.ts";
import type { Expr } from "../../symbolic/graph.ts";
import { inverseByCofactors, type Matrix, timesVector, transposed } from "../../symbolic/matrix.ts";
import type { LocalState, Physics } from "../explicit/physics.ts";

/** Keeps the weights defined where all gradients vanish. */
const TINY = 1e-60;
/** Bounds how far a small CFL number may sharpen the weights. */
const LEAST_COURANT = 1e-3;

export interface SendingFace {
  readonly basicVolume: Expr;
  readonly pyramid: Expr;
  readonly normal: readonly Expr[];
  readonly toFace: readonly Expr[];
  readonly toBasic: readonly Expr[];
  /** Replaces the viscous flux along `normal`. */
  readonly viscousFlux?: readonly Expr[];
}

/** Stored quantities, by field. The values are those after the half step. */
export interface Messages {
  readonly atPoint: readonly Expr[];
  readonly faces: readonly { readonly share: readonly Expr[]; readonly atBasic: readonly Expr[] }[];
}

/** What a cell sends during a half step `delta`, from its linear expansion in space and time. */
export function messagesOf(physics: Physics, given: LocalState, faces: readonly SendingFace[], delta: Expr): Messages {
  const { pde, storedGradients } = physics;
  const flat = { ...given, gradients: given.gradients.map((row) => row.map(() => ZERO)) };
  const rates = pde.source.map((source, field) => sub(source, divergence(pde.convectiveFlux[field])));
  const storedChange = (rate: readonly Expr[], offset: readonly Expr[], delay: Expr): Expr[] =>
    storedGradients.map((gradient, field) => add(dot(gradient, offset), mul(delay, rate[field])));
  const moved = (
    at: (expr: Expr) => Expr,
    rate: readonly Expr[],
    offset: readonly Expr[],
    delay: Expr,
    from: LocalState,
  ): LocalState => ({
    point: from.point.map((coordinate, axis) => add(coordinate, offset[axis])),
    time: add(from.time, delay),
    fields: physics
      .fieldChange(storedChange(rate, offset, delay), offset, delay)
      .map((change, field) => add(from.fields[field], at(change))),
    gradients: from.gradients,
  });

  // A cell whose expansion would not stay positive is taken as constant, which costs no conservation.
  const [atGiven, atFlat] = [physics.at(given), physics.at(flat)];
  const staysPositive = all(
    faces.flatMap(({ toBasic }) =>
      [ZERO, delta].map((delay) => physics.at(moved(atGiven, rates, toBasic, delay, given))(isPositive(pde))),
    ),
  );
  const state = {
    ...given,
    gradients: given.gradients.map((row) => row.map((entry) => select(staysPositive, entry, 0))),
  };
  const rate = rates.map((entry) => select(staysPositive, atGiven(entry), atFlat(entry)));

  const at = physics.at(state);
  const halfway = mul(0.5, delta);
  const stored = pde.storage.map(at);
  return {
    atPoint: stored.map((value, field) => add(value, mul(delta, rate[field]))),
    faces: faces.map(({ basicVolume, pyramid, normal, toFace, toBasic, viscousFlux }) => {
      const towardsFace = physics.change(
        physics.fieldChange(storedChange(rate, toFace, halfway), toFace, halfway),
        toFace,
        halfway,
      );
      const inBasic = physics.at(moved(at, rate, toBasic, halfway, state));
      const before = storedGradients.map((gradient, field) => add(stored[field], at(dot(gradient, toBasic))));
      const share = before.map((value, field) => {
        const carried = dot(
          pde.convectiveFlux[field].map((entry) => add(entry, towardsFace(entry))),
          normal,
        );
        const viscous = viscousFlux?.[field] ?? at(dot(pde.viscousFlux[field], normal));
        // The flux through the pyramid's other sides follows from the divergence theorem.
        const spread = mul(pyramid, sub(at(pde.source[field]), rate[field]));
        const gain = sum([sub(at(carried), spread), viscous, mul(basicVolume, inBasic(pde.source[field]))]);
        return add(mul(basicVolume, value), mul(delta, gain));
      });
      return { share, atBasic: before.map((value, field) => add(value, mul(delta, rate[field]))) };
    }),
  };
}

export interface ReceivingFace {
  readonly toBasic: readonly Expr[];
  readonly neighbourToBasic: readonly Expr[];
  readonly share: readonly Expr[];
  readonly atBasic: readonly Expr[];
  readonly atPoint: readonly Expr[];
}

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
function blend(candidates: Matrix, courant: Expr, { alpha, cflInsensitive }: Weighting): Expr[] {
  const count = candidates.length;
  const components = transposed(candidates);
  if (alpha === 0) return components.map((entries) => mul(1 / count, sum(entries)));
  const weights = inverseWeights(
    candidates.map((gradient) => add(norm(gradient), TINY)),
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

/** The new stored quantities and their gradients. `corners` lists the faces that meet at each vertex. */
export function updated(
  faces: readonly ReceivingFace[],
  corners: readonly (readonly number[])[],
  inverseVolume: Expr,
  courant: Expr,
  weighting: Weighting,
): { stored: Expr[]; gradients: Expr[][] } {
  const stored = transposed(faces.map((face) => face.share)).map((shares) => mul(inverseVolume, sum(shares)));
  const tau = min(weighting.cflInsensitive ? courant : 1, 1);
  const offsets = faces.map((face) =>
    face.toBasic.map((entry, axis) => sub(entry, mul(tau, face.neighbourToBasic[axis]))),
  );
  const inverses = corners.map((meeting) => inverseByCofactors(meeting.map((face) => offsets[face])));
  const gradients = stored.map((value, field) => {
    const rises = faces.map(({ atBasic, atPoint }) =>
      sub(add(atBasic[field], mul(tau, sub(atPoint[field], atBasic[field]))), value),
    );
    return blend(
      corners.map((meeting, corner) =>
        timesVector(
          inverses[corner],
          meeting.map((face) => rises[face]),
        ),
      ),
      courant,
      weighting,
    );
  });
  return { stored, gradients };
}

/** The CFL number per unit of half step. */
export function signalRate(waveSpeeds: readonly Expr[], diffusivities: readonly Expr[], inverseLength: Expr): Expr {
  return mul(inverseLength, add(largest(waveSpeeds), mul(inverseLength, largest(diffusivities))));
}
