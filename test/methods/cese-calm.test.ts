import { dirichlet, equation, euler, interval, outflow, rectangle, solve, wall } from "stfem";
import { afterEach, expect, test, vi } from "vitest";
import { CalmCells } from "../../src/methods/cese/calm.ts";

afterEach(() => vi.restoreAllMocks());

const scalar = (flux, source = 0) => equation({ fields: ["u"], flux: { u: [flux] }, source: { u: source } });
const line = { mesh: interval({ cells: 1001 }), time: [0, 0.03], boundary: { "*": outflow() } };

test.each([
  [
    "a blast on triangles",
    {
      equation: euler(),
      mesh: rectangle({ y: [0, 0.03], cells: [167, 3], shape: "triangle" }),
      time: [0, 0.02],
      initial: { rho: 1, u: 0, v: 0, p: "x + y < 0.2 ? 10 : 1" },
      boundary: { "*": wall() },
    },
  ],
  ["a front at degree 3", { ...line, equation: scalar("u^2/2"), initial: { u: "x < 0.5 ? 2 : 1" } }, 3],
  [
    "data that start late",
    {
      ...line,
      equation: scalar("u"),
      initial: { u: 1 },
      boundary: { left: dirichlet({ u: "t < 0.02 ? 1 : 2" }), right: outflow() },
    },
  ],
  [
    "a calm region that sets the step",
    {
      ...line,
      initial: { u: "x < 0.2 ? 2 : 1" },
      equation: equation({ fields: ["u"], flux: { u: ["u"] }, waveSpeed: "1 + x" }),
    },
  ],
  ["a faint wave", { ...line, equation: scalar("u"), initial: { u: "x < 0.5 ? 1e-30 : 0" } }],
  ["a slow source", { ...line, time: [0, 0.3], equation: scalar("u", "x < 0.1 ? 2e-12 : 0"), initial: { u: 1 } }],
])("skipping calm cells changes nothing for %s", async (_what, problem, degree = 1) => {
  const options = { method: "cese", degree, threads: 1 };
  const spy = vi.spyOn(CalmCells.prototype, "afterHalfStep");
  const skipping = await solve(problem, options);
  const { active } = spy.mock.contexts[0].updating[0];
  expect(active.filter((flag) => flag === 0).length / active.length).toBeGreaterThan(0.4);
  spy.mockImplementation(() => {});
  const plain = await solve(problem, options);
  expect(skipping.steps).toBe(plain.steps);
  for (const [name, values] of Object.entries(plain.values)) {
    const largest = (list) => list.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    const differences = values.map((value, node) => value - skipping.values[name][node]);
    expect(largest(differences)).toBeLessThanOrEqual(1e-13 * largest(values));
  }
});
