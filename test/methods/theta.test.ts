import {
  adapt,
  advectionDiffusion,
  converge,
  dirichlet,
  elastodynamics,
  equation,
  force,
  integral,
  interval,
  navierStokes,
  neumann,
  outflow,
  pointValue,
  rectangle,
  solve,
  wall,
} from "stfem";
import { expect, test } from "vitest";
import { patchesOf, refinedTimes } from "../../src/adapt/theta/patches.ts";

const method = "fractional-step-theta";

/** The spaces hold the exact solutions below, so all of the error is in time. */
const constrained = {
  equation: equation({
    fields: ["u", "c"],
    storage: { u: "u + u^2", c: 0 },
    flux: { u: ["-dx(u)/10"], c: ["-dx(c)"] },
    source: { u: "c*u", c: "u" },
  }),
  mesh: interval({ cells: 2 }),
  time: [0, 1],
  initial: { u: "1 + x" },
  exact: { u: "(1 + x)*cos(t)", c: "exp(t)*(1 + x^2)" },
  manufactured: true,
  boundary: { left: dirichlet("exact"), right: neumann({ u: "cos(t)/10", c: "2*exp(t)" }) },
  goals: {
    point: pointValue("u", 0.6),
    held: integral("c"),
    edge: integral("c*u", { on: "right", during: [0.3, 0.8] }),
  },
};

const flow = {
  equation: navierStokes({ viscosity: 0.1 }),
  mesh: rectangle({ cells: 2 }),
  time: [0, 1],
  exact: { u: "sin(2*t)*y^2", v: "t^2*x^2", p: "exp(t)*(x - 0.5)" },
  manufactured: true,
  boundary: { "*": dirichlet("exact") },
  goals: {
    p: pointValue("p", [0.9, 0.3]),
    push: force("right", "x"),
    meanPush: force("right", "x", { mean: [0.5, 1] }),
  },
};

const bar = {
  equation: elastodynamics({ young: 2 }),
  mesh: interval({ cells: 2 }),
  time: [0, 1],
  exact: { ux: "x^2*sin(3*t) + x*t^2", vx: "3*x^2*cos(3*t) + 2*x*t" },
  manufactured: true,
  boundary: { left: dirichlet("exact"), right: neumann({ ux: "4*sin(3*t) + 2*t^2" }) },
  goals: { tip: pointValue("ux", 1) },
};

test("a constraint without initial values is of second order too", async () => {
  const { rates } = await converge(constrained, { method, steps: 8, levels: 2, in: "time" });
  for (const name of ["u", "c"]) expect(rates[name].l2[0]).toBeCloseTo(2, 1);
});

test.each([0.55, 0.5858])("pressures and forces are of second order with theta = %d", async (theta) => {
  const { runs, rates } = await converge(flow, { method, steps: 16, levels: 2, in: "time", option: { theta } });
  expect(Math.abs(rates.p.l2[0] - 2)).toBeLessThan(0.15);
  expect(Math.abs(Math.log2((runs[0].goals.push - Math.E / 2) / (runs[1].goals.push - Math.E / 2)) - 2)).toBeLessThan(
    0.15,
  );
});

test.each([
  ["a constraint", constrained, {}],
  ["a flow", flow, { push: Math.E / 2, meanPush: Math.E - Math.sqrt(Math.E) }],
  ["a solid", bar, {}],
])("the estimates for %s are within a tenth of the errors", async (_, problem, exact) => {
  for (const goal of Object.keys(problem.goals)) {
    const run = await solve(problem, { method, steps: 36, goal });
    expect(Math.abs(run.estimate / (run.goalError ?? exact[goal] - run.goals[goal]) - 1), goal).toBeLessThan(0.1);
    expect(run.estimateLeavesOut).toBe("space");
  }
});

test("an estimate leaves the run as it is, on triangles too", async () => {
  const problem = {
    equation: advectionDiffusion({ diffusivity: 1, source: "exp(5*x*y)" }),
    mesh: rectangle({ cells: 2, shape: "triangle", mirrored: true }),
    time: [0, 1],
    initial: { u: 0 },
    boundary: { "*": outflow() },
    goals: { heat: integral("u*x") },
  };
  const [plain, estimated] = [
    await solve(problem, { method, steps: 4 }),
    await solve(problem, { method, steps: 4, estimate: true }),
  ];
  expect(estimated.goals).toEqual(plain.goals);
});

test("states that do not fit in memory are computed again", async () => {
  const options = { method, steps: 12, goal: "point" };
  const [kept, again] = [
    await solve(constrained, options),
    await solve(constrained, { ...options, adjointMemory: 4e-4 }),
  ];
  expect(again.estimate / kept.estimate).toBeCloseTo(1, 6);
});

test.each([undefined, "dorfler"])(
  "the loop refines steps around a kink, and none after the goal: %s",
  async (marking) => {
    const problem = {
      equation: advectionDiffusion({ diffusivity: 1 }),
      mesh: interval({ cells: 3 }),
      time: [0, 1],
      initial: { u: 0 },
      boundary: { left: dirichlet({ u: "min(t, 0.17)" }), right: outflow() },
      goals: { heat: integral("u", { mean: [0.3, 0.6] }) },
    };
    const { runs, converged } = await adapt(problem, { method, steps: 6, goal: "heat", tol: 2e-6, marking });
    const [first, last] = [runs[0], runs.at(-1)];
    const fine = await solve(problem, { method: "dg-time", degree: 2, timeDegree: 3, steps: 100 });
    expect(converged).toBe(true);
    expect(Math.abs(last.goals.heat - fine.goals.heat)).toBeLessThan(2e-6);
    expect(last.cells).toBe(3);
    expect(first.times).toEqual(expect.arrayContaining([0.3, 0.6]));
    const late = ({ times }) => times.filter((time) => time > 0.61).length;
    expect(late(last)).toBe(late(first));
  },
);

test("data that jump at the start do not stall the loop, nor end it early", async () => {
  const lid = {
    equation: navierStokes({ viscosity: 0.05 }),
    mesh: rectangle({ cells: 2 }),
    time: [0, 1],
    initial: { u: 0, v: 0 },
    boundary: { "*": wall(), top: dirichlet({ u: 1, v: 0 }) },
    goals: { moment: integral("u*y^2") },
  };
  const { runs, converged } = await adapt(lid, { method, goal: "moment", tol: 1e-5, cycles: 12 });
  const fine = await solve(lid, { method: "dg-time", timeDegree: 2, steps: 16 });
  expect(converged).toBe(true);
  expect(Math.abs(runs.at(-1).goals.moment - fine.goals.moment)).toBeLessThan(1e-5);
});

test("patches are halved above the mean, and merged neither across a break nor beyond the longest step", () => {
  const times = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10];
  const [patches, errors] = [patchesOf(times, [0, 4, 10]), Float64Array.of(1, 1, 0, 0, 0, 0, 0, 0, 0, 0)];
  const refined = (longestStep: number) => refinedTimes(times, patches, errors, { tolerance: 0.1, longestStep });
  expect(refined(2)).toEqual([0, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 9, 10]);
  expect(refined(1)).toEqual([0, 0.5, 1, 1.5, ...times.slice(2)]);
});
