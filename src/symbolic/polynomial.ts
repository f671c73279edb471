// Polynomials in a few variables whose coefficients are expressions. A coefficient is built when it is first asked for.
import { abs, add, dot, mul, ONE, type Operand, pow, select, sub, sum, toExpr, ZERO } from "./algebra.ts";
import type { Expr } from "./graph.ts";

/** A product of powers of the variables, with one octal digit for each. So the sum of two terms is their product. */
export type Term = number;
export type Polynomial = (term: Term) => Expr;

export const CONSTANT_TERM: Term = 0;
const BASE = 8;

export function termOf(variable: number, power = 1): Term {
  return power * BASE ** variable;
}

/** By variable, up to the last one that occurs. */
export function powersOf(term: Term): number[] {
  return term === CONSTANT_TERM ? [] : [term % BASE, ...powersOf(Math.floor(term / BASE))];
}

export function orderOf(term: Term): number {
  return powersOf(term).reduce((order, power) => order + power, 0);
}

/** In ascending order of their numbers, so from the constant to the term itself. */
export function divisorsOf(term: Term): Term[] {
  return powersOf(term).reduce<Term[]>(
    (divisors, most, variable) =>
      Array.from({ length: most + 1 }, (_, power) => divisors.map((low) => low + termOf(variable, power))).flat(),
    [CONSTANT_TERM],
  );
}

/** All terms up to a degree, by ascending order; the linear ones by variable. */
export function termsUpTo(degree: number, variableCount: number): Term[] {
  const highest = (degree * (BASE ** variableCount - 1)) / (BASE - 1);
  return divisorsOf(highest)
    .filter((term) => orderOf(term) <= degree)
    .sort((a, b) => orderOf(a) - orderOf(b) || a - b);
}

export function factorialOf(term: Term): number {
  const factorial = (n: number): number => (n < 2 ? 1 : n * factorial(n - 1));
  return powersOf(term).reduce((product, power) => product * factorial(power), 1);
}

/** Builds each coefficient once. The rule may ask for other coefficients of the result. */
export function polynomial(rule: Polynomial): Polynomial {
  const known: Expr[] = [];
  return (term) => (known[term] ??= rule(term));
}

export function withTerms(terms: readonly Term[], coefficients: readonly Operand[]): Polynomial {
  return polynomial((term) => toExpr(coefficients[terms.indexOf(term)] ?? 0));
}

export function affine(value: Operand, slopes: readonly Operand[] = []): Polynomial {
  return withTerms([CONSTANT_TERM, ...slopes.map((_, variable) => termOf(variable))], [value, ...slopes]);
}

export function sumOf(a: Polynomial, b: Polynomial): Polynomial {
  return polynomial((term) => add(a(term), b(term)));
}

export function differenceOf(a: Polynomial, b: Polynomial): Polynomial {
  return polynomial((term) => sub(a(term), b(term)));
}

export function either(condition: Expr, a: Polynomial, b: Polynomial): Polynomial {
  return polynomial((term) => select(condition, a(term), b(term)));
}

export function productOf(a: Polynomial, b: Polynomial): Polynomial {
  return polynomial((term) => sum(divisorsOf(term).map((part) => mul(a(part), b(term - part)))));
}

/** A derivative over its factorial: the coefficient of `by` about a point, as a function of that point. */
export function derivativeBy(of: Polynomial, by: Term): Polynomial {
  return polynomial((term) => mul(factorialOf(term + by) / factorialOf(term) / factorialOf(by), of(term + by)));
}

/** The last variable in a term other than the constant one. */
function lastVariableOf(term: Term): number {
  return powersOf(term).length - 1;
}

/** The value of a term at a point. */
export function monomial(term: Term, point: readonly Expr[]): Expr {
  if (term === CONSTANT_TERM) return ONE;
  const variable = lastVariableOf(term);
  return mul(monomial(term - termOf(variable), point), point[variable]);
}

/** The sum of the given terms at a point. */
export function valueAt(of: Polynomial, terms: readonly Term[], point: readonly Expr[]): Expr {
  return dot(
    terms.map((term) => of(term)),
    terms.map((term) => monomial(term, point)),
  );
}

/** A bound on how far the given terms depart from the constant one, where no variable exceeds `reach`. */
export function variationOf(of: Polynomial, terms: readonly Term[], reach: Expr): Expr {
  return sum(
    terms.filter((term) => term !== CONSTANT_TERM).map((term) => mul(abs(of(term)), pow(reach, orderOf(term)))),
  );
}

/** Puts polynomials in place of the variables, in the given terms. */
export function composition(terms: readonly Term[], inner: readonly Polynomial[]): (outer: Polynomial) => Polynomial {
  const powerOf = (term: Term): Polynomial => {
    if (term === CONSTANT_TERM) return affine(1);
    const variable = lastVariableOf(term);
    return productOf(powerOf(term - termOf(variable)), inner[variable]);
  };
  const powers = terms.map(powerOf);
  return (outer) => polynomial((term) => sum(terms.map((own, k) => mul(outer(own), powers[k](term)))));
}

/** Without the terms above a degree. */
export function truncated(of: Polynomial, degree: number): Polynomial {
  return (term) => (orderOf(term) > degree ? ZERO : of(term));
}
