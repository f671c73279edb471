import {
  adapt,
  advectionDiffusion,
  burgers,
  defineProblem,
  dirichlet,
  equation,
  integral,
  interval,
  outflow,
  pointValue,
  rectangle,
  SolverError,
  solve,
} from "stfem";
import { describe, expect, test } from "vitest";
import znd from "../../problems/znd.ts";
import { updatedMeshes } from "../../src/adapt/hebeker/outer-loop.ts";
import { treeOf } from "../../src/mesh/adaptive/tree.ts";
import { cellMeasures } from "../../src/mesh/geometry.ts";
import { Layer } from "../../src/methods/sdfem/layer.ts";
import { order, periodicSides } from "../support/orders.ts";

const method = "sdfem";

const hump = defineProblem({
  equation: advectionDiffusion({ velocity: [1], diffusivity: 0.01 }),
  mesh: interval({ cells: 16 }),
  time: [0, 0.25],
  manufactured: true,
  exact: { u: "exp(-40*(x - t - 0.4)^2)" },
  boundary: { "*": dirichlet("exact") },
  goals: {
    square: integral("u^2"),
    peak: pointValue("u", [0.62]),
    passing: pointValue("u", [0.53], { during: [0, 0.2] }),
  },
});

const shock = defineProblem({
  equation: burgers(),
  mesh: interval({ cells: 10 }),
  time: [0, 0.3],
  initial: { u: "x > 0.13 and x < 0.456 ? 1 : 0" },
  boundary: periodicSides(1),
});

test("a nonlinear problem converges at second order, with shock capturing on", async () => {
  const wave = { ...hump, equation: burgers(), exact: { u: "2 + sin(2*pi*(x - t))/2" }, boundary: periodicSides(1) };
  expect(await order(wave, { method, cells: 32, steps: 8, levels: 2 })).toBeGreaterThan(1.9);
});

test("a jump inside a cell keeps its total, and the shock its speed in any units", async () => {
  for (const [length, speed] of [
    [1, 1],
    [1000, 300],
  ]) {
    const problem = {
      ...shock,
      mesh: interval({ x: [0, length], cells: 50 }),
      time: [0, (0.3 * length) / speed],
      initial: { u: `x > ${0.13 * length} and x < ${0.456 * length} ? ${speed} : 0` },
    };
    const solution = await solve(problem, { method });
    for (const total of solution.totals.u) expect(total / (length * speed)).toBeCloseTo(0.326, 8);
    expect(solution.at(0.606 * length).u / speed).toBeCloseTo(0.5, 0.5);
    expect(solution.range.u[0] / speed).toBeGreaterThan(-0.1);
  }
});

test("the sweeps stop at their limit and tell what is left, and a blow-up is an error", async () => {
  const [few, many] = [
    await solve(shock, { method, option: { sweeps: 2 } }),
    await solve(shock, { method, option: { sweeps: 50, sweepTolerance: 1e-8 } }),
  ];
  expect(few.counts.stepsAtSweepLimit).toBe(few.steps);
  expect(few.counts.largestSweepRemainder).toBeGreaterThan(1e-4);
  expect(many.counts.stepsAtSweepLimit).toBe(0);
  expect(many.counts.largestSweepRemainder).toBeLessThan(1e-8);
  const undefinedSoon = equation({ fields: ["u"], flux: {}, source: { u: "-10 + sqrt(u)" } });
  await expect(solve({ ...shock, equation: undefinedSoon, initial: { u: 1 } }, { method })).rejects.toThrow(
    SolverError,
  );
});

test.each([
  ["intervals", shock.mesh, 1],
  ["quadrilaterals", rectangle({ cells: 4 }), 2],
  ["triangles", rectangle({ cells: 4, shape: "triangle" }), 2],
])("totals are kept from mesh to mesh, on %s", async (_name, mesh, dimension) => {
  const problem = {
    ...shock,
    mesh,
    initial: { u: `exp(-30*((x - 0.4)^2${dimension > 1 ? " + (y - 0.4)^2" : ""}))` },
    boundary: periodicSides(dimension),
    goals: { square: integral("u^2") },
  };
  const { runs } = await adapt(problem, { method, goal: "square", steps: 3, cycles: 3, fraction: 0.3 });
  expect(runs[2].cells).toBeGreaterThan(runs[1].cells);
  expect(runs[2].totals.u[1]).toBeCloseTo(runs[2].totals.u[0], 9);
});

describe("the dual estimate", () => {
  test("is a few times the L2 error, and falls with it", async () => {
    const [coarse, fine] = [
      await solve(hump, { method, estimate: true, steps: 4 }),
      await solve(hump, { method, estimate: true, cells: 32, steps: 8 }),
    ];
    for (const { estimate, errors } of [coarse, fine]) {
      expect(estimate / errors.u.l2).toBeGreaterThan(1);
      expect(estimate / errors.u.l2).toBeLessThan(20);
    }
    expect(coarse.estimate / fine.estimate).toBeGreaterThan(2);
  });

  test.each(Object.keys(hump.goals))("bounds the error of the goal %s", async (goal) => {
    const { effectivity } = await solve(hump, { method, goal, steps: 4 });
    expect(effectivity).toBeGreaterThan(1);
  });

  test("covers the fuel that a coarse mesh burns too early", async () => {
    expect((await solve(znd, { method, goal: "fuel", cells: 80, steps: 10 })).effectivity).toBeGreaterThan(1);
  });

  test("is the same if the steps do not fit in memory", async () => {
    const options = { method, goal: "square", steps: 6 };
    const { estimate } = await solve(hump, options);
    expect((await solve(hump, { ...options, adjointMemory: 1e-3 })).estimate).toBe(estimate);
  });

  test("vanishes for a goal that the scheme conserves", async () => {
    const { estimate } = await solve({ ...shock, goals: { mass: integral("u") } }, { method, goal: "mass", steps: 4 });
    expect(estimate).toBeLessThan(1e-6);
  });
});

describe("the outer loop", () => {
  test("splits large indicators and the cells between them, and merges pairs of small ones", () => {
    const eighths = treeOf(interval({ cells: 4 }).build({ refine: 0 })).adapted([0, 1, 2, 3]);
    const [layer] = updatedMeshes([new Layer(eighths, 0, 1)], [Float64Array.of(0, 0, 0.5, 0, 3, 0.5, 3, 0.5)]);
    expect([...cellMeasures(layer.mesh)].map((size) => 1 / size)).toEqual([4, 8, 8, 16, 16, 16, 16, 16, 16, 8]);
  });

  test("raises c_sd while the estimate falls, returns to the best, and meets a tolerance", async () => {
    const { runs, converged } = await adapt(hump, { method, steps: 8, tol: 0.02 });
    const tried = runs.map(({ options }) => options.streamlineDiffusion);
    const refined = runs.findIndex(({ cells }) => cells > runs[0].cells);
    expect(tried.slice(0, 2)).toEqual([0.02, 0.02 * 1.33]);
    expect(runs[refined - 1].estimate).toBeGreaterThan(0.999 * runs[refined - 2].estimate);
    expect(tried[refined]).toBe(tried[refined - 2]);
    expect(converged).toBe(true);
    expect(runs.at(-1).errors.u.l2).toBeLessThan(0.02);
  });

  test("gives up on a tolerance that a jump puts out of reach, and says why", async () => {
    const problem = { ...shock, time: [0, 0.01], boundary: { "*": outflow() } };
    const { converged, reason } = await adapt(problem, {
      method,
      cells: 2,
      steps: 1,
      tol: 1e-6,
      option: { streamlineDiffusion: 0.3 },
    });
    expect(converged).toBe(false);
    expect(reason).toMatch(/meshes.*the least was .* in cycle \d+\. It is a loose bound.*Raise --tol/);
  });
});
