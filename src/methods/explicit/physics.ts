import { range } from "../../element/cell.ts";
import type { KernelBuilder } from "../../kernel/builder.ts";
import { isAdmissible } from "../../problem/diagnosis.ts";
import { type Linearisation, linearise } from "../../problem/linearisation.ts";
import type { Pde } from "../../problem/pde.ts";
import { isTrial } from "../../problem/symbols.ts";
import {
  abs,
  add,
  all,
  apply,
  binding,
  dot,
  isFiniteNumber,
  mul,
  not,
  type Operand,
  select,
  sub,
  toExpr,
  ZERO,
} from "../../symbolic/algebra.ts";
import { COORDINATES, directional, isAffine, jacobian, TIME, total } from "../../symbolic/calculus.ts";
import type { Expr, Variable } from "../../symbolic/graph.ts";
import { type Matrix, timesVector } from "../../symbolic/matrix.ts";

const MOST_RECOVERY_STEPS = 40;

/** The fields and their gradients at one place and time, as expressions of a kernel. */
export interface LocalState {
  readonly point: readonly Expr[];
  readonly time: Expr;
  readonly fields: readonly Expr[];
  readonly gradients: Matrix;
}

/** An equation as explicit methods need it. They conserve the stored quantities, and their states hold the fields. */
export class Physics {
  readonly linear: Linearisation;
  readonly axes: readonly number[];
  /** The gradient of each stored quantity. */
  readonly storedGradients: Matrix;
  /**
   * Whether a half step can start from the state. A source is checked while the state that breaks it is still there.
   */
  readonly isSound: Expr;
  private readonly coordinates: readonly Variable[];

  constructor(readonly pde: Pde) {
    this.linear = linearise(pde);
    this.axes = range(pde.dimension);
    const nonlinearSources = pde.source.filter((source) => !isAffine([source], isTrial));
    this.isSound = all([isAdmissible(pde), ...nonlinearSources.map(isFiniteNumber)]);
    this.coordinates = COORDINATES.slice(0, pde.dimension);
    this.storedGradients = pde.storage.map((stored) => this.axes.map((axis) => total(stored, axis)));
  }

  /** Evaluates the equation's expressions in a state. */
  at({ point, time, fields, gradients }: LocalState): (expr: Expr) => Expr {
    return binding(
      [this.coordinates, point],
      [[TIME], [time]],
      [this.pde.fields, fields],
      [this.pde.gradients.flat(), gradients.flat()],
    );
  }

  /** The first-order change of expressions when the fields, the place and the time change. */
  change(fields: readonly Expr[], offset: readonly Operand[], delay: Operand): (expr: Expr) => Expr {
    const changes = new Map<Variable, Expr>([[TIME, toExpr(delay)]]);
    for (const [axis, leaf] of this.coordinates.entries()) changes.set(leaf, toExpr(offset[axis] ?? 0));
    for (const [field, leaf] of this.pde.fields.entries()) changes.set(leaf, fields[field] ?? ZERO);
    return directional((leaf) => changes.get(leaf));
  }

  /** The change of the fields that gives this change of the stored quantities, over an offset and a delay. */
  fieldChange(stored: readonly Expr[], offset: readonly Operand[], delay: Operand): Expr[] {
    const explicit = this.pde.storage.map(this.change([], offset, delay));
    return timesVector(
      this.linear.fieldsByStorage,
      stored.map((change, field) => sub(change, explicit[field])),
    );
  }

  /**
   * The fields that store these quantities, by Newton's method from `near` unless storage is linear. NaN if it fails.
   */
  recover(kernel: KernelBuilder, stored: readonly Expr[], near: LocalState): Expr[] {
    const { storage, fields } = this.pde;
    const corrected = (guess: readonly Expr[]): Expr[] => {
      const correction = timesVector(
        this.linear.fieldsByStorage,
        storage.map((own, field) => sub(stored[field], own)),
      );
      return correction.map(this.at({ ...near, fields: guess })).map((change, field) => add(guess[field], change));
    };
    if (isAffine(storage, isTrial)) return corrected(fields.map(() => ZERO));
    const sizes = jacobian(storage, fields).map((row, field) =>
      add(abs(stored[field]), dot(row.map(abs), fields.map(abs))),
    );
    const isSolved = all(
      storage.map((own, field) => apply("lessOrEqual", abs(sub(own, stored[field])), mul(2e-15, sizes[field]))),
    );
    const guesses = near.fields.map((field) => kernel.accumulator(field));
    const current = (): Expr[] => guesses.map((guess) => guess.get());
    kernel.loop(0, MOST_RECOVERY_STEPS, 1, (_turn, leaveUnless) => {
      const guess = current();
      leaveUnless(not(this.at({ ...near, fields: guess })(isSolved)));
      for (const [field, value] of corrected(guess).entries()) guesses[field].set(value);
    });
    const found = current();
    return found.map((field) => select(this.at({ ...near, fields: found })(isSolved), field, Number.NaN));
  }
}
