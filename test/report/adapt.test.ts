import { adapt, defineProblem, dirichlet, equation, interval } from "stfem";
import { describe, expect, test } from "vitest";
import { outcomeOf } from "../../src/library/solution.ts";
import { mapPoint } from "../../src/mesh/geometry.ts";
import { adaptedFiles } from "../../src/report/adapt/files.ts";
import { slopeOf } from "../../src/report/client/cycles.ts";
import { outputFiles } from "../../src/report/files.ts";
import { formatOutcome } from "../../src/report/tables.ts";
import { PAGE_WIDTH } from "../../src/report/text.ts";
import { adaptedSlabs } from "./adapted-slabs.ts";
import { textsOf, unpack } from "./reading.ts";
import { boxCells, EULER_NAMES, HEADING, HOSTILE, levelOf, viewOf } from "./synthetic.ts";

function cycles(count, names = ["u"]) {
  return Array.from({ length: count }, (_, level) => ({
    ...levelOf("gls", 2, level, names),
    estimate: 0.1 / 2 ** level,
  }));
}

function adapted(result, { shape = "interval", dimension = 1, name = "u", ...changes } = {}) {
  const view = viewOf(boxCells(Array(dimension).fill(2)), ([x]) => ({ [name]: x }), { times: [0.1, 0.7] });
  return { ...HEADING, kind: "adapt", result, views: [view], slabs: adaptedSlabs(shape), ...changes };
}

describe("the terminal", () => {
  test("has a row for each cycle and uniform level, and ends with the verdict", () => {
    const meaning = "It is not a bound on the L2 error.";
    const text = formatOutcome(
      adapted({ runs: cycles(3), uniform: cycles(2), converged: true }, { tolerance: 0.03, meaning }),
    );
    expect(text).toMatch(/^cycle +cells +unknowns +estimate +L2 error in u +mass +seconds$/m);
    expect(text).toMatch(/^ +3 +1,024 +35,937 +2\.500e-02 +1\.953e-04 +0\.2509765625 +0\.655$/m);
    expect(text).toMatch(/Uniform refinement.*\nlevel.*\n.*\n +1 .*\n +2 .*\n\n/);
    expect(text).toContain("over all of space-time");
    expect(text).toContain(meaning);
    expect(text.split("\n").at(-1)).toBe(
      "The tolerance of 0.03 was met: the estimate is 2.500e-02 after 3 cycles, with 35,937 unknowns.",
    );
  });

  test("tells slabs of one step each from those that were refined in time", () => {
    const mesh = (start) => boxCells([3, 1], { low: [0, start], high: [1, start + 1] });
    const slabs = [0, 1].map((start) => ({ space: { mesh: mesh(start) }, hasTime: true }));
    const result = { runs: cycles(1), converged: true };
    expect(formatOutcome(adapted(result, { slabs }))).toContain("refined in space, with a mesh for each of 2 steps;");
    expect(formatOutcome(adapted(result))).toContain("refined in space and time on 2 slabs;");
  });

  test("fits the page with nine names, and says when the tolerance was missed or not set", () => {
    const result = { runs: cycles(2, EULER_NAMES), uniform: cycles(1), converged: false };
    const text = formatOutcome(adapted(result, { tolerance: 1e-6 }));
    expect(Math.max(...text.split("\n").map(({ length }) => length))).toBeLessThanOrEqual(PAGE_WIDTH);
    expect(text).toContain("L2 error in E");
    expect(text).toContain("The tolerance of 1e-6 was not met");
    expect(text).not.toContain("Uniform");
    expect(formatOutcome(adapted({ ...result, converged: true }))).toContain("No tolerance was set:");
  });
});

test("a missed tolerance still gives every file, in which users' text stays text", () => {
  const name = `=${HOSTILE}`;
  const result = { runs: cycles(3, [name]), uniform: cycles(2, [name]), converged: false, reason: HOSTILE };
  const files = textsOf(outputFiles(adapted(result, { name, title: HOSTILE, tolerance: 1e-9 })));
  const names = [...files.keys()].filter((file) => !/_\d{4}/.test(file));
  expect(names).toEqual(["result.json", "cycles.csv", "report.html", "spacetime.vtu", "solution.csv", "solution.pvd"]);
  expect(JSON.parse(files.get("result.json"))).toEqual({ formatVersion: 1, ...result });
  const rows = files.get("cycles.csv").trim().split("\n");
  expect(rows.map((row) => row.split(",", 3).join(" "))).toEqual([
    ...["refinement cycle estimate", "adaptive 1 0.1", "adaptive 2 0.05", "adaptive 3 0.025"],
    ...["uniform 1 0.1", "uniform 2 0.05"],
  ]);
  expect(rows[0]).toContain(`"errors.${name.replaceAll('"', '""')}.l2"`);
  expect(files.get("solution.csv")).toMatch(/^x,"'=</);
  for (const file of ["report.html", "spacetime.vtu", "solution_0040.vtu"]) {
    expect(files.get(file)).not.toContain("<img");
    expect(files.get(file)).toContain("&lt;/script&gt;&lt;img");
  }
  const { adaptation, study } = unpack(files.get("report.html"));
  expect([adaptation.tolerance, adaptation.mesh.names]).toEqual([1e-9, [name]]);
  expect(study.methods.map(({ levels }) => levels.at(-1).estimate)).toEqual([0.025, 0.05]);
});

test("four dimensions are written as slices alone, from the start to the end", () => {
  const files = textsOf(adaptedFiles(adapted({ runs: cycles(1), converged: true }, { shape: "hex", dimension: 3 })));
  expect(files.has("spacetime.vtu")).toBe(false);
  const entries = [...files.get("solution.pvd").matchAll(/timestep="(.*?)".*file="(.*?)"/g)];
  expect([entries.length, entries[0][1], entries[40][1]]).toEqual([41, "0.1", "0.7"]);
  for (const [, time, file] of entries) expect(files.get(file)).toContain(`format="ascii">${time}<`);
});

test("slopes ignore the first meshes, and need a spread of sizes", () => {
  const points = [5, 1e-2, 1e-3, 1e-4].map((value, at) => ({ level: { unknowns: 100 ** at }, value }));
  expect(slopeOf(points)).toBeCloseTo(-0.5, 12);
  expect(slopeOf(points.slice(0, 1))).toBeUndefined();
  expect(slopeOf([points[1], { level: { unknowns: 110 }, value: 1e-3 }])).toBeUndefined();
});

describe("real runs", () => {
  const problem = (define, changes) =>
    defineProblem({
      equation: equation({ fields: ["u"], define, flux: { u: ["-dx(u)"] } }),
      mesh: interval({ cells: 3 }),
      manufactured: true,
      boundary: { "*": dirichlet("exact") },
      ...changes,
    });

  test.each([
    ["gls", "2*u", (x, t) => 2 * (x * x + x * t)],
    ["avs-fe", "dx(u) + t", (x, t) => 2 * x + 2 * t],
  ])("the slabs of %s give a polynomial solution and %s", async (method, formula, expected) => {
    const given = problem({ w: formula }, { time: [0, 1], exact: { u: "x^2 + x*t" } });
    const { slabs } = outcomeOf(await adapt(given, { method, degree: 2, steps: 2, slabs: 2, cycles: 1 }));
    expect(slabs).toHaveLength(2);
    for (const { space, at } of slabs) {
      const [x, t] = mapPoint(space.mesh, 1, [0.2, 0.3]);
      expect([...at(1, [0.2, 0.3])]).toEqual([expect.closeTo(x * x + x * t, 7), expect.closeTo(expected(x, t), 7)]);
    }
  });

  test("a steady run on a line shows its cells, whose indicators make up the estimate", async () => {
    const result = await adapt(problem({}, { exact: { u: "x^6" } }), { cycles: 3 });
    const files = textsOf(outputFiles(outcomeOf(result)));
    const { sizes, indicators } = unpack(files.get("report.html")).adaptation.mesh;
    expect(sizes.reduce((sum, size) => sum + size)).toBeCloseTo(1, 12);
    expect(sizes.at(-1)).toBeLessThan(sizes[0]);
    expect(Math.hypot(...indicators)).toBeCloseTo(result.runs[2].estimate, 12);
    expect(files.get("mesh.vtu")).toMatch(/<CellData>\n<DataArray type="Float64" Name="indicator"/);
  });
});
