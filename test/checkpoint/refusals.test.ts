import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import fc from "fast-check";
import {
  adapt,
  advectionDiffusion,
  converge,
  dirichlet,
  InputError,
  integral,
  neumann,
  type Problem,
  rectangle,
  type SolveOptions,
  SolverError,
  solve,
} from "stfem";
import { expect, test } from "vitest";
import { decodeCheckpoint, encodeCheckpoint } from "../../src/io/checkpoint-file.ts";
import type { Entries, Entry } from "../../src/ledger.ts";
import { scratchFiles } from "../support/resuming.ts";
import { FIXTURES, seepage, tube, warmth } from "./problems.ts";

const nextFile = scratchFiles();
const CASES = Number(process.env.STFEM_FUZZ_CASES ?? 240);

async function refusal(work: Promise<unknown>): Promise<string> {
  const error = await work.then(
    () => undefined,
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(InputError);
  return error.message;
}

test("a checkpoint of another run is refused with what differs, and is not overwritten", async () => {
  const [file, base] = [nextFile(), { ...warmth, manufactured: false, initial: seepage.initial }];
  await solve(base, { checkpoint: file, steps: 2 });
  const saved = readFileSync(file);
  const cases: [Partial<Problem>, SolveOptions, RegExp][] = [
    [{}, { set: { nu: 0.1000000000000001 } }, /the parameter nu is 0.1 there and 0.1000000000000001 here/],
    [{}, { method: "crank-nicolson" }, /the method is dg-time there and crank-nicolson here/],
    [{}, { steps: 3 }, /number of steps is 2 there and 3 here/],
    [{}, { option: { tolerance: 1e-9 } }, /option tolerance is 1e-12 there and 1e-9 here/],
    [{}, { cells: 4 }, /size of the mesh is 9 cells on 16 points there/],
    [{ time: [0, 2] }, {}, /span of time is 0 to 1 there and 0 to 2 here/],
    [{ mesh: rectangle({ cells: 3, x: [0, 1 + 1e-9] }) }, {}, /differs in the mesh\./],
    [{ equation: advectionDiffusion({ velocity: [0.5, 1e-9], diffusivity: "nu" }) }, {}, /differs in the equation/],
    [{ initial: { u: ({ x, y }) => 16 * x * (1 - x) * y * (1 - y) + 1e-8 * x } }, {}, /differs in the initial data\./],
    [{ boundary: { "*": dirichlet("exact"), top: neumann({ u: 0 }) } }, {}, /flux condition on top/],
    [{ goals: { ...warmth.goals, heat: integral("2*u") } }, {}, /differs in the goal heat\./],
  ];
  for (const [change, options, message] of cases)
    expect(
      await refusal(solve({ ...base, ...change }, { steps: 2, ...options, resume: file, checkpoint: file })),
    ).toMatch(message);
  expect(await refusal(solve(tube, { checkpoint: file }))).toMatch(/of another run.*left as it is/);
  expect(await refusal(adapt(base, { resume: file, cycles: 1 }))).toMatch(/command is solve there and adapt here/);
  expect(readFileSync(file).equals(saved)).toBe(true);
});

test("a jump that has moved by less than any sample would show is noticed", async () => {
  const checkpoint = nextFile();
  await solve(tube, { checkpoint });
  const moved = { ...tube, initial: { ...tube.initial, rho: "x < 0.5000001 ? 1 : 0.125" } };
  expect(await refusal(solve(moved, { resume: checkpoint }))).toMatch(/initial data/);
});

test("files that are no checkpoints, or newer ones, and places that cannot be written, are named", async () => {
  const [notes, newer] = [nextFile(), nextFile()];
  writeFileSync(notes, "my notes");
  await solve(tube, { checkpoint: newer });
  writeFileSync(newer, readFileSync(newer).fill(2, 16, 17));
  const cases: [SolveOptions, RegExp][] = [
    [{ resume: nextFile() }, /does not exist/],
    [{ checkpoint: notes }, /is not a checkpoint of stfem\. It is left as it is/],
    [{ checkpoint: notes, resume: notes }, /is not a checkpoint/],
    [{ resume: newer }, /format version 2.*newer stfem/],
    [{ checkpoint: dirname(notes) }, /is a folder/],
    [{ checkpoint: join(notes, "below") }, /a file stands where a folder is needed/],
    [{ checkpoint: nextFile(), checkpointEvery: -1 }, /Expected seconds/],
  ];
  const onStep = (): never => expect.unreachable("it should not have started");
  for (const [options, message] of cases) expect(await refusal(solve(tube, { ...options, onStep }))).toMatch(message);
  expect(readFileSync(notes, "utf8")).toBe("my notes");
});

test("runs that cannot be saved say why", async () => {
  const checkpoint = nextFile();
  expect(await refusal(solve({ ...seepage, time: undefined }, { checkpoint }))).toMatch(/steady problem is one solve/);
  expect(await refusal(solve(warmth, { checkpoint, method: "gls" }))).toMatch(/--slabs 2 or more/);
  expect(await refusal(solve(warmth, { checkpoint, estimate: true }))).toMatch(/with an estimate has no checkpoints/);
  expect(await refusal(converge(warmth, { checkpoint } as object))).toMatch(/several runs has no checkpoints/);
});

const NAMES = ["explicit", "implicit", "adaptive"] as const;
const originals = NAMES.map((name) => readFileSync(new URL(`fixtures/${name}-v1.checkpoint`, import.meta.url)));
const aligned = (bytes: Uint8Array): Buffer => Buffer.from(Uint8Array.from(bytes).buffer);
const NUMBERS = [0, -1, 1, 2, 0.5, 7, 1e9, -1e300, 1e300, 1e-300, Number.NaN, Infinity];
const TEXTS = ["null", "0", "-1", "1e99", '"a"', "[]", "{}", '{"$list":0}', '{"$function":9}', '{"$number":"NaN"}'];

function withBytesChanged(original: Buffer, kind: number, at: number, value: number): Buffer {
  const place = at % original.length;
  if (kind === 0) return original.subarray(0, place);
  if (kind === 1) return Buffer.concat([original.subarray(0, place), Buffer.of(value), original.subarray(place)]);
  return Buffer.from(original).fill(original[place] ^ (1 + (value % 255)), place, place + 1);
}

function resealed(bytes: Buffer): Buffer {
  const body = bytes.subarray(0, -32);
  return Buffer.concat([body, createHash("sha256").update(body).digest()]);
}

function withEntryChanged(original: Buffer, kind: number, at: number, value: number): Buffer {
  const entries = decodeCheckpoint(aligned(original)) as Entries;
  const all = [...entries];
  const findings = all.filter(([name]) => name.endsWith("findings"));
  const [name, entry] = (value % 4 === 0 && findings[at % findings.length]) || all[at % all.length];
  const changed = (): Entry => {
    if (typeof entry !== "string") {
      const [list, place] = [entry[0], (at >> 8) % entry[0].length];
      return kind === 1
        ? [list.subarray(1)]
        : [list.map((own, k) => (k === place ? NUMBERS[value % NUMBERS.length] : own))];
    }
    const tokens = [...entry.matchAll(/-?\d[\d.e-]*|"\w+"|\{[^{}]*\}/g)];
    const token = tokens[(at >> 8) % tokens.length];
    return token
      ? entry.slice(0, token.index) + TEXTS[value % TEXTS.length] + entry.slice(token.index + token[0].length)
      : [];
  };
  if (kind === 0) entries.delete(name);
  else entries.set(name, changed());
  return Buffer.concat([...encodeCheckpoint(entries)]);
}

const mutations = fc.noBias(fc.tuple(fc.nat(NAMES.length - 1), fc.nat(3), fc.nat(), fc.nat(255)));

test("any damage to a file is found", () => {
  const isRefused = fc.property(
    mutations,
    ([file, kind, at, value]) =>
      typeof decodeCheckpoint(aligned(withBytesChanged(originals[file], kind, at, value))) === "string",
  );
  fc.assert(isRefused, { seed: 7, numRuns: CASES });
}, 1e7);

// With its checksum made right, a file with other numbers is a checkpoint of another state. That may fail as any state
// may, or be so fast that its steps are tiny, but it must not crash, stall between steps, or end in NaN.
test("a changed file with a right checksum is refused, or runs as the state that it holds", async () => {
  const resume = nextFile();
  const runs = fc.asyncProperty(mutations, fc.nat(3), async ([file, kind, at, value], way) => {
    const original = originals[file];
    writeFileSync(
      resume,
      way === 0 ? resealed(withBytesChanged(original, kind, at, value)) : withEntryChanged(original, kind, at, value),
    );
    const [{ problem, options }, controller] = [FIXTURES[NAMES[file]], new AbortController()];
    let steps = 0;
    const onStep = (): unknown => ++steps > 100 && controller.abort();
    const given = { ...options, resume, onStep, onNote: () => {}, signal: controller.signal };
    try {
      const runs = NAMES[file] === "adaptive" ? (await adapt(problem, given)).runs : [await solve(problem, given)];
      for (const { range, goals } of runs)
        expect([...Object.values(range).flat(), ...Object.values(goals)].every(Number.isFinite)).toBe(true);
    } catch (error) {
      if (!(error instanceof InputError || error instanceof SolverError || controller.signal.aborted)) throw error;
    }
  });
  await fc.assert(runs, { seed: 7, numRuns: Math.ceil(CASES / 15), endOnFailure: true });
}, 1e7);
