// Goal-oriented refinement against uniform refinement, on the p-Laplacian in 2+1.
import problem from "../../problems/p-laplace.ts";
import { adapt, type Run, solve } from "../../src/index.ts";
import { atMost, type Bench } from "../frame.ts";

const TOLERANCE = 2e-2;
const TOTAL = Math.E * (2 / Math.PI) ** 2;
/** The coarsest uniform mesh that meets the tolerance. Its rival is not told the mesh, and pays for every cycle. */
const UNIFORM_CELLS = 54;

function checked({ goals, unknowns, counts }: Run, seconds: number) {
  atMost("The goal's error", Math.abs(TOTAL - goals.total), TOLERANCE);
  return { seconds, unknowns, counts };
}

export const cases = {
  async adapted(epsilon: number) {
    const options = { goal: "total", tol: TOLERANCE, steps: 4, set: { epsilon }, threads: 1 };
    const { runs } = await adapt(problem, options);
    const seconds = runs.reduce((sum, run) => sum + run.seconds, 0);
    return checked(runs[runs.length - 1], seconds);
  },

  async uniform() {
    const run = await solve(problem, { cells: UNIFORM_CELLS, steps: UNIFORM_CELLS, keep: "ends", threads: 1 });
    return checked(run, run.seconds);
  },
};

export default function goal(bench: Bench<typeof cases>): void {
  const turn = () => ({ adapted: bench.ours("adapted", 1), uniform: bench.ours("uniform") });
  const median = bench.inTurns("p-Laplacian to a goal error", turn, 3);
  for (const [what, key, unit, target] of [
    ["`p-laplace` to a goal error of 2e-2 by `adapt`, all cycles", "seconds", "s", 1],
    ["The same: unknowns", "unknowns", "", 0.25],
  ] as const) {
    const others = { "one uniform solve": median(({ uniform }) => uniform[key]) };
    bench.row({ what, ours: median(({ adapted }) => adapted[key]), others, unit, target });
  }
  const { seconds, counts = {} } = bench.ours("adapted", 1e-10);
  const steps = `${counts.newtonIterations} Newton and ${counts.krylovIterations} Krylov steps on the last mesh`;
  const others = { "epsilon = 1": median(({ adapted }) => adapted.seconds) };
  bench.row({ what: `The same for epsilon = 1e-10, with ${steps}`, ours: seconds, others });
}
