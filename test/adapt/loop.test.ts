import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import {
  adapt,
  advectionDiffusion,
  box,
  burgers,
  dirichlet,
  InputError,
  integral,
  interval,
  meshFile,
  neumann,
  periodic,
  pointValue,
  rectangle,
  solve,
} from "stfem";
import { describe, expect, test } from "vitest";
import { toCoarsen, toRefine } from "../../src/adapt/marking.ts";
import { sandbox } from "../support/cli.ts";

const { folder, run, write } = sandbox();
const last = (list) => list.at(-1);
const errorOf = ({ errors }) => errors.u.l2SpaceTime ?? errors.u.l2;

const front = {
  equation: burgers({ viscosity: 0.005 }),
  mesh: interval({ cells: 8 }),
  time: [0, 1],
  exact: { u: "(1 - tanh(50*(x - 0.25 - t/2)))/2" },
  boundary: { "*": dirichlet("exact") },
  goals: {
    mass: integral("u", { during: [0, 1] }),
    passed: pointValue("u", 0.5, { mean: [0, 1] }),
    left: integral("u"),
  },
};

describe.each([
  ["gls", { degree: 2 }],
  ["gls", { slabs: 2, coarsening: 0.001 }],
  ["avs-fe", { degree: 2 }],
  ["avs-fe", { degree: 2, slabs: 2, estimator: "residual", option: { auxiliary: "balanced" } }],
])("%s %j on a travelling front", (method, options) => {
  test("beats uniform refinement, and measures its goals on the adapted mesh", async () => {
    const { runs, uniform, converged } = await adapt(front, {
      method,
      steps: 8,
      tol: 1e-12,
      maxUnknowns: 5000,
      uniform: true,
      ...options,
    });
    const finest = last(runs);
    expect([converged, finest.unknowns <= 5000, finest.unknowns > 2000]).toEqual([false, true, true]);
    expect(errorOf(finest)).toBeLessThan(
      errorOf(uniform.findLast(({ unknowns }) => unknowns < 1.5 * finest.unknowns)) / 2,
    );
    expect(finest.estimate).toBeLessThan(runs[0].estimate / 10);
    const { mass, passed, left } = finest.goals;
    for (const [found, exact] of [
      [mass, 0.5],
      [passed, 0.5],
      [left, 0.75],
      [finest.totals.u[0], 0.25],
    ])
      expect(found).toBeCloseTo(exact, 2);
    expect(Math.abs(finest.at(0.41, 0.3).u - (1 - Math.tanh(0.5)) / 2)).toBeLessThan(0.05);
  });
});

test.each(["gls", "galerkin", "avs-fe"])("%s gains quickly at a re-entrant corner", async (method) => {
  const problem = {
    equation: advectionDiffusion({ diffusivity: 1 }),
    mesh: meshFile("meshes/l-shape.msh"),
    exact: { u: "(x^2 + y^2)^(1/3)*sin(2/3*mod(atan2(y, x) + 1e-9, 2*pi))" },
    initial: { u: 0 },
    boundary: { "*": dirichlet("exact") },
  };
  const { runs } = await adapt(problem, { method, degree: 2, cycles: 8, fraction: 0.7 });
  // Halving every cell would gain a factor of 2^(2/3), for four times the unknowns.
  expect(last(runs).unknowns).toBeLessThan(2 * runs[0].unknowns);
  expect(last(runs).estimate).toBeLessThan(runs[0].estimate / 3);
});

test.each(["gls", "avs-fe", "avs-fe-alpha"])(
  "%s finds a pulse that the first mesh misses, and follows it round a periodic line",
  async (method) => {
    const problem = {
      equation: advectionDiffusion({ velocity: [1], diffusivity: 0.001 }),
      mesh: interval({ cells: 4 }),
      time: [0, 0.5],
      exact: { u: "sqrt(0.002/(0.002 + 0.004*t))*exp(-(mod(x - t - 0.37, 1) - 0.5)^2/(0.002 + 0.004*t))" },
      boundary: { left: periodic("right") },
    };
    const steps = method === "avs-fe-alpha" ? 200 : 2;
    const { runs } = await adapt(problem, {
      method,
      degree: 2,
      steps,
      tol: 1e-9,
      cycles: 18,
      fraction: 0.8,
      maxUnknowns: 4000 * (steps > 2 ? 20 : 1),
    });
    expect(runs[0].estimate).toBeGreaterThan(1e-2);
    expect(last(runs).errors.u.max).toBeLessThan(0.02);
  },
);

test.each([
  ["gls", "hex"],
  ["avs-fe", "tet"],
])("%s keeps a linear solution exact as it refines in 3+1", async (method, shape) => {
  const problem = {
    equation: advectionDiffusion({ velocity: [1, 0.5, 0], diffusivity: 0.1 }),
    mesh: box({ cells: 2, shape }),
    time: [0, 1],
    exact: { u: "1.1 + 0.7*x - 0.3*y + z/3 + t/7" },
    manufactured: true,
    boundary: { front: neumann("exact"), "*": dirichlet("exact") },
  };
  const { runs } = await adapt(problem, { method, steps: 1, cycles: 3, marking: "fixed-fraction", fraction: 0.05 });
  expect(last(runs).cells).toBeGreaterThan(runs[0].cells);
  expect(last(runs).errors.u.max).toBeLessThan(1e-8);
});

test("the first cycle is the plain solve, and the loop stops at the tolerance", async () => {
  const heat = {
    equation: advectionDiffusion({ diffusivity: 0.1 }),
    mesh: rectangle({ cells: 4 }),
    time: [0, 1],
    exact: { u: "exp(-t)*sin(3*x*y)" },
    manufactured: true,
    boundary: { "*": dirichlet("exact") },
  };
  const { runs, converged, reason } = await adapt(heat, { tol: 0.02 });
  expect(errorOf(runs[0]) / errorOf(await solve(heat, { method: "gls" }))).toBeCloseTo(1, 8);
  expect([converged, reason, runs[0].cells]).toEqual([true, undefined, 64]);
  expect(runs.map(({ estimate }) => estimate <= 0.02)).toEqual(runs.map((own) => own === last(runs)));
});

test("cells are marked by their share of the estimate, by their number, or by a threshold", () => {
  const squares = [Float64Array.of(1, 9, 0), Float64Array.of(4, 4, 2)];
  const listed = (marked) => marked.map((own) => [...own]);
  expect(listed(toRefine(squares, "dorfler", 0.45))).toEqual([[1], []]);
  expect(listed(toRefine(squares, "dorfler", 0.5))).toEqual([[1], [0, 1]]);
  expect(listed(toRefine(squares, "fixed-fraction", 0.6))).toEqual([[1], [0, 1, 2]]);
  expect(listed(toRefine(squares, "threshold", 4))).toEqual([[1], []]);
  expect(listed(toCoarsen(squares, 0.1))).toEqual([[0, 2], []]);
});

test.each([
  [{}, /Say when to stop/],
  [{ tol: -1 }, /tol/],
  [{ tol: 1, method: "cese" }, /cannot refine.*gls, galerkin, avs-fe/],
  [{ tol: 1, method: "gls", estimator: "avs-fe" }, /does not suit gls.*residual/],
  [{ tol: 1, marking: "doerfler" }, /Did you mean "dorfler"/],
  [{ tol: 1, fraction: 2 }, /at most 1/],
  [{ tol: 1, fraction: 0.2, threshold: 1 }, /does not belong/],
  [{ tol: 1, degree: 2, timeDegree: 1 }, /one degree for space and time/],
  [{ tol: 1, method: "avs-fe", cells: 100000, steps: 100000 }, /GB.*fewer cells/],
])("%j is refused", async (options, message) => {
  const refusal = adapt(front, options);
  await expect(refusal).rejects.toThrow(InputError);
  await expect(refusal).rejects.toThrow(message);
});

test("a tolerance out of reach exits 1, says how far it got, and still writes its results", async () => {
  const { status, stdout, stderr } = await run(
    "adapt traffic --cells 8 --tol 1e-9 --max-unknowns 600 --json --out short",
  );
  const { runs, converged } = JSON.parse(stdout);
  expect([status, converged, last(runs).unknowns <= 600]).toEqual([1, false, true]);
  expect(stderr).toMatch(/estimate is .* with \d+ unknowns, above the tolerance of 1e-9.*--max-unknowns/);
  expect(existsSync(join(folder, "short/report.html"))).toBe(true);
  expect(JSON.parse(readFileSync(join(folder, "short/result.json"), "utf8")).runs).toHaveLength(runs.length);
});

test("a problem without a solution is refused with its cause", async () => {
  write(
    "floating.ts",
    `import { advectionDiffusion, defineProblem, neumann, rectangle } from "stfem";
    export default defineProblem({ equation: advectionDiffusion({ diffusivity: 1, source: 1 }), mesh: rectangle({ cells: 6 }), boundary: { "*": neumann({ u: 0 }) } });`,
  );
  for (const [method, cause] of Object.entries({ gls: /net supply of 1\./, "avs-fe": /fixes the level of u/ })) {
    const { status, stderr } = await run(`adapt floating.ts --tol 1e-2 --cycles 2 --method ${method}`);
    expect([status, stderr]).toEqual([2, expect.stringMatching(cause)]);
  }
});
