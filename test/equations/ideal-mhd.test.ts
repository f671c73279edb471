import { box, eulerRiemann, idealMhd, interval, rectangle, solve, wall } from "stfem";
import { expect, test } from "vitest";
import brioWu from "../../problems/brio-wu.ts";
import vortex from "../../problems/mhd-vortex.ts";
import { order, periodicSides } from "../support/orders.ts";

const SMOOTH = { method: "cese", option: { alpha: 0 } };
const AT_REST = { rho: 1, u: 0, v: 0, w: 0, p: 1 };
const change = ([before, after]) => Math.abs(after - before);

test.each([
  [1, { ...SMOOTH, cells: 16 }],
  [1, { method: "crank-nicolson", cells: 12 }],
  [3, { ...SMOOTH, cells: [2, 2, 16] }],
])("a circularly polarised Alfvén wave in %iD converges at second order with %o", async (dimension, options) => {
  // The wave runs along the last axis, at the speed 2/sqrt(4).
  const [along, first, second] = dimension === 1 ? "xyz" : "zxy";
  const exact = {
    rho: 4,
    p: 0.3,
    [`B${along}`]: 2,
    [`B${first}`]: `sin(2*pi*(${along} - t))`,
    [`B${second}`]: `cos(2*pi*(${along} - t))`,
  };
  for (const [axis, name] of [..."xyz"].entries()) exact["uvw"[axis]] = name === along ? 0 : `-B${name}/2`;
  const mesh = (dimension === 1 ? interval : box)({ cells: 3 });
  const problem = { equation: idealMhd(), mesh, time: [0, 0.2], exact, boundary: periodicSides(dimension) };
  expect(await order(problem, { ...options, levels: 2 }, `B${first}`)).toBeGreaterThan(1.8);
});

test("the magnetic vortex converges at second order", async () => {
  expect(await order({ ...vortex, time: [0, 0.5], defaults: {} }, { ...SMOOTH, levels: 2 }, "Bx")).toBeGreaterThan(1.8);
});

test("without Powell's source all eight totals are exact; with it, an error in div B moves with the gas", async () => {
  const problem = (powell) => ({
    equation: idealMhd({ powell }),
    mesh: rectangle({ cells: [64, 3] }),
    time: [0, 0.25],
    initial: { ...AT_REST, u: 1, w: "0.1*cos(2*pi*x)", Bx: "0.01*sin(2*pi*x)", By: 0.2, Bz: 0.3 },
    boundary: periodicSides(2),
  });
  const [plain, carried] = [await solve(problem(false), SMOOTH), await solve(problem(true), SMOOTH)];
  expect(Object.keys(plain.range).slice(0, 8)).toEqual(["rho", "u", "v", "w", "p", "Bx", "By", "Bz"]);
  expect(Object.values(plain.totals).map((total) => change(total) < 1e-13)).toEqual(Array(8).fill(true));
  expect(plain.at([0.25, 0.5]).Bx / 0.01).toBeCloseTo(1, 1);
  expect(carried.at([0.5, 0.5]).Bx / 0.01).toBeCloseTo(1, 1);
});

test("a field across the flow stiffens the gas like a pressure, which for gamma = 2 gives Euler's solution", async () => {
  const { rho, u, p } = eulerRiemann({ left: { rho: 1, p: 1 }, right: { rho: 0.125, p: 0.1 }, at: 0.5, gamma: 2 });
  const exact = { rho, u, v: 0, w: 0, p: `(${p}) - rho^2/2`, Bx: 0, By: "0.6*rho", Bz: "0.8*rho" };
  const problem = {
    equation: idealMhd({ gamma: 2 }),
    mesh: interval({ cells: 400 }),
    time: [0, 0.15],
    exact,
    boundary: { "*": wall() },
  };
  const { errors } = await solve(problem);
  for (const name of ["rho", "u", "p", "By"]) expect(errors[name].l1).toBeLessThan(5e-3);
});

test("steps follow the fast wave", async () => {
  // With sound at 2 and Alfvén speeds of sqrt(1.25) along x and sqrt(0.75) across it, the fast speed is sqrt(5).
  const initial = { ...AT_REST, p: 2.4, Bx: "sqrt(1.25)", By: "sqrt(0.75)", Bz: 0 };
  const problem = {
    equation: idealMhd(),
    mesh: interval({ cells: 10 }),
    time: [0, 1],
    initial,
    boundary: periodicSides(1),
  };
  expect((await solve(problem, { cfl: 0.05 })).steps).toBe(Math.ceil(100 * Math.sqrt(5)));
});

test.each(["cese", "dg-cvs", "crank-nicolson"])("under %s walls hold a slanted field at rest", async (method) => {
  const exact = { ...AT_REST, Bx: 0.75, By: 1, Bz: -0.5 };
  const problem = {
    equation: idealMhd(),
    mesh: interval({ cells: 8 }),
    time: [0, 0.3],
    exact,
    boundary: { "*": wall() },
  };
  for (const { max } of Object.values((await solve(problem, { method })).errors)) expect(max).toBeLessThan(1e-12);
});

test("gas slips along the walls that the field follows, and sticks to those that it crosses", async () => {
  const problem = {
    equation: idealMhd(),
    mesh: rectangle({ cells: 24 }),
    time: [0, 0.25],
    initial: { ...AT_REST, w: "0.01*sin(pi*x)", Bx: 1, By: 0, Bz: 0 },
    boundary: { "*": wall() },
  };
  const solution = await solve(problem, SMOOTH);
  // A standing Alfvén wave, like a string tied at both ends.
  for (const y of [0.01, 0.5]) expect(solution.at([0.5, y]).w / 0.01).toBeCloseTo(Math.SQRT1_2, 1);
  expect(Math.abs(solution.at([0, 0.5]).Bz / 0.01)).toBeCloseTo(Math.SQRT1_2, 1);
  expect(change(solution.totals.rho)).toBeLessThan(1e-13);
});

test("Brio and Wu's tube changes its totals only by the stresses at its ends", async () => {
  const { totals, range } = await solve(brioWu, { method: "cese", cells: 200 });
  expect([totals.mx[1], totals.my[1]]).toEqual([expect.closeTo(0.9 * 0.2, 6), expect.closeTo(-1.5 * 0.2, 6)]);
  expect(range.Bx).toEqual([expect.closeTo(0.75, 12), expect.closeTo(0.75, 12)]);
});

test("bad input is refused", async () => {
  expect(() => idealMhd({ powell: "no" })).toThrow(/powell: Expected true or false/);
  await expect(solve({ ...brioWu, initial: { ...AT_REST, Bx: 1, By: 0 } })).rejects.toThrow(
    /No initial value is given for Bz/,
  );
  await expect(solve({ ...brioWu, initial: { ...brioWu.initial, p: "x" } })).rejects.toThrow(/initial p is -/);
});
