import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { afterEach, beforeEach, expect, test } from "vitest";
import { InputError, SolverError } from "../../src/errors.ts";
import { spreadFrames } from "../../src/report/frames.ts";
import { checkWritable, writeOutcome } from "../../src/report/write.ts";
import type { FieldView } from "../../src/study/results.ts";
import { boxCells, evenTimes, HEADING, levelOf, runOf, solved, viewOf } from "./synthetic.ts";

let folder: string;
beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), "stfem-"));
});
afterEach(() => rmSync(folder, { recursive: true }));

const read = (...path: string[]): string => readFileSync(join(folder, ...path), "utf8");

function ramp(steps: number, cells = 2): FieldView {
  return viewOf(boxCells([cells]), ([x], t) => ({ u: x + t }), { times: evenTimes(steps) });
}

test("a solve writes its files into a new folder, and returns exactly those", async () => {
  const result = Object.assign(runOf(), { toJSON: () => ({ method: "from toJSON" }) });
  const paths = await writeOutcome(solved(ramp(1000), result), join(folder, "a", "b"));
  expect(paths.map((path) => basename(path)).sort()).toEqual(readdirSync(join(folder, "a", "b")).sort());
  expect(Object.entries(JSON.parse(read("a", "b", "result.json")))).toEqual([
    ["formatVersion", 1],
    ["method", "from toJSON"],
  ]);
  expect(read("a", "b", "solution.csv")).toBe("x,u\n0,1\n0.5,1.5\n1,2\n");
  const entries = [...read("a", "b", "solution.pvd").matchAll(/timestep="(.*?)".*file="(.*?)"/g)];
  expect(entries.map(([, time]) => Number(time))).toEqual(evenTimes(40));
  for (const [, time, file] of entries) expect(read("a", "b", file)).toContain(`format="ascii">${time}<`);
});

test("frames are spread by time, not by number", () => {
  const times = [...evenTimes(1000).map((time) => time / 100), 0.26, 0.5, 0.74, 0.9, 1];
  expect(spreadFrames(times, 5).map((frame) => times[frame])).toEqual([0, 0.26, 0.5, 0.74, 1]);
  expect(spreadFrames(times, 0.3)).toEqual([0, times.length - 1]);
  expect(spreadFrames([0], 5)).toEqual([0]);
});

test("a comparison writes the finest run of each method, under names that stay in the folder", async () => {
  const runs = [levelOf("gls", 2, 0), levelOf("gls", 2, 1), levelOf("../GLS", 1, 0)];
  await writeOutcome(
    { ...HEADING, kind: "compare", result: { runs }, views: [ramp(1, 1), ramp(1, 4), ramp(1, 1)] },
    folder,
  );
  expect(
    readdirSync(folder)
      .filter((name) => name.endsWith(".pvd"))
      .sort(),
  ).toEqual(["solution-gls-1-2.pvd", "solution-gls-1.pvd"]);
  expect(read("solution-gls-1.csv")).toContain("0.25,1.25");
  const [header, , second] = read("runs.csv")
    .split("\n")
    .map((line) => line.split(","));
  expect(Number(second[header.indexOf("errors.u.l2")])).toBe(runs[1].errors.u.l2);
});

test("a reproduction writes its cases", async () => {
  const cases = [
    { paper: "khara", name: "=A1", basis: "exact", reference: 2, computed: 1.9, tolerance: 0.2, ok: true } as const,
  ];
  await writeOutcome({ ...HEADING, kind: "reproduce", result: { cases } }, folder);
  expect(read("cases.csv").split("\n")[1]).toBe(`khara,"'=A1",exact,2,1.9,0.2,true`);
  expect(read("report.html")).toContain("1 of 1 case within tolerance.");
});

test("a shorter series removes our stale frames and nobody else's", async () => {
  await writeOutcome(solved(ramp(3)), folder);
  writeFileSync(join(folder, "solution_0004.vtu"), "mine");
  await writeOutcome(solved(ramp(1)), folder);
  const frames = readdirSync(folder).filter((name) => name.endsWith(".vtu"));
  expect(frames.sort()).toEqual(["solution_0000.vtu", "solution_0001.vtu", "solution_0004.vtu"]);
});

test("another kind of run leaves none of our earlier files, and all of the user's", async () => {
  const runs = [levelOf("gls", 2, 0), levelOf("cese", 1, 0)];
  await writeOutcome({ ...HEADING, kind: "compare", result: { runs }, views: [ramp(2), ramp(2)] }, folder);
  for (const name of ["notes.csv", "solution-cese-1.csv"]) writeFileSync(join(folder, name), "mine");
  const paths = await writeOutcome(solved(ramp(1)), folder);
  expect(readdirSync(folder).sort()).toEqual(
    [...paths.map((path) => basename(path)), "notes.csv", "solution-cese-1.csv"].sort(),
  );
});

test("a failure late in the writing leaves the earlier output as it was", async () => {
  const contents = (): string[][] => readdirSync(folder).map((name) => [name, read(name)]);
  await writeOutcome(solved(ramp(3)), folder);
  const before = contents();
  const full = Object.assign(new Error("ENOSPC"), { code: "ENOSPC", syscall: "write" });
  const view = ramp(1, 5);
  const evenly: FieldView["evenly"] = () => ({
    ...view.evenly(),
    valuesAt(frame) {
      if (frame > 0) throw full;
      return view.evenly().valuesAt(frame);
    },
  });
  await expect(writeOutcome(solved({ ...view, evenly }), folder)).rejects.toThrow(/the disk is full\. Free some space/);
  expect(contents()).toEqual(before);
});

test("a solution that no disk could hold is refused beforehand", () => {
  expect(() => checkWritable(folder, 1e17)).toThrow(/the disk is too full, with .* MB free/);
  expect(readdirSync(folder)).toEqual([]);
});

test("checking a folder leaves nothing behind, and refuses with a remedy", () => {
  checkWritable(join(folder, "new", "deep"));
  expect(readdirSync(folder)).toEqual([]);
  writeFileSync(join(folder, "file"), "");
  for (const path of [join(folder, "file"), join(folder, "file", "below")]) {
    expect(() => checkWritable(path)).toThrow(/a file stands where a folder is needed\. Move it/);
  }
  expect(() => checkWritable("")).toThrow(InputError);
});

test("a file that cannot be replaced is an InputError, and leaves no temporary file", async () => {
  mkdirSync(join(folder, "result.json"));
  const writing = writeOutcome(solved(ramp(1)), folder);
  await expect(writing).rejects.toThrow(InputError);
  await expect(writing).rejects.toThrow(/result\.json/);
  expect(readdirSync(folder)).toEqual(["result.json"]);
});

test("a failure of the solution is not blamed on the disk", async () => {
  const gridValues = (): never => {
    throw new SolverError("no values");
  };
  await expect(writeOutcome(solved({ ...ramp(1), gridValues }), folder)).rejects.toThrow(SolverError);
});
