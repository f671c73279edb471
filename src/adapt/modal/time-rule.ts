// Quadrature in time for loads with kinks and for modes that swing many times within a step.
import { range } from "../../element/cell.ts";
import { gaussJacobi } from "../../element/jacobi.ts";
import { interpret } from "../../kernel/interpreter.ts";
import { less } from "../../symbolic/algebra.ts";
import { TIME } from "../../symbolic/calculus.ts";
import { dependsOn, type Expr, nodesOf } from "../../symbolic/graph.ts";
import { hasTime } from "./separation.ts";

/** Exact to 1e-9 for a mode that turns through one radian. */
const GAUSS = gaussJacobi(4);
const LEAST_PIECES = 256;
/** A piece is halved while that changes a factor's integral by this share of its size, but only so often. */
const SMOOTHNESS = 1e-9;
const MOST_HALVINGS = 10;

export interface Instant {
  readonly time: number;
  readonly weight: number;
}

export function gaussOn(from: number, to: number): Instant[] {
  return GAUSS.points.map((point, k) => ({ time: from + point * (to - from), weight: GAUSS.weights[k] * (to - from) }));
}

/** Functions of time that change their value exactly where the expressions change their branch. */
function switchesIn(exprs: readonly Expr[]): Expr[] {
  return nodesOf(exprs).flatMap((node) => {
    if (node.kind !== "operation" || !hasTime(node) || dependsOn([node], (leaf) => leaf !== TIME)) return [];
    const [a, b = 0] = node.operands;
    if (["min", "max", "abs"].includes(node.operator)) return [less(a, b)];
    return ["less", "lessOrEqual", "sign", "floor", "interval"].includes(node.operator) ? [node] : [];
  });
}

function withSwitches(times: readonly number[], exprs: readonly Expr[]): number[] {
  const evaluate = interpret(switchesIn(exprs), [TIME]);
  const branchAt = (time: number): string => evaluate([time]).join();
  const resolution = 4 * Number.EPSILON * Math.max(-times[0], times[times.length - 1]);
  const between = (from: number, to: number): number[] => {
    if (branchAt(from) === branchAt(to)) return [];
    const middle = (from + to) / 2;
    return to - from <= resolution ? [middle] : [...between(from, middle), ...between(middle, to)];
  };
  return times.flatMap((time, k) => (k === 0 ? [time] : [...between(times[k - 1], time), time]));
}

function withSmoothFactors(times: readonly number[], factors: readonly Expr[]): number[] {
  const evaluate = interpret(factors, [TIME]);
  const integrals = (from: number, to: number): number[] =>
    gaussOn(from, to).reduce(
      (sums, { time, weight }) => Array.from(evaluate([time]), (value, k) => sums[k] + weight * value),
      factors.map(() => 0),
    );
  const wholes = times.slice(1).map((time, k) => integrals(times[k], time));
  const sizes = factors.map((_, k) => wholes.reduce((most, own) => Math.max(most, Math.abs(own[k])), 0));
  const between = (from: number, to: number, whole: number[], halvings: number): number[] => {
    const middle = (from + to) / 2;
    const [early, late] = [integrals(from, middle), integrals(middle, to)];
    const isRough = whole.some((own, k) => Math.abs(early[k] + late[k] - own) > SMOOTHNESS * sizes[k]);
    if (!isRough || halvings === MOST_HALVINGS) return [];
    return [...between(from, middle, early, halvings + 1), middle, ...between(middle, to, late, halvings + 1)];
  };
  return times.flatMap((time, k) => (k === 0 ? [time] : [...between(times[k - 1], time, wholes[k - 1], 0), time]));
}

export interface TimeScales {
  /** Of the fastest mode. */
  readonly frequency: number;
  /** The fastest rate at which the adjoint decays, back from each of `onsets`. */
  readonly decay: number;
  readonly onsets: readonly number[];
  /** Functions of time alone, and expressions that may hold more of them. */
  readonly factors: readonly Expr[];
  readonly integrands: readonly Expr[];
}

export class TimeRule {
  /** From the start to the end. All that is integrated is smooth between them. */
  readonly breaks: readonly number[];

  constructor([start, end]: readonly [number, number], { frequency, decay, onsets, factors, integrands }: TimeScales) {
    const count = Math.max(LEAST_PIECES, Math.ceil(frequency * (end - start)));
    const length = (end - start) / count;
    const layers = range(Math.max(0, Math.ceil(2 * Math.log2(8 * decay * length)))).flatMap((k) =>
      onsets.map((onset) => onset - 2 ** (k / 2) / decay),
    );
    const inner = [...range(count).map((k) => start + k * length), ...onsets, ...layers];
    const sorted = [...new Set(inner)].filter((time) => time > start && time < end).sort((a, b) => a - b);
    this.breaks = withSmoothFactors(withSwitches([start, ...sorted, end], [...factors, ...integrands]), factors);
  }

  /** The first break after a time, or the last. */
  indexAfter(time: number): number {
    let [low, high] = [0, this.breaks.length - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.breaks[middle] <= time) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  over(from: number, to: number): Instant[] {
    const instants: Instant[] = [];
    for (let next = this.indexAfter(from), start = from; start < to; next++) {
      const end = Math.min(this.breaks[next] ?? to, to);
      if (end > start) instants.push(...gaussOn(start, end));
      start = end;
    }
    return instants;
  }
}
