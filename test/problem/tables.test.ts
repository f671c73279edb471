import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { acoustics, advectionDiffusion, dirichlet, interval, rectangle, shallowWater, solve, table, wall } from "stfem";
import { afterAll, expect, test } from "vitest";
import { NameScope } from "../../src/problem/scope.ts";
import { bindTables } from "../../src/problem/tables.ts";
import { total } from "../../src/symbolic/calculus.ts";
import { runCompiled, valueAt } from "../support/expressions.ts";
import { distorted } from "../support/meshes.ts";

const folder = mkdtempSync(join(tmpdir(), "stfem tables-"));
afterAll(() => rmSync(folder, { recursive: true }));

function tabulated(axes: Record<string, number[]>, formula: (...point: number[]) => number, options = {}) {
  const points = Object.values(axes).reduce((all, knots) => all.flatMap((point) => knots.map((k) => [...point, k])), [
    [],
  ] as number[][]);
  const path = join(folder, `${Object.keys(axes).join("")}-${files++}.csv`);
  writeFileSync(path, [[...Object.keys(axes), "value"], ...points.map((at) => [...at, formula(...at)])].join("\r\n"));
  return table(path, options);
}
let files = 0;

const even = (count: number, end = 1): number[] => Array.from({ length: count + 1 }, (_, k) => (end * k) / count);
const bound = (given) => {
  const { tables, scope } = bindTables({ f: given }, NameScope.root(3, true, {}, {}));
  return { tables, expr: scope.lookUp("f") };
};

test("kernels and the interpreter give the values and slopes of a function with kinks at the knots", async () => {
  const kinked = (x, y, t) => Math.abs(x - 0.3) * (1 + 2 * Math.abs(y - 0.25)) * (3 - t);
  const f = bound(tabulated({ x: even(10), y: even(12).map((y) => y * y), t: [0, 1] }, kinked));
  const exprs = [f.expr, total(f.expr, 0), total(f.expr, 1, 3), total(f.expr, 0, 0)];
  const points = even(9000).map((s, k) => (k % 2 ? [s, (37 * s) % 1, 0, (91 * s) % 1] : [(k % 11) / 10, 0.25, 0, 1]));
  const compiled = await runCompiled(exprs, [...points, [Number.NaN, 1e300, 0, -Infinity]], 2);
  const side = (offset: number): number => (offset >= 0 ? 1 : -1);
  const errors = points.flatMap(([x, y, , t], k) => {
    const slope = side(x - 0.3) * (1 + 2 * Math.abs(y - 0.25)) * (3 - t);
    const exact = [kinked(x, y, t), slope, -2 * Math.abs(x - 0.3) * side(y - 0.25), 0];
    return exact.map((value, which) => Math.abs(compiled[k][which] - value));
  });
  expect(Math.max(...errors)).toBeLessThan(1e-12);
  for (const k of even(50).keys()) expect(exprs.map((expr) => valueAt(expr, points[k]))).toEqual(compiled[k]);
  expect(compiled.at(-1)[0]).toBeNaN();
});

test("a table is held or repeated beyond its ends", () => {
  const at = (outside: string, times: number[]) => {
    const f = bound(tabulated({ t: [1, 2, 5] }, (t) => Math.abs(t - 2), { outside }));
    return times.map((t) => valueAt(f.expr, [0, 0, 0, t]));
  };
  expect(at("hold", [-9, 1.5, 9])).toEqual([1, 0.5, 3]);
  expect(at("repeat", [-2.5, 6, 12])).toEqual([0.5, 0, 2]);
});

test("equal tables are one expression, and a changed file is read anew", () => {
  const [first, same, other] = [1, 1, 2].map((slope) => bound(tabulated({ x: [0, 1] }, (x) => slope * x)));
  expect(same.expr).toBe(first.expr);
  expect([first, other].map(({ expr }) => valueAt(expr, [0.5]))).toEqual([0.5, 1]);
});

test.each(["dg-time", "gls", "cese", "dg-cvs"])(
  "%s takes boundary data, a source and a start from tables",
  async (method) => {
    const problem = {
      tables: { inflow: tabulated({ t: [0, 0.1, 1] }, (t) => 2 * t), ramp: tabulated({ x: even(3) }, (x) => x) },
      equation: advectionDiffusion({ velocity: [1], source: "2 + dx(ramp)" }),
      mesh: interval({ cells: 8 }),
      time: [0, 1],
      initial: { u: "ramp" },
      exact: { u: "x + 2*t" },
      boundary: { "*": dirichlet({ u: "inflow + ramp" }) },
    };
    expect((await solve(problem, { method })).errors.u.max).toBeLessThan(1e-8);
  },
);

test.each([
  ["cese", 1],
  ["cese", 3],
  ["dg-cvs", 1],
  ["dg-time", 1],
])("%s of degree %i keeps a lake at rest over a tabulated bed", async (method, degree) => {
  const problem = {
    tables: { depth: tabulated({ x: even(9), y: [0, 0.2, 0.7, 1] }, (x, y) => 1 + 0.4 * Math.sin(7 * x + 5 * y)) },
    equation: shallowWater({ bed: "-depth" }),
    mesh: distorted("triangle", 4),
    time: [0, 0.2],
    exact: { eta: 0.3, hu: 0, hv: 0 },
    boundary: { "*": wall() },
  };
  const { errors } = await solve(problem, { method, degree });
  for (const { max } of Object.values(errors)) expect(max).toBeLessThan(1e-12);
});

test("a tabulated medium carries sound as its formula does", async () => {
  const run = (density: string) =>
    solve(
      {
        tables: { medium: tabulated({ x: [0, 0.3, 1] }, (x) => 1 + 3 * x) },
        equation: acoustics({ density }),
        mesh: interval({ cells: 20 }),
        time: [0, 0.3],
        initial: { p: "cos(pi*x)", u: 0 },
        boundary: { "*": wall() },
      },
      { steps: 10 },
    );
  expect((await run("medium")).at(0.3).u).toBeCloseTo((await run("1 + 3*x")).at(0.3).u, 12);
});

test("a run beyond a table is refused, as far as it uses the table", async () => {
  const problem = {
    tables: { short: tabulated({ t: [0, 1] }, (t) => t), side: tabulated({ x: [0, 1], y: [0, 1] }, (x) => x) },
    equation: advectionDiffusion({ diffusivity: 1 }),
    mesh: rectangle({ x: [0, 3], cells: 2 }),
    time: [0, 2],
    initial: { u: "short" },
    boundary: { left: dirichlet({ u: "side" }), "*": wall() },
  };
  expect((await solve(problem)).range.u).toEqual([0, 0]);
  const refused = (changes, message) => expect(solve({ ...problem, ...changes })).rejects.toThrow(message);
  await refused({ boundary: { "*": dirichlet({ u: "short" }) } }, /covers t from 0 to 1, but .* needs 0 to 2.*"hold"/);
  await refused({ initial: { u: "side" } }, /tables.side: .*covers x from 0 to 1, but the initial state needs 0 to 3/);
  await refused({ time: undefined }, /is a table in t. The problem is steady/);
  await refused(
    { equation: shallowWater({ bed: "short" }), initial: { h: 1, u: 0, v: 0 }, boundary: { "*": dirichlet({ h: 1 }) } },
    /The bed is fixed/,
  );
  await refused({ tables: { short: "tide.csv" } }, /Expected table\("file.csv"\)/);
});
