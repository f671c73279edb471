import { InputError } from "../errors.ts";
import { suggestion } from "../suggest.ts";
import { all, apply, div, largest, mul, select, smallest, sub } from "./algebra.ts";
import { total } from "./calculus.ts";
import { constant, type Expr } from "./graph.ts";
import type { Operator } from "./operators.ts";
import { type Call, type Operation, parseSyntax, type Syntax, spell } from "./syntax.ts";

/** What names mean in an expression. */
export interface Scope<Value = Expr> {
  readonly names: readonly string[];
  lookUp(name: string): Value | undefined;
  /** Why a name that is valid elsewhere is not here. */
  hintFor?(name: string): string | undefined;
}

export type Builder = (...operands: Expr[]) => Expr;
/** Refuses the expression that is being read. */
export type Refuse = (problem: string) => never;

/** The same grammar over values that hold several expressions, with more functions. */
export interface Dialect<Value> extends Scope<Value> {
  readonly functions: ReadonlyMap<string, { arity: number; build(operands: Value[], refuse: Refuse): Value }>;
  /** Applies an operator or a function of numbers, which `name` spells as users do. */
  entrywise(name: string, build: Builder, operands: Value[], refuse: Refuse): Value;
}

const direct =
  (operator: Operator): Builder =>
  (...operands) =>
    apply(operator, ...operands);
const modulo: Builder = (a, b) => sub(a, mul(b, apply("floor", div(a, b))));

/** By the names that mathjs gives them. */
const OPERATORS = new Map<string, Builder>([
  ["add", direct("add")],
  ["subtract", direct("sub")],
  ["multiply", direct("mul")],
  ["divide", direct("div")],
  ["pow", direct("pow")],
  ["mod", modulo],
  ["unaryMinus", direct("neg")],
  ["unaryPlus", (a) => a],
  ["smaller", direct("less")],
  ["smallerEq", direct("lessOrEqual")],
  ["larger", (a, b) => apply("less", b, a)],
  ["largerEq", (a, b) => apply("lessOrEqual", b, a)],
  ["equal", direct("equal")],
  ["unequal", (a, b) => apply("not", apply("equal", a, b))],
  ["and", direct("and")],
  ["or", direct("or")],
  ["not", direct("not")],
]);

const UNARY = "sqrt exp log abs sign floor sin cos tan atan sinh cosh tanh erf".split(" ") as Operator[];
const FUNCTIONS = new Map<string, { arity: number; orMore?: boolean; build: Builder }>([
  ...UNARY.map((name) => [name, { arity: 1, build: direct(name) }] as const),
  ["min", { arity: 2, orMore: true, build: (...operands) => smallest(operands) }],
  ["max", { arity: 2, orMore: true, build: (...operands) => largest(operands) }],
  ["mod", { arity: 2, build: modulo }],
  ["atan2", { arity: 2, build: direct("atan2") }],
  ...["dx", "dy", "dz"].map((name, axis) => [name, { arity: 1, build: (a: Expr) => total(a, axis) }] as const),
]);

const FUNCTION_HINTS = new Map([
  ["ln", "The natural logarithm is log."],
  ["pow", "Write a power as a^b."],
  ["dt", "The time derivative is implied: an equation is d/dt storage + div flux = source."],
]);

/** Words that the grammar takes for itself. */
export const RESERVED_WORDS: readonly string[] = [
  ...FUNCTIONS.keys(),
  ..."pi and or xor not to in true false null undefined NaN Infinity".split(" "),
];

class Converter<Value> {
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
    throw new InputError(`${this.place.join(".")}: ${problem}\n${excerpt}${caret}`, [...this.place, this.text]);
  }

  private columnOf(name: string): number {
    return [...this.text.matchAll(/[\p{L}_$][\p{L}\p{N}_$]*/gu)].find((word) => word[0] === name)?.index ?? -1;
  }

  private entrywise(name: string, build: Builder, nodes: readonly Syntax[] = []): Value {
    const operands = nodes.map((node) => this.convert(node));
    return this.scope.entrywise(name, build, operands, (problem) => this.fail(problem, this.columnOf(name)));
  }

  private number(value: number): Value {
    return this.entrywise(String(value), () => constant(value));
  }

  convert(node: Syntax): Value {
    switch (node.kind) {
      case "parenthesis":
        return this.convert(node.content);
      case "constant": {
        const { value } = node;
        if (typeof value !== "number" || !Number.isFinite(value)) this.fail("A finite number or a formula is needed.");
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
        return this.fail("Only numbers, names, operators and function calls are allowed in an expression.");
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

  private operation(node: Operation): Value {
    if (node.implicit) {
      const [left, right] = node.args.map(spell);
      this.fail(`Implicit multiplication is ambiguous. Write "*", as in ${left}*${right}.`);
    }
    const build = node.isPercentage ? undefined : OPERATORS.get(node.fn);
    if (!build) this.fail(`The operator "${node.op}" is not supported here. Use + - * / ^, comparisons, and, or, not.`);
    return this.entrywise(node.op, build, node.args);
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
      this.fail(`${name} takes ${wanted}, not ${node.args.length}.`, this.columnOf(name));
    }
    if (!added) return this.entrywise(name, known.build as Builder, node.args);
    const operands = node.args.map((operand) => this.convert(operand));
    return added.build(operands, (problem) => this.fail(problem, this.columnOf(name)));
  }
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
    entrywise: (_name, build, operands) => build(...operands),
  };
  return parseDialect(text, plain, place);
}

export function parseDialect<Value>(text: string, scope: Dialect<Value>, place: readonly string[]): Value {
  const converter: Converter<Value> = new Converter(text, scope, place);
  let tree: Syntax;
  try {
    // Both replacements keep every column where it was.
    tree = parseSyntax(text.replaceAll("**", "^ ").replace(/\s/g, " "));
  } catch (error) {
    const { message, char } = error as { message: string; char?: number };
    const hint = /&&|\|\|/.test(text) ? ' Write "and" and "or" for && and ||.' : "";
    converter.fail(`Syntax error: ${message.replace(/ \(char \d+\)/, "")}.${hint}`, (char ?? 0) - 1);
  }
  return converter.convert(tree);
}
