import { add, type Operand, toExpr } from "../symbolic/algebra.ts";
import type { Expr, PointFunction } from "../symbolic/graph.ts";
import { Emitter } from "./emitter.ts";
import { encodeModule, OP } from "./encoding.ts";
import { compileModule } from "./modules.ts";
import { assemble, Block, type Value } from "./program.ts";

/** Cells computed side by side: every expression in a kernel is a vector of this many numbers. */
export const LANES = 2;
export const REAL_BYTES = 8;
export const VECTOR_BYTES = LANES * REAL_BYTES;
export const INDEX_BYTES = 4;

const { i32, v128, f64x2 } = OP;

/** A 32-bit index or address: a value known at run time, if any, plus an offset that costs nothing in an access. */
export class Int {
  constructor(
    private readonly emitter: Emitter,
    readonly base: Value | undefined,
    readonly offset: number,
  ) {}

  plus(other: Int | number): Int {
    if (typeof other === "number") return new Int(this.emitter, this.base, this.offset + other);
    const base = this.base && other.base ? this.emitter.pure("i32", [this.base, other.base], i32.add) : undefined;
    return new Int(this.emitter, base ?? this.base ?? other.base, this.offset + other.offset);
  }

  times(other: Int | number): Int {
    if (typeof other !== "number") return other.base ? this.combine(i32.mul, other) : this.times(other.offset);
    const base = this.base && this.emitter.pure("i32", [this.base], [...i32.const(other), ...i32.mul]);
    return new Int(this.emitter, base, this.offset * other);
  }

  /** The address of item `index` in an array that starts here. */
  at(index: Int | number, itemBytes: number): Int {
    return this.plus(typeof index === "number" ? index * itemBytes : index.times(itemBytes));
  }

  lessThan(other: Int): Int {
    return this.combine(i32.lessThan, other);
  }

  atLeast(other: Int): Int {
    return this.combine(i32.atLeast, other);
  }

  /** `a` if this is not zero, else `b`. */
  choose(a: Int, b: Int): Int {
    return new Int(this.emitter, this.emitter.pure("i32", [a.value(), b.value(), this.value()], OP.select), 0);
  }

  /** With the offset added in. An access needs this if the part known at run time may be negative. */
  whole(): Int {
    return new Int(this.emitter, this.value(), 0);
  }

  value(): Value {
    if (!this.base) return this.emitter.pure("i32", [], i32.const(this.offset));
    return this.offset === 0
      ? this.base
      : this.emitter.pure("i32", [this.base], [...i32.const(this.offset), ...i32.add]);
  }

  private combine(code: readonly number[], other: Int): Int {
    return new Int(this.emitter, this.emitter.pure("i32", [this.value(), other.value()], code), 0);
  }
}

/** A vector that a loop updates. */
export interface Accumulator {
  get(): Expr;
  set(value: Operand): void;
}

/** A compiled `kernel(begin, end, thread, ...arguments)`. */
export interface Kernel {
  readonly module: WebAssembly.Module;
  readonly argumentNames: readonly string[];
  readonly callbacks: readonly PointFunction[];
  /** The arguments that are the addresses of lists, with the key of each. */
  readonly lists: ReadonlyMap<string, number>;
}

/**
 * Writes a kernel: loops and memory accesses around expressions. A load takes place when its value is first used,
 * and not at all if it never is. So use a value before storing to the place that it comes from.
 */
export class KernelBuilder {
  private readonly root = new Block();
  private block = this.root;
  private readonly lists = new Map<string, number>();
  private readonly emitter: Emitter = new Emitter(this.root, (key) => {
    this.lists.set(`list${key}`, key);
    return this.intArgument(`list${key}`).value();
  });
  private readonly parameters: Value[] = [];
  private readonly named = new Map<string, Int | Expr>();
  readonly begin = this.intParameter();
  readonly end = this.intParameter();
  readonly thread = this.intParameter();

  /** An integer or address that the caller passes by name. */
  intArgument(name: string): Int {
    if (!this.named.has(name)) this.named.set(name, this.intParameter());
    return this.named.get(name) as Int;
  }

  /** A number that the caller passes by name. */
  realArgument(name: string): Expr {
    if (!this.named.has(name)) {
      const parameter: Value = { type: "f64", block: this.root };
      this.parameters.push(parameter);
      this.named.set(
        name,
        this.emitter.leaf(() => this.emitter.pure("v128", [parameter], f64x2.splat)),
      );
    }
    return this.named.get(name) as Expr;
  }

  int(value: Int | number): Int {
    return typeof value === "number" ? new Int(this.emitter, undefined, value) : value;
  }

  loadInt(address: Int): Int {
    return this.wrap(this.emitter.emitIn(this.block, "i32", [this.baseOf(address)], i32.load(address.offset)));
  }

  loadUint16(address: Int): Int {
    return this.wrap(this.emitter.emitIn(this.block, "i32", [this.baseOf(address)], i32.load16(address.offset)));
  }

  /** Neighbouring numbers, one per lane. */
  load(address: Int): Expr {
    return this.lazily((block) =>
      this.emitter.emitIn(block, "v128", [this.baseOf(address)], v128.load(address.offset)),
    );
  }

  /** One number, in every lane. */
  broadcast(address: Int): Expr {
    return this.gather([address]);
  }

  /** One number per lane, each from its own address plus `offset`. */
  gather([first, ...others]: readonly Int[], offset = 0): Expr {
    return this.lazily((block) =>
      others.reduce(
        (vector, address, index) =>
          this.emitter.emitIn(
            block,
            "v128",
            [this.baseOf(address), vector],
            v128.loadLane(address.offset + offset, index + 1),
          ),
        this.emitter.emitIn(block, "v128", [this.baseOf(first)], v128.loadSplat(first.offset + offset)),
      ),
    );
  }

  /** One integer per lane, as numbers. */
  reals(lanes: readonly Int[]): Expr {
    const { emitter } = this;
    const [low, high] = lanes.map((lane) => emitter.pure("f64", [lane.value()], i32.toReal));
    return emitter.leaf(() =>
      emitter.pure("v128", [emitter.pure("v128", [low], f64x2.splat), high], f64x2.replaceLane(1)),
    );
  }

  /** Works a value out at this point, before later stores can change what it loads. */
  now(value: Operand): Expr {
    this.emitter.valueOf(toExpr(value));
    return toExpr(value);
  }

  store(address: Int, value: Operand): void {
    this.effect([this.baseOf(address), this.emitter.valueOf(toExpr(value))], v128.store(address.offset));
  }

  /** Each lane to its own address plus `offset`; with one address, the first lane alone. */
  scatter(addresses: readonly Int[], offset: number, value: Operand): void {
    const vector = this.emitter.valueOf(toExpr(value));
    addresses.forEach((address, lane) => {
      this.effect([this.baseOf(address), vector], v128.storeLane(address.offset + offset, lane));
    });
  }

  /** Adds one lane of the value to the number at the address. */
  addTo(address: Int, value: Expr, lane: number): void {
    const total = this.emitter.valueOf(add(this.broadcast(address), value));
    this.effect([this.baseOf(address), total], v128.storeLane(address.offset, lane));
  }

  /** The item of each lane, counting from `first`. A lane past the end of the range repeats the first. */
  lanesFrom(first: Int): Int[] {
    const item = (lane: number): Int => first.plus(lane).lessThan(this.end).choose(first.plus(lane), first);
    return Array.from({ length: LANES }, (_, lane) => (lane === 0 ? first : item(lane)));
  }

  accumulator(initial: Operand): Accumulator {
    const { emitter } = this;
    const output = emitter.emitIn(this.block, "v128", [emitter.valueOf(toExpr(initial))], []);
    return {
      get: () => {
        const copy = emitter.emitIn(this.block, "v128", [output], []);
        return emitter.leaf(() => copy);
      },
      set: (value) => {
        const inputs = [emitter.valueOf(toExpr(value))];
        this.block.items.push({ inputs, code: [], output });
      },
    };
  }

  /**
   * Runs the body for begin, begin + step, ... below end; it may leave early when no lane holds a condition. The body
   * is called once, to write its code, and its result is passed on.
   */
  loop<Result>(
    begin: Int | number,
    end: Int | number,
    step: number,
    body: (index: Int, leaveUnless: (condition: Expr) => void) => Result,
  ): Result {
    const counter = this.emitter.emitIn(this.block, "i32", [this.int(begin).value()], []);
    const limit = this.int(end).value();
    return this.nested(() => {
      this.effect([], [...OP.block, ...OP.loop]);
      this.effect([counter, limit], [...i32.atLeast, ...OP.branchIf(1)]);
      const leaveUnless = (condition: Expr): void =>
        this.effect([this.emitter.maskOf(condition)], [...v128.anyTrue, ...i32.isZero, ...OP.branchIf(1)]);
      const result = body(this.wrap(this.emitter.emitIn(this.block, "i32", [counter], [])), leaveUnless);
      this.block.items.push({ inputs: [counter], code: [...i32.const(step), ...i32.add], output: counter });
      this.effect([], [...OP.branch(0), ...OP.end, ...OP.end]);
      return result;
    });
  }

  /** A loop from zero that is written out when it has at most `unrolled` turns. */
  repeat(count: number, step: number, unrolled: number, body: (index: Int) => void): void {
    if (count > step * unrolled) this.loop(0, count, step, body);
    else for (let index = 0; index < count; index += step) body(this.int(index));
  }

  /** Runs the body if an integer is not zero, or if an expression is true in any lane. */
  when(condition: Int | Expr, body: () => void): void {
    const test =
      condition instanceof Int
        ? condition.value()
        : this.emitter.pure("i32", [this.emitter.maskOf(condition)], v128.anyTrue);
    this.nested(() => {
      this.effect([test], OP.if);
      body();
      this.effect([], OP.end);
    });
  }

  compile(): Kernel {
    const { callbacks } = this.emitter;
    const parameters = this.parameters.map((parameter) => parameter.type);
    const bytes = encodeModule({
      parameters,
      ...assemble(this.root, this.parameters),
      callsBack: callbacks.length > 0,
    });
    return { module: compileModule(bytes), argumentNames: [...this.named.keys()], callbacks, lists: this.lists };
  }

  private intParameter(): Int {
    const parameter: Value = { type: "i32", block: this.root };
    this.parameters.push(parameter);
    return this.wrap(parameter);
  }

  private wrap(value: Value): Int {
    return new Int(this.emitter, value, 0);
  }

  private baseOf(address: Int): Value {
    return address.base ?? this.int(0).value();
  }

  private lazily(load: (block: Block) => Value): Expr {
    const { block } = this;
    return this.emitter.leaf(() => load(block));
  }

  private effect(inputs: readonly Value[], code: readonly number[]): void {
    this.block.items.push({ inputs, code });
  }

  private nested<Result>(body: () => Result): Result {
    const outer = this.block;
    const inner = new Block(outer);
    this.block = inner;
    const result = body();
    this.block = outer;
    outer.items.push(inner);
    return result;
  }
}
