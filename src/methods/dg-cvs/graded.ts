// Newton's method with the Jacobian of the node's mean state, which needs no matrix. In orthonormal modes, a test
// function's gradient sees only modes of lower degree, so that Jacobian is triangular by degree. This holds inside the
// domain and without diffusion. The source is left out of the Jacobian.
import { range } from "../../element/cell.ts";
import type { Int } from "../../kernel/builder.ts";
import type { Vectors } from "../../kernel/vectors.ts";
import { couplingsOf, TaylorResidual } from "../../slab/taylor/form.ts";
import { add, all, div, dot, less, mul, neg, not, or, select, sum, toExpr } from "../../symbolic/algebra.ts";
import type { Expr } from "../../symbolic/graph.ts";
import { inverse, timesVector } from "../../symbolic/matrix.ts";
import type { Pair } from "./pair.ts";
import { isPositiveInside } from "./positivity.ts";
import { STALLED, System } from "./system.ts";
import type { Tallies } from "./tallies.ts";

const MOST_STEPS = 40;
/** A node is left to Newton's method proper once a step leaves more than this of the residual. */
const WORST_CONTRACTION = 0.7;
/** The loop over fields is written out up to this many unknowns. */
const UNROLLED_UNKNOWNS = 32;

/** The integral of a power of time from -1 to 0. */
const overSpan = (power: number): number => (-1) ** power / (power + 1);

/** Inverts the top and the time derivative of the weak form, for the powers of time up to `degree`. */
function inverseInTime(degree: number): Expr[][] {
  const powers = range(degree + 1);
  const entry = (test: number, trial: number): number =>
    test === 0 ? Number(trial === 0) : -test * overSpan(test - 1 + trial);
  // The first row says that the top holds what came in. Rounding must not touch it.
  return inverse(powers.map((test) => powers.map((trial) => toExpr(entry(test, trial))))).with(
    0,
    powers.map((trial) => toExpr(entry(0, trial))),
  );
}

class Corrector {
  /** Rows that the top and the time derivative have yet to make up for. */
  readonly lacking: Vectors;
  /** The residual on entry; then its modes. */
  readonly rows: Vectors;
  private readonly change: Vectors;
  /** The change's integrals against the powers of time, and what they carry along each reference axis. */
  private readonly swept: Vectors;
  private readonly carried: Vectors[];
  private readonly slopes: Vectors;
  private readonly couplings: readonly { axis: number; row: number; column: number }[];

  constructor(
    private readonly pair: Pair,
    system: System,
    mean: readonly Expr[],
  ) {
    const { scheme, scratch, region } = pair;
    const reserve = (): Vectors => scratch.reserve(scheme.size);
    [this.lacking, this.rows, this.change, this.swept] = [system.given, reserve(), reserve(), reserve()];
    this.carried = scheme.physics.axes.map(reserve);
    const convective = couplingsOf(region, system.form.transport, system.span).filter(
      ({ row }) => row.axes.length === 1,
    );
    this.couplings = convective.map(({ row, column }) => ({ axis: row.axes[0], row: row.field, column: column.field }));
    this.slopes = scratch.reserve(convective.length);
    const at = pair.atCentre(mean);
    for (const [k, { weight }] of convective.entries()) this.slopes.set(k, at(weight));
  }

  /** Corrects the coefficients in the lanes that are active. */
  correct(isActive: Expr): void {
    const { basis } = this.pair.scheme;
    for (const degree of range(basis.degree + 1)) {
      this.forEachField((field) => this.solveDegree(degree, field));
      if (degree < basis.degree) this.carry(degree);
    }
    this.forEachField((field) => {
      const own = this.pair.coefficients.from(field, basis.size);
      for (const time of range(basis.degree + 1)) {
        const changes = this.pair.modes.toCoefficients(this.pair.layer(this.change, field, time));
        for (const [k, number] of [...basis.layer(time).entries()].reverse())
          own.add(number, select(isActive, changes[k], 0));
      }
    });
  }

  private forEachField(body: (field: Int) => void): void {
    const { kernel, scheme } = this.pair;
    kernel.repeat(scheme.fields.length, 1, UNROLLED_UNKNOWNS / scheme.basis.size, body);
  }

  private solveDegree(degree: number, field: Int): void {
    const { modes, scheme } = this.pair;
    const { basis } = scheme;
    const [rows, lacking, change, swept] = [this.rows, this.lacking, this.change, this.swept].map((all) =>
      all.from(field, basis.size),
    );
    const spaces = basis.ofDegree(degree);
    const times = range(basis.degree - degree + 1);
    const byTime = times.map((time) => {
      const lowerOf = (own: Vectors): Expr[] =>
        basis.upTo(degree - 1).map((space) => own.get(basis.numberOf(space, time)));
      const carried = this.carried.map((own) => lowerOf(own.from(field, basis.size)));
      const numbers = spaces.map((space) => basis.numberOf(space, time));
      const needed = spaces.map((space, k) => {
        const shares = carried.map((own, axis) => {
          const lowered = basis.derivative({ space, time }, [axis]);
          return lowered ? mul(lowered.factor, modes.moment(lowered.space, own)) : 0;
        });
        const need = neg(sum([rows.get(numbers[k]), ...shares]));
        lacking.add(numbers[k], need);
        return need;
      });
      const found = modes.fromMoments(needed, lowerOf(rows));
      rows.setAll(numbers, found);
      return found;
    });
    const solver = inverseInTime(times.length - 1);
    spaces.forEach((space, k) => {
      const changes = timesVector(
        solver,
        byTime.map((found) => found[k]),
      );
      for (const time of times) change.set(basis.numberOf(space, time), changes[time]);
      for (const time of times.slice(0, -1))
        swept.set(
          basis.numberOf(space, time),
          dot(
            times.map((power) => overSpan(time + power)),
            changes,
          ),
        );
    });
  }

  private carry(degree: number): void {
    const { kernel, scheme } = this.pair;
    const { basis, fields } = scheme;
    const spaces = basis.ofDegree(degree);
    for (const time of range(basis.degree - degree)) {
      const first = basis.numberOf(spaces[0], time);
      kernel.repeat(spaces.length, 1, 1, (offset) => {
        const swept = fields.map((field) => this.swept.from(offset).get(field * basis.size + first));
        this.carried.forEach((own, axis) => {
          for (const field of fields) {
            const shares = this.couplings.map((entry, k) =>
              entry.axis === axis && entry.row === field ? mul(this.slopes.get(k), swept[entry.column]) : 0,
            );
            own.from(offset).set(field * basis.size + first, sum(shares));
          }
        });
      });
    }
  }
}

/** Marks the nodes that it cannot solve. `isExact` says that the Jacobian is the true one, and the equation linear. */
export function solveByDegrees(pair: Pair, tolerance: number, isExact: boolean, tallies: Tallies): void {
  const { kernel, scheme, modes, coefficients } = pair;
  const { basis, fields } = scheme;
  const resting = scheme.countsFromRest ? pair.olderMeans() : [];
  const system = new System(pair, resting);
  system.gatherGiven();
  const gains = fields.map((field) => kernel.now(neg(system.given.get(field * basis.size))));
  const mean = gains.map((gain, field) => add(resting[field] ?? 0, gain));
  const scales = isExact ? [] : system.scalesAt(mean).map((scale) => kernel.now(div(1, scale)));
  const corrector = new Corrector(pair, system, mean);
  const transport = new TaylorResidual(pair.region, system.form.transport, system.span);

  // The first guess is the mean, for which all integrals are known; they are only estimates if the place enters.
  pair.flatten(coefficients, mean);
  transport.moments.assumeConstant(pair.atCentre(mean), (space) => modes.entry(space, 0));
  basis.terms.forEach(({ space, time }, number) => {
    const share = mul((-1) ** time, modes.entry(space, 0));
    for (const field of fields) corrector.lacking.add(field * basis.size + number, mul(share, gains[field]));
  });
  const writeResidual = (): void => {
    for (const field of fields) {
      for (const [number, term] of basis.terms.entries()) {
        const row = field * basis.size + number;
        corrector.rows.set(row, add(corrector.lacking.get(row), transport.get(field, term)));
      }
    }
  };
  if (isExact) {
    writeResidual();
    corrector.correct(toExpr(1));
    return;
  }

  const [isActive, isSolved, last, isTrue] = [1, 0, 0, Number(scheme.isUniform)].map((value) =>
    kernel.accumulator(value),
  );
  kernel.loop(0, MOST_STEPS, 1, (_turn, leaveUnless) => {
    writeResidual();
    const [merit, before, wasActive] = [dot(system.sizesOf(corrector.rows), scales), last.get(), isActive.get()];
    corrector.correct(wasActive);
    const contraction = select(before, div(merit, before), 1);
    const isFalling = select(before, less(contraction, WORST_CONTRACTION), less(merit, Infinity));
    // The correction just made is expected to gain as much as the last one did.
    const isSmall = select(
      isFalling,
      less(mul(merit, contraction), tolerance),
      less(merit, Math.max(STALLED, tolerance)),
    );
    const isDone = all([wasActive, isTrue.get(), isSmall]);
    const goesOn = all([wasActive, not(isDone), isFalling]);
    isSolved.set(or(isSolved.get(), isDone));
    isActive.set(goesOn);
    last.set(merit);
    isTrue.set(1);
    leaveUnless(goesOn);
    transport.moments.clear();
    pair.forEachPiece((patch) => transport.moments.add(patch, { trial: pair.polynomial() }));
  });
  // A root that is not positive throughout lies where the flux has no meaning.
  const isUnsolved = not(all([isSolved.get(), isPositiveInside(pair)]));
  pair.state.set(scheme.layout.state.isUnsolved, isUnsolved);
  tallies.count(kernel, "unsolved", isUnsolved);
}
