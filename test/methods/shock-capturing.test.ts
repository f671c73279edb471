import {
  burgers,
  dirichlet,
  equation,
  eulerRiemann,
  interval,
  outflow,
  rectangle,
  shallowWater,
  shallowWaterRiemann,
  solve,
  wall,
} from "stfem";
import { describe, expect, test } from "vitest";
import sod from "../../problems/sod.ts";
import vortex from "../../problems/vortex.ts";
import { order, periodicSides, VARIATIONAL } from "../support/orders.ts";

const drift = ([before, after]) => Math.abs(after / before - 1);
const variation = (values) => values.reduce((sum, value, k) => sum + Math.abs(value - (values[k - 1] ?? value)), 0);
const profile = (solution, name, count) => Array.from({ length: count + 1 }, (_, k) => solution.at(k / count)[name]);
const tube = (left, right, end, rest = {}) => ({
  ...sod,
  time: [0, end],
  exact: eulerRiemann({ left, right, at: 0.5 }),
  ...rest,
});

describe.each(VARIATIONAL)("%s", (method) => {
  test("solves Sod's tube without oscillations, conserves, and converges in L1", async () => {
    const [coarse, fine] = [await solve(sod, { method, cells: 40 }), await solve(sod, { method, cells: 80 })];
    // A contact limits a second-order scheme to the order 2/3.
    expect(Math.log2(coarse.errors.rho.l1 / fine.errors.rho.l1)).toBeGreaterThan(2 / 3);
    expect(variation(profile(fine, "rho", 80))).toBeLessThan(1.03 * 0.875);
    expect(fine.at(0.7).p / 0.30313).toBeCloseTo(1, 1);
    expect([fine.totals.rho[1], fine.totals.E[1]]).toEqual([expect.closeTo(0.5625, 10), expect.closeTo(1.375, 10)]);
    expect(fine.counts.stepsWithShockCapturing).toBe(fine.steps);
  });

  test("breaks a dam of depths 100 to 1, at degree 2", async () => {
    const exact = shallowWaterRiemann({ left: { h: 1 }, right: { h: 0.01 }, at: 0.5 });
    const problem = { ...sod, equation: shallowWater(), time: [0, 0.1], exact };
    const solution = await solve(problem, { method, degree: 2, cells: 30 });
    expect(solution.range.h[0]).toBeGreaterThan(0.009);
    expect(variation(profile(solution, "h", 60))).toBeLessThan(1.03 * 0.99);
    expect(solution.errors.h.l1).toBeLessThan(0.03);
    expect(drift(solution.totals.h)).toBeLessThan(1e-10);
  });

  test("stays positive in Toro's blast, whose pressures are 100,000 to 1", async () => {
    const solution = await solve(tube({ rho: 1, p: 1000 }, { rho: 1, p: 0.01 }, 0.012), { method, cells: 60 });
    expect(solution.range.p[0]).toBeGreaterThan(0);
    expect(solution.at(0.6).p / 460.894).toBeCloseTo(1, 1);
    expect(drift(solution.totals.E)).toBeLessThan(1e-10);
  });

  test("leaves a smooth wave untouched until it breaks, and then holds the shock", async () => {
    const wave = (end) => ({
      equation: burgers(),
      mesh: interval({ cells: 64 }),
      time: [0, end],
      initial: { u: "1 + sin(2*pi*x)" },
      boundary: periodicSides(1),
    });
    const [on, off] = [
      await solve(wave(0.08), { method }),
      await solve(wave(0.08), { method, option: { shockCapturing: 0 } }),
    ];
    expect(on.values.u).toEqual(off.values.u);
    const broken = await solve(wave(0.5), { method });
    // The shock has moved to x = 0, and the states beside it are 1 +- s with s = sin(pi s).
    expect(Math.max(broken.range.u[1] - 1, 1 - broken.range.u[0])).toBeLessThan(1.03 * 0.73648);
    // The characteristic from x = 11/12 carries the value 1/2, and reaches x = 1/6.
    expect(broken.at(1 / 6).u).toBeCloseTo(0.5, 2);
    expect(drift(broken.totals.u)).toBeLessThan(1e-3);
  });
});

test("the result does not depend on units", async () => {
  const scaled = (length, density, speed) => {
    const state = (rho, p) => ({ rho: rho * density, p: p * density * speed ** 2 });
    const exact = eulerRiemann({ left: state(1, 1), right: state(0.125, 0.1), at: length / 2 });
    return solve(
      { ...sod, mesh: interval({ x: [0, length], cells: 30 }), time: [0, (0.2 * length) / speed], exact },
      { method: "dg-time" },
    );
  };
  const [plain, other] = [await scaled(1, 1, 1), await scaled(1e-4, 1e-7, 1e5)];
  expect(other.at(0.83e-4).u / 1e5).toBeCloseTo(plain.at(0.83).u, 8);
});

test("the option scales the viscosity, or turns it off", async () => {
  const run = (shockCapturing) => solve(sod, { method: "crank-nicolson", cells: 50, option: { shockCapturing } });
  expect((await run(4)).errors.rho.l1).toBeGreaterThan(1.2 * (await run(1)).errors.rho.l1);
  expect(variation(profile(await run(0), "rho", 50))).toBeGreaterThan(1.5 * 0.875);
});

test("a uniform stream that meets a wall is stopped by a shock of the right strength", async () => {
  const stream = { rho: 1.4, u: 3, p: 1 };
  const problem = { ...tube(stream, stream, 0.3), boundary: { left: dirichlet(stream), right: wall() } };
  const solution = await solve(problem, { method: "crank-nicolson", cells: 60 });
  // The shock leaves the gas at Mach M with 3 = (M - 1/M)/1.2.
  const mach = 1.8 + Math.hypot(1.8, 1);
  expect(solution.at(0.9).p / ((7 * mach ** 2 - 1) / 6)).toBeCloseTo(1, 1);
});

test("a shock keeps its speed across many slabs", async () => {
  const problem = {
    equation: burgers(),
    mesh: interval({ cells: 50 }),
    time: [0, 0.8],
    exact: { u: "x < 0.3 + t/2" },
    boundary: { left: dirichlet({ u: 1 }), right: outflow() },
  };
  expect((await solve(problem, { method: "gls", steps: 80, slabs: 40 })).totals.u[1]).toBeCloseTo(0.7, 3);
});

test("in 2D, stretched cells smear a plane shock no more than the line does", async () => {
  const options = { method: "crank-nicolson", steps: 30 };
  const [line, plane] = [
    await solve(sod, { ...options, cells: 40 }),
    await solve({ ...sod, mesh: rectangle({ cells: [40, 2] }) }, options),
  ];
  expect(plane.errors.rho.l1).toBeLessThan(1.2 * line.errors.rho.l1);
});

test("a circular bore on triangles stays symmetric and within its bounds", async () => {
  const problem = {
    equation: shallowWater({ gravity: 1 }),
    mesh: rectangle({ x: [-1, 1], y: [-1, 1], cells: 20, shape: "triangle", mirrored: true }),
    time: [0, 0.25],
    initial: { h: "x^2 + y^2 < 0.26 ? 1 : 0.1", u: 0, v: 0 },
    boundary: { "*": wall() },
  };
  const solution = await solve(problem, { method: "crank-nicolson" });
  expect(solution.range.h[0]).toBeGreaterThan(0.095);
  expect(solution.range.h[1]).toBeLessThan(1.02);
  expect(solution.at([0.65, 0]).h).toBeCloseTo(solution.at([0, -0.65]).h, 2);
  expect(drift(solution.totals.h)).toBeLessThan(1e-11);
});

test("a lake that a bore has not reached stays at rest over a step in its bed", async () => {
  const problem = {
    ...sod,
    equation: shallowWater({ bed: "x > 0.903 ? 0.9 : 0" }),
    time: [0, 0.02],
    exact: undefined,
    initial: { eta: "x < 0.1 ? 2 : 1", u: 0 },
  };
  const solution = await solve(problem, { method: "dg-time", cells: 100, steps: 20 });
  expect(solution.counts.stepsWithShockCapturing).toBe(20);
  expect(Math.abs(solution.at(0.9).u) + Math.abs(solution.at(0.9).eta - 1)).toBeLessThan(1e-12);
});

test("a smooth field keeps its order while a jump in another keeps the capturing on", async () => {
  const pair = equation({ fields: ["u", "c"], flux: { u: ["u^2/2"], c: ["c"] } });
  const problem = {
    equation: pair,
    mesh: interval({ x: [0, 4], cells: 48 }),
    time: [0, 0.25],
    initial: { c: "x < 0.3" },
    exact: { u: "1 + 0.3*exp(-8*(x - 2.5 - t)^2)", c: 0 },
    manufactured: true,
    boundary: { left: dirichlet({ u: 1, c: 1 }), right: outflow() },
  };
  expect(await order(problem, { method: "crank-nicolson", steps: 8 })).toBeGreaterThan(1.8);
});

test("a smooth vortex on a coarse mesh is not taken for a jump", async () => {
  expect((await solve(vortex, { method: "crank-nicolson", cells: 20, steps: 5 })).counts.stepsWithShockCapturing).toBe(
    0,
  );
});

test("a front that the equation's own viscosity resolves gets none", async () => {
  const problem = {
    equation: burgers({ viscosity: 0.1 }),
    mesh: interval({ cells: 20 }),
    time: [0, 0.2],
    initial: { u: "x < 0.5" },
    boundary: { "*": outflow() },
  };
  expect((await solve(problem, { method: "dg-time" })).counts.stepsWithShockCapturing).toBe(0);
});
