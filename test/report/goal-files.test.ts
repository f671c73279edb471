import { adapt, defineProblem, dirichlet, equation, integral, interval } from "stfem";
import { expect, test } from "vitest";
import { outcomeOf } from "../../src/library/solution.ts";
import { mapPoint } from "../../src/mesh/geometry.ts";
import { adaptedFiles } from "../../src/report/adapt/files.ts";
import { stepIntervals } from "../../src/report/adapt/profiles.ts";
import { shadingsOf } from "../../src/report/client/shadings.ts";
import { outputFiles } from "../../src/report/files.ts";
import { reportHtml } from "../../src/report/html.ts";
import { adaptedSlabs } from "./adapted-slabs.ts";
import { textsOf, unpack, vtuArray } from "./reading.ts";
import { boxCells, HEADING, HOSTILE, runOf, viewOf } from "./synthetic.ts";

const near = (values, digits = 9) => values.map((value) => expect.closeTo(value, digits));

function recordsOf(csv) {
  const [header, ...rows] = csv
    .trim()
    .split("\n")
    .map((row) => row.split(","));
  return rows.map((row) => Object.fromEntries(header.map((title, column) => [title, row[column]])));
}

async function filesOf(changes, options) {
  const problem = defineProblem({
    equation: equation({ fields: ["u"], flux: { u: ["-dx(u)"] } }),
    mesh: interval({ cells: 2 }),
    manufactured: true,
    boundary: { "*": dirichlet("exact") },
    goals: { mass: integral("u") },
    ...changes,
  });
  const result = await adapt(problem, { goal: "mass", degree: 1, ...options });
  return { result, files: textsOf(outputFiles(outcomeOf(result))) };
}

test("the mass of a parabola: its adjoint, signed indicators and errors reach the page and the files", async () => {
  const { files } = await filesOf({ exact: { u: "x*(x - 1)" } }, { cycles: 1 });
  // The nodes are exact, so the mass is -1/8 for -1/6. The adjoint solves -z'' = 1.
  const [error, adjoint] = [-1 / 24, (x) => (x * (1 - x)) / 2];
  const vtu = files.get("mesh.vtu");
  const xs = vtuArray(vtu, "Points").filter((_, at) => at % 3 === 0);
  expect(vtuArray(vtu, "adjoint_u")).toEqual(near(xs.map(adjoint)));
  expect(vtuArray(vtu, "indicator")).toEqual(near([error / 2, error / 2]));

  const [row] = recordsOf(files.get("cycles.csv"));
  const columns = ["estimate", "corrected", "goalError", "effectivity", "estimateParts.primal", "goals.mass"];
  expect(columns.map((column) => Number(row[column]))).toEqual(near([error, -1 / 6, error, 1, error, -1 / 8]));
  expect(files.has("steps.csv")).toBe(false);

  const { adaptation, study } = unpack(files.get("report.html"));
  const { xs: points, curves } = adaptation.mesh.adjoint;
  expect(curves).toEqual([{ field: "u", values: near(points.map(adjoint)) }]);
  const { goal } = study.methods[0].levels[0];
  expect([goal.value, goal.error, goal.correctedError, goal.adjoint]).toEqual(near([-1 / 8, error, 0, error]));
});

test("the steps of a method that marches fill its span, and their indicators make up the part of time", async () => {
  const changes = { time: [0, 2], exact: { u: "x*sin(3*t)" } };
  const { result, files } = await filesOf(changes, { method: "crank-nicolson", steps: 4, cycles: 2 });
  const { steps, estimateParts } = result.runs[1];
  const rows = recordsOf(files.get("steps.csv"));
  const column = (title) => rows.map((row) => Number(row[title]));
  expect([rows.length, steps > 4]).toEqual([steps, true]);
  expect([...column("start"), 2]).toEqual([0, ...column("end")]);
  expect(column("indicator").reduce((sum, own) => sum + own)).toBeCloseTo(estimateParts.time, 12);
  const page = unpack(files.get("report.html")).adaptation.steps;
  expect([page.sizes, page.indicators]).toEqual([column("length"), column("indicator")]);
});

test("of too many steps, the page keeps those with the largest indicators", () => {
  const times = Array.from({ length: 10_001 }, (_, step) => step);
  const { centres, indicators } = stepIntervals({ times, indicators: new Float64Array(10_000).fill(1).with(4321, -9) });
  expect(centres.length).toBeLessThanOrEqual(3000);
  expect(centres[indicators.indexOf(-9)]).toBe(4321.5);
});

/** The first slab has the adjoint x - t and indicators of -0.01. The second has none, and indicators of 1. */
function inSpaceTime(name) {
  const [first, second] = adaptedSlabs("interval");
  const adjointAt = (cell, reference) => [mapPoint(first.space.mesh, cell, reference).reduce((x, t) => x - t)];
  return {
    ...{ ...HEADING, kind: "adapt", fieldNames: ["u"], estimator: { name: "pu-dwr", power: 1 } },
    result: { runs: [runOf({ goal: HOSTILE, goals: { [HOSTILE]: 1 }, estimate: 0, corrected: 1 })], converged: true },
    views: [viewOf(boxCells([2]), ([x]) => ({ [name]: x }), { times: [0.1, 0.7] })],
    slabs: [
      { ...first, adjointAt, indicators: first.indicators.fill(-0.01) },
      { ...second, indicators: second.indicators.fill(1) },
    ],
  };
}

test("slices in time carry the adjoint, under a name that the user's own do not have", () => {
  const files = textsOf(adaptedFiles(inSpaceTime("adjoint_u")));
  const slice = files.get("solution_0010.vtu");
  const xs = vtuArray(slice, "Points").filter((_, at) => at % 3 === 0);
  expect(vtuArray(slice, "adjoint_u_")).toEqual(near(xs.map((x) => x - 0.25)));
  expect(new Set(vtuArray(files.get("solution_0040.vtu"), "adjoint_u_"))).toEqual(new Set([0]));
});

test("pictures of the mesh show the adjoint, and the indicators with and without their signs", () => {
  const html = reportHtml(inSpaceTime("u"));
  expect(html).not.toContain("<img");
  const { adaptation, layers } = unpack(html);
  const { frames } = adaptation.mesh.planes[0];
  /** At the first and the last sample: x = 0 at the start, and x = 1 at the end. */
  const shown = (label) => {
    const { colouring, samples } = shadingsOf(adaptation.mesh, layers)
      .find((shading) => shading.label === label)
      .over(frames);
    const values = samples(frames[0]);
    return [values[0], values.at(-1)].map((value) => Number(colouring.format?.(value) ?? value));
  };
  expect(shown("adjoint of u")).toEqual(near([-0.1, 0], 3));
  expect(shown("error indicator")).toEqual(near([-2, 0]));
  expect(shown("indicator with its sign")).toEqual(near([-0.01, 1]));
});
