import { describe, expect, it, vi } from "vitest";
import {
  adapt,
  box,
  converge,
  defineProblem,
  dirichlet,
  equation,
  euler,
  force,
  integral,
  interval,
  navierStokes,
  neumann,
  outflow,
  periodic,
  pointValue,
  rectangle,
  solve,
  wall,
} from "../../src/index.ts";
import { LinearSolver } from "../../src/linalg/linear-solver.ts";

const kovasznay = (shape) =>
  defineProblem({
    parameters: { l: 20 - Math.sqrt(400 + 4 * Math.PI ** 2) },
    equation: navierStokes({ viscosity: 1 / 40 }),
    mesh: rectangle({ x: [-0.5, 1], y: [0, 1], cells: 6, shape }),
    exact: { u: "1 - exp(l*x)*cos(2*pi*y)", v: "l/(2*pi)*exp(l*x)*sin(2*pi*y)", p: "(1 - exp(2*l*x))/2" },
    initial: { u: 0, v: 0, p: 0 },
    boundary: { "*": dirichlet("exact") },
  });

const taylorGreen = defineProblem({
  parameters: { nu: 0.05 },
  equation: navierStokes({ viscosity: "nu" }),
  mesh: rectangle({ cells: 4 }),
  time: [0, 0.5],
  exact: {
    u: "-cos(pi*x)*sin(pi*y)*exp(-2*nu*pi^2*t)",
    v: "sin(pi*x)*cos(pi*y)*exp(-2*nu*pi^2*t)",
    p: "-(cos(2*pi*x) + cos(2*pi*y))/4*exp(-4*nu*pi^2*t)",
  },
  boundary: { "*": dirichlet("exact") },
});

const channel = (rest, options = {}) =>
  defineProblem({
    equation: navierStokes({ viscosity: 0.5, ...options }),
    mesh: rectangle({ x: [0, 2], cells: [3, 2], shape: "triangle" }),
    ...rest,
  });
const poiseuille = { left: dirichlet({ u: "4*y*(1 - y)", v: 0 }), right: outflow(), "*": wall() };

describe("orders", () => {
  it.each([
    ["galerkin", "quad", 2, "auto", 3, 2],
    ["galerkin", "triangle", 3, "auto", 4, 3],
    ["galerkin", "quad", 2, "equal-order", 3, 2],
    ["galerkin", "triangle", 1, "auto", 2, 1],
    ["gls", "triangle", 2, "equal-order", 3, 2],
  ])("of Kovasznay's flow under %s on %s cells of degree %i, %s", async (method, shape, degree, pairing, u, p) => {
    const cells = [24, 6, 12][degree - 1];
    const { rates } = await converge(kovasznay(shape), { method, degree, cells, levels: 2, option: { pairing } });
    expect(rates.u.l2[0]).toBeGreaterThan(u - 0.15);
    expect(rates.p.l2[0]).toBeGreaterThan(p - 0.15);
  });

  it.each([
    ["crank-nicolson", 2, 2],
    ["dg-time", 3, 2],
    ["gls", 3, 2],
    ["galerkin", 3, 2],
  ])("of the Taylor-Green vortex under %s", async (method, u, p) => {
    const { rates } = await converge(taylorGreen, { method, cells: 3, steps: 2, levels: 2 });
    // The theory of whole slabs is for their own norm.
    const [velocity, pressure] = [rates.u, rates.p].map(({ l2, l2SpaceTime = l2 }) => l2SpaceTime[0]);
    expect(velocity).toBeGreaterThan(u - 0.15);
    expect(pressure).toBeGreaterThan(p - 0.15);
  });

  it("in time, of velocity, pressure and force, from Crank-Nicolson", async () => {
    // The spaces hold this flow, so all of the error is in time. On the right, p pushes with 2 cos(3t) + 1/2.
    const flow = channel({
      time: [0, 1],
      exact: { u: "sin(3*t)*y^2", v: "sin(2*t)*x^2", p: "x*cos(3*t) + y" },
      manufactured: true,
      boundary: { left: neumann("exact"), "*": dirichlet("exact") },
      goals: { push: force("right", "x") },
    });
    const { runs, rates } = await converge(flow, { method: "crank-nicolson", steps: 20, levels: 2, in: "time" });
    const errors = runs.map(({ goals }) => goals.push - 2 * Math.cos(3) - 0.5);
    for (const rate of [rates.u.l2[0], rates.p.l2[0], Math.log2(errors[0] / errors[1])])
      expect(rate).toBeGreaterThan(1.85);
  });
});

it("stabilises equal orders alike whatever the order of a triangle's vertices", async () => {
  // Half a turn maps the mesh to itself, and each cell's first vertex to another.
  const [upright, turned] = await Promise.all(
    [{ top: dirichlet({ u: "x*(2 - x)", v: 0 }) }, { bottom: dirichlet({ u: "-x*(2 - x)", v: 0 }) }].map((lid) =>
      solve(channel({ boundary: { ...lid, "*": wall() } }), { option: { pairing: "equal-order" } }),
    ),
  );
  expect(turned.at([1.7, 0.4]).p).toBeCloseTo(upright.at([0.3, 0.6]).p, 10);
});

describe("flows that the spaces hold", () => {
  it.each([1e-6, 1, 1e6])("Poiseuille's, with its forces, at a density of %d", async (density) => {
    const goals = {
      drag: force("bottom", "x"),
      lift: force("bottom", 1),
      torque: force("bottom", ["-y", "x"]),
      inlet: pointValue("p", [0, 0.3]),
    };
    const run = await solve(channel({ boundary: poiseuille, goals }, { density }));
    // p = 4 density (2 - x), and the shear on the wall is 2 density.
    for (const [name, value] of Object.entries({ drag: 4, lift: -8, torque: -16 / 3, inlet: 8 }))
      expect(run.goals[name] / density).toBeCloseTo(value, 9);
    expect(run.zeroMean).toBeUndefined();
  });

  it("the same, driven by the pressures at its ends", async () => {
    const boundary = { left: dirichlet({ p: 9, v: 0 }), right: dirichlet({ p: 1 }), "*": wall() };
    const { errors } = await solve(channel({ boundary, exact: { u: "4*y*(1 - y)", p: "9 - 4*x" } }));
    expect(errors.u.max + errors.p.max).toBeLessThan(1e-10);
  });

  it("the same, periodic and driven by a force, with a slip wall for its middle", async () => {
    const boundary = { left: periodic("right"), bottom: wall(), top: wall({ slip: true }) };
    const run = await solve(
      channel({ boundary, exact: { u: "y*(2 - y)", p: "-y" }, initial: { u: 0, v: 0, p: 0 } }, { force: [1, -1] }),
    );
    expect(run.errors.u.max + run.errors.p.max).toBeLessThan(1e-9);
    expect(run.at([1, 0]).p).toBeCloseTo(0.5, 9);
  });

  it("a shear whose viscosity varies", async () => {
    // The stress (1 + x) grad u would have no divergence; with its transpose it has, and the pressure takes that up.
    const problem = channel(
      { exact: { u: "y", v: 0, p: "y" }, boundary: { "*": dirichlet({ u: "y", v: 0 }) } },
      { viscosity: "1 + x" },
    );
    expect((await solve(problem)).errors.p.max).toBeLessThan(1e-10);
  });

  it.each(["hex", "tet"])("a duct in 3D, on %s cells", async (shape) => {
    const exact = { u: "y*(1 - y) + z^2/2", v: 0, w: 0, p: "1 - x" };
    const run = await solve({
      equation: navierStokes({ viscosity: 1 }),
      mesh: box({ cells: 2, shape }),
      exact,
      initial: { u: 0, v: 0, w: 0, p: 0 },
      boundary: { right: outflow(), "*": dirichlet("exact") },
    });
    expect(run.errors.u.max + run.errors.p.max).toBeLessThan(1e-10);
  });

  it.each(["crank-nicolson", "dg-time", "gls"])("a closed tank that is sped up, under %s", async (method) => {
    const run = await solve(
      channel({
        time: [0, 1],
        initial: { u: 0, v: 0 },
        boundary: { "*": dirichlet({ u: "3*t", v: 0 }) },
        goals: { now: force("left", "x"), impulse: force("left", "x", { during: [0.1, 0.6] }), level: integral("p") },
      }),
      { method, steps: 3 },
    );
    // p = 3 (1 - x).
    expect(run.goals).toEqual({
      now: expect.closeTo(-3, 8),
      impulse: expect.closeTo(-1.5, 8),
      level: expect.closeTo(0, 9),
    });
    expect(run.zeroMean).toEqual(["p"]);
  });

  it.each(["gls", "galerkin"])("a channel that is sped up towards an open end, under %s", async (method) => {
    const boundary = { right: outflow(), "*": dirichlet({ u: "3*t", v: 0 }) };
    const problem = channel({
      time: [0, 1],
      exact: { u: "3*t", v: 0, p: "3*(2 - x)" },
      initial: { u: 0, v: 0, p: 0 },
      boundary,
    });
    expect((await solve(problem, { method, steps: 2 })).errors.p.max).toBeLessThan(1e-8);
  });

  it.each([1e-9, 1e5])("a fluid at rest under a gravity of %d", async (gravity) => {
    const tank = channel({ boundary: { "*": wall() } }, { force: [0, -gravity], density: 1000, viscosity: 1e-6 });
    const run = await solve({ ...tank, time: [0, 1], initial: { u: 0, v: 0 } }, { steps: 2 });
    expect(run.at([1, 0]).p / gravity).toBeCloseTo(500, 7);
    expect(run.range.v[1] / gravity).toBeCloseTo(0, 9);
  });

  it("Stokes's equations, as a user writes them", async () => {
    const stokes = equation({
      fields: ["a", "b", "q"],
      flux: { a: ["q - dx(a)", "-dy(a)"], b: ["-dx(b)", "q - dy(b)"], q: ["a", "b"] },
      storage: { q: 0 },
      vectors: { velocity: ["a", "b"] },
      pressure: "q",
    });
    const exact = { a: "t*y^2", b: "t*x^2", q: "t*(x - y)" };
    const problem = {
      ...channel({ exact, manufactured: true, time: [0, 1], boundary: { "*": dirichlet("exact") } }),
      equation: stokes,
    };
    const { errors } = await solve(problem, { steps: 3 });
    expect(errors.a.max + errors.q.max).toBeLessThan(1e-9);
  });
});

describe("the estimate of a force", () => {
  const swirl = (phase, rest) => ({
    equation: navierStokes({ viscosity: 0.1 }),
    mesh: rectangle({ cells: 3 }),
    exact: { u: `${phase}*sin(2*x)*cos(2*y + 0.3)`, v: `-${phase}*cos(2*x)*sin(2*y + 0.3)`, p: "cos(pi*x)*exp(y)" },
    manufactured: true,
    boundary: { "*": dirichlet("exact") },
    ...rest,
  });

  it("is right on meshes with hanging nodes", async () => {
    const problem = swirl(1, { goals: { drag: force("bottom", "x") } });
    const { runs } = await adapt(problem, { goal: "drag", tol: 2e-4 });
    expect(runs.length).toBeGreaterThan(3);
    for (const { effectivity } of [runs[0], runs.at(-1)]) expect(Math.abs(effectivity - 1)).toBeLessThan(0.2);
  });

  it("and of its mean, where the momentum jumps from step to step", async () => {
    const problem = swirl("sin(1 + 2*t)", {
      time: [0, 0.5],
      goals: { drag: force("bottom", "x", { mean: [0.125, 0.375] }) },
    });
    const run = await solve(problem, { goal: "drag", steps: 4, timeDegree: 1 });
    expect(Math.abs(run.effectivity - 1)).toBeLessThan(0.2);
    expect(Math.abs(run.estimateParts.quadrature / run.estimate)).toBeLessThan(0.01);
  });
});

it.each([2, 1])("solves a flow of degree %i with the block preconditioner, in few iterations", async (degree) => {
  const solves = vi.spyOn(LinearSolver.prototype, "solve");
  const options = { degree, cells: 24 / degree };
  const iterated = await solve(kovasznay("quad"), { ...options, option: { solver: "gmres" } });
  const reports = await Promise.all(solves.mock.results.map(({ value }) => value));
  solves.mockRestore();
  expect(new Set(reports.map(({ preconditioner }) => preconditioner))).toEqual(new Set(["block"]));
  expect(Math.max(...reports.map(({ iterations }) => iterations))).toBeLessThan(90);
  const factored = await solve(kovasznay("quad"), { ...options, option: { solver: "lu" } });
  expect(iterated.at([0.3, 0.4]).p).toBeCloseTo(factored.at([0.3, 0.4]).p, 10);
});

it("gives a gas at rest the force of its pressure", async () => {
  const gas = channel({ time: [0, 0.1], initial: { rho: 1, u: 0, v: 0, p: 3 }, boundary: { "*": wall() } });
  const run = await solve({ ...gas, equation: euler(), goals: { push: force("top", "y") } });
  expect(run.goals.push).toBeCloseTo(6, 10);
});

describe("a steady flow at a high Reynolds number", () => {
  const cavity = (viscosity) =>
    defineProblem({
      equation: navierStokes({ viscosity }),
      mesh: rectangle({ cells: 12 }),
      boundary: { left: wall(), right: wall(), bottom: wall(), top: dirichlet({ u: 1, v: 0 }) },
    });

  it("is reached by continuation", async () => {
    const run = await solve(cavity(1e-3), { degree: 3, cells: 10 });
    // Botella and Peyret (1998).
    expect(run.at([0.5, 0.1717]).u).toBeCloseTo(-0.38857, 1);
  });

  it("or else the message says how far that went, and what to do", async () => {
    await expect(solve(cavity(1e-6), { cells: 4 })).rejects.toThrow(/reached 0\.\d+% .*Refine the mesh/);
  });
});

it.each([
  [{ boundary: { left: dirichlet({ u: 1, v: 0 }), "*": wall() } }, /net flow of 1 into a closed domain.*outflow/],
  [{ boundary: { left: dirichlet({ u: 1 }), right: dirichlet({ u: 1.01 }), "*": wall() } }, /net flow of 0.01 out of/],
  [
    { time: [0, 1], initial: { u: 0, v: 0 }, boundary: { left: dirichlet({ u: "t", v: 0 }), "*": wall() } },
    /net flow of 1 into a closed domain at t = 1/,
  ],
  [{ boundary: poiseuille, goals: { drag: force("botom", "x") } }, /botom.*bottom/s],
  [{ boundary: poiseuille, goals: { drag: force("top", "z") } }, /one of "x", "y", or a vector/],
  [{ boundary: poiseuille, defaults: { degree: 1, option: { pairing: "taylor-hood" } } }, /begin at degree 2/],
  [{ boundary: poiseuille, equation: navierStokes({ viscosity: -1 }) }, /viscosity of -1 is ill-posed/],
  [{ mesh: interval({ cells: 4 }), boundary: { "*": wall() } }, /2D or 3D/],
])("refuses bad input: %#", async (rest, message) => {
  await expect(solve(channel(rest))).rejects.toMatchObject({
    name: "InputError",
    message: expect.stringMatching(message),
  });
});
