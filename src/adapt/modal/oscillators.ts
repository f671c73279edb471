// The adjoint's factors in time. Verdugo, Parés and Díez (2014), equations 21 to 23, as a system of first order, which
// also holds for rigid motions. If a mode's amplitude obeys U' = V and V' + c V + value U = F, and the goal is
// a U(T) + b V(T) + the integral of g U + h V, then r' = value p - g and p' = c p - r - h, with r(T) = a and p(T) = b.
import { gaussOn, type TimeRule } from "./time-rule.ts";

/** By mode, the weights of u_t = v, and then those of the momentum. */
export type Factors = Float64Array;

export interface Drive {
  readonly atEnd: Factors;
  /** Of a goal over a span of time. `at` gives g and h. */
  readonly span?: { readonly start: number; readonly end: number; at(time: number): Factors };
}

export class Oscillators {
  private readonly atBreaks: Factors[] = [];

  constructor(
    private readonly values: readonly number[],
    private readonly dampings: readonly number[],
    private readonly drive: Drive,
    private readonly rule: TimeRule,
  ) {
    const { breaks } = rule;
    this.atBreaks[breaks.length - 1] = drive.atEnd;
    if (!drive.span) return;
    for (let k = breaks.length - 2; k >= 0; k--) this.atBreaks[k] = this.backFrom(k + 1, breaks[k]);
  }

  at(time: number): Factors {
    return this.backFrom(this.drive.span ? this.rule.indexAfter(time) : this.rule.breaks.length - 1, time);
  }

  /** Duhamel's formula. */
  private backFrom(index: number, time: number): Factors {
    const { span } = this.drive;
    const later = this.rule.breaks[index];
    const factors = new Float64Array(2 * this.values.length);
    this.addCarried(factors, 1, this.atBreaks[index], later - time);
    if (span && time >= span.start && later <= span.end)
      for (const own of gaussOn(time, later)) this.addCarried(factors, own.weight, span.at(own.time), own.time - time);
    return factors;
  }

  /** Adds what free oscillators make of `from`, a time `lag` earlier. */
  private addCarried(into: Factors, weight: number, from: Factors, lag: number): void {
    const { values, dampings } = this;
    for (let mode = 0, count = values.length; mode < count; mode++) {
      const half = dampings[mode] / 2;
      const square = values[mode] - half * half;
      const root = Math.sqrt(Math.abs(square));
      // Beyond critical damping the slower decay is taken out, so that nothing overflows or cancels.
      const envelope = weight * Math.exp(-lag * (square >= 0 ? half : values[mode] / (half + root)));
      const lost = square >= 0 ? 0 : -Math.expm1(-2 * root * lag) / 2;
      const even = square >= 0 ? Math.cos(root * lag) : 1 - lost;
      const odd = root === 0 ? lag : (square > 0 ? Math.sin(root * lag) : lost) / root;
      const r = from[mode];
      const p = from[count + mode];
      into[mode] += envelope * (even * r + odd * (half * r - values[mode] * p));
      into[count + mode] += envelope * (even * p + odd * (r - half * p));
    }
  }
}
