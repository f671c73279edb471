import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import {
  adapt,
  box,
  dirichlet,
  elastodynamics,
  force,
  integral,
  interval,
  neumann,
  pointValue,
  rectangle,
  robin,
  solve,
  wall,
} from "stfem";
import { describe, expect, test } from "vitest";
import { separated } from "../../src/adapt/modal/separation.ts";
import { interpret } from "../../src/kernel/interpreter.ts";
import { NameScope } from "../../src/problem/scope.ts";
import { mul, sum } from "../../src/symbolic/algebra.ts";
import { COORDINATES } from "../../src/symbolic/calculus.ts";

const estimator = "modal-adjoint";
const free = neumann({});

/** A bar that is held on the left. The stiffness damps its higher modes beyond the critical. */
const bar = {
  equation: elastodynamics({ young: 2, density: "1 + x", damping: [0.2, 0.03] }),
  mesh: interval({ cells: 24 }),
  time: [0.5, 2],
  exact: { ux: "sin(2*x)*cos(3*t) + x^2*t" },
  manufactured: true,
  boundary: { left: wall(), right: neumann("exact") },
  goals: {
    tip: pointValue("ux", 1),
    momentum: integral("x*vx + 1"),
    drift: integral("ux*t", { on: "right", mean: [0.7, 1.61] }),
    work: integral("sin(pi*x/2)*(vx*cos(t) + ux)", { during: [0.5, 2] }),
  },
};

describe("the estimate is the error", () => {
  test("of final values, point values, boundary and time integrals, all from one run", async () => {
    const { estimates, goals } = await solve(bar, { estimator, steps: 30 });
    const better = await solve(bar, { method: "dg-time", degree: 4, cells: 6, steps: 12 });
    for (const [name, estimate] of Object.entries(estimates))
      expect(estimate / (better.goals[name] - goals[name]), name).toBeCloseTo(1, 1);
    expect(Object.keys(estimates)).toHaveLength(4);
  });

  test("of degree 2, under a load that travels", async () => {
    const travelling = { ...bar, exact: { ux: "x*sin(3*x - 2*t)" } };
    const run = await solve(travelling, { estimator, goal: "momentum", degree: 2, cells: 6, steps: 20 });
    expect(run.effectivity).toBeCloseTo(1, 1);
  });

  test("of a free body in 3D", async () => {
    const block = {
      equation: elastodynamics({ poisson: 0.25 }),
      mesh: box({ cells: [4, 1, 1], y: [0, 0.25], z: [0, 0.25] }),
      time: [0, 1],
      exact: { ux: "cos(pi*x)*sin(2*t) + t^3", uy: "t*x", uz: 0 },
      manufactured: true,
      boundary: { "*": neumann("exact") },
      goals: { shift: integral("ux*(1 + cos(pi*x)) + x*uy") },
    };
    expect((await solve(block, { estimator, modes: 30, steps: 8 })).effectivity).toBeCloseTo(1, 1);
  });
});

test("without a tolerance the steps are those of crank-nicolson", async () => {
  const plucked = { ...bar, exact: undefined, manufactured: false, initial: { ux: "x^2" } };
  const goals = { ...bar.goals, pull: force("left", "x"), meanPull: force("left", "x", { mean: [0.6, 1.9] }) };
  const problem = { ...plucked, goals, boundary: { left: wall(), right: neumann({ ux: "t" }) } };
  const options = { method: "crank-nicolson", steps: 12, probe: [[0.4]] };
  const [plain, led] = [
    await solve(problem, options),
    await solve(problem, { ...options, estimator, goal: "tip", blocks: 3 }),
  ];
  for (const name of Object.keys(goals)) expect(led.goals[name]).toBeCloseTo(plain.goals[name], 10);
  expect(led.histories.probes[0].vx.values).toEqual(
    plain.histories.probes[0].vx.values.map((own) => expect.closeTo(own, 10)),
  );
});

test("a blow far shorter than a step gives a free bar all of its momentum", async () => {
  const struck = {
    equation: elastodynamics(),
    mesh: interval({ cells: 4 }),
    time: [0, 1],
    initial: { ux: 0 },
    boundary: { left: neumann({ ux: "1e6*max(0, 1 - 1e6*abs(t - 0.3137))" }), right: free },
    goals: { centre: integral("ux") },
  };
  const run = await solve(struck, { estimator, steps: 3 });
  expect(run.totals.vx[1]).toBeCloseTo(1, 8);
  expect(run.corrected).toBeCloseTo(1 - 0.3137, 8);
});

test.each(["quad", "triangle"])("a sweep on %ss meets its tolerance, with a mesh for each block", async (shape) => {
  const sheet = {
    equation: elastodynamics({ poisson: 0.3 }),
    mesh: rectangle({ cells: 4, shape }),
    time: [0, 1],
    exact: { ux: "x*sin(2*x + y)*exp(-4*t)", uy: "x*y*exp(-4*t)" },
    manufactured: true,
    boundary: { left: wall(), "*": neumann("exact") },
    goals: { shift: integral("ux*sin(pi*x/2)") },
  };
  const { runs, converged } = await adapt(sheet, { estimator, goal: "shift", tol: 1e-2, blocks: 3, modes: 20 });
  const { blocks, goalError, estimate, estimateParts, cells } = runs.at(-1);
  expect(converged).toBe(true);
  expect(Math.abs(goalError)).toBeLessThan(1e-2);
  // The parts nearly cancel, so it is to their size that the estimate is accurate.
  expect(Math.abs(estimate - goalError)).toBeLessThan(0.1 * Math.abs(estimateParts.space));
  expect(blocks[2].cells).toBeLessThan(blocks[0].cells);
  expect(cells).toBe(blocks.reduce((all, own) => all + own.cells * own.steps, 0));
});

test("the report and the files show every block", async () => {
  const out = mkdtempSync(join(tmpdir(), "modal-"));
  await adapt(bar, { estimator, goal: "work", tol: 0.1, cells: 6, blocks: 3, out });
  const [files, page] = [readdirSync(out), readFileSync(join(out, "report.html"), "utf8")];
  rmSync(out, { recursive: true });
  expect(files.filter((name) => /^mesh.*vtu$/.test(name))).toHaveLength(3);
  expect(page).toContain("Blocks of the last run");
});

describe("a tolerance is not claimed", () => {
  test("if the modes miss the goal", async () => {
    const { converged, reason } = await adapt(bar, { estimator, goal: "momentum", tol: 1e-3, modes: 1, blocks: 2 });
    expect([converged, reason]).toEqual([false, expect.stringMatching(/represent the goal poorly.*--modes/)]);
    expect((await solve(bar, { estimator, goal: "momentum", modes: 1 })).warning).toMatch(/poorly/);
  });

  test("while the mesh has outrun the adjoint", async () => {
    const ringing = {
      ...bar,
      equation: elastodynamics(),
      time: [0, 2.5],
      exact: { ux: "sin(3*pi*x/2)*cos(3*pi*t/2)" },
      goals: { shape: integral("sin(3*pi*x/2)*ux") },
    };
    const options = { estimator, goal: "shape", tol: 5e-3, cells: 3, blocks: 1 };
    const { runs, converged } = await adapt(ringing, options);
    expect(Math.abs(runs[0].estimate)).toBeLessThan(5e-3);
    expect(Math.abs(runs[0].estimateParts.outrun)).toBeGreaterThan(5e-3);
    expect([converged, runs.at(-1).counts.halvingsOfTheFirstMesh > 0]).toEqual([true, true]);
  });

  test("if the unknowns run out", async () => {
    const { reason, runs } = await adapt(bar, { estimator, goal: "work", tol: 1e-6, blocks: 2, maxUnknowns: 2000 });
    expect(reason).toMatch(/--max-unknowns/);
    expect(runs[0].unknowns).toBeLessThan(2100);
  });
});

test.each([
  [{ goals: { tip: integral("energy") } }, {}, "goal that is linear"],
  [{ goals: { tip: force("left", "x") } }, {}, "cannot follow the force"],
  [{ goals: { tip: integral("ux*sin(x - t)", { during: [1, 2] }) } }, {}, "moves"],
  [{ equation: elastodynamics({ young: "1 + t" }) }, {}, "does not change with time"],
  [{ equation: elastodynamics({ force: ["-ux^3"] }) }, {}, "linear equation"],
  [{ boundary: { left: wall(), right: robin({ vx: { coefficient: 1 } }) } }, {}, "Rayleigh's"],
  [{ boundary: { left: dirichlet({ vx: 1 }), right: free } }, {}, 'on the boundary "left"'],
  [{}, { method: "dg-time" }, "does not suit dg-time"],
  [{}, { marking: "dorfler" }, "no other marking"],
  [{}, { modes: 0 }, "modes: Expected a whole number"],
  [{}, { estimator: "pu-dwr", blocks: 2 }, "Only the estimator modal-adjoint"],
])("what it cannot treat is refused: %#", (change, options, message) =>
  expect(adapt({ ...bar, ...change }, { estimator, goal: "tip", tol: 1e-2, ...options })).rejects.toThrow(message),
);

test("pu-dwr estimates elastic waves too", async () => {
  const run = await solve(bar, { method: "crank-nicolson", goal: "momentum", cells: 12, steps: 12 });
  expect([run.estimator, run.effectivity]).toEqual(["pu-dwr", expect.closeTo(1, 1)]);
});

test.each([
  ["(x + t)*(sin(t) - x)/(1 + t)", 4],
  ["x < 0.5 and t < 1 ? x*t : 2", 4],
  ["(x > 0.5 or t > 1)*t + exp(-(x - t)^2)", 4],
])("the products of %s sum to it", (formula, most) => {
  const expr = NameScope.root(1, true, {}, {}).parse(formula, []);
  const terms = separated(expr);
  const evaluate = interpret([expr, sum(terms.map(({ time, rest }) => mul(time, rest)))], COORDINATES);
  expect(terms.length).toBeLessThanOrEqual(most);
  for (const [x, t] of [
    [0.2, 0.3],
    [0.2, 1.4],
    [0.9, 0.3],
    [0.9, 1.4],
  ]) {
    const [whole, summed] = evaluate([x, 0, 0, t]);
    expect(summed).toBeCloseTo(whole, 13);
  }
});
