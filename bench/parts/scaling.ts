// The time and memory of the explicit methods on ten times the cells, over the same number of steps.
import { defineProblem, euler, periodic, rectangle, solve } from "../../src/index.ts";
import { atMost, type Bench, peakMegabytes } from "../frame.ts";

const WARM_UP_CELLS = 24;

export const cases = {
  /** A wave of density on triangles. The memory is what the process gains after a first, small run. */
  async wave(method: string, degree: number, cells: number, steps: number) {
    const run = (count: number) => {
      const problem = defineProblem({
        equation: euler(),
        mesh: rectangle({ cells: count, shape: "triangle" }),
        time: [0, (0.04 * steps) / count],
        exact: { rho: "1 + 0.2*sin(2*pi*(x - t))", u: 1, v: 0.5, p: 1 },
        boundary: { left: periodic("right"), bottom: periodic("top") },
      });
      return solve(problem, { method, degree, steps, threads: 1, keep: "ends" });
    };
    await run(WARM_UP_CELLS);
    const before = peakMegabytes();
    const { seconds, errors, time } = await run(cells);
    // Against a wave that did not move at all.
    atMost("The error of the density", errors.rho.l2, 0.05 * 0.2 * Math.SQRT2 * Math.sin(Math.PI * time));
    return { seconds, gained: peakMegabytes() - before };
  },
};

/** Method, degree, the smaller mesh's cells along a side, and steps. */
const RUNS = [
  ["cese", 1, 136, 40],
  ["cese", 3, 62, 16],
  ["dg-cvs", 1, 80, 16],
  ["dg-cvs", 3, 37, 10],
] as const;

export default function scaling(bench: Bench<typeof cases>): void {
  for (const [method, degree, cells, steps] of RUNS) {
    const name = `\`${method}\` of degree ${degree}`;
    const sizes = [cells, Math.ceil(cells * Math.sqrt(10))];
    const of = bench.inTurns(name, () => sizes.map((count) => bench.ours("wave", method, degree, count, steps)), 3);
    const smaller = `on ${2 * cells ** 2}`;
    bench.row({
      what: `${name}: time on ${2 * sizes[1] ** 2} triangles`,
      ours: of(([, large]) => large.seconds),
      others: { [smaller]: of(([small]) => small.seconds) },
      target: 13,
    });
    bench.row({
      what: "The same: growth of peak memory",
      ours: of(([, large]) => large.gained),
      others: { [smaller]: of(([small]) => small.gained) },
      unit: "MB",
      target: 11,
    });
  }
}
