// The cost of adapting. The runs are long, so each is made once.
import ring from "../../problems/ring.ts";
import { advectionDiffusion, box, defineProblem, dirichlet, interval, rectangle } from "../../src/index.ts";
import { runAdaptation } from "../../src/study/adapt.ts";
import { agree, type Bench, timed } from "../frame.ts";

export const cases = {
  /** Seconds per cell near 1e5 cells and on the last mesh, and the sums over all cycles. */
  async adaptation(method: string, dimension: number, cells: number, count: number) {
    const problem = defineProblem({
      equation: advectionDiffusion({ velocity: [0.3, 0.2].slice(0, dimension), diffusivity: 0.01 }),
      mesh: dimension === 1 ? interval({ cells }) : rectangle({ cells }),
      time: [0, 1],
      initial: { u: `exp(-((x - 0.35)^2 + ${dimension === 1 ? 0 : "(y - 0.4)^2"})/0.15^2)` },
      boundary: { "*": dirichlet({ u: 0 }) },
    });
    const options = {
      method,
      steps: cells,
      threads: 1,
      keep: "ends",
      marking: "fixed-fraction",
      fraction: 0.35,
      maxUnknowns: 2e6,
    } as const;
    const { cycles } = await runAdaptation(problem, { ...options, cycles: count });
    const overheads = cycles.map(({ seconds }) => seconds.refining + seconds.estimating);
    const [small, large] = [cycles.findIndex(({ run }) => run.cells >= 9e4), cycles.length - 1].map((k) => ({
      cells: cycles[k].run.cells,
      seconds: overheads[k] / cycles[k].run.cells,
    }));
    const overhead = overheads.reduce((sum, own) => sum + own);
    return { small, large, overhead, solving: cycles.reduce((sum, { run }) => sum + run.seconds, -overhead) };
  },

  async pentatopes() {
    const problem = defineProblem({
      equation: advectionDiffusion({ velocity: [0.4, 0.4, 0.4], diffusivity: 0.01 }),
      mesh: box({ cells: 4, shape: "tet" }),
      time: [0, 1],
      initial: { u: "exp(-50*((x - 0.3)^2 + (y - 0.3)^2 + (z - 0.3)^2))" },
      boundary: { "*": dirichlet({ u: 0 }) },
    });
    const options = { method: "avs-fe", steps: 4, tol: 1e-9, maxUnknowns: 200_000, threads: 1 };
    const [{ cycles }, seconds] = await timed(() => runAdaptation(problem, options));
    return {
      seconds,
      unknowns: cycles[cycles.length - 1].run.unknowns,
    };
  },

  async ring() {
    const [{ cycles }, seconds] = await timed(() => runAdaptation(ring, { fraction: 0.3, cycles: 24, threads: 1 }));
    return { seconds, cycles: cycles.length };
  },
};

export default function adapt(bench: Bench<typeof cases>): void {
  for (const [method, dimension, cells, cycles] of [
    ["gls", 2, 31, 4],
    ["avs-fe", 1, 180, 7],
  ] as const) {
    const { small, large, overhead, solving } = bench.ours("adaptation", method, dimension, cells, cycles);
    bench.row({
      what: `\`${method}\`: refining and estimating, per cell of ${large.cells.toExponential(1)}`,
      ours: 1e6 * large.seconds,
      others: { [`of ${small.cells.toExponential(1)}`]: 1e6 * small.seconds },
      unit: "µs",
      target: 1.25,
    });
    bench.row({ what: "The same, over all cycles", ours: overhead, others: { "their solves": solving }, target: 1 });
  }
  const { unknowns, seconds, megabytes } = bench.ours("pentatopes");
  if (unknowns < 1e5) throw new Error(`The pentatopes reached only ${unknowns} unknowns.`);
  const what = `\`avs-fe\` in 3+1, to ${unknowns} unknowns in ${seconds.toFixed(0)} s: peak memory`;
  bench.row({ what, ours: megabytes, others: { budget: 4000 }, unit: "MB", target: 1 });
  const adapted = bench.ours("ring");
  agree("The number of cycles", adapted.cycles, 24, 0);
  bench.row({ what: "`ring` by `avs-fe`, 24 cycles", ours: adapted.seconds, others: { budget: 120 }, target: 1 });
}
