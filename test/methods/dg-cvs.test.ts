import {
  acoustics,
  advectionDiffusion,
  box,
  burgers,
  dirichlet,
  equation,
  euler,
  eulerRiemann,
  InputError,
  interval,
  meshFile,
  neumann,
  outflow,
  rectangle,
  SolverError,
  shallowWater,
  solve,
  wall,
} from "stfem";
import { describe, expect, test } from "vitest";
import { distorted, mixed } from "../support/meshes.ts";
import { order, periodicSides } from "../support/orders.ts";

const method = "dg-cvs";
const run = (problem, options) => solve(problem, { method, keep: "ends", ...options });
const drift = ([before, after]) => Math.abs(after / before - 1);
const largest = (range) => Math.max(...range.map(Math.abs));
const MESHES = {
  interval: distorted("interval", 12),
  quad: distorted("quad", 4),
  triangle: distorted("triangle", 4),
  mixed: mixed(4),
};

describe.each([2, 3, 4])("degree %i", (degree) => {
  test("converges at order p + 1 for a gas on mixed cells, with data all round", async () => {
    const exact = {
      rho: "1 + 0.2*sin(2*x + y - 3*t)",
      u: "0.5 + 0.1*cos(x - 2*y + t)",
      v: "0.2*sin(x + t)",
      p: "1 + 0.1*cos(x + y - t)",
    };
    const problem = {
      equation: euler(),
      mesh: mixed(2),
      time: [0, 0.1],
      exact,
      manufactured: true,
      boundary: { "*": dirichlet("exact") },
    };
    expect(await order(problem, { method, degree }, "rho")).toBeGreaterThan(degree + 0.6);
  });

  test("converges at order p + 1 with nonlinear storage, and conserves it", async () => {
    const soil = equation({ fields: ["u"], storage: { u: "(2 + sin(2*pi*x))*exp(u)" }, flux: { u: ["u + u^3"] } });
    const problem = { equation: soil, mesh: interval({ cells: 10 }), time: [0, 0.5], boundary: periodicSides(1) };
    const smooth = { ...problem, exact: { u: "sin(2*pi*(x - t))/2" }, manufactured: true };
    expect(await order(smooth, { method, degree })).toBeGreaterThan(degree + 0.6);
    const { totals, counts } = await run({ ...problem, initial: { u: "x < 0.43" } }, { degree, cells: 40 });
    expect(counts.limitedHalfSteps).toBeGreaterThan(0);
    expect(drift(totals.u)).toBeLessThan(1e-12);
  });

  test("keeps its order through an outflow, and between steps", async () => {
    const problem = {
      equation: burgers(),
      mesh: interval({ cells: 8 }),
      time: [0, 0.5],
      manufactured: true,
      exact: { u: "1.5 + sin(4*x - 3*t)/2" },
      boundary: { left: dirichlet("exact"), right: outflow() },
    };
    expect(await order(problem, { method, degree })).toBeGreaterThan(degree + 0.7);
    const solution = await solve(problem, { method, degree, cells: 32 });
    const errorsAt = (t) => [0.3, 0.55].map((x) => solution.at(x, t).u - 1.5 - Math.sin(4 * x - 3 * t) / 2);
    expect(largest([0.2011, 0.3037, 0.4069].flatMap(errorsAt))).toBeLessThan(3 * solution.errors.u.max);
  });
});

describe.each(Object.keys(MESHES))("on distorted %s cells", (shape) => {
  const mesh = MESHES[shape];
  const isLine = shape === "interval";
  const blast = {
    rho: "x < 0.5 ? 1 : 0.3",
    p: "x < 0.3 ? 2 : 0.5",
    u: "0.3 + 0.1*x",
    ...(isLine ? {} : { v: "0.2 + 0.1*x" }),
  };

  test.each([1, 2])("degree %i conserves between periodic sides, and between walls", async (degree) => {
    const problem = { equation: euler(), mesh, time: [0, 0.4], initial: blast };
    const joined = await run({ ...problem, boundary: periodicSides(isLine ? 1 : 2) }, { degree });
    expect(Math.max(...Object.values(joined.totals).map(drift))).toBeLessThan(1e-13);
    const { totals } = await run({ ...problem, boundary: { "*": wall() } }, { degree });
    expect(Math.max(drift(totals.rho), drift(totals.E))).toBeLessThan(1e-13);
    expect(drift(totals.mx)).toBeGreaterThan(1e-3);
  });

  test.each([1, shape === "interval" ? 4 : 2])(
    "degree %i keeps a lake at rest over a bed with a bump, a kink and a step",
    async (degree) => {
      const bed = `0.4*exp(-20*(x - 0.4)^2${isLine ? "" : " - 10*(y - 0.6)^2"}) + 0.2*abs(x - 0.7) + (x > 0.83 ? 0.3 : 0)`;
      const initial = { eta: 1.3, u: 0, ...(isLine ? {} : { v: 0 }) };
      const boundary = { left: dirichlet({ eta: 1.3 }), right: outflow(), ...(isLine ? {} : { "*": wall() }) };
      const { range } = await run(
        { equation: shallowWater({ bed }), mesh, time: [0, 0.3], initial, boundary },
        { degree },
      );
      expect(largest([...range.u, ...range.eta.map((eta) => eta - 1.3)])).toBeLessThan(1e-13);
    },
  );
});

test("waves over an uneven bed converge at order p + 1", async () => {
  const problem = {
    equation: shallowWater({ bed: "0.3*sin(2*pi*x)" }),
    mesh: interval({ cells: 10 }),
    time: [0, 0.1],
    manufactured: true,
    exact: { eta: "1 + 0.1*cos(2*pi*(x - t))", u: "0.2*sin(2*pi*x + t)" },
    boundary: periodicSides(1),
  };
  for (const degree of [1, 3]) expect(await order(problem, { method, degree }, "u")).toBeGreaterThan(degree + 0.7);
});

test("a linear equation conserves on a mesh from a file, where its factors are kept", async () => {
  const problem = {
    equation: advectionDiffusion({ velocity: ["-y", "x"], diffusivity: 1e-3 }),
    mesh: meshFile("meshes/disc.msh"),
    time: [0, 0.1],
    initial: { u: "exp(-10*((x - 0.5)^2 + y^2))" },
    boundary: { "*": wall() },
  };
  expect(drift((await run(problem, { degree: 2 })).totals.u)).toBeLessThan(1e-13);
});

describe("an open boundary", () => {
  test.each([1, 2, 3, 4])("lets sound out at degree %i, and nothing grows there", async (degree) => {
    const problem = {
      equation: acoustics(),
      mesh: rectangle({ cells: 8, shape: degree > 2 ? "quad" : "triangle" }),
      time: [0, 6],
      initial: { p: "exp(-30*((x - 0.5)^2 + (y - 0.5)^2))", u: 0, v: 0 },
      boundary: { "*": outflow() },
    };
    expect(largest((await run(problem, { degree })).range.p)).toBeLessThan(5e-3);
  });

  test.each([0, 1e-4, 0.01, 0.03])("is stable where the flow comes in, with diffusivity %f", async (diffusivity) => {
    const problem = {
      equation: advectionDiffusion({ velocity: [1], diffusivity }),
      mesh: interval({ cells: 30 }),
      time: [0, 10],
      initial: { u: "exp(-100*(x - 0.6)^2)" },
      boundary: { "*": neumann({ u: 0 }) },
    };
    for (const degree of [1, 2, 3, 4]) expect(largest((await run(problem, { degree })).range.u)).toBeLessThan(0.01);
  });
});

describe("the limiter", () => {
  const advected = (u, end = 0.25) => ({
    equation: advectionDiffusion({ velocity: [1] }),
    mesh: interval({ cells: 40 }),
    time: [0, end],
    initial: { u },
    boundary: periodicSides(1),
  });

  test.each(["x < 0.5", "x < 0.5125", "x", "sin(2*pi*x) + 0.2*(x < 0.3)"])("runs from the start on %s", async (u) => {
    const { counts, steps } = await run(advected(u), { degree: 2 });
    expect(counts.limitedHalfSteps).toBe(2 * steps);
  });

  test("keeps a square wave within its bounds, which it leaves without", async () => {
    const excessOf = async (option) => {
      const { range } = await run(advected("x < 0.5"), { option });
      return Math.max(-range.u[0], range.u[1] - 1);
    };
    expect(await excessOf({})).toBeLessThan(1e-10);
    expect(await excessOf({ limiter: "off" })).toBeGreaterThan(0.01);
  });

  test("leaves smooth data alone, even on a coarse mesh or when they come in at a boundary", async () => {
    expect((await run(advected("sin(2*pi*x)"), { cells: 5 })).counts.limitedHalfSteps).toBe(0);
    const driven = { ...advected(0, 1), boundary: { left: dirichlet({ u: "sin(6*t)^2" }), right: outflow() } };
    expect((await run(driven)).counts.limitedHalfSteps).toBe(0);
  });

  test("starts when a shock forms", async () => {
    const problem = { ...advected("0.5 + sin(2*pi*x)"), equation: burgers() };
    expect((await run({ ...problem, time: [0, 0.1] })).counts.limitedHalfSteps).toBe(0);
    const { counts, range } = await run({ ...problem, time: [0, 0.3] });
    expect(counts.limitedHalfSteps).toBeGreaterThan(0);
    expect(largest(range.u.map((u) => u - 0.5))).toBeLessThan(1);
  });

  test("spares a resolved hill beside a jump", async () => {
    const problem = advected("exp(-200*(x - 0.25)^2) + (abs(x - 0.7) < 0.1)");
    const peakOf = async (option) => (await run(problem, { degree: 3, cells: 80, option })).at(0.5).u;
    expect(await peakOf({})).toBeCloseTo(1, 3);
    expect(await peakOf({ limiter: "on" })).toBeLessThan(0.99);
  });
});

describe("steps", () => {
  const wave = {
    equation: advectionDiffusion({ velocity: [1] }),
    mesh: interval({ cells: 100 }),
    time: [0, 1],
    initial: { u: "sin(2*pi*x)" },
    boundary: periodicSides(1),
  };

  test("follow the CFL number, and longer ones are refused with a safe value", async () => {
    expect((await run(wave, { cfl: 0.25 })).steps).toBe(400);
    await expect(run(wave, { dt: 0.004, degree: 3 })).rejects.toThrow(InputError);
    await expect(run(wave, { dt: 0.004, degree: 3 })).rejects.toThrow(
      /CFL number is 0.4 .*limit of 0.308.*safe step is dt = 0.00246/,
    );
    await expect(run(wave, { cfl: 0.8 })).rejects.toThrow(/stable limit of dg-cvs of degree 1, which is 0.62/);
    await expect(run({ ...wave, equation: advectionDiffusion({ diffusivity: 1 }) }, { dt: 0.0025 })).rejects.toThrow(
      /too long/,
    );
  });

  test("are sensible at rest", async () => {
    const { steps, range } = await run({ ...wave, equation: burgers(), initial: { u: 0 } });
    expect([steps, ...range.u]).toEqual([25, 0, 0]);
  });

  test("see a flow coming that starts from rest", async () => {
    const problem = { ...wave, equation: advectionDiffusion({ velocity: ["20*sin(pi*t)^3"] }), initial: undefined };
    const shift = "20*(2/3 - cos(pi*t) + cos(pi*t)^3/3)/pi";
    const { errors } = await run({ ...problem, exact: { u: `sin(2*pi*(x - ${shift}))` } }, { degree: 3, cells: 20 });
    expect(errors.u.max).toBeLessThan(1e-3);
  });
});

describe("bad input", () => {
  const tube = {
    equation: euler(),
    mesh: interval({ cells: 50 }),
    time: [0, 0.1],
    initial: { rho: 1, u: 0, p: 1 },
    boundary: { "*": wall() },
  };

  test("a negative pressure or depth is refused with its place", async () => {
    const negative = run({ ...tube, initial: { rho: 1, u: 0, p: "x < 0.7 ? 1 : -1" } });
    await expect(negative).rejects.toThrow(InputError);
    await expect(negative).rejects.toThrow(/initial p is -1 at t = 0, x = 0\.[7-9]/);
    const shore = { ...tube, equation: shallowWater({ bed: "x" }), initial: { eta: 0.5, u: 0 } };
    await expect(run(shore)).rejects.toThrow(/initial h is -.* x = 0\.[5-9]/);
  });

  test("bad boundary data and a source that is not finite stop the run, and are named", async () => {
    const sucked = run({
      ...tube,
      boundary: { left: dirichlet({ rho: 1, u: 0, p: "t < 0.05 ? 1 : -1" }), right: wall() },
    });
    await expect(sucked).rejects.toThrow(SolverError);
    await expect(sucked).rejects.toThrow(/boundary "left".*t = 0\.05/);
    const singular = {
      ...tube,
      equation: advectionDiffusion({ velocity: [1], source: "sqrt(0.05 - t)" }),
      initial: { u: 0 },
    };
    await expect(run(singular)).rejects.toThrow(/source of u is not finite/);
  });

  test("three dimensions are refused, with the methods that have them", async () => {
    await expect(run({ ...tube, equation: burgers(), mesh: box({ cells: 2 }), initial: { u: 0 } })).rejects.toThrow(
      /1D and 2D only.*cese/,
    );
  });
});

/** Toro (2009), chapters 4 and 10: left and right (rho, u, p), the place of the jump, and the end time. */
const TORO = [
  [[1, 0.75, 1], [0.125, 0, 0.1], 0.3, 0.2],
  [[1, -2, 0.4], [1, 2, 0.4], 0.5, 0.15],
  [[1, 0, 1000], [1, 0, 0.01], 0.5, 0.012],
  [[1, 0, 0.01], [1, 0, 100], 0.5, 0.035],
  [[5.99924, 19.5975, 460.894], [5.99242, -6.19633, 46.095], 0.4, 0.035],
  [[1, -19.59745, 1000], [1, -19.59745, 0.01], 0.8, 0.012],
];

test.each(TORO)("the shock tube %j, %j stays positive and converges in L1", async (left, right, at, end) => {
  const [one, other] = [left, right].map(([rho, u, p]) => ({ rho, u, p }));
  const exact = eulerRiemann({ left: one, right: other, at });
  const problem = {
    equation: euler(),
    mesh: interval({ cells: 100 }),
    time: [0, end],
    exact,
    boundary: { "*": outflow() },
  };
  const [coarse, fine] = [await run(problem), await run(problem, { cells: 400 })];
  expect(Math.min(...[coarse, fine].flatMap(({ range }) => [range.rho[0], range.p[0]]))).toBeGreaterThan(0);
  // A contact converges at order 2/3 under a second-order scheme.
  for (const name of ["rho", "p"])
    expect(Math.log2(coarse.errors[name].l1 / fine.errors[name].l1) / 2).toBeGreaterThan(0.6);
});
