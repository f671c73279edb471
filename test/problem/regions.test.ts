import {
  adapt,
  advectionDiffusion,
  burgers,
  byRegion,
  dirichlet,
  elastodynamics,
  equation,
  integral,
  interval,
  pointValue,
  shallowWater,
  solve,
  wall,
} from "stfem";
import { expect, test } from "vitest";
import { parseGmsh } from "../../src/io/gmsh.ts";
import { refineUniformly } from "../../src/mesh/refine.ts";
import { gmsh22 } from "../support/meshes.ts";

/** The unit square: "steel" left of x = 1/2, "air gap" right of it, and "lower" below y = 1/2 in both. */
function halves(shape: "quad" | "triangle") {
  const tag = (i: number, j: number): number => 1 + i + 3 * j;
  const nodes = [0, 1, 2].flatMap((j) => [0, 1, 2].map((i) => [tag(i, j), i / 2, j / 2]));
  const cells = [0, 1, 2, 3].flatMap((k) => {
    const [i, j] = [k % 2, k >> 1];
    const [a, b, c, d] = [tag(i, j), tag(i + 1, j), tag(i + 1, j + 1), tag(i, j + 1)];
    const loops =
      shape === "quad"
        ? [[a, b, c, d]]
        : [
            [a, b, c],
            [a, c, d],
          ];
    return [1 + i, ...(j === 0 ? [3] : [])].flatMap((group) => loops.map((loop) => [loop.length - 1, group, ...loop]));
  });
  const sides = [0, 2].flatMap((i) => [0, 1].map((j) => [1, 10 + i, tag(i, j), tag(i, j + 1)]));
  const names = ['2 1 "steel"', '2 2 "air gap"', '2 3 "lower"', '1 10 "left"', '1 12 "right"'];
  const mesh = parseGmsh(gmsh22(nodes, [...sides, ...cells], names));
  return { description: "halves", build: ({ refine }) => Array(refine).fill(0).reduce(refineUniformly, mesh) };
}

const conductivity = byRegion({ steel: 4, "air gap": 1 });
/** A flux of 4 through both. */
const kinked = byRegion({ 1: "x", "*": "4*x - 1.5" });
const wallOf = (shape) => ({
  equation: advectionDiffusion({ diffusivity: conductivity }),
  mesh: halves(shape),
  exact: { u: kinked },
  boundary: { left: dirichlet({ u: 0 }), right: dirichlet("exact"), "*": wall() },
});

test.each([
  ["quad", 1],
  ["triangle", 3],
])("heat crosses two materials exactly, on %s cells of degree %i", async (shape, degree) => {
  const goals = {
    steel: integral("u", { in: "steel" }),
    corner: integral(conductivity, { in: "lower" }),
    edge: integral("y", { on: "right", in: 3 }),
  };
  const run = await solve({ ...wallOf(shape), goals }, { degree, refine: 2 });
  expect(run.errors.u.max).toBeLessThan(1e-9);
  expect(Object.values(run.goals)).toEqual([1 / 8, 5 / 4, 1 / 8].map((value) => expect.closeTo(value, 9)));
});

// With each half's capacity, u rises at one rate. The source balances that.
const warming = {
  ...wallOf("quad"),
  equation: equation({
    fields: ["u"],
    coefficients: { k: conductivity, c: byRegion({ steel: 3, "air gap": 2 }) },
    define: { q: "-k*dx(u)", stored: "c*u" },
    storage: { u: "stored" },
    flux: { u: ["q", "-k*dy(u)"] },
    source: { u: "c" },
  }),
  time: [0, 1],
  exact: { u: byRegion({ steel: "x + t", "air gap": "4*x - 1.5 + t" }) },
  boundary: { "*": dirichlet("exact") },
  goals: { heat: pointValue("stored", [0.75, 0.2], { mean: [0, 1] }) },
};

test.each([
  ["dg-time", { timeDegree: 2 }],
  ["crank-nicolson", {}],
  ["gls", {}],
  ["galerkin", {}],
])("%s takes capacities and starting values by region, and reports by region", async (method, options) => {
  const run = await solve(warming, { method, refine: 1, steps: 2, ...options });
  expect(run.errors.u.max).toBeLessThan(1e-8);
  expect([run.at([0.49, 0.3]).q, run.at([0.51, 0.3]).q, ...run.range.q]).toEqual(Array(4).fill(expect.closeTo(-4, 7)));
  expect(run.goals.heat).toBeCloseTo(4, 8);
});

test("avs-fe-alpha keeps the flux continuous, and not the gradient", async () => {
  const run = await solve(warming, { method: "avs-fe-alpha", refine: 1, steps: 2 });
  expect(run.errors.u.max).toBeLessThan(1e-7);
});

test("estimators see no error at an interface whose flux is continuous", async () => {
  const run = await solve(wallOf("triangle"), { estimate: true, refine: 1 });
  expect(Math.abs(run.estimate)).toBeLessThan(1e-8);
});

test.each(["quad", "triangle"])("adapt keeps the regions of %s cells, and estimates a goal in one", async (shape) => {
  const problem = {
    ...wallOf(shape),
    exact: { u: byRegion({ steel: "sin(4*x - 2)*exp(y)/4", "air gap": "sin(4*x - 2)*exp(y)" }) },
    manufactured: true,
    boundary: { "*": dirichlet("exact") },
    goals: { air: integral("u", { in: "air gap" }) },
  };
  const { runs, converged } = await adapt(problem, { goal: "air", tol: 5e-3 });
  const error = ((1 - Math.cos(2)) / 4) * (Math.E - 1) - runs.at(-1).goals.air;
  expect(converged && runs.length > 2).toBe(true);
  expect(Math.abs(error)).toBeLessThan(5e-3);
  expect(runs.at(-1).estimate / error).toBeCloseTo(1, 0);
});

test("a bar of two materials stretches by each one's modulus", async () => {
  const problem = {
    equation: elastodynamics({ young: conductivity, poisson: 0, density: byRegion({ steel: 8, "*": 1 }) }),
    mesh: halves("quad"),
    exact: { ux: kinked, uy: 0 },
    boundary: { "*": dirichlet("exact") },
  };
  expect((await solve(problem, { refine: 1 })).errors.ux.max).toBeLessThan(1e-9);
  const unsound = elastodynamics({ young: byRegion({ steel: 4, "*": -1 }) });
  await expect(solve({ ...problem, equation: unsound })).rejects.toThrow(/modulus is -1 at x = 0.75/);
});

test("the shock sensor reads coefficients by region", async () => {
  const run = (viscosity) =>
    solve(
      {
        equation: burgers({ viscosity }),
        mesh: halves("quad"),
        time: [0, 0.1],
        initial: { u: "x < 0.3 ? 1 : 0" },
        boundary: { left: dirichlet({ u: 1 }), "*": wall() },
      },
      { refine: 2, steps: 2 },
    );
  const [regional, formula] = [await run(byRegion({ steel: 1e-4, "*": 1 })), await run("x < 0.49999 ? 1e-4 : 1")];
  expect(regional.at([0.35, 0.5]).u).toBeCloseTo(formula.at([0.35, 0.5]).u, 2);
});

test("explicit methods take starting values and goals by region, and say why not coefficients", async () => {
  const still = {
    equation: advectionDiffusion({ velocity: [0, 1] }),
    mesh: halves("quad"),
    time: [0, 0.1],
    initial: { u: conductivity },
    boundary: { "*": dirichlet({ u: conductivity }) },
    goals: { steel: integral("u", { in: "steel" }) },
  };
  expect((await solve(still, { method: "finite-volume", refine: 1 })).goals.steel).toBeCloseTo(2, 12);
  await expect(solve(warming, { method: "cese" })).rejects.toThrow(/cannot take coefficients by region.*dg-time/);
});

test.each([
  [{ stel: 1, "*": 2 }, /diffusivity: Unknown region "stel".*"steel".*air gap/],
  [{ steel: 1 }, /No value is given for the region "air gap", as at x = 0.75/],
  [{ steel: 1, lower: 2, "*": 3 }, /"steel" and "lower" share cells/],
  [{ steel: 1, "*": "2*k" }, /diffusivity\.\*: Unknown symbol "k"/],
])("%j is refused", async (values, message) => {
  const problem = { ...wallOf("quad"), equation: advectionDiffusion({ diffusivity: byRegion(values) }) };
  await expect(solve(problem)).rejects.toThrow(message);
});

test("a mesh without regions, and a bed without a slope, are refused", async () => {
  await expect(solve({ ...wallOf("quad"), mesh: interval({ cells: 2 }) })).rejects.toThrow(/has no regions/);
  await expect(solve({ ...wallOf("quad"), equation: shallowWater({ bed: conductivity }) })).rejects.toThrow(/slope/);
});
