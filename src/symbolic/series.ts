// Taylor series of expressions, by the recurrences of Griewank and Walther (2008), chapter 13. A coefficient needs only
// those of its divisors, so a series may be fed by its own lower terms, as the solution of a PDE is.
import { add, apply, binding, div, less, mul, rebuilt, select, sub, sum, ZERO } from "./algebra.ts";
import { partialBy } from "./calculus.ts";
import { type Callback, type Expr, isZero, memoised, type Operation, type Variable, variable } from "./graph.ts";
import {
  affine,
  CONSTANT_TERM,
  divisorsOf,
  orderOf,
  type Polynomial,
  polynomial,
  powersOf,
  productOf,
  termOf,
} from "./polynomial.ts";

export type Expansion = (expr: Expr) => Polynomial;

const OPERANDS = [0, 1, 2].map((index) => variable(`operand:${index}`));

/** By power, the weights that give a Taylor coefficient from the values at -2 to 2, to fourth order in all. */
const DIFFERENCES = [
  [0, 0, 1, 0, 0],
  [1 / 12, -2 / 3, 0, 2 / 3, -1 / 12],
  [0, 1 / 2, -1, 1 / 2, 0],
  [-1 / 12, 1 / 6, 0, -1 / 6, 1 / 12],
];
const SHORT_SLOPE = [0, -1 / 2, 0, 1 / 2, 0];

/** A JavaScript function of coordinates, by central differences. */
function differenced(node: Callback, operands: readonly Polynomial[], spacing: Expr): Polynomial {
  const samples = new Map<string, Expr>();
  const sampleAt = (steps: readonly number[]): Expr => {
    const point = operands.map((operand) =>
      add(operand(CONSTANT_TERM), mul(spacing, sum(steps.map((step, k) => mul(step, operand(termOf(k))))))),
    );
    const key = point.map(({ id }) => id).join();
    if (!samples.has(key)) samples.set(key, rebuilt(node, point));
    return samples.get(key) as Expr;
  };
  return (term) => {
    if (term === CONSTANT_TERM) return sampleAt([]);
    let stencil = [{ steps: [] as number[], weight: 1 }];
    for (const power of powersOf(term)) {
      const weights = power === 1 && orderOf(term) > 1 ? SHORT_SLOPE : DIFFERENCES[power];
      stencil = stencil
        .flatMap(({ steps, weight }) => weights.map((own, k) => ({ steps: [...steps, k - 2], weight: weight * own })))
        .filter(({ weight }) => weight !== 0);
    }
    const rise = sum(stencil.map(({ steps, weight }) => mul(weight, sub(sampleAt(steps), sampleAt([])))));
    return div(rise, apply("pow", spacing, orderOf(term)));
  };
}

/** Any operator, from d f = sum f_a d a along one variable. The slopes f_a are expressions with series of their own. */
function byChainRule(node: Operation, operands: readonly Polynomial[], expand: Expansion): Polynomial {
  const placeholders = OPERANDS.slice(0, operands.length);
  const [general, put] = [apply(node.operator, ...placeholders), binding([placeholders, node.operands])];
  const slopes = placeholders.map((placeholder) => put(partialBy(placeholder)(general)));
  return (term) => {
    const along = powersOf(term).length - 1;
    const parts = operands.flatMap((operand, k) =>
      divisorsOf(term).map((part) => {
        const share = (powersOf(part)[along] ?? 0) / powersOf(term)[along];
        if (share === 0 || isZero(slopes[k]) || isZero(operand(part))) return ZERO;
        return mul(mul(share, operand(part)), expand(slopes[k])(term - part));
      }),
    );
    return sum(parts);
  };
}

/** The terms other than the constant one. */
function higherTerms(node: Operation, expand: Expansion): Polynomial {
  const operands = node.operands.map(expand);
  const [a, b, c] = operands;
  switch (node.operator) {
    case "add":
    case "sub":
    case "neg":
      return (term) => apply(node.operator, ...operands.map((operand) => operand(term)));
    case "mul":
      return productOf(a, b);
    case "div":
      return (term) => {
        const known = divisorsOf(term)
          .slice(1)
          .map((part) => (isZero(b(part)) ? ZERO : mul(b(part), expand(node)(term - part))));
        return mul(sub(a(term), sum(known)), div(1, b(CONSTANT_TERM)));
      };
    case "min":
      return (term) => select(less(b(CONSTANT_TERM), a(CONSTANT_TERM)), b(term), a(term));
    case "max":
      return (term) => select(less(a(CONSTANT_TERM), b(CONSTANT_TERM)), b(term), a(term));
    case "select":
      return (term) => select(a(CONSTANT_TERM), b(term), c(term));
    default:
      return byChainRule(node, operands, expand);
  }
}

/**
 * Expands expressions, given the series of their variables; one without is held fixed. At a jump or kink the series
 * is that of the piece which holds the point. JavaScript functions are differenced over `spacing`, up to third order.
 */
export function expansion(seriesOf: (leaf: Variable) => Polynomial | undefined, spacing: Expr): Expansion {
  return memoised<Polynomial>((node, expand) => {
    if (node.kind === "constant") return affine(node);
    if (node.kind === "variable") return seriesOf(node) ?? affine(node);
    const operands = node.operands.map(expand);
    if (node.kind === "callback") return polynomial(differenced(node, operands, spacing));
    const higher = higherTerms(node, expand);
    return polynomial((term) =>
      term === CONSTANT_TERM ? apply(node.operator, ...operands.map((operand) => operand(term))) : higher(term),
    );
  });
}
