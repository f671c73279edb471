import { defineProblem, detonation, dirichlet, interval, rectangle, solve, wall, zndWave } from "stfem";
import { expect, test } from "vitest";
import znd from "../../problems/znd.ts";

/** The rightmost place at which p is above 1. */
function frontOf(solution, time, across = []) {
  let x = 1;
  while (solution.at([x, ...across], time).p < 1) x -= 0.0005;
  return x;
}

test.each([{ method: "cese" }, { method: "cese", cells: 600, set: { tau: 0.03 } }])(
  "the detonation runs at the Chapman-Jouguet speed with %o",
  async (options) => {
    const solution = await solve({ ...znd, time: [0, 0.3] }, options);
    const speed = (frontOf(solution, 0.3) - frontOf(solution, 0.1)) / 0.2;
    expect(Math.abs(speed - 1)).toBeLessThan(0.02);
    expect(Object.keys(solution.errors)).toEqual(["rho", "u", "p", "Z"]);
  },
);

test("given steps that could ignite the cold gas are counted", async () => {
  expect((await solve(znd, { steps: 20 })).counts).toEqual({ stepsLongEnoughToSwitchTheSourceFalsely: 20 });
  expect((await solve(znd, { steps: 50 })).counts).toBeUndefined();
});

test("a plane detonation in 2D keeps its speed", async () => {
  const mesh = rectangle({ y: [0, 0.02], cells: [200, 4] });
  const boundary = { left: dirichlet("exact"), right: dirichlet("exact"), "*": wall() };
  const solution = await solve({ ...znd, mesh, boundary }, { keep: "ends" });
  expect(frontOf(solution, 0.1, [0.01])).toBeCloseTo(0.6, 2);
  expect(solution.errors.v.max).toBeLessThan(1e-8);
});

test("the wave of another gas solves the equation, so the error falls with the cells", async () => {
  const gas = { gamma: 1.25, heatRelease: 8, reactionTime: 0.2 };
  const problem = defineProblem({
    equation: detonation({ ...gas, gasConstant: 2, ignitionTemperature: 0.9 }),
    mesh: interval({ cells: 100 }),
    time: [0, 0.05],
    exact: zndWave({ ...gas, unburnt: { rho: 1, p: 1 }, at: 0.6 }),
    boundary: { "*": dirichlet("exact") },
  });
  const errorOn = async (cells) => (await solve(problem, { cells, keep: "ends" })).errors.p.l1;
  expect((await errorOn(100)) / (await errorOn(400))).toBeGreaterThan(3);
});

test("hot gas at rest burns at its rate however stiff that is, or the step is refused", async () => {
  const hot = defineProblem({
    equation: detonation({ reactionTime: 1e-4 }),
    mesh: interval({ cells: 4 }),
    time: [0, 3e-4],
    initial: { rho: 1, u: 0, p: 1, Z: 1 },
    boundary: { "*": wall() },
  });
  const { p, Z } = (await solve(hot)).at(0.5);
  expect(Z / Math.exp(-3)).toBeCloseTo(1, 1);
  expect(p).toBeCloseTo(1 + 0.4 * (1 - Z), 12);
  await expect(solve({ ...hot, time: [0, 0.01] }, { steps: 10 })).rejects.toThrow(/too long for cese.*source/);
  expect((await solve({ ...hot, initial: { ...hot.initial, p: 0.2 } })).at(0.5).Z).toBeCloseTo(1, 12);
});

test("bad options are named", () => {
  expect(() => detonation({ reactionTime: 0 })).toThrow(/reactionTime/);
  expect(() => zndWave({ unburnt: { rho: 1, p: -1 } })).toThrow(/positive/);
});
