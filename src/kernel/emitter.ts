import {
  type Constant,
  constant,
  type Expr,
  isZero,
  memoised,
  type Operation,
  type PointFunction,
  type Variable,
  variable,
} from "../symbolic/graph.ts";
import type { Operator } from "../symbolic/operators.ts";
import { OP, type ValueType } from "./encoding.ts";
import type { Block, Value } from "./program.ts";
import { searchFor } from "./search.ts";
import { expansionOf } from "./vector-math.ts";

const { f64x2, v128, i32 } = OP;
const ARITHMETIC = ["add", "sub", "mul", "div", "neg", "min", "max", "sqrt", "abs", "floor"] as const;
const COMPARISONS = ["less", "lessOrEqual", "equal"] as const;
const LOGIC = ["and", "or", "not"] as const;
/** Adding this to a small whole number leaves that number in the low bits. */
export const TWO_TO_52 = 2 ** 52;

function isAmong<Name extends Operator>(names: readonly Name[], operator: Operator): operator is Name {
  return (names as readonly Operator[]).includes(operator);
}

/**
 * Turns expressions into vector instructions. Each node is computed once, in the outermost block that has its
 * operands, which moves all that is invariant out of loops.
 */
export class Emitter {
  readonly callbacks: PointFunction[] = [];
  readonly valueOf: (expr: Expr) => Value = memoised<Value>((expr) => this.compute(expr));
  private readonly masks = new Map<Expr, Value>();
  private readonly sources = new Map<Expr, () => Value>();

  /** `addressOf` tells where the list of a key is. */
  constructor(
    private readonly root: Block,
    private readonly addressOf: (list: number) => Value,
  ) {}

  /** A variable that stands for a value of the kernel. `source` runs when the value is first needed. */
  leaf(source: () => Value): Variable {
    const leaf = variable(`$${this.sources.size}`);
    this.sources.set(leaf, source);
    return leaf;
  }

  emitIn(block: Block, type: ValueType, inputs: readonly Value[], code: readonly number[]): Value {
    const output = { type, block };
    block.items.push({ inputs, code, output });
    return output;
  }

  /** An instruction without side effects. An inner block joins its parent only when closed, so this precedes it. */
  pure(type: ValueType, inputs: readonly Value[], code: readonly number[]): Value {
    let block = this.root;
    for (const input of inputs) if (input.block.depth > block.depth) block = input.block;
    return this.emitIn(block, type, inputs, code);
  }

  /** All ones in the lanes where the expression is true. */
  maskOf(expr: Expr): Value {
    let mask = this.masks.get(expr);
    if (mask) return mask;
    if (expr.kind === "operation" && isAmong(COMPARISONS, expr.operator)) {
      mask = this.vector(f64x2[expr.operator], ...this.operandValues(expr));
    } else if (expr.kind === "operation" && isAmong(LOGIC, expr.operator)) {
      mask = this.vector(v128[expr.operator], ...expr.operands.map((operand) => this.maskOf(operand)));
    } else {
      mask = this.vector(f64x2.notEqual, this.valueOf(expr), this.number(0));
    }
    this.masks.set(expr, mask);
    return mask;
  }

  private vector(code: readonly number[], ...inputs: Value[]): Value {
    return this.pure("v128", inputs, code);
  }

  private number(value: number): Value {
    return this.valueOf(constant(value));
  }

  private operandValues(expr: Expr): Value[] {
    return expr.operands.map((operand) => this.valueOf(operand));
  }

  private compute(expr: Expr): Value {
    if (expr.kind === "constant") return this.vector(v128.const(expr.value));
    if (expr.kind === "operation") return this.operation(expr);
    if (expr.kind === "callback") return this.callBack(expr.target, this.operandValues(expr));
    const source = this.sources.get(expr);
    if (!source) throw new Error(`The variable ${expr.name} has no value in this kernel.`);
    return source();
  }

  private operation(expr: Operation): Value {
    const { operator, operands } = expr;
    if (isAmong(ARITHMETIC, operator)) return this.vector(f64x2[operator], ...this.operandValues(expr));
    if (isAmong(COMPARISONS, operator) || isAmong(LOGIC, operator)) {
      return this.vector(v128.and, this.maskOf(expr), this.number(1));
    }
    if (operator === "select") {
      const [condition, a, b] = operands;
      if (isZero(b)) return this.vector(v128.and, this.valueOf(a), this.maskOf(condition));
      if (isZero(a)) return this.vector(v128.andNot, this.valueOf(b), this.maskOf(condition));
      return this.vector(v128.bitselect, this.valueOf(a), this.valueOf(b), this.maskOf(condition));
    }
    if (operator === "powerOfTwo") {
      const biased = this.vector(f64x2.add, this.valueOf(operands[0]), this.number(TWO_TO_52 + 1023));
      return this.vector([...i32.const(52), ...v128.shiftLeft64], biased);
    }
    if (operator === "binaryExponent") {
      const biased = this.vector([...i32.const(52), ...v128.shiftRight64], this.valueOf(operands[0]));
      const offset = this.vector(v128.or, biased, this.number(TWO_TO_52));
      return this.vector(f64x2.sub, offset, this.number(TWO_TO_52 + 1023));
    }
    if (operator === "entry") return this.entry((operands[0] as Constant).value, this.valueOf(operands[1]));
    if (operator === "interval") {
      const [list, start] = operands as Constant[];
      return this.valueOf(searchFor(list.value, start.value, operands[2]));
    }
    return this.valueOf(expansionOf[operator](operands[0], operands[1]));
  }

  /** A list never changes, so its loads may move out of loops. */
  private entry(list: number, index: Value): Value {
    const whole = this.vector(f64x2.add, index, this.number(TWO_TO_52));
    const [low, high] = [0, 2].map((word) =>
      this.pure(
        "i32",
        [this.addressOf(list), whole],
        [...v128.extractInt(word), ...i32.const(8), ...i32.mul, ...i32.add],
      ),
    );
    return this.vector(v128.loadLane(0, 1), high, this.vector(v128.loadSplat(0), low));
  }

  private callBack(target: PointFunction, operands: readonly Value[]): Value {
    const number = this.pure("i32", [], i32.const(this.callbacks.push(target) - 1));
    const [low, high] = [0, 1].map((lane) => {
      const point = operands.map((operand) => this.pure("f64", [operand], f64x2.extractLane(lane)));
      return this.pure("f64", [number, ...point], OP.callFirstImport);
    });
    return this.vector(f64x2.replaceLane(1), this.vector(f64x2.splat, low), high);
  }
}
