import { copyFileSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as stfem from "stfem";
import { describe, expect, test } from "vitest";
import { Progress } from "../../src/cli/progress.ts";
import { ROOT, sandbox } from "../support/cli.ts";
import { METHODS } from "../support/orders.ts";

const { folder, run, json, write } = sandbox();

test("solve prints the run as JSON, and writes its files", async () => {
  const result = await json(
    "solve heat --method gls --cells 16 --steps 16 --threads 1 --set nu=0.02 --probe 0.25,0.25 --probe 0.5,1 --out files",
  );
  expect(result).toMatchObject({
    method: "gls",
    degree: 1,
    cells: 256,
    steps: 16,
    unknowns: 4913,
    threads: 1,
    processes: 1,
    time: 1,
  });
  expect(Object.keys(result.errors.u)).toEqual(["l1", "l2", "max", "l2SpaceTime"]);
  expect(result.probes.map(({ at }) => at)).toEqual([
    [0.25, 0.25],
    [0.5, 1],
  ]);
  expect(result.probes[0].u).toBeCloseTo(Math.exp(-1), 1);
  expect(result.goals.meanAtPeak).toBeCloseTo(1 - Math.exp(-1), 1);
  expect(readdirSync(join(folder, "files"))).toEqual(
    expect.arrayContaining(["report.html", "result.json", "solution.pvd", "solution_0016.vtu", "solution.csv"]),
  );
  expect(JSON.parse(readFileSync(join(folder, "files/result.json"), "utf8"))).toMatchObject(result);
  expect(readFileSync(join(folder, "files/report.html"), "utf8")).toContain("stfem solve heat --method gls --cells 16");
});

test("the starter problem runs as a lone file under every method, also without a home folder", async () => {
  expect((await run("new first.ts")).status).toBe(0);
  const { status, stdout } = await run("compare first.ts --cells 12", { PATH: process.env.PATH });
  expect(status).toBe(0);
  for (const method of METHODS) expect(stdout).toContain(method);
  write("mine.js", "kept");
  expect(await run("new mine.js")).toMatchObject({ status: 2, stderr: expect.stringContaining("exists already") });
  expect(readFileSync(join(folder, "mine.js"), "utf8")).toBe("kept");
});

test("a problem finds its mesh and its own modules beside it, in any encoding, and its logging spoils no JSON", async () => {
  mkdirSync(join(folder, "deep"));
  copyFileSync(join(ROOT, "meshes/l-shape.msh"), join(folder, "deep/shape.msh"));
  write("deep/data.ts", 'export const plane: string = "1 + x - 2*y";');
  const source = `import { advectionDiffusion, defineProblem, dirichlet, meshFile, type Problem } from "stfem";
    import { plane } from "./data.ts";
    console.log("é");
    const problem: Problem = defineProblem({ equation: advectionDiffusion({ diffusivity: 1 }), mesh: meshFile("shape.msh"),
      exact: { u: plane }, initial: { u: 0 }, boundary: { 1: dirichlet("exact"), "*": dirichlet({ u: plane }) } });
    export default problem;`;
  write("deep/plane.ts", Buffer.from(`\ufeff${source.replaceAll("\n", "\r\n")}`, "utf16le"));
  const { runs, rates } = await json("converge deep/plane.ts --levels 2");
  expect(runs[1].errors.u.max).toBeLessThan(1e-10);
  expect(rates.u.l2).toEqual([null]);
  copyFileSync(join(ROOT, "meshes/l-shape.msh"), join(folder, "other.msh"));
  expect((await json("solve deep/plane.ts --mesh other.msh --refine 1")).cells).toBe(runs[1].cells);
});

test("mesh and list say what there is", async () => {
  const { stdout } = await run(["mesh", join(ROOT, "meshes/l-shape.msh"), "--json"]);
  const close = (value) => expect.closeTo(value, 10);
  expect(JSON.parse(stdout)).toMatchObject({
    dimension: 2,
    measure: close(3),
    boundaries: { notch: { measure: close(2) }, outer: { facets: 60, measure: close(6) } },
  });
  const { methods, equations, problems, papers } = await json("list");
  expect([methods, papers]).toEqual([
    [...METHODS.toSpliced(2, 0, "lstc"), "finite-volume", "sdfem"],
    [
      "becker",
      "bilyeu",
      "braack",
      "endtmayer",
      "hansbo-moving",
      "hebeker",
      "jansson",
      "khara",
      "meidner",
      "shen",
      "steiner",
      "tu",
      "valseth-convection",
      "valseth-water",
      "verdugo",
    ],
  ]);
  expect(equations.map((name) => typeof new Map(Object.entries(stfem)).get(name)().termsFor)).toEqual(
    Array(10).fill("function"),
  );
  expect(problems).toEqual(
    readdirSync(join(ROOT, "problems"))
      .map((file) => file.slice(0, -3))
      .sort(),
  );
});

test("reproduce lists its cases", async () => {
  const { cases } = await json("reproduce hansbo-moving --quick");
  expect(cases[0]).toEqual({
    paper: "hansbo-moving",
    name: expect.any(String),
    basis: "exact",
    reference: expect.closeTo(0.13176735792, 10),
    computed: expect.closeTo(0.13176735792, 10),
    tolerance: 1e-10,
    ok: true,
  });
});

const EXAMPLES = {
  async echo() {
    const { runs, reference } = await json("compare echo --methods cese,crank-nicolson");
    expect(reference).toContain("finer run");
    // Walls keep the energy, which starts as the integral of p^2; the first method damps some of it.
    expect(runs[1].goals.energy / (0.2 * Math.sqrt(Math.PI / 2))).toBeCloseTo(1, 1);
    expect(runs[0].goals.impulse / runs[1].goals.impulse).toBeCloseTo(1, 1);
    for (const { errors } of runs) expect(errors.p.l2).toBeLessThan(0.1);
  },
  async heat() {
    const { rates } = await json("converge heat --method dg-time --degree 3 --cells 4");
    expect(rates.u.l2[1]).toBeCloseTo(4, 1);
  },
  async plume() {
    const { runs } = await json("adapt plume --goal sensor --estimator dwr --marking per-cell --tol 1e-2");
    // In the open plane, the sum of the puffs that the nearer chimney has let out, each a spreading Gaussian.
    let exact = 0;
    for (let age = 0.005; age < 2; age += 0.01) {
      const spread = 0.05 ** 2 + 4e-3 * age;
      exact += (0.01 * Math.exp(-((0.7 - age) ** 2 + (0.125 - age / 10) ** 2) / spread)) / (Math.PI * spread);
    }
    expect(Math.abs(runs.at(-1).goals.sensor - exact)).toBeLessThan(1e-2);
  },
  async pulse() {
    const methods = METHODS.filter((method) => !["avs-fe", "fractional-step-theta"].includes(method));
    const { runs } = await json(`compare pulse --methods ${methods}`);
    expect(runs.map(({ method }) => method)).toEqual(methods);
    for (const { goals, errors } of runs) {
      expect(goals.mass).toBeCloseTo(Math.PI * 0.04, 2);
      expect(errors.u.l2).toBeLessThan(0.03);
    }
  },
  async ring() {
    const { runs, converged } = await json("adapt ring --fraction 0.3 --cycles 12");
    expect([converged, runs.length, runs[0].cells]).toEqual([true, 12, 6]);
    expect(runs[11].estimate).toBeLessThan(runs[0].estimate / 2);
  },
  async sod() {
    const { method, errors, probes } = await json("solve sod --probe 0.75");
    expect(method).toBe("cese");
    expect(probes[0].p).toBeCloseTo(0.30313, 2);
    for (const name of ["rho", "u", "p"]) expect(errors[name].l1).toBeLessThan(0.01);
  },
  async torsion() {
    const { goals } = await json("solve torsion --set p=4");
    expect(goals.work).toBeGreaterThan(0);
    expect(goals.dissipation / goals.work).toBeCloseTo(1, 6);
  },
  async traffic() {
    const { runs } = await json("compare traffic --methods cese,gls:2,dg-time --levels 2");
    expect(runs.map(({ method, degree, cells }) => `${method}:${degree} ${cells}`)).toEqual([
      "cese:1 64",
      "cese:1 128",
      "gls:2 64",
      "gls:2 128",
      "dg-time:1 64",
      "dg-time:1 128",
    ]);
    for (const { goals } of runs) expect(goals.carsOut).toBeCloseTo(2 * 0.9 * 0.1, 3);
  },
  async vortex() {
    const { rates } = await json("converge vortex --option alpha=0");
    expect(rates.rho.l2[1]).toBeCloseTo(2, 0.7);
  },
};

describe("the bundled problem", () => {
  test.each(Object.keys(EXAMPLES))("%s runs", (name) => EXAMPLES[name]());
});

test("progress is a bar on a terminal, a line now and then elsewhere, and nothing for a short run", () => {
  const shown = (isTTY, times) => {
    const [written, clock] = [[], [0, ...times]];
    const progress = new Progress({ isTTY, write: (text) => written.push(text) }, () => clock.shift());
    for (const k of times.keys()) progress.update("gls", k / 4);
    progress.clear();
    return written;
  };
  expect(shown(true, [0, 100, 200])).toEqual([]);
  expect(shown(true, [0, 100, 2000])).toEqual(["\r[############------------] 50%, 2 s  gls\x1b[K", "\r\x1b[K"]);
  expect(shown(false, [0, 2000, 6000, 7000])).toEqual(["gls: 50%, 6 s\n"]);
});
