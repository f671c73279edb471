import { solve } from "stfem";
import { expect, test } from "vitest";
import circle from "../../problems/circular-shock.ts";
import dam from "../../problems/dam-break.ts";
import model from "../../problems/mhd-model.ts";
import step from "../../problems/step.ts";
import zalesak from "../../problems/zalesak.ts";

const folder = "problems";

test("the bow shock before the step brings the gas to Rayleigh's pitot pressure", async () => {
  const solution = await solve(step, { folder, refine: 0 });
  expect(solution.at([0.59, 0.01]).p / 12.061).toBeCloseTo(1, 1);
  expect(solution.at([0.15, 0.01]).p).toBeCloseTo(1, 2);
});

test("the circular shock is round", async () => {
  const solution = await solve(circle, { cells: 60 });
  for (const radius of [0.35, 0.8]) {
    const pressures = [0, 0.4, Math.PI / 4, 2, 4].map(
      (angle) => solution.at([radius * Math.cos(angle), radius * Math.sin(angle)]).p,
    );
    expect(Math.max(...pressures) / Math.min(...pressures)).toBeLessThan(1.05);
    expect(Math.min(...pressures)).toBeGreaterThan(0.15);
  }
});

test("the middle of the dam's gate follows Stoker's solution until the corners are felt", async () => {
  const solution = await solve({ ...dam, time: [0, 2.5] }, { folder });
  // For depths of 10 and 5 the plateau h solves 2 (sqrt(10) - sqrt(h)) = (h - 5) sqrt((h + 5)/(10 h)).
  const { h } = solution.at([100, 132.5]);
  expect(2 * (Math.sqrt(10) - Math.sqrt(h))).toBeCloseTo((h - 5) * Math.sqrt((h + 5) / (10 * h)), 1);
  expect(solution.totals.h[1] / solution.totals.h[0]).toBeCloseTo(1, 12);
});

test("Zalesak's disc keeps its slot and its area through a quarter turn", async () => {
  const solution = await solve({ ...zalesak, time: [0, 0.25] });
  const slot = 0.05 * 0.1 + 0.025 * Math.sqrt(0.15 ** 2 - 0.025 ** 2) + 0.15 ** 2 * Math.asin(0.025 / 0.15);
  expect(solution.goals.area / (Math.PI * 0.15 ** 2 - slot)).toBeCloseTo(1, 1);
  expect([solution.at([0.7, 0.5]).psi > 0, solution.at([0.75, 0.58]).psi < 0]).toEqual([true, true]);
});

test.each(["cese", "dg-cvs"])("%s breaks the model's steady shock into fans of the slow wave", async (method) => {
  const solution = await solve(model, { method });
  const { u, v } = solution.at(0.38);
  expect(((4 * u - 2 * Math.hypot(u, v)) * solution.time) / (0.38 - 0.5)).toBeCloseTo(1, 1);
});
