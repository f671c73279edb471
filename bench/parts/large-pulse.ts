// The rotating pulse by `gls`, in one large space-time solve.
import { advectionDiffusion, defineProblem, dirichlet, rectangle, solve } from "../../src/index.ts";
import { agree, type Bench } from "../frame.ts";

export const cases = {
  async memory(cells: number) {
    const problem = defineProblem({
      equation: advectionDiffusion({ velocity: ["2*pi*(0.5 - y)", "2*pi*(x - 0.5)"], diffusivity: 1e-4 }),
      mesh: rectangle({ cells }),
      time: [0, 1],
      initial: { u: "exp(-((x - 1/3)^2 + (y - 1/3)^2)/0.05^2)" },
      boundary: { "*": dirichlet({ u: 0 }) },
    });
    const { seconds, range } = await solve(problem, { method: "gls", steps: cells, threads: 1 });
    return { seconds, peak: range.u[1] };
  },
};

export default function largePulse(bench: Bench<typeof cases>): void {
  const { megabytes, peak, seconds } = bench.ours("memory", 64);
  agree("The peak of the pulse", peak, 0.628, 0.03);
  const what = `\`gls\` on 64 × 64 × 64, in ${seconds.toFixed(1)} s: peak memory`;
  bench.row({ what, ours: megabytes, others: { budget: 1000 }, unit: "MB", target: 1 });
}
