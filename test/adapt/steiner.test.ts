import {
  acoustics,
  adapt,
  advectionDiffusion,
  burgers,
  dirichlet,
  equation,
  integral,
  interval,
  outflow,
  pointValue,
  rectangle,
  shallowWater,
  solve,
  wall,
} from "stfem";
import { expect, test } from "vitest";
import { plannedTimes } from "../../src/adapt/steiner/step-plan.ts";
import { periodicSides } from "../support/orders.ts";

const method = "finite-volume";
const given = {
  mesh: interval({ cells: 100 }),
  time: [0, 1],
  manufactured: true,
  boundary: { "*": dirichlet("exact") },
};
const RAREFACTION = {
  equation: burgers(),
  mesh: interval({ cells: 100 }),
  time: [0, 1],
  exact: { u: "(1 + x)/(1 + t)" },
  boundary: { left: dirichlet("exact"), right: outflow() },
};
const STANDING_WAVE = {
  equation: acoustics(),
  mesh: interval({ cells: 100 }),
  time: [0, 1],
  exact: { p: "cos(pi*x)*cos(pi*t)", u: "sin(pi*x)*sin(pi*t)" },
  boundary: { "*": wall() },
};
const POROUS = {
  ...given,
  mesh: interval({ cells: 40 }),
  equation: equation({
    fields: ["u"],
    storage: { u: "u + (1 + x)*u^2/4" },
    flux: { u: ["u^3/3 + t*u"] },
    source: { u: "-u^2" },
  }),
  exact: { u: "1 + sin(3*x - 2*t)/2" },
};
const RIVER = {
  ...given,
  equation: shallowWater({ bed: "0.3*sin(3*x)", gravity: 1 }),
  exact: { eta: "1 + 0.1*sin(3*x - 2*t)", u: "0.2 + 0.1*cos(2*x + t)" },
};
const RING = {
  equation: advectionDiffusion({ velocity: [-0.7] }),
  mesh: interval({ cells: 100 }),
  time: [0, 1],
  exact: { u: "sin(2*pi*(x + 0.7*t))" },
  boundary: periodicSides(1),
};
const PLANE = {
  ...given,
  equation: advectionDiffusion({ velocity: ["1 + y/2", "0.5 - x/4"], reaction: 1 }),
  mesh: rectangle({ cells: 16, shape: "triangle" }),
  time: [0, 0.5],
  exact: { u: "1 + sin(3*x + 2*y - 2*t)" },
};

test.each([
  ["a mean weighted in time, between periodic sides", RING, integral("u*x*t", { mean: [0.2, 1] }), "explicit"],
  ["a point, off its cell's centre", RAREFACTION, pointValue("u", 0.619), "explicit"],
  [
    "an outlet, with nonlinear storage and a source",
    POROUS,
    integral("u^2", { on: "right", during: [0, 1] }),
    "implicit",
  ],
  ["sound between walls, at the end", STANDING_WAVE, integral("(1 + x)*p^2"), "implicit"],
  ["a river's speed over a bed, in a window", RIVER, integral("u*sin(pi*x)^2", { during: [0.13, 0.8] }), "explicit"],
  ["transport on triangles", PLANE, integral("(1 + x)*u^2"), "explicit"],
])("the estimate is the error to within a tenth for %s", async (_, problem, goal, scheme) => {
  const { effectivity } = await solve(
    { ...problem, goals: { goal } },
    { method, estimate: true, threads: 1, keep: "ends", option: { scheme } },
  );
  expect(Math.abs(effectivity - 1)).toBeLessThan(0.1);
});

const WEIGHTED = { ...RAREFACTION, goals: { weighted: integral("u*sin(pi*x)^2", { during: [0, 1] }) } };

test("the discrete adjoint's time part is what shorter steps would gain", async () => {
  const run = (steps) =>
    solve(WEIGHTED, { method, cells: 50, steps, estimate: true, option: { scheme: "implicit", dual: "discrete" } });
  const [long, short] = [await run(50), await run(100)];
  const gain = short.goals.weighted - long.goals.weighted;
  expect((long.estimateParts.time - short.estimateParts.time) / gain).toBeCloseTo(1, 0.7);
  expect(long.estimateParts.space / short.estimateParts.space).toBeCloseTo(1, 1);
});

test("the estimate sees a source that lies between the centroids", async () => {
  const problem = {
    equation: advectionDiffusion({ velocity: [1], source: "abs(x - 0.3) < 0.04" }),
    mesh: interval({ cells: 10 }),
    time: [0, 1],
    initial: { u: 0 },
    boundary: periodicSides(1),
    goals: { mass: integral("u") },
  };
  const { goals, estimate } = await solve(problem, { method, estimate: true });
  expect(goals.mass).toBe(0);
  // Quadrature resolves the edges of the source only roughly.
  expect(Math.abs(estimate / 0.08 - 1)).toBeLessThan(0.3);
});

test("states that do not fit in memory are computed again, with the same estimate", async () => {
  const options = { method, cells: 20, steps: 30, estimate: true, option: { scheme: "mixed" } };
  const [kept, recomputed] = [
    await solve(WEIGHTED, options),
    await solve(WEIGHTED, { ...options, adjointMemory: 2e-3 }),
  ];
  expect(kept.counts.implicitSteps).toBeGreaterThan(5);
  expect(kept.counts.implicitSteps).toBeLessThan(25);
  expect(recomputed.estimate / kept.estimate).toBeCloseTo(1, 10);
});

test("a plan gives equal errors to equal times or to equal steps, and leaps over no disturbance", () => {
  const [times, errors] = [[0, 10, 11, 12, 20], Float64Array.of(0, 1, 4, 0)];
  const rounded = (wishes) => plannedTimes(times, errors, wishes).map((time) => Number(time.toFixed(9)));
  expect(rounded({ rule: "steiner", tolerance: 20 })).toEqual([0, 11, 11.25, 11.5, 11.75, 20]);
  expect(rounded({ rule: "fewest", tolerance: 1.5 })).toEqual([0, 10.5, 11, 11.25, 11.5, 11.75, 20]);
  const mixed = rounded({ rule: "fewest", tolerance: 1.5, explicitStep: 0.05 });
  expect(mixed.slice(0, 5)).toEqual([0, 10.5, 11, 11.05, 11.1]);
});

test("adapt meets its tolerance with long steps before and after a pulse", async () => {
  const problem = {
    equation: advectionDiffusion({ velocity: [1], reaction: 0.5 }),
    mesh: interval({ cells: 10 }),
    time: [0, 40],
    exact: { u: "exp(-x/2)*(1 + exp(-(t - x - 20)^2))" },
    boundary: { left: dirichlet("exact"), right: outflow() },
    goals: { passed: integral("u^2", { on: "right", during: [0, 40] }) },
  };
  const { runs, converged } = await adapt(problem, { method, goal: "passed", tol: 0.2 });
  const { goals, cells, steps, times } = runs.at(-1);
  const exact = (40 + 2 * Math.sqrt(Math.PI) + Math.sqrt(Math.PI / 2)) / Math.E;
  expect([converged, runs.length > 2]).toEqual([true, true]);
  expect(Math.abs(goals.passed - exact)).toBeLessThan(0.2);
  expect(steps).toBeLessThan((40 * cells) / 0.8 / 5);
  expect(times.filter((time) => Math.abs(time - 20) > 6).length).toBeLessThan(steps / 4);
});

test("adapt keeps the grid where all of the error is in time", async () => {
  const problem = {
    equation: advectionDiffusion({ reaction: 3, source: "sin(5*t)" }),
    mesh: interval({ cells: 4 }),
    time: [0, 2],
    exact: { u: "(3*sin(5*t) - 5*cos(5*t))/34 + exp(-3*t)" },
    boundary: { "*": wall() },
    goals: { last: integral("u") },
  };
  const { runs, converged } = await adapt(problem, { method, goal: "last", tol: 1e-2, option: { rule: "steiner" } });
  expect([converged, runs.at(-1).cells]).toEqual([true, 4]);
  expect(Math.abs(runs.at(-1).goalError)).toBeLessThan(1e-2);
});

test("the estimator needs a goal, and refuses diffusion with a remedy", async () => {
  await expect(adapt(WEIGHTED, { method, tol: 0.1 })).rejects.toThrow(/without a goal; name one with --goal: weighted/);
  const viscous = { ...WEIGHTED, equation: burgers({ viscosity: 0.1 }) };
  await expect(solve(viscous, { method, estimate: true })).rejects.toThrow(/miss those of diffusion.*dg-time/);
});
