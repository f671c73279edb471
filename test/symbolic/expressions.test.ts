import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError } from "../../src/errors.ts";
import { nearestName } from "../../src/suggest.ts";
import { total } from "../../src/symbolic/calculus.ts";
import { nodesOf } from "../../src/symbolic/graph.ts";
import { inverse, inverseByCofactors, timesMatrix } from "../../src/symbolic/matrix.ts";
import { pointFunction } from "../../src/symbolic/point-function.ts";
import { parse, valueAt } from "../support/expressions.ts";

describe("parsing", () => {
  test.each([
    ["-x^2", -4],
    ["2^y^x", 512],
    ["x**y - x**-1", 7.5],
    ["x - y - 1", -2],
    ["y/x/2", 0.75],
    ["1 < x <= 2", 1],
    ["x > y ? 10 : x != y ? 20 : 30", 20],
    ["x == 2 and not (y < 0 or t >= 1)", 1],
    ["mod(-x, y) + floor(-0.5) + sign(-y)", -1],
    ["max(x, y, 1) + min(x, y)", 5],
    ["dx(x^2*y) + dy(dy(y^3)) + dz(x)", 30],
    ["cos(pi) +\n 4^1.5", 7],
  ])("%s", (text, expected) => {
    expect(valueAt(parse(text), [2, 3])).toBeCloseTo(expected, 13);
  });

  test.each([
    ["2 x", /Implicit multiplication.*2\*x/],
    ["x(1 - x)", /Implicit multiplication/],
    ["sin(2*x)(-y + 1)", /as in sin\(2 \* x\)\*\(-y \+ 1\)/],
    ["f(x) = 1", /Only numbers/],
    ["1 + sinn(x)", /Did you mean "sin".*\n {4}1 \+ sinn\(x\)\n {8}\^/],
    ["2*xx", /Unknown symbol "xx". Did you mean "x"/],
    ["(x + 1", /Syntax error: Parenthesis \) expected/],
    ["atan2(x)", /takes 2 arguments, not 1/],
    ["x = 1", /Compare with "=="/],
    ["x > 0 && y > 0", /Write "and"/],
    ["x!", /not supported/],
    ["[1, 2]", /Only numbers/],
    ["constructor", /Unknown symbol/],
    ["", /finite number or a formula/],
  ])("refuses %j", (text, message) => {
    expect(() => parse(text)).toThrow(InputError);
    expect(() => parse(text)).toThrow(message);
  });

  test("equal subexpressions are one node", () => {
    expect(parse("sin(x*y) + 1")).toBe(parse("1 + sin(y*x)"));
    expect(nodesOf([parse("exp(x + y)*exp(x + y) - (y + x)")])).toHaveLength(6);
  });

  test("simplifying keeps the value that JavaScript computes", () => {
    const { formula } = fc.letrec((tie) => ({
      formula: fc.oneof(
        { maxDepth: 5 },
        fc.constantFrom("x", "y", "0", "1", "2", "(-1)", "(-x)", "0.3"),
        tie("formula").map((inner) => `(-${inner})`),
        fc.tuple(tie("formula"), fc.constantFrom("**2", "**3", "/4", "/(-y)")).map((parts) => `(${parts.join("")})`),
        fc.tuple(tie("formula"), fc.constantFrom("+", "-", "*"), tie("formula")).map((parts) => `(${parts.join(" ")})`),
      ),
    }));
    const property = fc.property(formula, (text) => {
      const expected = new Function("x", "y", `return ${text}`)(0.7, -1.3);
      expect(Math.abs(valueAt(parse(text), [0.7, -1.3]) - expected)).toBeLessThan(1e-12 * (1 + Math.abs(expected)));
    });
    fc.assert(property, { seed: 3, numRuns: 500 });
  });
});

describe("derivatives", () => {
  const unary = "sqrt exp log abs sin cos tan atan sinh cosh tanh erf".split(" ").map((name) => `${name}(x*y)`);
  const others = ["x/(y + x^2)", "x^y", "y^x", "x^2.5", "x^-0.3", "atan2(x, y*x + 1)", "min(x^2, y)", "max(x, y*x)"];
  test.each([...unary, ...others, "mod(5*x, y)", "x < y ? x^3 : x"])("of %s match differences", (text) => {
    for (const expr of [parse(text), total(parse(text), 0)]) {
      const difference = (valueAt(expr, [0.6 + 1e-6, 1.3]) - valueAt(expr, [0.6 - 1e-6, 1.3])) / 2e-6;
      expect(valueAt(total(expr, 0), [0.6, 1.3])).toBeCloseTo(difference, 7);
    }
  });

  test.each(["abs(x)*x", "sqrt(x*x)*x", "(x*x)^0.3*x", "abs(x)^1.5"])("of %s vanish at zero", (text) => {
    expect(valueAt(total(parse(text), 0), [0])).toBe(0);
  });

  test("of a JavaScript function ignore its jumps", () => {
    const slope = pointFunction((x) => (x < 1 ? Math.sin(x) : 5 + 2 * x), [1e-6]).partial(0);
    expect(slope.evaluate(0.5, 0, 0, 0)).toBeCloseTo(Math.cos(0.5), 9);
    expect(slope.evaluate(1, 0, 0, 0)).toBeCloseTo(2, 7);
  });
});

test.each([inverse, inverseByCofactors])("%o inverts a matrix whose leading entry may vanish", (invert) => {
  const matrix = [
    ["x", "1", "y"],
    ["2", "0", "1"],
    ["y", "x + 3", "0"],
  ].map((row) => row.map(parse));
  for (const point of [
    [0, 2],
    [5, -1],
  ]) {
    for (const [i, row] of timesMatrix(matrix, invert(matrix)).entries()) {
      for (const [j, entry] of row.entries()) expect(valueAt(entry, point)).toBeCloseTo(Number(i === j), 13);
    }
  }
});

test("the nearest name is the likely one", () => {
  expect(nearestName("inlett", ["wall", "outlet", "inlet"])).toBe("inlet");
  expect(nearestName("rigth", ["left", "right", "top"])).toBe("right");
  expect(nearestName("nuu", ["x", "u", "nu"])).toBe("nu");
});
