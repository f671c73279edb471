// The rotating pulse by `gls`, in one large space-time solve.
import { advectionDiffusion, defineProblem, dirichlet, rectangle, solve } from "../../src/index.ts";
import { atMost, type Bench, timed } from "../frame.ts";

const [NU, WIDTH] = [1e-4, 0.05];

export const cases = {
  /** The error is relative, over the nodes after one turn. */
  async pulse(cells: number) {
    const problem = defineProblem({
      equation: advectionDiffusion({ velocity: ["2*pi*(0.5 - y)", "2*pi*(x - 0.5)"], diffusivity: NU }),
      mesh: rectangle({ cells }),
      time: [0, 1],
      initial: { u: `exp(-((x - 1/3)^2 + (y - 1/3)^2)/${WIDTH}^2)` },
      boundary: { "*": dirichlet({ u: 0 }) },
    });
    const [{ points, values }, seconds] = await timed(() =>
      solve(problem, { method: "gls", steps: cells, threads: 1 }),
    );
    const spread = WIDTH ** 2 + 4 * NU;
    let [errorSquare, square] = [0, 0];
    values.u.forEach((value, node) => {
      const distance = Math.hypot(points[2 * node] - 1 / 3, points[2 * node + 1] - 1 / 3);
      const exact = (WIDTH ** 2 / spread) * Math.exp(-(distance ** 2) / spread);
      errorSquare += (value - exact) ** 2;
      square += exact ** 2;
    });
    return { seconds, error: Math.sqrt(errorSquare / square) };
  },
};

export default function largePulse(bench: Bench<typeof cases>): void {
  const [small, large] = [64, 128].map((cells) => bench.ours("pulse", cells));
  // The pulse is three cells wide on the coarser mesh, which is too few for the full second order.
  atMost("The error on 128 cells, against that on 64", large.error, small.error / 2);
  const what = "The pulse by `gls` on 128 × 128 × 128";
  bench.row({ what, ours: large.seconds, others: { budget: 60 }, target: 1 });
  bench.row({ what: "The same: peak memory", ours: large.megabytes, others: { budget: 3000 }, unit: "MB", target: 1 });
  bench.row({ what: "The same on 64 × 64 × 64", ours: small.megabytes, others: {}, unit: "MB" });
}
