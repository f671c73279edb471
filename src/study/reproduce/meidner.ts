// Meidner and Richter (2014). Their meshes are not published, so their own tests serve for trends alone.
import { navierStokes } from "../../equations/navier-stokes.ts";
import { dirichlet, outflow, wall } from "../../problem/boundary.ts";
import { equation } from "../../problem/equation.ts";
import { integral } from "../../problem/goals.ts";
import { interval, rectangle } from "../../problem/mesh-source.ts";
import type { Problem } from "../../problem/problem.ts";
import { runAdaptation } from "../adapt.ts";
import { between, type Experiment, solved, within, withinPercent } from "./case.ts";
import { CYLINDER_TESTS } from "./meidner-cylinder.ts";
import { effectivity, estimatedRuns, extrapolated, partOf, THETA_SCHEME } from "./meidner-runs.ts";
import { BENCHMARKS } from "./schaefer-turek.ts";

/** u' = rate, with the goal u(1). */
function ordinary(rate: string, initial = 1): Problem {
  return {
    equation: equation({ fields: ["u"], flux: { u: [0] }, source: { u: rate } }),
    mesh: interval({ cells: 1 }),
    time: [0, 1],
    initial: { u: initial },
    boundary: { "*": outflow() },
    goals: { J: integral("u") },
  };
}

const decay: Experiment = {
  async run(common) {
    const [run] = await estimatedRuns(ordinary("-u"), common, [10]);
    const stiff = await solved(ordinary("-1e12*u"), { ...common, ...THETA_SCHEME, steps: 1 });
    return [
      within(1e-11, "exact", "decay, 10 steps: u(1)", 0.367841057916, run.goals.J),
      within(1e-13, "exact", "decay, 10 steps: quadrature part", 0, partOf(run, "quadrature")),
      within(1e-9, "exact", "stiff decay: factor of one step", -9 / 11, stiff.run.goals.J),
    ];
  },
};

const nonlinearDecay: Experiment = {
  async run(common) {
    const runs = await estimatedRuns(ordinary("-u^2"), common, [10, 20, 40]);
    const name = "u' = -u^2";
    return [
      ...[7.73922e-5, 1.93412e-5, 4.83455e-6].map((error, k) =>
        withinPercent(0.01, "independent", `${name}, ${runs[k].steps} steps: error`, error, 0.5 - runs[k].goals.J),
      ),
      withinPercent(0.1, "independent", `${name}, 20 steps: quadrature part`, 6.328e-6, partOf(runs[1], "quadrature")),
      withinPercent(5, "independent", `${name}, 20 steps: primal part`, 6.53e-6, partOf(runs[1], "primal")),
      withinPercent(5, "independent", `${name}, 20 steps: dual part`, 6.51e-6, partOf(runs[1], "dual")),
      within(0.02, "exact", `${name}, 20 steps: effectivity`, 1, effectivity(runs[1], 0.5)),
    ];
  },
};

const CAVITY: Problem = {
  equation: navierStokes({ viscosity: 0.01 }),
  mesh: rectangle({ cells: 4 }),
  time: [0, 2],
  initial: { u: 0, v: 0 },
  boundary: { top: dirichlet({ u: "16*t*x^2*(1 - x)^2", v: 0 }), "*": wall() },
  goals: { J: integral("y^2*u + x*y*v") },
};

/** A stabilised pressure leaves the scheme of first order, through the quadrature part. */
function cavity(pairing: "taylor-hood" | "equal-order"): Experiment {
  return {
    async run(common) {
      const isStabilised = pairing === "equal-order";
      const options = { ...common, option: { pairing, quadrature: 6 } };
      const runs = await estimatedRuns(CAVITY, options, [16, 32, 64]);
      const finest = await solved(CAVITY, { ...options, ...THETA_SCHEME, steps: 128 });
      const exact = extrapolated([...runs, finest.run], isStabilised ? [1, 2] : [2, 3]);
      const nameOf = (k: number): string => `cavity, ${pairing}, ${runs[k].steps} steps`;
      const [ratio, slack] = isStabilised ? [2, 0.1] : [4, 0.2];
      return runs.flatMap((run, k) => {
        const fall = (exact - (runs[k - 1] ?? run).goals.J) / (exact - run.goals.J);
        const share = partOf(run, "quadrature") / (run.estimate as number);
        return [
          k === 0 && !isStabilised && within(1e-9, "independent", `${nameOf(k)}: goal`, 0.0175138192, run.goals.J),
          k > 0 && within(slack, "independent", `${nameOf(k)}: fall of the error`, ratio, fall),
          within(0.05, "exact", `${nameOf(k)}: effectivity`, 1, effectivity(run, exact)),
          isStabilised && within(0.1, "published", `${nameOf(k)}: share of the quadrature part`, 1, share),
        ].filter((figure) => figure !== false);
      });
    },
  };
}

const steepStart: Experiment = {
  async run(common) {
    const problem = ordinary("sqrt(t + 1e-4) + 0.5/sqrt(t + 1e-4) - u", 0.01);
    const exact = Math.sqrt(1 + 1e-4);
    const uniform = await solved(problem, { ...common, ...THETA_SCHEME, steps: 100 });
    const { cycles } = await runAdaptation(problem, { ...common, ...THETA_SCHEME, steps: 10, goal: "J", tol: 5e-5 });
    const [{ run }, all] = [cycles[cycles.length - 1], cycles.map((cycle) => effectivity(cycle.run, exact))];
    return [
      within(5e-5, "independent", "steep start, 100 equal steps: error", -1.39e-2, exact - uniform.run.goals.J),
      within(5e-5, "exact", "steep start, adapted: error", 0, exact - run.goals.J),
      between(10, 120, "independent", "steep start, adapted: steps", run.steps),
      between(0.95, 1.1, "independent", "steep start, adapted: least effectivity", Math.min(...all)),
      between(0.95, 1.1, "independent", "steep start, adapted: greatest effectivity", Math.max(...all)),
    ];
  },
};

export const experiments: readonly Experiment[] = [
  decay,
  nonlinearDecay,
  cavity("taylor-hood"),
  cavity("equal-order"),
  steepStart,
  ...BENCHMARKS,
  ...CYLINDER_TESTS,
];
