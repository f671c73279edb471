import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { KernelBuilder } from "../../src/kernel/builder.ts";
import { Heap } from "../../src/kernel/heap.ts";
import { launcher } from "../../src/parallel/launch.ts";
import { withWorkspace } from "../../src/parallel/workspace.ts";
import { add, apply, less, mul } from "../../src/symbolic/algebra.ts";
import { COORDINATES } from "../../src/symbolic/calculus.ts";
import { callback, constant } from "../../src/symbolic/graph.ts";
import { pointFunction } from "../../src/symbolic/point-function.ts";
import { parse, runCompiled, valueAt } from "../support/expressions.ts";

const moderate = fc.integer({ min: -4000, max: 4000 }).map((n) => n / 997);

describe("compiled kernels agree with the interpreter", () => {
  test("bit for bit, on random graphs of the operators that are instructions", async () => {
    const arities = { add: 2, sub: 2, mul: 2, div: 2, neg: 1, min: 2, max: 2, sqrt: 1, abs: 1, floor: 1, sign: 1 };
    Object.assign(arities, { less: 2, lessOrEqual: 2, equal: 2, and: 2, or: 2, not: 1, select: 3 });
    const step = fc.tuple(fc.constantFrom(...Object.keys(arities)), fc.nat(), fc.nat(), fc.nat());
    const points = fc.array(fc.tuple(moderate, moderate, moderate, moderate), { minLength: 1, maxLength: 5 });
    const property = fc.asyncProperty(
      fc.array(step, { minLength: 20, maxLength: 80 }),
      moderate,
      points,
      async (steps, number, at) => {
        const nodes = [...COORDINATES, constant(number), constant(0)];
        for (const [operator, ...picks] of steps) {
          nodes.push(apply(operator, ...picks.slice(0, arities[operator]).map((pick) => nodes[pick % nodes.length])));
        }
        expect(await runCompiled(nodes, at)).toEqual(at.map((point) => nodes.map((node) => valueAt(node, point))));
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 150 });
  });

  test("to round-off, on random formulas with every function", async () => {
    const wrappers = [
      "sin(@)",
      "cos(@)",
      "atan(@)",
      "tanh(@)",
      "erf(@)",
      "exp(-(@)^2)",
      "log(1 + (@)^2)",
      "tan(sin(@))",
    ];
    wrappers.push("sinh(cos(@))", "cosh(sin(@))", "(2 + sin(@))^0.3", "atan2(@, 2 + x^2)", "(1 + y^2)^cos(@)");
    const { formula } = fc.letrec((tie) => ({
      formula: fc.oneof(
        { maxDepth: 4 },
        fc.constantFrom("x", "y", "z", "t", "0.7"),
        fc.tuple(fc.constantFrom(...wrappers), tie("formula")).map(([outer, inner]) => outer.replace("@", inner)),
        fc.tuple(tie("formula"), fc.constantFrom("+", "-", "*"), tie("formula")).map((parts) => `(${parts.join("")})`),
      ),
    }));
    const property = fc.asyncProperty(
      formula,
      fc.tuple(moderate, moderate, moderate, moderate),
      async (text, point) => {
        const expected = valueAt(parse(text), point);
        const [[computed]] = await runCompiled([parse(text)], [point]);
        expect(Math.abs(computed - expected)).toBeLessThan(1e-12 * (1 + Math.abs(expected)));
      },
    );
    await fc.assert(property, { seed: 2, numRuns: 200 });
  });

  test("with JavaScript functions among the operands", async () => {
    const target = pointFunction((x, _y, _z, t) => x * 10 + t, [1, 1, 1, 1]);
    const expr = mul(2, callback(target, COORDINATES));
    expect(
      await runCompiled(
        [expr],
        [
          [1, 0, 0, 2],
          [3, 0, 0, 4],
          [5, 0, 0, 6],
        ],
        2,
      ),
    ).toEqual([[24], [68], [112]]);
  });
});

describe("vector functions agree with Math", () => {
  const spread = (low, high) => Array.from({ length: 2001 }, (_, k) => low + ((high - low) * k) / 2000);
  const magnitudes = spread(-320, 308).map((power) => 10 ** power);
  const small = magnitudes.filter((size) => size < 1 && size > 1e-300);
  const special = [0, 1, -1, Number.NaN, Infinity, -Infinity];
  const cases = {
    exp: [...spread(-708, 709.7), ...spread(-1, 1), 711, -800],
    log: [...magnitudes, ...spread(0.5, 2), Number.MAX_VALUE],
    sin: [...spread(-20, 20), ...spread(-1e5, 1e5), ...small],
    cos: [...spread(-20, 20), ...spread(-1e5, 1e5)],
    tan: spread(-20, 20),
    atan: [...spread(-5, 5), ...magnitudes.filter((size) => size > 1e-300)],
    sinh: [...spread(-710, 710), ...spread(-2, 2), ...small],
    cosh: [...spread(-710, 710), ...spread(-2, 2)],
    tanh: [...spread(-400, 400), ...spread(-2, 2), ...small],
  };
  const expectClose = (computed, expected, tolerance) => {
    if (!Number.isFinite(expected) || expected === 0) expect(computed + 0).toBe(expected + 0);
    else expect(Math.abs(computed / expected - 1)).toBeLessThan(tolerance);
  };

  test.each(Object.entries(cases))("%s", async (name, samples) => {
    const points = [...samples, ...special].map((x) => [x]);
    const results = await runCompiled([parse(`${name}(x)`)], points);
    for (const [k, [x]] of points.entries()) expectClose(results[k][0], Math[name](x), 2e-15);
  });

  test("pow and atan2, in every quadrant", async () => {
    const values = [-3, -2, -0.5, 0, 0.3, 1, 2, 7.5];
    const points = values.flatMap((x) => values.map((y) => [x, y]));
    const results = await runCompiled([parse("x^y"), parse("atan2(y, x)")], points);
    for (const [k, [x, y]] of points.entries()) {
      expectClose(results[k][0], x ** y, 1e-14);
      expectClose(results[k][1], Math.atan2(y, x), 2e-15);
    }
  });

  test("erf, against its integral", async () => {
    const simpson = (x, n = 4000) => {
      let sum = 0;
      for (let k = 0; k <= n; k++) sum += (k === 0 || k === n ? 1 : k % 2 ? 4 : 2) * Math.exp(-(((k * x) / n) ** 2));
      return (2 * sum * x) / (3 * n * Math.sqrt(Math.PI));
    };
    const points = [-9, -2.6, -0.4, 1e-9, 1, 2.499, 2.501, 4].map((x) => [x]);
    const results = await runCompiled([parse("erf(x)")], points);
    for (const [k, [x]] of points.entries()) {
      expectClose(results[k][0], simpson(x), 2e-14);
      expectClose(valueAt(parse("erf(x)"), [x]), simpson(x), 2e-14);
    }
  });
});

test("loops keep their accumulators and outer values, and can leave early", async () => {
  const kernel = new KernelBuilder();
  const data = kernel.intArgument("data");
  const factor = kernel.load(data);
  const result = kernel.accumulator(0);
  kernel.loop(0, 3, 1, () => {
    const power = kernel.accumulator(1);
    kernel.loop(0, 100, 1, (_turn, leaveUnless) => {
      leaveUnless(less(power.get(), 10));
      power.set(mul(power.get(), add(factor, 1)));
    });
    result.set(add(result.get(), power.get()));
  });
  kernel.store(data, result.get());
  await withWorkspace({ threads: 1 }, (workspace) => {
    const values = workspace.heap.copyFloat64([1, 2]);
    launcher(workspace, kernel.compile())(0, 1, 1, { data: values });
    expect([...values]).toEqual([3 * 2 ** 4, 3 * 3 ** 4]);
  });
});

test("threads give the same bits as one thread", async () => {
  const points = Array.from({ length: 150_001 }, (_, k) => [k / 1000]);
  const exprs = [parse("sin(x)*erf(x)")];
  const [one, three] = [await runCompiled(exprs, points, 1), await runCompiled(exprs, points, 3)];
  expect(one.filter(([value], k) => value !== three[k][0])).toEqual([]);
  expect(three[1000][0]).toBeCloseTo(Math.sin(1) * 0.8427007929497149, 14);
});

test("the heap hands out zeros after a release, keeps arrays when it grows, and refuses more than 4 GB", () => {
  const heap = new Heap();
  const kept = heap.copyFloat64([1, 2, 3]);
  const mark = heap.mark();
  heap.float64(1e6).fill(7);
  heap.release(mark);
  expect(heap.int32(3e6).some((value) => value !== 0)).toBe(false);
  expect([...kept]).toEqual([1, 2, 3]);
  expect(() => heap.float64(6e8)).toThrow(/4 GB/);
});
