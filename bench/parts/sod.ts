// Sod's tube on triangles in (0, 1) x (0, 0.1), to t = 0.2. Each side takes the coarsest mesh that reaches one error.
import { defineProblem, euler, rectangle, solve, wall } from "../../src/index.ts";
import { atMost, type Bench } from "../frame.ts";

/** The L1 error of the cells' mean densities, per unit of area. Means are all that a finite volume method has. */
const TARGET = 2e-3;
const END = 0.2;
const PIECES = 12;

/** Toro (2009), test 1 of chapter 4. */
function exactDensity(x: number): number {
  const [speed, sound] = [(x - 0.5) / END, Math.sqrt(1.4)];
  if (speed < -0.07027281) return speed < -sound ? 1 : ((5 - speed / sound) / 6) ** 5;
  return speed < 0.92745262 ? 0.42631943 : speed < 1.75215573 ? 0.26557371 : 0.125;
}

/** By the centroids of equal pieces of the triangle whose corners have these x. */
function exactMean([a, b, c]: readonly number[]): number {
  let sum = 0;
  for (let i = 0; i < PIECES; i++) {
    for (let j = 0; i + j < PIECES; j++) {
      for (const shift of i + j + 1 < PIECES ? [1 / 3, 2 / 3] : [1 / 3])
        sum += exactDensity(a + ((b - a) * (i + shift) + (c - a) * (j + shift)) / PIECES);
    }
  }
  return sum / PIECES ** 2;
}

function errorOf(corners: readonly number[][], means: readonly number[]): number {
  return means.reduce((sum, mean, cell) => sum + Math.abs(mean - exactMean(corners[cell])), 0) / means.length;
}

async function tube(columns: number): Promise<{ seconds: number; error: number }> {
  const problem = defineProblem({
    equation: euler({ gamma: 1.4 }),
    mesh: rectangle({ y: [0, 0.1], cells: [columns, columns / 10], shape: "triangle" }),
    time: [0, END],
    initial: { rho: "x < 0.5 ? 1 : 0.125", u: 0, v: 0, p: "x < 0.5 ? 1 : 0.1" },
    boundary: { "*": wall() },
  });
  const { seconds, cells, points, values } = await solve(problem, { method: "cese", cfl: 1, threads: 1, keep: "ends" });
  const nodes = Array.from({ length: cells }, (_, cell) => [3 * cell, 3 * cell + 1, 3 * cell + 2]);
  const means = nodes.map((own) => own.reduce((sum, node) => sum + values.rho[node] / 3, 0));
  return {
    seconds,
    error: errorOf(
      nodes.map((own) => own.map((node) => points[2 * node])),
      means,
    ),
  };
}

export const cases = { tube: async (columns: number) => ({ cold: await tube(columns), warm: await tube(columns) }) };

export default function sod(bench: Bench<typeof cases>): void {
  const foam = bench.peer("sod.foam.mjs");
  const of = bench.inTurns("Sod", () => {
    const turn = { peer: foam?.run(), ...bench.ours("tube", 290) };
    if (turn.peer) atMost("The peer's error", errorOf(turn.peer.corner_x, turn.peer.densities), TARGET);
    for (const { error } of [turn.cold, turn.warm]) atMost("Our error", error, TARGET);
    return turn;
  });
  const others = foam ? { [foam.name]: of(({ peer }) => peer?.cpu_s) } : {};
  const what = "Sod's tube on triangles, to an L1 error of 2e-3: `cese` against rhoCentralFoam";
  bench.row({ what, ours: of(({ warm }) => warm.seconds), others, target: 0.2 });
  bench.row({ what: "The same, as the first call in a process", ours: of(({ cold }) => cold.seconds), others });
}
