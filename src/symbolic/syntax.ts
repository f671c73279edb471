// Text to a syntax tree, by the grammar of mathjs. Its own nodes can evaluate and print themselves, and setting them up
// takes longer than a small run, so its parser is given plain ones.
import * as mathjs from "mathjs/number";
import { Recent } from "../cache.ts";

export type Syntax =
  | { readonly kind: "constant"; readonly value: unknown }
  | { readonly kind: "symbol"; readonly name: string }
  | { readonly kind: "parenthesis"; readonly content: Syntax }
  | { readonly kind: "conditional"; readonly args: readonly Syntax[] }
  /** Such as a < b <= c. */
  | { readonly kind: "chain"; readonly comparisons: readonly string[]; readonly args: readonly Syntax[] }
  | { readonly kind: "assignment" | "other" }
  | Call
  | Operation;

export interface Call {
  readonly kind: "call";
  readonly fn: Syntax;
  readonly args: readonly Syntax[];
}

export interface Operation {
  readonly kind: "operation";
  /** As it is written, and as mathjs names it. */
  readonly op: string;
  readonly fn: string;
  readonly args: readonly Syntax[];
  readonly implicit?: boolean;
}

/** By the name of mathjs's class, from the arguments of its constructor. */
const NODES: Record<string, (...parts: never[]) => Syntax> = {
  ConstantNode: (value: unknown) => ({ kind: "constant", value }),
  SymbolNode: (name: string) => ({ kind: "symbol", name }),
  ParenthesisNode: (content: Syntax) => ({ kind: "parenthesis", content }),
  ConditionalNode: (...args: Syntax[]) => ({ kind: "conditional", args }),
  RelationalNode: (comparisons: string[], args: Syntax[]) => ({ kind: "chain", comparisons, args }),
  AssignmentNode: () => ({ kind: "assignment" }),
  FunctionNode: (fn: Syntax, args: Syntax[]) => ({ kind: "call", fn, args }),
  OperatorNode: (op: string, fn: string, args: Syntax[], implicit?: boolean) => ({
    kind: "operation",
    op,
    fn,
    args,
    implicit,
  }),
};

type Parser = (text: string) => Syntax;
type Factory = ((dependencies: object) => Parser) & { readonly dependencies: readonly string[] };

function nodeClass(name: string): unknown {
  class Node {
    constructor(...parts: never[]) {
      Object.assign(this, NODES[name]?.(...parts) ?? { kind: "other" });
    }
  }
  Object.assign(Node.prototype, { isNode: true, [`is${name}`]: true });
  return Node;
}

function createParser(): Parser {
  // The package exports its factories, but declares no types for them.
  const factory = (mathjs as unknown as { createParse: Factory }).createParse;
  return factory({
    ...Object.fromEntries(factory.dependencies.map((name) => [name, nodeClass(name)])),
    typed: Object.assign((_name: string, overloads: { string: Parser }) => overloads.string, { addConversion() {} }),
    numeric: Number,
    config: { number: "number" },
  });
}

const REMAINDER = " mod ";
let parser: Parser | undefined;
const trees = new Recent<Syntax>(256);

/** A failure has the column, counted from 1, as `char`. */
export function parseSyntax(text: string): Syntax {
  return trees.get(text, () => {
    parser ??= createParser();
    // To tell a remainder from a percentage, the parser would read what follows twice, at every level of nesting.
    const spelt = text.replaceAll("%", REMAINDER);
    try {
      return parser(spelt);
    } catch (error) {
      const failure = error as { char?: number };
      for (let at = 0; at < (failure.char ?? 0) - 1; at++)
        if (text[at] === "%") failure.char = Math.max(at + 1, (failure.char as number) - REMAINDER.length + 1);
      throw error;
    }
  });
}

/** For messages. What is rarely the operand of a product is left out. */
export function spell(node: Syntax, levels = 8): string {
  if (levels === 0) return "...";
  const inner = (part: Syntax): string => spell(part, levels - 1);
  switch (node.kind) {
    case "constant":
      return String(node.value);
    case "symbol":
      return node.name;
    case "parenthesis":
      return `(${inner(node.content)})`;
    case "call":
      return `${inner(node.fn)}(${node.args.map(inner).join(", ")})`;
    case "operation":
      return node.args.length === 1 ? node.op + inner(node.args[0]) : node.args.map(inner).join(` ${node.op} `);
    default:
      return "...";
  }
}
