import { InputError } from "../errors.ts";
import { suggestion } from "../suggest.ts";
import { add, all, select } from "./algebra.ts";
import { type Builder, direct, FUNCTION_HINTS, FUNCTIONS, OPERATORS } from "./builtins.ts";
import { constant, type Expr } from "./graph.ts";
import { excessOf, MOST_CHARACTERS, MOST_NESTING } from "./limits.ts";
import { plainSpelling, spellingHint } from "./spelling.ts";
import { type Call, type Operation, parseSyntax, type Syntax, spell } from "./syntax.ts";

/** What names mean in an expression. */
export interface Scope<Value = Expr> {
  readonly names: readonly string[];
  lookUp(name: string): Value | undefined;
  /** Why a name that is valid elsewhere is not here. */
  hintFor?(name: string): string | undefined;
}

/** Refuses the expression that is being read. */
export type Refuse = (problem: string) => never;

/** The same grammar over values that hold several expressions, with more functions. */
export interface Dialect<Value> extends Scope<Value> {
  readonly functions: ReadonlyMap<string, { arity: number; build(operands: Value[], refuse: Refuse): Value }>;
  /** Applies an operator or a function of numbers, which `name` spells as users do. */
  entrywise(name: string, build: Builder, operands: Value[], refuse: Refuse): Value;
}

const TOO_DEEP = `Brackets, calls, signs, powers and conditions may nest ${MOST_NESTING} deep. Name inner parts in define.`;
/** A longer sum is added in groups, which keeps its graph shallow. */
const TERMS_PER_GROUP = 128;
/** Of a call, or of a chain of comparisons. */
const MOST_OPERANDS = 1000;

class Converter<Value> {
  private nesting = 0;

  constructor(
    private readonly text: string,
    private readonly scope: Dialect<Value>,
    private readonly place: readonly string[],
  ) {}

  fail(problem: string, column = -1): never {
    const [before, after] = [this.text.slice(0, Math.max(column, 0)), this.text.slice(Math.max(column, 0))];
    const [head, tail] = [before.slice(-60), after.slice(0, 60)];
    const excerpt = `    ${head}${tail}`.replace(/\s/g, " ");
    const caret = column < 0 ? "" : `\n    ${" ".repeat(head.length)}^`;
    throw new InputError(`${this.place.join(".")}: ${problem}\n${excerpt}${caret}`, [
      ...this.place,
      this.text.slice(0, 200),
    ]);
  }

  get hint(): string {
    return spellingHint(plainSpelling(this.text.normalize(), () => false));
  }

  read(): Value {
    const { length } = this.text;
    if (length > MOST_CHARACTERS)
      this.fail(
        `The formula has ${length} characters; the limit is ${MOST_CHARACTERS}. Name repeated parts in define.`,
      );
    let tree: Syntax;
    try {
      tree = parseSyntax(plainSpelling(this.text.normalize(), (name) => this.scope.lookUp(name) !== undefined));
    } catch (error) {
      if (error instanceof RangeError) this.fail(TOO_DEEP);
      const { message, char } = error as { message: string; char?: number };
      const cause = message.replace(/ \(char \d+\)/, "").slice(0, 120);
      this.fail(`Syntax error: ${cause}.${this.hint}`, (char ?? 0) - 1);
    }
    return this.convert(tree);
  }

  private columnOf(name: string): number {
    return [...this.text.matchAll(/[\p{L}_$][\p{L}\p{N}_$]*/gu)].find((word) => word[0] === name)?.index ?? -1;
  }

  private entrywise(name: string, build: Builder, nodes: readonly Syntax[] = []): Value {
    if (nodes.length > MOST_OPERANDS)
      this.fail(`"${name}" has ${nodes.length} operands; the limit is ${MOST_OPERANDS}.`);
    return this.combine(
      name,
      build,
      nodes.map((node) => this.convert(node)),
    );
  }

  private combine(name: string, build: Builder, operands: Value[]): Value {
    return this.scope.entrywise(name, build, operands, (problem) => this.fail(problem, this.columnOf(name)));
  }

  private number(value: number): Value {
    return this.entrywise(String(value), () => constant(value));
  }

  /** Operators that group from the left are no nesting. */
  private convert(node: Syntax): Value {
    const levels = Number(node.kind !== "operation" || node.args.length === 1 || node.fn === "pow");
    if (this.nesting > MOST_NESTING) this.fail(TOO_DEEP);
    this.nesting += levels;
    const value = this.meaningOf(node);
    this.nesting -= levels;
    return value;
  }

  private meaningOf(node: Syntax): Value {
    switch (node.kind) {
      case "parenthesis":
        return this.convert(node.content);
      case "constant": {
        const { value } = node;
        if (typeof value !== "number" || !Number.isFinite(value))
          this.fail(`A finite number or a formula is needed.${this.hint}`);
        return this.number(value);
      }
      case "symbol":
        return this.symbol(node.name);
      case "operation":
        return this.operation(node);
      case "call":
        return this.call(node);
      case "conditional":
        return this.entrywise("?", select, node.args);
      case "chain": {
        const chain: Builder = (...terms) =>
          all(node.comparisons.map((name, at) => (OPERATORS.get(name) as Builder)(terms[at], terms[at + 1])));
        return this.entrywise("<", chain, node.args);
      }
      case "assignment":
        return this.fail('"=" is not allowed. Compare with "==", and name values in parameters or define.');
      default:
        return this.fail(`Only numbers, names, operators and function calls are allowed in an expression.${this.hint}`);
    }
  }

  private symbol(name: string): Value {
    const meaning = name === "pi" ? this.number(Math.PI) : this.scope.lookUp(name);
    if (meaning) return meaning;
    const hint = FUNCTIONS.has(name)
      ? `It is a function: write ${name}(...).`
      : name === "e"
        ? "Write exp(...) for powers of e."
        : (this.scope.hintFor?.(name) ?? suggestion(name, [...this.scope.names, "pi"], "names known here"));
    return this.fail(`Unknown symbol "${name}". ${hint}`, this.columnOf(name));
  }

  private builderOf(node: Operation): Builder {
    if (node.implicit) {
      const [left, right] = node.args.map((operand) => spell(operand));
      this.fail(`Implicit multiplication is ambiguous. Write "*", as in ${left}*${right}.${this.hint}`);
    }
    const known = OPERATORS.get(node.fn);
    return (
      known ??
      this.fail(
        `The operator "${node.op}" is not supported here. Use + - * / ^, comparisons, and, or, not.${this.hint}`,
      )
    );
  }

  /** A long sum or product is a tree as deep as it is long, so its left side is followed by a loop. */
  private operation(node: Operation): Value {
    if (node.args.length === 1) return this.entrywise(node.op, this.builderOf(node), node.args);
    const links: [Operation, Builder][] = [];
    let first: Syntax = node;
    for (; first.kind === "operation" && first.args.length === 2; first = first.args[0])
      links.push([first, this.builderOf(first)]);
    let value = this.convert(first);
    let groups: Value[] = [];
    const gathered = (): Value => {
      const whole = [...groups, value].reduce((a, b) => this.combine("+", add, [a, b]));
      groups = [];
      return whole;
    };
    for (const [index, [{ op, fn, args }, build]] of links.reverse().entries()) {
      const [operand, isTerm] = [this.convert(args[1]), fn === "add" || fn === "subtract"];
      if (isTerm && (index + 1) % TERMS_PER_GROUP === 0) {
        groups.push(value);
        value = fn === "add" ? operand : this.combine(op, direct("neg"), [operand]);
      } else value = this.combine(op, build, [isTerm ? value : gathered(), operand]);
    }
    return gathered();
  }

  private call(node: Call): Value {
    const name = spell(node.fn);
    const [common, added] = [FUNCTIONS.get(name), this.scope.functions.get(name)];
    const known = added ?? common;
    if (!known) {
      const hint = this.scope.names.includes(name)
        ? `Implicit multiplication is ambiguous. Write "*", as in ${name}*(...).`
        : (FUNCTION_HINTS.get(name) ??
          suggestion(name, [...FUNCTIONS.keys(), ...this.scope.functions.keys()], "functions"));
      this.fail(`Unknown function "${name}". ${hint}`, this.columnOf(name));
    }
    const [arity, orMore] = [known.arity, common?.orMore];
    if (node.args.length < arity || (node.args.length > arity && !orMore)) {
      const wanted = `${arity}${orMore ? " or more" : ""} argument${arity > 1 ? "s" : ""}`;
      this.fail(`${name} takes ${wanted}, not ${node.args.length}.${this.hint}`, this.columnOf(name));
    }
    if (!added) return this.entrywise(name, known.build as Builder, node.args);
    const operands = node.args.map((operand) => this.convert(operand));
    return added.build(operands, (problem) => this.fail(problem, this.columnOf(name)));
  }
}

function withinLimits(expr: Expr, refuse: Refuse): Expr {
  const excess = excessOf(expr);
  return excess ? refuse(excess) : expr;
}

/** Parses an expression. `place` holds the keys that lead to it in the problem, for messages. */
export function parseExpression(text: string, scope: Scope, place: readonly string[]): Expr {
  const plain: Dialect<Expr> = {
    get names() {
      return scope.names;
    },
    lookUp: (name) => scope.lookUp(name),
    hintFor: (name) => scope.hintFor?.(name),
    functions: new Map(),
    // Nested derivatives can grow exponentially, so each is checked.
    entrywise: (name, build, operands, refuse) =>
      /^d[xyz]$/.test(name) ? withinLimits(build(...operands), refuse) : build(...operands),
  };
  const converter = new Converter(text, plain, place);
  return withinLimits(converter.read(), (problem) => converter.fail(problem));
}

export function parseDialect<Value>(text: string, scope: Dialect<Value>, place: readonly string[]): Value {
  return new Converter(text, scope, place).read();
}
