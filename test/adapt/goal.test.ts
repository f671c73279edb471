import {
  adapt,
  advectionDiffusion,
  burgers,
  defineMethod,
  dirichlet,
  equation,
  InputError,
  integral,
  interval,
  neumann,
  periodic,
  pointValue,
  rectangle,
  solve,
} from "stfem";
import { describe, expect, test } from "vitest";
import { visitBackwards } from "../../src/adapt/reverse.ts";
import { sandbox } from "../support/cli.ts";

const { run, write } = sandbox();
const last = (list) => list.at(-1);

const nonlinear = {
  equation: equation({
    fields: ["a", "b"],
    flux: { a: ["a^2/2 - (0.1 + 0.05*b^2)*dx(a)"], b: ["0.3*a*b - 0.2*dx(b)"] },
    source: { a: "-a*b", b: "a^2 - b" },
    storage: { a: "a + 0.1*a^3" },
  }),
  mesh: interval({ cells: 24 }),
  time: [0, 1],
  exact: { a: "1 + sin(3*x - 2*t)/2", b: "exp(-t)*cos(2*x) + x*t" },
  manufactured: true,
  boundary: { right: neumann("exact"), left: dirichlet("exact") },
  goals: {
    window: integral("a*b^2 + dx(a)^2", { during: [0.23, 0.81] }),
    point: pointValue("a*b", 0.5),
    history: pointValue("a*b", 0.5, { mean: [0.1, 0.9] }),
    wall: integral("a*b", { on: "right" }),
    flux: integral("dx(a)*b", { on: "left", mean: [0, 1] }),
  },
};

describe.each(["galerkin", "gls", "crank-nicolson", "dg-time"])("%s on a nonlinear system", (method) => {
  test.each(Object.keys(nonlinear.goals))("estimates the error of the goal %s", async (goal) => {
    const { effectivity, estimate, corrected, goals } = await solve(nonlinear, { method, steps: 24, goal });
    expect(effectivity).toBeGreaterThan(0.8);
    expect(effectivity).toBeLessThan(1.25);
    expect(corrected).toBe(goals[goal] + estimate);
  });
});

function linear(mesh, axes, changes = {}) {
  const point = [0.4, 0.3].slice(0, axes.length);
  const flux = {
    a: axes.map((axis) => `(0.5 + 0.2*t)*a - 0.1*d${axis}(a)`),
    b: axes.map((axis) => `0.3*a - 0.2*d${axis}(b)`),
  };
  return {
    equation: equation({
      fields: ["a", "b"],
      flux,
      source: { a: "sin(3*x + t) - b", b: "a" },
      storage: changes.storage,
    }),
    mesh,
    time: [0, 1],
    initial: { a: "cos(2*pi*x)", b: "x*(1 - x)" },
    boundary: changes.boundary ?? {
      right: neumann({ a: "t", b: 1 }),
      "*": dirichlet({ a: "cos(6*x + 3*t)", b: "sin(2*t + x)" }),
    },
    goals: {
      end: integral("a + x*b"),
      window: integral("a + dx(b)", { during: [0.23, 0.81] }),
      point: pointValue("a + dx(b)", point),
      history: pointValue("a", point, { mean: [0.1, 0.9] }),
      wall: integral("a + b", { on: "right" }),
    },
  };
}

const line = interval({ cells: 4 });
const squares = rectangle({ cells: 3 });
const rings = { bottom: periodic("top"), "*": dirichlet({ a: "t", b: "sin(2*pi*y)" }) };
const theta = defineMethod({
  name: "three-quarters",
  marching: "steps",
  spaces: { continuous: false, trialDegree: 0 },
  volume: "(0.75*dot(grad(u), grad(v)) + 0.25*dot(grad(previous(u)), grad(v)))/10",
  boundary: "boundaryFlux*v",
  bottom: "(u - previous(u))*v",
});

// Any slip in a transposed coupling, a tie or the data's share would leave a remainder.
test.each([
  ["slabs that do not match", linear(line, ["x"]), { method: "galerkin", slabs: 2, goal: "end" }],
  ["hanging nodes in space-time", linear(line, ["x"]), { method: "gls", slabs: 2, goal: "history" }],
  ["hanging nodes in space", linear(squares, ["x", "y"]), { method: "dg-time", goal: "point" }],
  ["periodic sides", linear(squares, ["x", "y"], { boundary: rings }), { method: "crank-nicolson", goal: "window" }],
  ["a damped start", linear(line, ["x"]), { method: "crank-nicolson", option: { dampedStart: true }, goal: "wall" }],
  ["a constraint", linear(line, ["x"], { storage: { b: 0 } }), { method: "crank-nicolson", goal: "end" }],
  ["a constraint in a slab", linear(line, ["x"], { storage: { b: 0 } }), { method: "gls", goal: "point" }],
  ["a user's method", linear(line, ["x"]), { method: theta, goal: "end" }],
])("for a linear problem with %s, both residuals give the change of the goal", async (_name, problem, options) => {
  const { runs } = await adapt(problem, { ...options, steps: 4, cycles: 3 });
  const { estimate, estimateParts, unknowns } = last(runs);
  expect(unknowns).toBeGreaterThan(runs[0].unknowns);
  expect(Math.abs(estimateParts.remainder / estimate)).toBeLessThan(1e-7);
  expect(estimateParts.primal / estimateParts.adjoint).toBeCloseTo(1, 6);
});

const wave = {
  equation: advectionDiffusion({ velocity: [0.5], diffusivity: 0.1 }),
  mesh: interval({ cells: 8 }),
  time: [0, 1],
  exact: { u: "exp(-0.9*t)*sin(3*(x - t/2))" },
  boundary: { "*": dirichlet("exact") },
  goals: { energy: integral("u^2") },
};

test.each([{ method: "crank-nicolson" }, { method: "dg-time", timeDegree: 0 }])(
  "the parts in space and time are the errors that refining each removes, for %o",
  async (options) => {
    const goalOn = async (cells, steps) => (await solve(wave, { ...options, cells, steps })).goals.energy;
    const { estimateParts, goals } = await solve(wave, { ...options, cells: 32, steps: 32, estimate: true });
    const ratios = [
      estimateParts.time / ((await goalOn(32, 1024)) - goals.energy),
      estimateParts.space / ((await goalOn(512, 32)) - goals.energy),
    ];
    for (const ratio of ratios) expect(Math.abs(ratio - 1)).toBeLessThan(0.2);
  },
);

test("a method that marches refines whichever part dominates", async () => {
  const grown = async (cells, steps) => {
    const { runs } = await adapt(wave, { method: "crank-nicolson", goal: "energy", cells, steps, cycles: 2 });
    return [runs[1].cells > cells, runs[1].steps > steps];
  };
  expect(await grown(128, 3)).toEqual([false, true]);
  expect(await grown(3, 64)).toEqual([true, false]);
});

test("solve with an estimate computes what it does without", async () => {
  const options = { method: "galerkin", steps: 6, slabs: 2, cells: 6 };
  const [plain, estimated] = [await solve(nonlinear, options), await solve(nonlinear, { ...options, estimate: true })];
  expect(estimated.goals).toEqual(plain.goals);
  expect(Object.keys(estimated.estimates)).toEqual(Object.keys(nonlinear.goals));
  expect(plain.estimate).toBeUndefined();
});

test("without a method, one is chosen that has the estimator", async () => {
  const transport = { ...wave, equation: advectionDiffusion({ velocity: [0.5] }) };
  expect((await solve(transport, { estimate: true })).method).toBe("gls");
  expect((await solve({ ...wave, equation: burgers() }, { estimate: true })).method).toBe("finite-volume");
  expect((await solve(transport, { estimator: "steiner" })).method).toBe("finite-volume");
  const { goal, estimate } = await solve(wave, { estimator: "residual" });
  expect([goal, estimate > 0]).toEqual([undefined, true]);
});

test("a window shorter than a step is not missed", async () => {
  const problem = { ...wave, goals: { glimpse: integral("u", { mean: [0.501, 0.502] }) } };
  expect((await solve(problem, { method: "dg-time", steps: 9, estimate: true })).effectivity).toBeCloseTo(1, 1);
});

test("an estimate does not depend on how many states are stored", async () => {
  const options = { method: "dg-time", steps: 23, estimate: true };
  const [all, few] = [await solve(wave, options), await solve(wave, { ...options, adjointMemory: 1e-3 })];
  expect(few.estimate / all.estimate).toBeCloseTo(1, 9);
  expect(few.counts.estimatorNewtonIterations).toBeGreaterThan(2 * all.counts.estimatorNewtonIterations);
});

test.each([1, 7, 100, 1000])(
  "%i steps are visited backwards, with each state right and few recomputed",
  async (steps) => {
    const visited = [];
    let advances = 0;
    const chain = {
      async advance(step, from) {
        advances++;
        return { state: from + step, record: from };
      },
      visit: (step, record) => visited.push([step, record]),
      stateBytes: 1,
      recordBytes: 1,
    };
    await visitBackwards(chain, 0, steps, 10);
    expect(visited).toEqual(Array.from({ length: steps }, (_, k) => [k, (k * (k - 1)) / 2 + 0]).reverse());
    expect(advances).toBeLessThanOrEqual(steps * Math.max(1, Math.ceil(Math.log10(steps))));
  },
);

test.each(["gls", "dg-time"])("%s meets a tolerance although the initial data jump between nodes", async (method) => {
  const problem = {
    equation: advectionDiffusion({ diffusivity: 0.05 }),
    mesh: interval({ x: [-2, 2], cells: 8 }),
    time: [0, 1],
    initial: { u: "x < 0.1 ? 1 : 0" },
    exact: { u: "(1 - erf((x - 0.1)/sqrt(0.2*t + 1e-300)))/2" },
    boundary: { left: dirichlet({ u: 1 }), right: dirichlet({ u: 0 }) },
    goals: { probe: pointValue("u", 0.3) },
  };
  const { runs, converged } = await adapt(problem, { method, goal: "probe", tol: 2e-3, steps: 4 });
  expect(converged).toBe(true);
  expect(Math.abs(last(runs).goalError)).toBeLessThan(3e-3);
});

const layers = {
  equation: advectionDiffusion({ diffusivity: "x < 0.37 ? 1 : 10" }),
  mesh: rectangle({ cells: 4 }),
  exact: { u: "(x < 0.37 ? x : 0.37 + (x - 0.37)/10)/0.433" },
  boundary: { left: dirichlet({ u: 0 }), right: dirichlet({ u: 1 }), "*": neumann({ u: 0 }) },
  goals: { goal: integral("u") },
};
const switchedOn = {
  ...wave,
  equation: advectionDiffusion({ diffusivity: 0.1, source: "t > 0.49 ? 1 : 0" }),
  exact: { u: "max(t - 0.49, 0)" },
  boundary: { "*": neumann({ u: 0 }) },
  goals: { goal: integral("u") },
};

// Each jump lies between a face of an early mesh and the nearest quadrature point. The values are by hand.
test.each([
  ["a diffusivity", layers, {}, (0.37 ** 2 / 2 + 0.37 * 0.63 + 0.63 ** 2 / 20) / 0.433],
  ["a diffusivity, under dwr", layers, { estimator: "dwr" }, (0.37 ** 2 / 2 + 0.37 * 0.63 + 0.63 ** 2 / 20) / 0.433],
  ["a source in time", switchedOn, { method: "dg-time", steps: 2 }, 0.51],
  [
    "a goal's weight",
    {
      ...switchedOn,
      exact: { u: "t + 1" },
      equation: advectionDiffusion({ diffusivity: 1, source: 1 }),
      goals: { goal: integral("x < 0.497 ? u : 0") },
    },
    { method: "gls" },
    0.994,
  ],
])("a tolerance is met although %s jumps inside cells", async (_name, problem, options, exact) => {
  const { runs, converged } = await adapt(problem, { ...options, goal: "goal", tol: 5e-4 });
  expect(converged).toBe(true);
  expect(Math.abs(exact - last(runs).goals.goal)).toBeLessThan(1e-3);
});

test("a jump along the mesh's faces causes no doubt", async () => {
  expect((await adapt(layers, { goal: "goal", tol: 1e-9, cells: [100, 1] })).runs).toHaveLength(1);
});

test("a pulse that the first mesh misses does not pass for a small error", async () => {
  const problem = {
    ...wave,
    equation: advectionDiffusion({ diffusivity: 1e-4 }),
    exact: { u: "exp(-(x - 0.37)^2/(9e-4 + 4e-4*t))*sqrt(9e-4/(9e-4 + 4e-4*t))" },
  };
  const options = { method: "dg-time", goal: "energy", cells: 2, steps: 2, tol: 1e-3 };
  expect((await adapt(problem, { ...options, cycles: 1 })).reason).toMatch(/do not resolve the initial data/);
  expect(Math.abs(last((await adapt(problem, options)).runs).goalError)).toBeLessThan(1.25e-3);
});

test("an indicator marks cells, but only an estimate meets a tolerance", async () => {
  const options = { method: "gls", goal: "energy", estimator: "residual", cells: 4, steps: 4 };
  const marked = last((await adapt(wave, { ...options, cycles: 2 })).runs);
  expect([marked.estimate, marked.indicator > 0]).toEqual([undefined, true]);
  const judged = last((await adapt(wave, { ...options, tol: 1e-3 })).runs);
  expect(judged.estimator).toBe("pu-dwr");
  expect(Math.abs(judged.goalError)).toBeLessThan(1.25e-3);
});

test.each([
  [wave, { goal: "enrgy" }, /Unknown goal "enrgy".*energy/],
  [{ ...wave, goals: {} }, { goal: "energy" }, /has no goals/],
  [{ ...wave, goals: { far: pointValue("u", 2) } }, { goal: "far" }, /not in the mesh/],
  [{ ...wave, goals: { late: integral("u", { mean: [0.5, 2] }) } }, { goal: "late" }, /must lie within/],
  [{ ...wave, goals: { area: integral("u > 0") } }, { goal: "area" }, /only by jumps.*tanh/],
  [wave, { goal: "energy", method: "cese" }, /cese cannot estimate.*galerkin, crank-nicolson, dg-time/],
  [wave, { goal: "energy", method: "dg-time", estimator: "residual" }, /does not suit dg-time.*pu-dwr/],
  [wave, { method: "gls", estimator: "pu-dwr" }, /needs a goal.*energy/],
  [wave, { method: "dg-time" }, /without a goal.*--goal: energy/],
  [wave, { goal: "energy", partition: "nodes" }, /hats, cells/],
  [wave, { goal: "energy", adjointMemory: 0 }, /adjointMemory/],
])("adapt refuses bad input, case %#", async (problem, options, message) => {
  const failure = await adapt(problem, { tol: 1e-3, ...options }).catch((error) => error);
  expect(failure).toBeInstanceOf(InputError);
  expect(failure.message).toMatch(message);
});

test("the command line meets a goal's tolerance for a user's file", async () => {
  write(
    "cooling.ts",
    `import { advectionDiffusion, defineProblem, dirichlet, interval, pointValue } from "stfem";
    export default defineProblem({
      equation: advectionDiffusion({ diffusivity: 0.1 }),
      mesh: interval({ cells: 4 }),
      time: [0, 1],
      initial: { u: "sin(pi*x)" },
      boundary: { "*": dirichlet({ u: 0 }) },
      goals: { centre: pointValue("u^2", 0.5) },
    });`,
  );
  const { status, stdout } = await run("adapt cooling.ts --goal centre --tol 1e-4 --json");
  const { goals, estimate, corrected, effectivity } = last(JSON.parse(stdout).runs);
  const exact = Math.exp(-0.2 * Math.PI ** 2);
  expect([status, effectivity]).toEqual([0, undefined]);
  expect(Math.abs(estimate)).toBeLessThan(1e-4);
  expect(Math.abs(exact - corrected)).toBeLessThan(0.25 * Math.abs(exact - goals.centre));
});
