import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { range } from "../../src/element/cell.ts";
import { InputError } from "../../src/errors.ts";
import { equation, interval, periodic, solve } from "../../src/index.ts";
import { total } from "../../src/symbolic/calculus.ts";
import { parse, runCompiled, valueAt } from "../support/expressions.ts";

const nested = (open, count, close = ")") => `${open.repeat(count)}x${close.repeat(count)}`;

describe("formulas as they are pasted", () => {
  test.each([
    ["1.0d-3*x + 2D+1 + .5d0", 20.502],
    ["\u2212x \u2013 1e\u22121", -2.1],
    ["3\u00d7x\u00a0+\u202fx\u00b7y\u200b\r\n", 12],
    ["x # the first term\n + y % 2", 3],
  ])("%j", (text, expected) => expect(valueAt(parse(text), [2, 3])).toBeCloseTo(expected, 13));

  test.each([
    ["0,5*x", /decimals with a point/],
    ["sin(0,5*x)", /decimals with a point/],
    ["1\u00a0000*x", /without spaces/],
    ["\u201cx\u201d", /quotation marks/],
    ["x\u00b2", /x\^2/],
    ["x \u2264 1", /<=/],
    ["\u221ax", /U\+221A/],
    ["x % 2 + * 1", /\n {4}x % 2 \+ \* 1\n {12}\^/],
  ])("%j is refused with its cause", (text, message) => expect(() => parse(text)).toThrow(message));

  test.each(["max(0, log(x))", "max(log(x), 0)", "min(1, 2, sqrt(x))", "min(x, log(-1))"])(
    "%s keeps a NaN",
    async (text) => {
      expect(valueAt(parse(text), [-1])).toBeNaN();
      expect(await runCompiled([parse(text)], [[-1]])).toEqual([[Number.NaN]]);
    },
  );
});

describe("limits", () => {
  test.each([
    ["length", `${"x+".repeat(50_000)}x`, /100001 characters; the limit is 100000/],
    ["brackets", nested("(", 201), /nest 200 deep/],
    ["far more brackets", nested("(", 40_000), /nest 200 deep/],
    ["signs", nested("-", 90_000, ""), /nest 200 deep/],
    ["powers", nested("x^", 300, ""), /nest 200 deep/],
    ["remainders", nested("x%(", 300), /nest 200 deep/],
    ["quotients", nested("y/", 5000, ""), /chain of \d+ operations/],
    ["operands", `max(${"x,".repeat(2000)}y)`, /2001 operands/],
    ["digits", "1".repeat(99_000), /finite number/],
    ["derivatives", `${"dx(".repeat(100)}exp(sin(x))/x${")".repeat(100)}`, /operations; the limit is 20000/],
  ])("too many %s", (_what, text, message) => expect(() => parse(text)).toThrow(message));

  test("below them, formulas and their derivatives compile", async () => {
    const sum = range(3000).map((k) => `${k % 2 ? "-" : "+"} ${k}*x`);
    const slope = range(200).reduce(([value, change]) => [Math.sin(value), Math.cos(value) * change], [1, 1])[1];
    const exprs = [sum.join(""), nested("sin(", 200), "x^1000000000"].map((text) => total(parse(text), 0));
    expect(await runCompiled(exprs, [[1]])).toEqual([[-1500, expect.closeTo(slope, 13), 1e9]]);
  });

  const chained = (count, step) => ({
    equation: equation({
      fields: ["u"],
      define: Object.fromEntries(range(count).map((k) => [`a${k}`, step(k ? `a${k - 1}` : "u")])),
      source: { u: `-a${count - 1}` },
      flux: { u: ["u"] },
    }),
    mesh: interval({ cells: 2 }),
    time: [0, 0.01],
    initial: { u: 1 },
    boundary: { left: periodic("right") },
  });

  test.each([
    ["cese", 3],
    ["crank-nicolson", 1],
  ])("names that double at each of 200 levels are shared, under %s", async (method, degree) => {
    const run = await solve(
      chained(200, (last) => `(${last} + ${last})/2`),
      { method, degree },
    );
    expect(run.at(0.3).u).toBeCloseTo(Math.exp(-0.01), 6);
  });

  test("longer chains of names are refused", async () => {
    await expect(solve(chained(600, (last) => `sin(${last}) + 1`))).rejects.toThrow(
      /define\.a500: .*the limit is 1000/,
    );
    await expect(solve(chained(5000, (last) => last))).rejects.toThrow(/may have 1000 parameters/);
  });
});

test("a damaged formula has the value that JavaScript gives it, or is refused with its place", () => {
  const formulas = [
    "exp(-((x - 1/3)^2 + (y - 0.5)^2) / 2.5e-1)",
    "x < 0.5 and not (y >= 1) ? mod(x, 2) : -atan2(y, x)",
    "max(abs(x) - 1.5, y*y, 2) / (3 + sin(x*y)) - 4*cos(x - y)/7",
    "x*(1 - y)/(2 + x*x) - 3.25*(y + x/4 - (7 - y))",
    "dx(sqrt(1 + x**2)) + 1.0d-3*erf(t) % 3",
  ];
  const pieces = [
    ..."()[]{}+-*/^%,.:;?!=<>&|'\"#@$_\\ \n\0exyd019\u2212\u00b2\ud800",
    "not ",
    " in ",
    " to ",
    "0x",
    "?.",
    "e999",
    "__proto__",
    "constructor",
    "null",
  ];
  const edit = fc.tuple(fc.nat(80), fc.constantFrom(0, 0, 1, 1, 2, 5, 80), fc.constantFrom("", ...pieces));
  // Where both languages mean the same: no powers, comments, increments or octal numbers.
  const isShared = (text) =>
    /^([-+*/(),.\d xy]|abs|max|sin|cos)*$/.test(text) && !/\*\*|\/[/*]|\+\+|--|\b0[\dx]/.test(text);
  let compared = 0;
  fc.assert(
    fc.property(fc.constantFrom(...formulas), fc.array(edit, { minLength: 1, maxLength: 3 }), (formula, edits) => {
      const text = edits.reduce(
        (own, [at, cut, piece]) =>
          own.slice(0, at % (own.length + 1)) + piece + own.slice((at % (own.length + 1)) + cut),
        formula,
      );
      let expr: ReturnType<typeof parse>;
      try {
        expr = parse(text);
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
        expect(error.message).toMatch(/^test: /);
        expect(error.message).not.toMatch(/Cannot read|is not a function/);
        return;
      }
      const value = valueAt(expr, [0.7, 1.3]);
      valueAt(total(expr, 0), [0.7, 1.3]);
      if (!isShared(text)) return;
      const expected = new Function("x", "y", `const { abs, max, sin, cos } = Math; return ${text}`)(0.7, 1.3);
      if (!Number.isFinite(expected)) return;
      expect(Math.abs(value - expected)).toBeLessThan(1e-12 * (1 + Math.abs(expected)));
      compared++;
    }),
    { seed: 7, numRuns: Number(process.env.STFEM_FUZZ_CASES ?? 1000) },
  );
  expect(compared).toBeGreaterThan(5);
});
