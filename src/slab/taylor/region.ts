// A region of any shape times a span of time, on which functions are polynomials in the physical coordinates. It is
// integrated patch by patch.
import { cubeCell, range } from "../../element/cell.ts";
import { gaussJacobi } from "../../element/jacobi.ts";
import { quadrature } from "../../element/quadrature.ts";
import { type Int, type KernelBuilder, REAL_BYTES } from "../../kernel/builder.ts";
import type { Heap, HeapArray } from "../../kernel/heap.ts";
import type { Scratch } from "../../kernel/vectors.ts";
import { fieldOf, NORMAL, type Role } from "../../problem/symbols.ts";
import { add, dot, mul, ONE, type Operand, sub, substitution, toExpr, ZERO } from "../../symbolic/algebra.ts";
import { COORDINATES, TIME } from "../../symbolic/calculus.ts";
import type { Expr, Variable } from "../../symbolic/graph.ts";
import { minus, transposed } from "../../symbolic/matrix.ts";
import type { TaylorBasis } from "./basis.ts";
import type { Frame, Polynomial, Vector } from "./polynomial.ts";

/** A point, a segment or a quadrilateral. */
export interface Patch {
  /** Offsets from the region's centre, in the order of the reference cell, which must not be mirrored. */
  readonly corners: readonly Vector[];
  /** Where that centre lies. Across a periodic side, patches differ in this. */
  readonly origin: Vector;
  /** Multiplies the measure. A patch with a normal is a side, and counts as having measure 1. */
  readonly scale: Expr;
  readonly normal?: Vector;
  /** What some variables stand for on this patch. */
  readonly known?: ReadonlyMap<Variable, Expr>;
}

export type Functions = Partial<Record<Role, Polynomial>>;

/** A rule in the region's time, which is -1 at its bottom and 0 at its top. */
export interface TimeRule {
  readonly points: readonly number[];
  readonly weights: readonly number[];
}

export function instant(time: number): TimeRule {
  return { points: [time], weights: [1] };
}

/** From `start` to `start + 1`. */
export function during(start: number, { degree }: TaylorBasis): TimeRule {
  const { points, weights } = gaussJacobi(degree + 1);
  return { points: points.map((point) => start + point), weights };
}

/** A point of a patch. */
export interface Point {
  readonly weight: Expr;
  readonly reference: Vector;
  /** Evaluates expressions there, at a time of the region. */
  at(time: Operand): (expr: Expr) => Expr;
}

/** Arrays that a kernel reads and that never change. */
export class Constants {
  readonly arrays: Record<string, HeapArray> = {};
  private readonly names = new Map<string, string>();

  constructor(
    private readonly kernel: KernelBuilder,
    private readonly heap: Heap,
  ) {}

  reals(values: readonly number[]): Int {
    return this.addressOf(`reals ${values}`, () => this.heap.copyFloat64(values));
  }

  integers(values: readonly number[]): Int {
    return this.addressOf(`integers ${values}`, () => this.heap.copyInt32(values));
  }

  private addressOf(key: string, copy: () => HeapArray): Int {
    const name = this.names.get(key) ?? `constant${this.names.size}`;
    this.names.set(key, name);
    this.arrays[name] ??= copy();
    return this.kernel.intArgument(name);
  }
}

/** What multiplies 1, r, s and r s in the map from the reference cell. */
function mapTerms([a, b, c, d]: readonly Vector[]): Vector[] {
  if (!c) return b ? [a, minus(b, a)] : [a];
  return [a, minus(b, a), minus(c, a), minus(minus(d, c), minus(b, a))];
}

function stretchAt(corners: readonly Vector[], [r, s]: Vector): Expr {
  const [, along, across, twist] = mapTerms(corners);
  if (!across) return along[0];
  const cross = (a: Vector, b: Vector): Expr => sub(mul(a[0], b[1]), mul(a[1], b[0]));
  return dot([ONE, r, s], [cross(along, across), cross(along, twist), cross(twist, across)]);
}

export class Region {
  /** `top` is the time at the region's top, and `duration` its length. */
  constructor(
    readonly kernel: KernelBuilder,
    readonly scratch: Scratch,
    readonly constants: Constants,
    readonly basis: TaylorBasis,
    readonly frame: Frame,
    private readonly top: Expr,
    readonly duration: Expr,
  ) {}

  /** Gauss points, one more than the degree in each direction: their coordinates, and then their weight. */
  ruleOf(patch: Patch): number[][] {
    const cell = cubeCell(Math.log2(patch.corners.length));
    const { points, weights } = quadrature(
      cell,
      cell.factors.map(() => 2 * this.basis.degree + 1),
    );
    return points.map((point, k) => [...point, weights[k]]);
  }

  /** The points written out, for a patch that has few. */
  pointsOf(patch: Patch, functions: Functions): Point[] {
    return this.ruleOf(patch).map((row) => this.pointAt(patch, functions, row.map(toExpr)));
  }

  forEachPoint(patch: Patch, functions: Functions, body: (point: Point, index: Int) => void): void {
    const { kernel } = this;
    const rule = this.ruleOf(patch);
    const width = rule[0].length;
    kernel.loop(0, rule.length, 1, (index) => {
      const row = this.constants.reals(rule.flat()).at(index, width * REAL_BYTES);
      const entries = range(width).map((column) => kernel.broadcast(row.at(column, REAL_BYTES)));
      body(this.pointAt(patch, functions, entries), index);
    });
  }

  /** One point, by its offset from the centre. */
  pointOf(offset: Vector, origin: Vector, functions: Functions): Point {
    return this.pointAt({ corners: [offset], origin, scale: ONE, normal: [] }, functions, [ONE]);
  }

  middleOf(patch: Patch, functions: Functions): Point {
    return this.pointAt(patch, functions, [0.5, 0.5, 1].map(toExpr));
  }

  private pointAt({ corners, origin, scale, normal, known }: Patch, functions: Functions, row: Vector): Point {
    const [r = ZERO, s = ZERO] = row.slice(0, -1);
    const interpolated = (values: readonly Vector[]): Expr[] =>
      transposed(mapTerms(values)).map((terms) => dot(terms, [ONE, r, s, mul(r, s)]));
    const inFrame = (frame: Frame): Expr[] => interpolated(corners.map((corner) => frame.toReference(corner)));
    const position = interpolated(corners).map((entry, axis) => add(entry, origin[axis]));
    const samples = new Map(Object.entries(functions).map(([role, own]) => [role, own.at(inFrame(own.frame))]));
    return {
      weight: mul(mul(row[row.length - 1], scale), normal ? ONE : stretchAt(corners, [r, s])),
      reference: inFrame(this.frame),
      at: (time) => {
        const evaluate: (expr: Expr) => Expr = substitution((leaf) => {
          if (known?.has(leaf)) return evaluate(known.get(leaf) as Expr);
          const field = fieldOf(leaf);
          if (field) return samples.get(field.role)?.(field.index, leaf.axes ?? [], time);
          if (leaf === TIME) return add(this.top, mul(time, this.duration));
          if (COORDINATES.includes(leaf)) return position[COORDINATES.indexOf(leaf)] ?? ZERO;
          return NORMAL.includes(leaf) ? (normal?.[NORMAL.indexOf(leaf)] ?? ZERO) : undefined;
        });
        return evaluate;
      },
    };
  }
}
