import { expect, test } from "vitest";
import { interpret } from "../../src/kernel/interpreter.ts";
import { add, apply, mul, sub, toExpr } from "../../src/symbolic/algebra.ts";
import { COORDINATES, total } from "../../src/symbolic/calculus.ts";
import { callback } from "../../src/symbolic/graph.ts";
import { meaningOf } from "../../src/symbolic/operators.ts";
import { pointFunction } from "../../src/symbolic/point-function.ts";
import { affine, factorialOf, powersOf, termsUpTo } from "../../src/symbolic/polynomial.ts";
import { expansion } from "../../src/symbolic/series.ts";

const [x, y, z] = COORDINATES;
const TERMS = termsUpTo(3, 3);
const evaluated = (exprs) => [...interpret(exprs, COORDINATES)([0.3, 0.7, 0.4, 0])];

function bySeries(expr) {
  const seriesOf = (leaf) =>
    affine(
      leaf,
      [x, y, z].map((other) => Number(other === leaf)),
    );
  return evaluated(TERMS.map(expansion(seriesOf, toExpr(1e-3))(expr)));
}

function byDerivatives(expr) {
  const axesOf = (term) => powersOf(term).flatMap((power, axis) => Array(power).fill(axis));
  return evaluated(TERMS.map((term) => mul(1 / factorialOf(term), total(expr, ...axesOf(term)))));
}

// Those that look up a list are tested with the tables.
const OPERATORS = Object.entries(meaningOf).filter(([name]) => name !== "entry" && name !== "interval");

test.each(OPERATORS)("the series of %s has the coefficients of Taylor's formula", (name, meaning) => {
  const operands = [add(mul(x, mul(y, z)), mul(x, x)), add(mul(y, mul(y, y)), mul(z, x)), sub(z, mul(x, y))];
  for (const order of [operands, operands.toReversed()]) {
    const expr = mul(add(x, z), apply(name, ...order.slice(0, meaning.length)));
    expect(bySeries(expr)).toEqual(byDerivatives(expr).map((value) => expect.closeTo(value, 9)));
  }
});

test("the series of a JavaScript function is close to that of its formula", () => {
  const given = pointFunction((x, y, z) => Math.sin(x * y + 2 * z), [1e-6, 1e-6, 1e-6, 1e-6]);
  const expected = byDerivatives(apply("sin", add(mul(x, y), mul(2, z))));
  expect(bySeries(callback(given, COORDINATES))).toEqual(expected.map((value) => expect.closeTo(value, 5)));
});
