import type { Operator } from "./operators.ts";

interface Node {
  readonly id: number;
  /** Depends on the structure alone, so that generated code does not depend on what was built before. */
  readonly hash: number;
  readonly operands: readonly Expr[];
}

export interface Constant extends Node {
  readonly kind: "constant";
  readonly value: number;
}

/** An independent variable or, where it has `axes`, that partial derivative of the unknown function `name`. */
export interface Variable extends Node {
  readonly kind: "variable";
  readonly name: string;
  readonly axes?: readonly number[];
}

export interface Operation extends Node {
  readonly kind: "operation";
  readonly operator: Operator;
}

/** A JavaScript function of (x, y, z, t). */
export interface PointFunction {
  evaluate(x: number, y: number, z: number, t: number): number;
  partial(axis: number): PointFunction;
}

export interface Callback extends Node {
  readonly kind: "callback";
  readonly target: PointFunction;
}

/** A node of an expression graph. Equal subexpressions are one node, so each is computed once. */
export type Expr = Constant | Variable | Operation | Callback;

/** Shared nodes are forgotten between studies, once this many of those have added some, or there are that many. */
const [MOST_GROWING_STUDIES, MOST_IDLE_NODES] = [16, 200_000];
/** Within a study, where a loss of sharing could change round-off, only beyond this. */
const MOST_SHARED_NODES = 2_000_000;
const constants = new Map<number, Expr>();
/** By a mix of the operands' ids; where that is taken, by the next free number. */
const operations = new Map<number, Operation>();
/** Variables are compared by identity, so they are never forgotten. */
const variables = new Map<string, Variable>();
let nextId = 0;
const studies = { running: 0, growing: 0, nodes: 0 };

/** Runs a study. This keeps a process from growing that solves ever new problems, as in a sweep of a parameter. */
export async function withSharedNodes<Result>(study: () => Promise<Result>): Promise<Result> {
  studies.running++;
  try {
    return await study();
  } finally {
    studies.growing += Number(operations.size > studies.nodes);
    const isDue = studies.growing >= MOST_GROWING_STUDIES || operations.size > MOST_IDLE_NODES;
    if (--studies.running === 0 && isDue) {
      operations.clear();
      // Modules hold on to these two.
      for (const value of constants.keys()) if (value !== 0 && value !== 1) constants.delete(value);
      studies.growing = 0;
    }
    studies.nodes = operations.size;
  }
}

function hashOf(text: string, operands: readonly Expr[]): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  for (let k = 0; k < operands.length; k++) hash = Math.imul(hash ^ (hash >>> 15) ^ operands[k].hash, 0x2c1b3c6d);
  return hash >> 1;
}

function share<Shared extends Expr>(shared: Map<number, Shared>, key: number, node: Shared): Shared {
  if (shared.size > MOST_SHARED_NODES) shared.clear();
  shared.set(key, node);
  return node;
}

export function constant(number: number): Expr {
  const value = number + 0; // makes -0 into 0
  return (
    constants.get(value) ??
    share(constants, value, { kind: "constant", id: nextId++, hash: hashOf(`${value}`, []), operands: [], value })
  );
}

export function variable(name: string, axes?: readonly number[]): Variable {
  const sorted = axes?.toSorted();
  const key = sorted ? `${name}'${sorted.join("")}` : name;
  let node = variables.get(key);
  if (!node) {
    node = { kind: "variable", id: nextId++, hash: hashOf(key, []), operands: [], name, axes: sorted };
    variables.set(key, node);
  }
  return node;
}

/** The operation exactly as given; `algebra.ts` has the constructors that simplify. */
export function rawOperation(operator: Operator, operands: readonly Expr[]): Expr {
  let mixed = 32 * operator.charCodeAt(0) + operator.length;
  for (let k = 0; k < operands.length; k++) mixed = Math.imul(mixed ^ (mixed >>> 15), 0x2c1b3c6d) + operands[k].id;
  for (let key = Math.imul(mixed, 0x9e3779b1) >> 2; ; key++) {
    const known = operations.get(key);
    if (!known)
      return share(operations, key, {
        kind: "operation",
        id: nextId++,
        hash: hashOf(operator, operands),
        operands,
        operator,
      });
    let isSame = known.operator === operator;
    for (let k = 0; isSame && k < operands.length; k++) isSame = known.operands[k] === operands[k];
    if (isSame) return known;
  }
}

export function callback(target: PointFunction, operands: readonly Expr[]): Expr {
  return { kind: "callback", id: nextId++, hash: hashOf("callback", operands), operands, target };
}

export function isConstant(expr: Expr, value: number): boolean {
  return expr.kind === "constant" && expr.value === value;
}

export function isZero(expr: Expr): boolean {
  return isConstant(expr, 0);
}

export function isOperation(expr: Expr, operator: Operator): boolean {
  return expr.kind === "operation" && expr.operator === operator;
}

/** Every node under the roots, each once and after its operands. What `isDone` names is left out, with all below it. */
export function nodesOf(roots: readonly Expr[], isDone?: (node: Expr) => boolean): Expr[] {
  const seen = new Set<Expr>();
  const order: Expr[] = [];
  const path: Expr[] = [];
  const nextOperand: number[] = [];
  const enter = (node: Expr): void => {
    if (seen.has(node) || isDone?.(node)) return;
    seen.add(node);
    path.push(node);
    nextOperand.push(0);
  };
  for (const root of roots) {
    enter(root);
    for (let top = path.length - 1; top >= 0; top = path.length - 1) {
      const { operands } = path[top];
      if (nextOperand[top] < operands.length) enter(operands[nextOperand[top]++]);
      else {
        order.push(path.pop() as Expr);
        nextOperand.pop();
      }
    }
  }
  return order;
}

export function variablesOf(roots: readonly Expr[]): Variable[] {
  return nodesOf(roots).filter((node) => node.kind === "variable");
}

export function dependsOn(roots: readonly Expr[], test: (variable: Variable) => boolean): boolean {
  return variablesOf(roots).some(test);
}

/** Below this many levels of recursion, a graph is worked through from its leaves, which takes no stack. */
const DEEPEST_RECURSION = 128;

/** A function on expressions that visits each node once, however many expressions it is applied to. */
export function memoised<Result>(
  rule: (node: Expr, recurse: (node: Expr) => Result) => Result,
): (node: Expr) => Result {
  const results = new Map<Expr, Result>();
  let depth = 0;
  const recurse = (node: Expr): Result => {
    let result = results.get(node);
    if (result === undefined) {
      if (++depth === DEEPEST_RECURSION)
        for (const below of nodesOf(node.operands, (other) => results.has(other))) recurse(below);
      result = rule(node, recurse);
      depth--;
      results.set(node, result);
    }
    return result;
  };
  return recurse;
}
