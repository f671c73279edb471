import { readFileSync, writeFileSync } from "node:fs";
import { basename, dirname } from "node:path";
import { fileURLToPath } from "node:url";
import {
  type AdaptOptions,
  adapt,
  advectionDiffusion,
  burgers,
  defineProblem,
  dirichlet,
  force,
  integral,
  interval,
  navierStokes,
  type Problem,
  rectangle,
  type SolveOptions,
  solve,
  wall,
} from "stfem";
import { expect, test } from "vitest";
import { encodeCheckpoint, readCheckpoint } from "../../src/io/checkpoint-file.ts";
import type { Entries } from "../../src/ledger.ts";
import type { Method } from "../../src/methods/method.ts";
import { METHODS } from "../../src/methods/registry.ts";
import { everythingOf, keepingCopies, scratchFiles, withoutSeconds } from "../support/resuming.ts";
import { FIXTURES, seepage, tube, warmth } from "./problems.ts";

const nextFile = scratchFiles();

/** A shock forms on the way. */
const wave = defineProblem({
  equation: burgers(),
  mesh: interval({ cells: 15 }),
  time: [0, 0.4],
  initial: { u: "sin(2*pi*x)" },
  boundary: { "*": dirichlet({ u: 0 }) },
  goals: { energy: integral("u^2", { during: [0.1, 0.4] }), moment: integral("u*x") },
});
const rod = defineProblem({
  ...wave,
  equation: advectionDiffusion({ diffusivity: 0.1 }),
  mesh: interval({ cells: 6 }),
});
const cavity = defineProblem({
  equation: navierStokes({ viscosity: 0.1 }),
  mesh: rectangle({ cells: 2 }),
  time: [0, 1],
  initial: { u: 0, v: 0 },
  boundary: { top: dirichlet({ u: "4*t*x*(1 - x)", v: 0 }), "*": wall() },
  goals: { drag: force("top", "x", { mean: [0, 1] }) },
});
const LARGE = { method: "crank-nicolson", cells: 72, steps: 6 };

type March = [name: string, Problem, SolveOptions];

function marchBy({ name, marching, minimises }: Method): March {
  const [steps, slabs] = [marching === "explicit" ? undefined : 10, marching === "whole-slab" ? 4 : undefined];
  return [name, minimises ? rod : wave, { method: name, steps, slabs }];
}

const MARCHES: March[] = [
  ...METHODS.map(marchBy),
  ["Sod's tube with automatic steps", tube, {}],
  ["cese with calm cells", { ...tube, time: [0, 0.003], goals: {} }, { cells: 1001 }],
  ["backward Euler", wave, { method: "finite-volume", option: { scheme: "implicit" }, steps: 12 }],
  ["steps that separate", warmth, { method: "dg-time", degree: 2, steps: 6 }],
  ["a large constant Jacobian", { ...seepage, equation: warmth.equation, parameters: warmth.parameters }, LARGE],
  ["Newton's method with old preconditioners", seepage, LARGE],
  ["a flow with a force", cavity, { method: "crank-nicolson", degree: 2, steps: 8 }],
  ["a flow in substeps", cavity, { method: "fractional-step-theta", steps: 8 }],
  ["substeps with one matrix", rod, { method: "fractional-step-theta", steps: 7, option: { theta: 0.5858 } }],
];

test.each(MARCHES)("a resumed run is the unbroken one to the bit: %s", async (_, problem, given) => {
  const point = problem.mesh.build({ refine: 0 }).dimension === 1 ? [0.45] : [0.45, 0.3];
  const options = { ...given, probe: [point] };
  const unbroken = everythingOf(await solve(problem, options), point);
  const copies: string[] = [];
  const saving = keepingCopies(nextFile, copies);
  await solve(problem, { ...options, ...saving });
  const taken: number[] = [];
  for (const resume of [copies[Math.ceil((copies.length - 1) / 2)], ...(given === LARGE ? [] : [saving.checkpoint])]) {
    let steps = 0;
    const resumed = await solve(problem, { ...options, resume, onStep: () => steps++ });
    expect(everythingOf(resumed, point)).toBe(unbroken);
    taken.push(steps / resumed.steps);
  }
  // This one tells of its steps only at the end.
  if (given.method !== "avs-fe") expect([taken[0] > 0 && taken[0] < 1, taken[1] ?? 0]).toEqual([true, 0]);
});

test("an abort saves the step that was reached, and the threads may change", async () => {
  const [checkpoint, controller] = [nextFile(), new AbortController()];
  const options = { checkpoint, resume: checkpoint, checkpointEvery: 3600 };
  const onStep = ({ step }: { step: number }): unknown => step === 5 && controller.abort(new Error("enough"));
  await expect(solve(tube, { ...options, signal: controller.signal, onStep })).rejects.toThrow("enough");
  const steps: number[] = [];
  const resumed = await solve(tube, { ...options, threads: 2, onStep: ({ step }) => steps.push(step) });
  expect(steps[0]).toBe(6);
  expect(everythingOf(resumed, [0.5])).toBe(everythingOf(await solve(tube), [0.5]));
});

test("steps that the saved run did not keep are missing, and it says so", async () => {
  const [copies, notes]: string[][] = [[], []];
  await solve(tube, { keep: "ends", ...keepingCopies(nextFile, copies) });
  const [resumed, unbroken] = [
    await solve(tube, { resume: copies[4], onNote: (text) => notes.push(text) }),
    await solve(tube),
  ];
  expect(withoutSeconds(resumed)).toEqual(withoutSeconds(unbroken));
  expect(resumed.times).toEqual([0, ...unbroken.times.slice(5)]);
  expect(notes).toEqual([expect.stringMatching(/before t = .* are missing/)]);
});

const LOOPS: [string, Problem, AdaptOptions][] = [
  ["a minimised residual", rod, { method: "avs-fe", steps: 2 }],
  ["a goal of a march", rod, { method: "crank-nicolson", goal: "moment", uniform: true }],
  [
    "a richer solution to start from",
    { ...rod, equation: burgers({ viscosity: 0.2 }) },
    { method: "gls", goal: "moment", steps: 2 },
  ],
  ["planned steps", wave, { method: "finite-volume", goal: "moment" }],
  ["patches of steps", rod, { method: "fractional-step-theta", goal: "energy" }],
  ["a mesh for each step", wave, { method: "sdfem", cells: 6, steps: 3, fraction: 0.3 }],
];

test.each(LOOPS)("a resumed adaptive loop is the unbroken one: %s", async (_, problem, given) => {
  const [options, checkpoint] = [{ ...given, cycles: 3 }, nextFile()];
  const unbroken = await adapt(problem, options);
  const begun = await adapt(problem, { ...options, cycles: 2, uniform: false, checkpoint });
  const resumed = await adapt(problem, { ...options, checkpoint, resume: checkpoint });
  // A cycle that was computed again would have other seconds.
  expect(resumed.runs[1].seconds).toBe(begun.runs[1].seconds);
  expect(withoutSeconds(resumed)).toEqual(withoutSeconds(unbroken));
  expect(resumed.runs.map((run) => everythingOf(run, [0.45]))).toEqual(
    unbroken.runs.map((run) => everythingOf(run, [0.45])),
  );
  if (!given.uniform) return;
  const filesOf = async (result: typeof unbroken): Promise<string[]> =>
    (await result.write(`${dirname(checkpoint)}/out`))
      .filter((path) => !["result.json", "cycles.csv", "report.html"].includes(basename(path)))
      .map((path) => readFileSync(path, "latin1"));
  const restored = await adapt(problem, { ...options, resume: checkpoint });
  expect(JSON.stringify(restored)).toBe(JSON.stringify(resumed));
  expect(await filesOf(restored)).toEqual(await filesOf(unbroken));
});

function fixture(name: string): string {
  return fileURLToPath(new URL(`fixtures/${name}-v1.checkpoint`, import.meta.url));
}

function expectClose(found: unknown, wanted: unknown): void {
  const loosened = JSON.parse(JSON.stringify(withoutSeconds(wanted as object)), (_, value) =>
    typeof value === "number" ? expect.closeTo(value, 8) : value,
  );
  expect(withoutSeconds(found as object)).toEqual(loosened);
}

// Never save these files again: they stand for those that users have.
test.each([
  ["explicit", 6],
  ["implicit", 4],
] as const)("the %s file of version 1 goes on from its step, with its hints and without", async (name, first) => {
  const { problem, options } = FIXTURES[name];
  const unbroken = await solve(problem, options);
  const [entries, plain] = [(await readCheckpoint(fixture(name))) as Entries, nextFile()];
  writeFileSync(
    plain,
    Buffer.concat([...encodeCheckpoint(new Map([...entries].filter(([key]) => !key.startsWith("hints"))))]),
  );
  for (const resume of [fixture(name), plain]) {
    const steps: number[] = [];
    const resumed = await solve(problem, { ...options, resume, onStep: ({ step }) => steps.push(step) });
    expect(steps[0]).toBe(first);
    const early = (own: typeof resumed): object => [own, own.histories, own.at(options.probe[0], 0.05)];
    expectClose(early(resumed), early(unbroken));
  }
});

test("the adaptive file of version 1 gives its cycles, and the loop goes on", async () => {
  const { problem, options } = FIXTURES.adaptive;
  const entries = (await readCheckpoint(fixture("adaptive"))) as Entries;
  const saved = [0, 1].map((cycle) => JSON.parse(entries.get(`cycles.${cycle}.findings`) as string).run);
  const { runs } = await adapt(problem, { ...options, resume: fixture("adaptive") });
  expect(JSON.parse(JSON.stringify(runs.slice(0, 2)))).toEqual(saved);
  expect(runs[2].unknowns).toBeGreaterThan(runs[1].unknowns);
  // The solution came with it: these Dirichlet data are linear.
  expect(runs[1].at(0, 0.7).u).toBeCloseTo(0.7, 10);
});
