import { execFile } from "node:child_process";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { dirichlet, type Problem, type SolveOptions, solve } from "stfem";
import { expect, test } from "vitest";
import { seepage, tube, warmth } from "../checkpoint/problems.ts";
import { ROOT } from "../support/cli.ts";
import { everythingOf } from "../support/resuming.ts";

/** In a process of its own, since other tests leave garbage and caches. */
const SWEEP = `
import { dirichlet, equation, interval, solve } from ${JSON.stringify(pathToFileURL(join(ROOT, "dist/index.js")))};
// A long formula, all of whose nodes depend on the parameter.
const w = Array.from({ length: 70 }, (_, k) => "sin(nu*u + " + k + ")").join(" + ");
const transport = equation({ fields: ["u"], define: { w }, flux: { u: ["u - nu*dx(u)"] } });
const sizes = [];
for (let run = 1; run <= 200; run++) {
  // The same problem, another mesh, and other parameters, in turn.
  const [cells, nu] = [[8, 0.01], [8 + (run % 50), 0.01], [8, 0.01 + run * 1e-6], [8, 0.02 + run * 1e-6]][run % 4];
  const problem = { equation: transport, parameters: { nu }, mesh: interval({ cells }), time: [0, 0.01], initial: { u: "x" }, boundary: { "*": dirichlet({ u: "x" }) } };
  await solve(problem, { method: run % 8 < 6 ? "crank-nicolson" : "cese", steps: 3, threads: run % 50 === 1 ? 2 : 1 });
  if (run < 60 || run % 20 > 0) continue;
  await new Promise((resolve) => setTimeout(resolve, 1));
  gc();
  sizes.push(process.memoryUsage());
}
console.log(JSON.stringify(sizes));
`;

test("two hundred solves do not grow in memory", async () => {
  const { stdout } = await promisify(execFile)(process.execPath, ["--expose-gc", "--input-type=module", "-e", SWEEP]);
  const sizes: NodeJS.MemoryUsage[] = JSON.parse(stdout);
  const growth = (key: keyof NodeJS.MemoryUsage): number =>
    (Math.min(...sizes.slice(-3).map((own) => own[key])) - Math.max(...sizes.slice(0, 3).map((own) => own[key]))) /
    2 ** 20;
  expect(growth("heapUsed")).toBeLessThan(1);
  expect(growth("external")).toBeLessThan(1);
  expect(growth("rss")).toBeLessThan(40);
});

test("concurrent solves give the bits that they give alone, while others fail or are aborted", async () => {
  const runs: [Problem, SolveOptions, number[]][] = [
    [{ ...tube, time: [0, 0.001], goals: {} }, { threads: 2, cells: 1030 }, [0.6]],
    [tube, { method: "finite-volume" }, [0.6]],
    [warmth, { method: "dg-time", degree: 2, steps: 6, threads: 1 }, [0.4, 0.3]],
    [warmth, { method: "dg-time", degree: 2, steps: 6, set: { nu: 0.2 } }, [0.4, 0.3]],
    [seepage, { method: "crank-nicolson", steps: 12 }, [0.4, 0.3]],
  ];
  const order: number[] = [];
  const run = async ([problem, options, point]: (typeof runs)[number], k: number): Promise<string> =>
    everythingOf(await solve(problem, { ...options, onStep: () => order.push(k) }), point);
  const alone: string[] = [];
  for (const own of runs) alone.push(await run(own, 0));
  order.length = 0;
  const controller = new AbortController();
  const aborted = solve(tube, { signal: controller.signal, onStep: ({ step }) => step === 3 && controller.abort() });
  const failing = solve(
    { ...seepage, boundary: { "*": dirichlet({ u: "sqrt(0.1 - t)" }) } },
    { method: "crank-nicolson", steps: 12 },
  );
  const [together] = await Promise.all([
    Promise.all(runs.map(run)),
    expect(aborted).rejects.toThrow(/aborted/),
    expect(failing).rejects.toThrow(/not finite/),
  ]);
  expect(together).toEqual(alone);
  // They did take turns.
  expect(order.filter((k, at) => k !== order[at - 1]).length).toBeGreaterThan(runs.length);
});
