// Steady Poisson on a million unknowns against PETSc's CG with hypre, and the same on a tenth of them.
import { advectionDiffusion, box, defineProblem, dirichlet, rectangle, solve } from "../../src/index.ts";
import { atMost, type Bench, peakMegabytes, timed } from "../frame.ts";

const TOLERANCE = 1e-10;
const WARM_UP_UNKNOWNS = 6000;

/** The solution is exp(x) times x (1 - x) for each axis, as in the peer. */
function problemOf(dimension: number, cells: number) {
  const others = ["y", "z"].slice(0, dimension - 1).map((axis) => `${axis}*(1 - ${axis})`);
  const across = dimension === 2 ? "1" : others.join(" + ");
  return defineProblem({
    equation: advectionDiffusion({
      diffusivity: 1,
      source: `exp(x)*(x*(x + 3)*${others.join("*")} + 2*x*(1 - x)*(${across}))`,
    }),
    mesh: dimension === 2 ? rectangle({ cells, shape: "triangle" }) : box({ cells, shape: "tet" }),
    boundary: { "*": dirichlet({ u: 0 }) },
  });
}

export const cases = {
  /** A small run first compiles the kernels, as the peer's are. The memory is what the process gains after that. */
  async poisson(dimension: number, cells: number) {
    const options = { method: "galerkin", threads: 1, profile: true, option: { tolerance: TOLERANCE } };
    await solve(problemOf(dimension, Math.round(WARM_UP_UNKNOWNS ** (1 / dimension))), options);
    const before = peakMegabytes();
    const [solution, seconds] = await timed(() => solve(problemOf(dimension, cells), options));
    const gained = peakMegabytes() - before;
    const { points, values, profile } = solution;
    const error = values.u.reduce((largest, value, node) => {
      const point = points.subarray(dimension * node, dimension * (node + 1));
      return Math.max(largest, Math.abs(value - point.reduce((u, x) => u * x * (1 - x), Math.exp(point[0]))));
    }, 0);
    const solveSeconds = (profile?.phases.factoring?.seconds ?? 0) + (profile?.phases.iteration?.seconds ?? 0);
    return { seconds, solveSeconds, gained, error };
  },
};

/** The dimension, the cells along a side for a tenth of the unknowns and for all, and the most turns. */
const RUNS = [
  [2, 316, 1000, 3],
  [3, 47, 100, 1],
] as const;

export default function poisson(bench: Bench<typeof cases>): void {
  for (const [dimension, fewer, cells, turns] of RUNS) {
    const fenicsx = bench.peer("poisson.py", "--dimension", dimension, "--n", cells, "--tolerance", TOLERANCE);
    bench.peer("poisson.py", "--dimension", dimension, "--n", 4)?.run(); // fills the cache of compiled forms
    const name = `Poisson in ${dimension}D`;
    const turn = () => {
      const [small, large] = [fewer, cells].map((count) => bench.ours("poisson", dimension, count));
      atMost("The error, against second order", large.error, 1.2 * small.error * (fewer / cells) ** 2);
      const peer = fenicsx?.run();
      if (peer) atMost("The error, against the peer's", large.error, 1.2 * peer.largest_error);
      if (peer) atMost("The peer's error", peer.largest_error, 1.2 * large.error);
      return { small, large, peer };
    };
    const of = bench.inTurns(name, turn, turns);
    if (fenicsx) {
      bench.row({
        what: `${name}, 1e6 unknowns: from mesh to solution`,
        ours: of(({ large }) => large.seconds),
        others: { FEniCSx: of(({ peer }) => peer?.mesh_wall_s + peer?.assemble_wall_s + peer?.solve.wall_s) },
        target: 1,
      });
      bench.row({
        what: "The same: preconditioner and solve alone",
        ours: of(({ large }) => large.solveSeconds),
        others: { "PETSc with hypre": of(({ peer }) => peer?.solve.wall_s) },
      });
    }
    bench.row({
      what: `${name}: time on 1e6 unknowns`,
      ours: of(({ large }) => large.seconds),
      others: { "on 1e5": of(({ small }) => small.seconds) },
      target: 13,
    });
    bench.row({
      what: "The same: growth of peak memory",
      ours: of(({ large }) => large.gained),
      others: { "on 1e5": of(({ small }) => small.gained) },
      unit: "MB",
      target: 11,
    });
  }
}
