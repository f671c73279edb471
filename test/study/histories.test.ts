import { expect, test } from "vitest";
import {
  adapt,
  advectionDiffusion,
  compare,
  defineProblem,
  dirichlet,
  integral,
  interval,
  pointValue,
  solve,
} from "../../src/index.ts";
import { outcomeOf } from "../../src/library/solution.ts";
import { outputFiles } from "../../src/report/files.ts";
import { historyCharts, historyFiles } from "../../src/report/histories.ts";
import type { FieldView, TimeSeries } from "../../src/study/results.ts";
import { textsOf, unpack } from "../report/reading.ts";
import { runOf } from "../report/synthetic.ts";

const ramp = defineProblem({
  equation: advectionDiffusion({ velocity: [1] }),
  mesh: interval({ cells: 8 }),
  time: [0, 0.5],
  exact: { u: "x - t" },
  boundary: { "*": dirichlet("exact") },
  goals: { mass: integral("u"), mean: pointValue("2*u", 0.3, { mean: [0.25, 0.5] }), late: integral("1/t") },
});

function errorOf({ times, values }: TimeSeries, exact: (time: number) => number): number {
  return Math.max(...times.map((time, entry) => Math.abs(values[entry] - exact(time))));
}

test.each([
  ["dg-time", 1e-9],
  ["gls", 1e-9],
  ["cese", 1e-9],
  ["finite-volume", 0.1],
])("%s records every step of goals and probes, though it keeps none", async (method, tolerance) => {
  const options = { method, steps: 10, probe: [[0.7]], keep: "ends", histories: true } as const;
  const { histories, goals, times } = await solve(ramp, options);
  expect(times).toEqual([0, 0.5]);
  expect(errorOf(histories.goals.mass, (time) => 0.5 - time)).toBeLessThan(tolerance);
  expect(errorOf(histories.goals.mean, (time) => 2 * (0.3 - time))).toBeLessThan(2 * tolerance);
  expect(errorOf(histories.probes[0].u, (time) => 0.7 - time)).toBeLessThan(tolerance);
  expect(histories.probes[0].u.times.map((time) => Math.round(20 * time))).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10]);
  expect(histories.goals.mass.values.at(-1)).toBe(goals.mass);
});

test("a run that keeps only its ends records nothing unless asked", async () => {
  const solution = await solve(ramp, { keep: "ends" });
  expect(() => solution.histories).toThrow("histories: true");
});

test("on adapted slabs, a probe's history is what `at` gives", async () => {
  const hump = { ...ramp, exact: { u: "exp(-80*(x - t - 0.2)^2)" }, goals: {} };
  const { runs } = await adapt(hump, { method: "gls", tol: 1e-9, maxUnknowns: 200, probe: [[0.21]] });
  const last = runs[runs.length - 1];
  expect(runs.length).toBeGreaterThan(1);
  expect(errorOf(last.histories.probes[0].u, (time) => last.at(0.21, time).u)).toBe(0);
});

test("a comparison writes each method's histories, and plots them together", async () => {
  const result = await compare(ramp, { methods: ["cese", "gls"], steps: 10, probe: [[0.75]] });
  const files = textsOf(outputFiles(outcomeOf(result)));
  const [header, first, ...rest] = files.get("history-gls-1-1.csv").trim().split("\n");
  expect(header).toBe('t,goals.mass,goals.mean,goals.late,"u at x = 0.75"');
  expect(first.split(",").map((cell) => cell && Number(cell).toFixed(2))).toEqual(["0.00", "0.50", "0.60", "", "0.75"]);
  expect(rest).toHaveLength(10);
  const { histories } = unpack(files.get("report.html"));
  expect(histories.map(({ curves }) => curves.map(({ times }) => times.length))).toEqual([
    [11, 11],
    [11, 11],
    [10, 10],
    [11, 11],
  ]);
});

test("entries keep their own times in the file, and a long history keeps its peaks on the page", () => {
  const followed = (goals: Record<string, TimeSeries>) => ({
    label: "",
    run: runOf(),
    view: { histories: { goals, probes: [] } } as unknown as FieldView,
  });
  const staggered = followed({ a: { times: [0, 1], values: [2, 3] }, b: { times: [0.5], values: [4] } });
  expect(textsOf(historyFiles("h", staggered)).get("h")).toBe("t,goals.a,goals.b\n0,2,\n0.5,,4\n1,3,\n");
  const times = Array.from({ length: 50_000 }, (_, step) => step);
  const values = times.map((time) => (time === 12_345 ? 7 : time === 12_344 ? -5 : Math.sin(time)));
  const [curve] = historyCharts([followed({ spiky: { times, values } })])[0].curves;
  expect(curve.times.length).toBeLessThan(2100);
  expect([Math.min(...curve.values), Math.max(...curve.values), curve.times.at(-1)]).toEqual([-5, 7, 49_999]);
});
