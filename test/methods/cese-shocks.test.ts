import {
  burgers,
  converge,
  dirichlet,
  euler,
  eulerRiemann,
  interval,
  outflow,
  shallowWater,
  shallowWaterRiemann,
  solve,
  wall,
} from "stfem";
import { describe, expect, test } from "vitest";

/** Toro (2009), tables 4.1 and 10.1: density, velocity and pressure on either side, where they meet, and the end. */
const TUBES = [
  ["Sod", [1, 0, 1], [0.125, 0, 0.1], 0.5, 0.25],
  ["Sod with a sonic point", [1, 0.75, 1], [0.125, 0, 0.1], 0.3, 0.2],
  ["123", [1, -2, 0.4], [1, 2, 0.4], 0.5, 0.15],
  ["left blast", [1, 0, 1000], [1, 0, 0.01], 0.5, 0.012],
  ["right blast", [1, 0, 0.01], [1, 0, 100], 0.5, 0.035],
  ["colliding shocks", [5.99924, 19.5975, 460.894], [5.99242, -6.19633, 46.095], 0.4, 0.035],
  ["stationary contact", [1, -19.59745, 1000], [1, -19.59745, 0.01], 0.8, 0.012],
];

describe.each([
  ["cese", 1],
  ["cese", 3],
  ["lstc", 1],
])("%s of degree %i", (method, degree) => {
  const options = { method, degree, threads: 1, keep: "ends" };
  const tube = { mesh: interval({ cells: 100 }), time: [0, 0.05], boundary: { "*": outflow() } };

  test.each(TUBES)("stays positive and converges on the shock tube: %s", async (_, left, right, at, end) => {
    const state = ([rho, u, p]) => ({ rho, u, p });
    const exact = eulerRiemann({ left: state(left), right: state(right), at });
    const { runs } = await converge({ ...tube, equation: euler(), time: [0, end], exact }, { ...options, levels: 3 });
    for (const { range } of runs) expect(Math.min(range.rho[0], range.p[0])).toBeGreaterThan(0);
    // A contact converges at the rate 2/3 under a scheme of second order.
    expect(Math.log2(runs[0].errors.rho.l1 / runs[2].errors.rho.l1) / 2).toBeGreaterThan(0.6);
  });

  test("floods a bed that is all but dry", async () => {
    const exact = shallowWaterRiemann({ left: { h: 1 }, right: { h: 1e-6 }, at: 0.5 });
    const { errors, range } = await solve({ ...tube, equation: shallowWater(), exact }, options);
    expect(range.h[0]).toBeGreaterThan(0);
    expect(errors.h.l1).toBeLessThan(0.01);
  });

  test.each([
    [euler(), { rho: "x < 0.3 ? 1 : -1", u: 0, p: 1 }, /initial rho is -1 at t = 0, x = 0.305/],
    [euler(), { rho: 1, u: 0, p: "x < 0.3 ? 1 : -1" }, /initial p is -1 at t = 0, x = 0.305/],
    [shallowWater({ bed: "x" }), { eta: 0.5, u: 0 }, /initial h is -0.005 at t = 0, x = 0.505/],
  ])("refuses negative initial data with their place, %#", async (equation, initial, message) => {
    await expect(solve({ ...tube, equation, initial }, options)).rejects.toThrow(message);
  });

  test("stops at a dry shore, and says what to do", async () => {
    const beach = {
      equation: shallowWater({ bed: "x" }),
      initial: { h: "max(0, 0.5 - x)", u: 0 },
      boundary: { "*": wall() },
    };
    await expect(solve({ ...tube, ...beach }, options)).rejects.toThrow(/Positivity was lost: h .* Keep the bed wet/);
  });

  test("does not step over what enters a state without waves", async () => {
    const boundary = { left: dirichlet({ u: "t < 0.2 ? 0 : 1" }), right: outflow() };
    const { totals } = await solve(
      { ...tube, equation: burgers(), time: [0, 1], initial: { u: 0 }, boundary },
      options,
    );
    // At rest there is a step for every four cells, so at most 1/25 of the time passes unseen, at a flux of 1/2.
    expect(Math.abs(totals.u[1] - 0.4)).toBeLessThan(0.02);
  });
});
