import {
  box,
  dirichlet,
  equation,
  InputError,
  interval,
  neumann,
  rectangle,
  SolverError,
  shallowWater,
  shallowWaterRiemann,
  solve,
  wall,
} from "stfem";
import { expect, test } from "vitest";
import { METHODS } from "../../src/methods/registry.ts";
import { order, periodicSides, VARIATIONAL } from "../support/orders.ts";

const closed = (options, initial, rest = {}) => ({
  equation: shallowWater(options),
  mesh: interval({ cells: 20 }),
  time: [0, 0.2],
  initial,
  boundary: { "*": wall() },
  ...rest,
});

test.each(["cese", "dg-time"])("%s is second order on a steady flow over a bed", async (method) => {
  // Bernoulli's law with a unit discharge gives the bed that goes with a depth.
  const h = "(1 + 0.2*sin(2*pi*x))";
  const problem = closed({ bed: `5 - ${h} - 1/(2*9.81*${h}^2)` }, undefined, {
    exact: { h, u: `1/${h}` },
    boundary: periodicSides(1),
  });
  expect(await order(problem, { method, option: method === "cese" ? { alpha: 0 } : {} }, "h")).toBeGreaterThan(1.8);
});

test("all terms converge on a manufactured flow in 2D", async () => {
  const problem = closed({ bed: "0.2*x*y", friction: "0.1*sqrt(u^2 + v^2)/h^(4/3)", viscosity: 0.1 }, undefined, {
    mesh: rectangle({ cells: 4, shape: "triangle" }),
    exact: { eta: "1 + 0.1*cos(x + y - t)", u: "sin(x + y + t)", v: "0.5 + x*y" },
    manufactured: true,
    boundary: { "*": dirichlet("exact") },
  });
  expect(await order(problem, { method: "crank-nicolson" })).toBeGreaterThan(1.8);
});

test.each([
  [{ friction: 2 }, Math.exp(-0.4)],
  [{ friction: "0.5*abs(u)/h" }, 1 / 1.05],
])("friction %o slows a uniform stream", async (options, speed) => {
  const solution = await solve(closed(options, { h: 2, u: 1 }, { boundary: periodicSides(1) }), { method: "dg-time" });
  expect(solution.at(0.3).u).toBeCloseTo(speed, 7);
});

test("viscosity damps a shear at the rate nu k^2, whatever the depth", async () => {
  const problem = closed({ viscosity: 0.1 }, undefined, {
    mesh: rectangle({ cells: [8, 3] }),
    exact: { h: 3, u: 0, v: "exp(-0.4*pi^2*t)*sin(2*pi*x)" },
    boundary: periodicSides(2),
  });
  expect((await solve(problem, { degree: 2, steps: 4 })).errors.v.max).toBeLessThan(5e-3);
});

test.each(VARIATIONAL)("%s keeps a lake at rest over a rough bed", async (method) => {
  const bed = "0.5*exp(-30*((x - 0.4)^2 + (y - 0.5)^2)) + (x > 0.73 ? 0.3 : 0)";
  const lake = closed({ bed, friction: 1, viscosity: 0.01 }, undefined, {
    mesh: rectangle({ cells: 5, shape: "triangle" }),
    exact: { eta: 1, u: 0, v: 0 },
  });
  for (const { max } of Object.values((await solve(lake, { method })).errors)) expect(max).toBeLessThan(1e-13);
});

test.each(["cese", "crank-nicolson"])("under %s the totals hold the volume of water", async (method) => {
  const { totals, range } = await solve(closed({ bed: "10 + x" }, { h: "2 - x/2", u: 0 }), { method });
  expect(Object.keys(range)).toEqual(["h", "u", "eta", "hu"]);
  expect(totals.h[0]).toBeCloseTo(1.75, 10);
  expect(totals.h[1]).toBeCloseTo(1.75, 10);
  expect(totals.eta[1]).toBeCloseTo(12.25, 10);
});

test("only a name that is a field plus a function of the place gets a total", async () => {
  const define = { above: "c - x", twice: "2*c", later: "c + t", slope: "c + dx(c)", size: "abs(c)", rest: "1 - c" };
  const problem = closed({}, { c: 1 }, { equation: equation({ fields: ["c"], define, flux: { c: ["-dx(c)"] } }) });
  const { totals } = await solve(problem);
  expect(totals).toEqual({
    c: [expect.closeTo(1, 12), expect.closeTo(1, 12)],
    above: [expect.closeTo(0.5, 12), expect.closeTo(0.5, 12)],
  });
});

test.each(METHODS.map(({ name }) => name))("%s refuses a negative depth, with its place", async (method) => {
  const run = solve(closed({ bed: "x" }, { eta: 0.8, u: 0 }), { method });
  await expect(run).rejects.toThrow(InputError);
  await expect(run).rejects.toThrow(/initial h is -[\d.e-]+ at t = 0, x = 0\.[89].*depth/);
});

test("onto a dry bed, cese follows Ritter's solution", async () => {
  const exact = shallowWaterRiemann({ left: { h: 1 }, right: { h: 0 }, at: 0.4 });
  const problem = closed({}, undefined, { exact, time: [0, 0.08] });
  const [coarse, fine] = [await solve(problem, { cells: 100 }), await solve(problem, { cells: 400 })];
  expect(fine.errors.h.l1).toBeLessThan(coarse.errors.h.l1 / 3);
  expect(fine.range.h[0]).toBeGreaterThanOrEqual(0);
  expect(fine.totals.h[1]).toBeCloseTo(0.4, 12);
});

test.each(["cese", "dg-time"])(
  "%s stops when more is pumped out than there is, and speaks of the depth",
  async (method) => {
    const stopped = solve(closed({}, { h: 0.01, u: 0 }, { boundary: { "*": neumann({ eta: -1 }) } }), { method });
    await expect(stopped).rejects.toThrow(SolverError);
    await expect(stopped).rejects.toThrow(/h is -.* at t = .*depth/);
  },
);

test.each([
  [() => closed({ bed: "0.1*t*x" }), /bed is fixed, so it cannot use t/],
  [() => closed({ bed: "h/2" }), /cannot use h/],
  [() => closed({ gravity: -1 }), /Gravity must be positive/],
  [() => closed({ gravity: "1 + x" }), /same everywhere/],
  [() => closed({ friction: "manning" }, { h: 1, u: 0 }), /equation.friction: Unknown symbol "manning"/],
  [() => closed({ depth: 1 }), /Unknown option "depth"/],
  [() => closed({}, { u: 0 }), /No initial value is given for h/],
  [() => closed({}, { h: 1 }, { mesh: box({ cells: 1 }) }), /Use a 1D or 2D mesh/],
])("bad input %# is refused", async (problem, message) => {
  await expect(async () => solve(problem())).rejects.toThrow(message);
});
