import { expect, it } from "vitest";
import {
  adapt,
  advectionDiffusion,
  converge,
  integral,
  neumann,
  periodic,
  pLaplace,
  rectangle,
  solve,
  wall,
} from "../../src/index.ts";
import { summarise } from "../../src/report/summary.ts";

const insulated = (options, rest = {}) => ({
  equation: advectionDiffusion({ diffusivity: 1, ...options }),
  mesh: rectangle({ cells: 6, shape: "triangle" }),
  boundary: { "*": neumann({ u: 0 }) },
  goals: { level: integral("u") },
  ...rest,
});
const wave = { exact: { u: "5 + cos(pi*x)*cos(pi*y)" }, manufactured: true };

it.each([1, 2])("gives a pure Neumann problem zero mean and its full order, at degree %i", async (degree) => {
  const { runs, rates } = await converge(insulated({}, wave), { degree, levels: 3 });
  expect(rates.u.l2[1]).toBeGreaterThan(degree + 0.9);
  expect(runs[2].goals.level).toBeCloseTo(0, 11);
  expect(summarise({ kind: "solve", result: runs[2] }).notes.join()).toMatch(/level of u, so it has zero mean/);
});

it.each([
  ["advection", insulated({ velocity: ["3*y + x", "2"] }, wave)],
  ["a nonlinear flux", insulated({}, { ...wave, equation: pLaplace({ p: 3, epsilon: 1 }), initial: { u: 0 } })],
  [
    "periodic sides",
    insulated({}, { ...wave, exact: { u: "sin(2*pi*x)" }, boundary: { left: periodic("right"), "*": wall() } }),
  ],
  [
    "a flux through the boundary",
    insulated({}, { ...wave, exact: { u: "exp(x)*y" }, boundary: { "*": neumann("exact") } }),
  ],
])("does so with %s", async (_, problem) => {
  const run = await solve(problem, { degree: 3 });
  expect(run.errors.u.l2).toBeLessThan(5e-4);
  expect(run.goals.level).toBeCloseTo(0, 11);
});

it("refuses data that do not balance, with the net supply", async () => {
  const problem = insulated({ source: 1 }, { boundary: { left: neumann({ u: -0.75 }), "*": wall() } });
  await expect(solve(problem)).rejects.toMatchObject({
    name: "InputError",
    message: expect.stringMatching(/net supply of 0.25\./),
  });
  await expect(solve(insulated({ source: "x - 0.5", velocity: [4, 0] }))).rejects.toThrow(/net supply/);
});

it("leaves a field alone that a reaction fixes, however small its region", async () => {
  const run = await solve(insulated({ reaction: "x > 0.9", source: "2*(x > 0.9)" }));
  expect(run.goals.level).toBeCloseTo(2, 9);
  expect(run.zeroMean).toBeUndefined();
});

it("estimates the error of a goal that depends on the level", async () => {
  const problem = insulated(
    {},
    { ...wave, exact: { u: "cos(pi*x)*cos(pi*y)" }, goals: { corner: integral("u*exp(x + y)") } },
  );
  const { runs } = await adapt(problem, { goal: "corner", tol: 5e-4 });
  expect(runs.at(-1).effectivity).toBeCloseTo(1, 1);
});
