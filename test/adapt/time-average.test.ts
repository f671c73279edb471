import {
  adapt,
  advectionDiffusion,
  defineProblem,
  dirichlet,
  equation,
  force,
  InputError,
  integral,
  interval,
  navierStokes,
  neumann,
  type Problem,
  periodic,
  pointValue,
  rectangle,
  solve,
} from "stfem";
import { describe, expect, test } from "vitest";
import { fittedRows } from "../../src/adapt/average/fit.ts";
import { NO_TIES } from "../../src/mesh/adaptive/refinable.ts";
import { mapByRows } from "../../src/mesh/nodal-map.ts";
import { continuousSpace, nodePositions, type Space } from "../../src/mesh/space.ts";
import { runAdaptation } from "../../src/study/adapt.ts";
import { scratchFiles, withoutSeconds } from "../support/resuming.ts";

const [PLAIN, PRIMED] = ["time-average", "time-average-primed"];
const nextFile = scratchFiles();

function rod(goal = integral("u", { mean: [0, 2] }), diffusivity = "0.3", source = "-u^2"): Problem {
  return defineProblem({
    equation: equation({ fields: ["u"], flux: { u: [`-(${diffusivity})*dx(u)`] }, source: { u: source } }),
    mesh: interval({ cells: 12 }),
    time: [0, 2],
    exact: { u: "(1 + sin(2*pi*t))*sin(pi*x) + 3*x^2*t" },
    manufactured: true,
    boundary: { "*": dirichlet("exact") },
    goals: { mean: goal },
    defaults: { method: "dg-time", degree: 1, timeDegree: 2, steps: 16 },
  });
}

describe("the sums have the scheme's weights", () => {
  const problem = rod(integral("u", { during: [0.33, 1.71] }), "0.3 + 0.2*sin(5*t)");
  test.each([
    ["crank-nicolson", { dampedStart: true }],
    ["dg-time", {}],
    ["fractional-step-theta", {}],
  ])(
    "under %s they leave nothing at the run's own test functions, on a window that cuts steps",
    async (method, own) => {
      const option = { ...own, quadrature: 7 };
      const { estimateParts } = await solve(problem, { method, option, degree: 1, steps: 5, estimator: PLAIN });
      expect(Math.abs(estimateParts?.quadrature as number)).toBeLessThan(1e-11);
      expect(Math.abs(estimateParts?.eta1 as number)).toBeGreaterThan(1e-4);
    },
  );
});

describe("the primed estimate is the error", () => {
  test.each([
    [
      "a window that cuts steps, and a coefficient in time",
      rod(integral("u", { during: [0.33, 1.71] }), "0.3 + 0.2*sin(5*t)"),
    ],
    ["a point", rod(pointValue("u", 0.3, { mean: [1, 2] }))],
    ["a weight in time", rod(integral("u*sin(2*pi*t)", { mean: [0, 2] }))],
    ["a flux", rod(integral("dx(u)", { on: "left", mean: [0, 2] }), "0.3*exp(x)")],
  ])("of %s", async (_, problem) => {
    const { effectivity } = await solve(problem, { estimator: PRIMED });
    expect(Math.abs((effectivity as number) - 1)).toBeLessThan(0.15);
  });
});

test("on triangles the estimate has the error of Dirichlet data that are only interpolated", async () => {
  const problem = defineProblem({
    equation: advectionDiffusion({ diffusivity: 1 }),
    mesh: rectangle({ cells: 6, shape: "triangle" }),
    time: [0, 4],
    exact: { u: "(1 + sin(2*pi*t))*exp(x + y)" },
    manufactured: true,
    boundary: { "*": dirichlet("exact") },
    goals: { mean: integral("u", { mean: [0, 4] }) },
  });
  const run = await solve(problem, { method: "crank-nicolson", steps: 40, estimator: PLAIN });
  expect(run.effectivity).toBeCloseTo(1, 1);
  expect(run.estimateParts?.eta2).toBe(0);
  expect((run.estimateParts?.boundary as number) / (run.goalError as number)).toBeGreaterThan(0.2);
});

test("the error of a mean force on Taylor-Hood spaces is found under the theta scheme", async () => {
  const problem = defineProblem({
    equation: navierStokes({ viscosity: 0.5 }),
    mesh: rectangle({ cells: 4 }),
    time: [0, 1],
    exact: { u: "(1 + t)*exp(x)*cos(2*y)*2", v: "-(1 + t)*exp(x)*sin(2*y)", p: "t*sin(3*x*y)" },
    manufactured: true,
    boundary: { "*": dirichlet("exact") },
    goals: { drag: force("top", "x", { mean: [0, 1] }) },
  });
  const { effectivity } = await solve(problem, { method: "fractional-step-theta", steps: 8, estimator: PLAIN });
  expect(Math.abs((effectivity as number) - 1)).toBeLessThan(0.25);
});

test.each([1, 2])("the fit takes degree %i on triangles to any polynomial of one degree more", (degree) => {
  const mesh = rectangle({ x: [1, 3], cells: 4, shape: "triangle", mirrored: true }).build({ refine: 0 });
  const [space, richer] = [degree, degree + 1].map((own) => continuousSpace(mesh, own));
  const valuesOn = (own: Space): Float64Array => {
    const at = nodePositions(own);
    return new Float64Array(own.nodeCount).map((_, k) => (at[2 * k] - 2 * at[2 * k + 1]) ** (degree + 1) + at[2 * k]);
  };
  const fit = mapByRows(space.nodeCount, richer.nodeCount, fittedRows({ space, ties: NO_TIES }, richer));
  const wanted = valuesOn(richer);
  expect(Math.max(...fit.apply(valuesOn(space)).map((own, k) => Math.abs(own - wanted[k])))).toBeLessThan(1e-6);
});

describe("the loop", () => {
  const layered = defineProblem({
    equation: advectionDiffusion({ velocity: [1], diffusivity: 0.05 }),
    mesh: interval({ cells: 8 }),
    time: [0, 6],
    exact: { u: "(1 + sin(2*pi*t)/2)*(x - exp(20*(x - 1)))" },
    manufactured: true,
    boundary: { "*": dirichlet("exact") },
    goals: {
      mean: integral("u*x^2", { mean: [5, 6] }),
      last: integral("u"),
      energy: integral("u^2", { mean: [5, 6] }),
    },
    defaults: { method: "crank-nicolson", steps: 60 },
  });
  const options = { goal: "mean", estimator: PLAIN };

  test("meets a tolerance with the same steps, and skips the start if it may", async () => {
    const { runs, converged } = await adapt(layered, { ...options, tol: 5e-4, settle: 2 });
    expect(converged).toBe(true);
    expect(runs.map(({ steps }) => steps)).toEqual(runs.map((_, k) => (k === 0 ? 60 : 30)));
    expect(Math.abs(runs.at(-1)?.goalError as number)).toBeLessThan(5e-4);
    expect(Math.abs(runs[0].goalError as number)).toBeGreaterThan(2 * 5e-4);
  });

  test("lets a richer run say whether a nonlinear problem has met its tolerance", async () => {
    const { runs, converged } = await adapt(rod(), { ...options, cells: 4, tol: 4e-3 });
    expect([converged, runs[0].counts?.richerRuns, runs.at(-1)?.counts?.richerRuns]).toEqual([true, 0, 1]);
    expect(runs.at(-1)?.effectivity).toBeCloseTo(1, 1);
  });

  test("resumes between cycles", async () => {
    const [checkpoint, settled] = [nextFile(), { ...options, settle: 1 }];
    await adapt(layered, { ...settled, cycles: 2, checkpoint });
    let steps = 0;
    const resumed = await adapt(layered, { ...settled, cycles: 3, resume: checkpoint, onStep: () => steps++ });
    expect(withoutSeconds(resumed)).toEqual(withoutSeconds(await adapt(layered, { ...settled, cycles: 3 })));
    expect(steps).toBe(60 + 20);
  });

  test("holds no more after a long run than after a short one", async () => {
    const entriesOf = (value: unknown, seen = new Set<unknown>()): number => {
      if (typeof value !== "object" || value === null || seen.has(value)) return 1;
      seen.add(value);
      if (value instanceof Float64Array) return value.length;
      const members = value instanceof Map ? [...value.values()] : Object.values(value);
      return members.reduce((sum: number, member) => sum + entriesOf(member, seen), 1);
    };
    const held = async (steps: number): Promise<number[]> => {
      const tops = new Set<number>();
      const { cycles } = await runAdaptation(rod(), {
        ...{ ...options, steps, cycles: 2, marking: "fixed-fraction", fraction: 1 },
        onSlab: ({ slab }) => tops.add(slab.workspace.heap.mark()),
      });
      return [entriesOf(cycles), tops.size];
    };
    expect(await held(200)).toEqual(await held(20));
  });

  test("solve estimates the linear goals that have a window", async () => {
    expect(Object.keys((await solve(layered, { estimator: PLAIN })).estimates ?? {})).toEqual(["mean"]);
  });
});

describe("what has no stationary adjoint is refused", () => {
  const insulated = { ...rod(undefined, "1", "0"), boundary: { "*": neumann({ u: 0 }) } };
  const circling = { ...rod(), equation: advectionDiffusion({ velocity: [1] }), boundary: { left: periodic("right") } };
  test.each([
    [rod(integral("u^2", { mean: [0, 2] })), {}, /not linear in the fields.*pu-dwr/],
    [rod(integral("u")), {}, /taken at the end time.*"mean" or "during"/],
    [insulated, {}, /level of u.*singular.*pu-dwr/],
    [rod(), { method: "gls" }, /does not suit gls/],
    [rod(), { estimator: "pu-dwr", settle: 1 }, /settle.*time-average/],
    [rod(), { settle: -1 }, /settle/],
  ])("case %#", async (problem, options, message) => {
    const result = adapt(problem, { goal: "mean", estimator: PLAIN, cycles: 1, ...options });
    await expect(result).rejects.toThrow(message);
    await expect(result).rejects.toBeInstanceOf(InputError);
  });

  const exchanging = defineProblem({
    equation: equation({
      fields: ["a", "b"],
      flux: { a: ["-dx(a)"], b: ["-0.3*dx(b)"] },
      source: { a: "0.7*b - a", b: "a - 0.7*b" },
    }),
    mesh: interval({ cells: 7 }),
    time: [0, 1],
    initial: { a: "x", b: 0 },
    boundary: { "*": neumann({ a: 0, b: 0 }) },
    goals: { mean: integral("a*x", { mean: [0, 1] }) },
    defaults: { method: "crank-nicolson" },
  });
  test.each([circling, exchanging])("and so is an adjoint that turns out singular, case %#", async (problem) => {
    await expect(solve(problem, { estimator: PLAIN })).rejects.toThrow(/stationary adjoint.*pu-dwr/);
  });
});
