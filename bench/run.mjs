// Times stfem beside its peers, in turns, and prints the ratios. A run counts only if both sides agree on the answer.
// Usage: npm run bench [-- REPEATS [PART ...]]
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const here = fileURLToPath(new URL(".", import.meta.url));
const repeats = Number(process.argv[2] ?? 5);
if (!Number.isInteger(repeats) || repeats < 1)
  throw new Error("The number of repeats must be a positive whole number.");
const python = process.env.STFEM_PEER_PYTHON ?? "/usr/bin/python3";
const scratch = mkdtempSync(join(tmpdir(), "stfem-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

// One thread, OpenBLAS free to pick its best kernels, and a fixed hash seed so that FEniCSx finds its compiled forms.
const { OPENBLAS_CORETYPE: _core, OPENBLAS_L2_SIZE: _cache, ...inherited } = process.env;
const env = {
  ...inherited,
  ...{ OMP_NUM_THREADS: "1", OPENBLAS_NUM_THREADS: "1", PYTHONHASHSEED: "0", PYTHONDONTWRITEBYTECODE: "1" },
  ...{ OMPI_MCA_pml: "ob1", OMPI_MCA_btl: "self,vader", OMPI_MCA_ess_singleton_isolated: "1" },
};

function jsonFrom(program, ...words) {
  const output = execFileSync(program, words.map(String), { env, encoding: "utf8", stdio: ["ignore", "pipe", "pipe"] });
  return JSON.parse(output.split("\n").findLast((line) => line.startsWith("{")));
}

const ours = (...words) => jsonFrom(process.execPath, join(scratch, "cases.mjs"), ...words);
const succeeds = (program, ...words) => spawnSync(program, words, { env }).status === 0;
const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

function inTurns(title, measure) {
  console.error(`${title} ...`);
  const runs = Array.from({ length: repeats }, measure);
  return (pick) => median(runs.map(pick));
}

function agree(what, computed, expected, tolerance) {
  if (!(Math.abs(computed / expected - 1) <= tolerance)) throw new Error(`${what} is ${computed}, not ${expected}.`);
}

const rows = [];
function addRow(what, mine, theirs, unit, target) {
  const ratio = mine / theirs;
  const verdict = target === undefined ? "" : `<= ${target}  ${ratio <= target ? "met" : "MISSED"}`;
  rows.push([
    what,
    ...[mine, theirs].map((value) => `${Number(value.toPrecision(3))} ${unit}`),
    ratio.toFixed(2),
    verdict,
  ]);
}

function spaceTime(degree, cells) {
  const peer = () => jsonFrom(python, join(here, "peers/spacetime.py"), "--degree", degree, "--n", cells);
  peer(); // fills the peer's cache of compiled forms
  const of = inTurns(`space-time pulse, P${degree}`, () => {
    const run = { peer: peer(), ...ours("spacetime", degree, cells) };
    agree("The sum of the solution", run.warm.sum, run.peer.gmres.sum_u, 1e-3);
    return run;
  });
  const assembly = of(({ peer }) => peer.pattern_wall_s + peer.assemble_wall_s);
  const iteration = of(({ peer: { gmres } }) => (gmres.wall_s - gmres.ilu_wall_s) / gmres.iterations);
  addRow(
    `C, P${degree}: pattern and assembly / FEniCSx`,
    of(({ warm }) => warm.assemblySeconds),
    assembly,
    "s",
    1,
  );
  addRow(
    `C, P${degree}: the same, first call in a process`,
    of(({ cold }) => cold.assemblySeconds),
    assembly,
    "s",
  );
  addRow(
    `C, P${degree}: one GMRES iteration / PETSc`,
    1000 * of(({ warm }) => warm.iterationSeconds),
    1000 * iteration,
    "ms",
    1.5,
  );
  addRow(
    `C, P${degree}: ILU(0) and all iterations / PETSc`,
    of(({ warm }) => warm.solveSeconds),
    of(({ peer }) => peer.gmres.wall_s),
    "s",
  );
}

/** Method, degree and cells along a side: the coarsest meshes that reach the peer's error. */
const HIGH_ORDER = [
  ["cese", 3, 44],
  ["dg-cvs", 3, 18],
];

function vortex(peerProgram) {
  const of = inTurns("vortex", () => {
    const run = {
      peer: jsonFrom(peerProgram),
      same: ours("vortex", "cese", 1, 256, 100, 1),
      highOrder: HIGH_ORDER.map((choice) => ours("vortex", ...choice, 0, 1)),
    };
    agree("The error of the density", run.same.error, run.peer.l2_error, 1e-3);
    for (const { error, integratedError } of run.highOrder) {
      if (!(Math.max(error, integratedError) <= run.peer.l2_error))
        throw new Error(`The error ${error}, or ${integratedError} by quadrature, is too large.`);
    }
    return run;
  });
  const theirs = of(({ peer }) => peer.cpu_s);
  addRow(
    "F: the same scheme / C++",
    of(({ same }) => same.seconds),
    theirs,
    "s",
    2,
  );
  HIGH_ORDER.forEach(([method, degree], k) => {
    addRow(
      `F: the same error by ${method}:${degree} / C++`,
      of(({ highOrder }) => highOrder[k].seconds),
      theirs,
      "s",
      k === 0 ? 0.5 : undefined,
    );
  });
}

function threads(method, degree, cells, steps, target) {
  const of = inTurns(`threads, ${method}:${degree}`, () => {
    const [one, two] = [1, 2].map((count) => ours("vortex", method, degree, cells, steps, count));
    if (one.bits !== two.bits) throw new Error("One thread and two give different results.");
    return { one, two };
  });
  addRow(
    `F, ${method}:${degree}: two threads / one`,
    of(({ two }) => two.seconds),
    of(({ one }) => one.seconds),
    "s",
    target,
  );
}

/** Four times the cells and twice the steps. */
function linearCost(method, degree, dimension, cells, steps) {
  const of = inTurns(`cost, ${method}:${degree}`, () => ({
    small: ours("cost", method, degree, dimension, cells, steps),
    large: ours("cost", method, degree, dimension, cells * 4 ** (1 / dimension), 2 * steps),
  }));
  addRow(
    `${method}:${degree}, per cell and step: 8 times the work / once`,
    1e9 * of(({ large }) => large.seconds),
    1e9 * of(({ small }) => small.seconds),
    "ns",
    1.25,
  );
}

/** A run takes half a minute, so it is made once. */
function adaptation(method, ...sizes) {
  console.error(`adaptation, ${method} ...`);
  const { small, large, overhead, solving } = ours("adaptation", method, ...sizes);
  const counts = [large, small].map(({ cells: count }) => count.toExponential(1)).join(" / ");
  addRow(
    `${method}: refining and estimating, per cell, ${counts} cells`,
    1e6 * large.seconds,
    1e6 * small.seconds,
    "us",
    1.25,
  );
  addRow(`${method}: refining and estimating / solving, all cycles`, overhead, solving, "s", 1);
}

await build({
  entryPoints: [join(here, "cases.ts")],
  outfile: join(scratch, "cases.mjs"),
  alias: { stfem: join(here, "../src/index.ts") },
  ...{ bundle: true, format: "esm", platform: "node", mainFields: ["module", "main"], logLevel: "warning" },
});

const notes = [];
const PARTS = {
  assembly() {
    if (succeeds(python, "-c", "import dolfinx")) {
      spaceTime(1, 48);
      spaceTime(2, 20);
    } else notes.push("FEniCSx is missing, so case C was left out. On Debian 12: apt-get install python3-dolfinx");
  },
  vortex() {
    const native = join(scratch, "vortex");
    const hasCompiler = succeeds("g++", "-O3", "-march=native", "-o", native, join(here, "peers/vortex.cpp"));
    if (hasCompiler) vortex(native);
    else notes.push("The C++ peer did not compile, so case F has no ratio. On Debian: apt-get install g++");
  },
  threads() {
    threads("cese", 1, 256, 100, 1 / 1.6);
    threads("cese", 3, 96, 50);
    threads("dg-cvs", 3, 56, 0);
  },
  cost() {
    linearCost("cese", 3, 2, 48, 20);
    linearCost("dg-cvs", 1, 2, 48, 20);
    linearCost("dg-cvs", 3, 2, 24, 20);
    linearCost("lstc", 1, 1, 10000, 200);
  },
  adapt() {
    adaptation("gls", 2, 31, 4);
    adaptation("avs-fe", 1, 180, 7);
    const adapted = ours("pentatopes");
    if (adapted.unknowns < 1e5) throw new Error(`The pentatopes reached only ${adapted.unknowns} unknowns.`);
    addRow(
      `3+1, ${adapted.unknowns} unknowns (${adapted.seconds.toFixed(0)} s): peak memory / 4 GB`,
      adapted.megabytes,
      4000,
      "MB",
      1,
    );
    const ring = ours("ring");
    agree("The number of cycles", ring.cycles, 24, 0);
    addRow("ring by avs-fe, 24 cycles / two minutes", ring.seconds, 120, "s", 1);
  },
  memory() {
    const { megabytes, peak, seconds } = ours("memory", 64);
    agree("The peak of the pulse", peak, 0.628, 0.03);
    addRow(`gls, 64 x 64 x 64 (${seconds.toFixed(1)} s): peak memory / 1 GB`, megabytes, 1000, "MB", 1);
  },
};
const chosen = process.argv.length > 3 ? process.argv.slice(3) : Object.keys(PARTS);
if (!chosen.every((part) => Object.hasOwn(PARTS, part)))
  throw new Error(`The parts are ${Object.keys(PARTS).join(", ")}.`);
for (const part of chosen) PARTS[part]();

const table = [["case", "stfem", "other", "ratio", "target"], ...rows];
const widths = table[0].map((_, column) => Math.max(...table.map((row) => row[column].length)));
console.log(`\nMedian of ${repeats} on ${cpus()[0].model} (${cpus().length} cores), Node ${process.versions.node}\n`);
for (const row of table)
  console.log(
    row
      .map((cell, column) => cell.padEnd(widths[column]))
      .join("  ")
      .trimEnd(),
  );
for (const note of notes) console.log(`\n${note}`);
