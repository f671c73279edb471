// The second-order scheme, as formulas. Bilyeu et al. (2012), equations 15 to 29. Each cell works out what it gives to
// its neighbours' conservation elements, so that an update only sums and needs nothing of the equation.
import { isPositive } from "../../problem/diagnosis.ts";
import { add, all, dot, largest, mul, norm, select, sub, sum, ZERO } from "../../symbolic/algebra.ts";
import { COORDINATES, divergence, partialBy } from "../../symbolic/calculus.ts";
import type { Expr } from "../../symbolic/graph.ts";
import { transposed } from "../../symbolic/matrix.ts";
import type { LocalState, Physics } from "../explicit/physics.ts";
import { atRest, isResolved, termsAtRest } from "./balance.ts";
import type { GradientRule } from "./gradient-rule.ts";

export interface SendingFace {
  readonly basicVolume: Expr;
  readonly pyramid: Expr;
  readonly normal: readonly Expr[];
  readonly toFace: readonly Expr[];
  readonly toBasic: readonly Expr[];
  /** Replaces the viscous flux along `normal`. */
  readonly viscousFlux?: readonly Expr[];
  /** By field, may replace what the basic element holds at the start. */
  readonly contents?: readonly (Expr | undefined)[];
  /** The fields of which nothing passes. */
  readonly blocked?: readonly number[];
}

/** Stored quantities, by field. The values are those after the half step. */
export interface Messages {
  readonly atPoint: readonly Expr[];
  readonly faces: readonly { readonly share: readonly Expr[]; readonly atBasic: readonly Expr[] }[];
}

/**
 * What a row would gain from the flux of the state at rest, with that flux's own divergence as the source. `inBasic` is
 * the state at the basic element's centroid, halfway through the half step.
 */
function gainAtRest(
  physics: Physics,
  row: number,
  state: LocalState,
  inBasic: LocalState,
  face: SendingFace,
  halfway: Expr,
): Expr {
  const { pde } = physics;
  if (!pde.balancedRows.includes(row)) return ZERO;
  const { flux, source } = termsAtRest(physics, row);
  const rest = atRest(pde, state.fields);
  const [at, atBasic] = [state, inBasic].map((place) => physics.at({ ...place, fields: rest }));
  const slopesOf = (expr: Expr): Expr[] => physics.axes.map((axis) => atBasic(partialBy(COORDINATES[axis])(expr)));
  const trusted = isResolved(physics, at, (expr) => mul(mul(2, norm(face.toBasic)), norm(slopesOf(expr))));
  // Taking off the source of the state that is really there leaves none of it.
  const fields = atRest(pde, inBasic.fields).map((value, field) => select(trusted, rest[field], value));
  const towardsFace = physics.change([], face.toFace, halfway);
  const carried = dot(
    flux.map((entry) => add(entry, towardsFace(entry))),
    face.normal,
  );
  return add(
    sub(at(carried), mul(face.pyramid, at(source))),
    mul(face.basicVolume, physics.at({ ...inBasic, fields })(source)),
  );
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
    faces: faces.map((face) => {
      const { basicVolume, pyramid, normal, toFace, toBasic, viscousFlux, contents, blocked } = face;
      const towardsFace = physics.change(
        physics.fieldChange(storedChange(rate, toFace, halfway), toFace, halfway),
        toFace,
        halfway,
      );
      const basicState = moved(at, rate, toBasic, halfway, state);
      const inBasic = physics.at(basicState);
      const before = storedGradients.map((gradient, field) => add(stored[field], at(dot(gradient, toBasic))));
      const share = before.map((value, field) => {
        const carried = dot(
          pde.convectiveFlux[field].map((entry) => add(entry, towardsFace(entry))),
          normal,
        );
        const viscous = viscousFlux?.[field] ?? at(dot(pde.viscousFlux[field], normal));
        // The flux through the pyramid's other sides follows from the divergence theorem.
        const spread = mul(pyramid, sub(at(pde.source[field]), rate[field]));
        const passing = blocked?.includes(field) ? ZERO : add(sub(at(carried), spread), viscous);
        const gain = add(passing, mul(basicVolume, inBasic(pde.source[field])));
        return add(
          contents?.[field] ?? mul(basicVolume, value),
          mul(delta, sub(gain, gainAtRest(physics, field, state, basicState, face, halfway))),
        );
      });
      return { share, atBasic: before.map((value, field) => add(value, mul(delta, rate[field]))) };
    }),
  };
}

export interface ReceivingFace {
  readonly share: readonly Expr[];
  readonly atBasic: readonly Expr[];
  readonly atPoint: readonly Expr[];
}

/** The new stored quantities and their gradients. `influx` is what enters besides the shares, if anything. */
export function updated(
  faces: readonly ReceivingFace[],
  influx: readonly Expr[],
  inverseVolume: Expr,
  rule: GradientRule,
): { stored: Expr[]; gradients: Expr[][] } {
  const stored = transposed(faces.map((face) => face.share)).map((shares, row) =>
    mul(inverseVolume, add(sum(shares), influx[row] ?? 0)),
  );
  const gradients = stored.map((value, field) =>
    rule.gradient(
      faces.map(({ atBasic, atPoint }) =>
        sub(add(atBasic[field], mul(rule.tau, sub(atPoint[field], atBasic[field]))), value),
      ),
    ),
  );
  return { stored, gradients };
}

/** The CFL number per unit of half step. */
export function signalRate(waveSpeeds: readonly Expr[], diffusivities: readonly Expr[], inverseLength: Expr): Expr {
  return mul(inverseLength, add(largest(waveSpeeds), mul(inverseLength, largest(diffusivities))));
}
