// Jansson, Hoffman, Degirmenci and Spühler: the error representation as an indicator. G(n) has n by n squares, each cut
// in two. E1 and E2 are the two formulations, with adjoints of degree 1 (P1) or 2 (P2).
import { sumOf } from "../../adapt/dual/partition.ts";
import type { Estimate } from "../../adapt/estimator.ts";
import { ownDual, richerDual } from "../../adapt/steady/duals.ts";
import { steadyEstimator } from "../../adapt/steady/estimators.ts";
import { represented } from "../../adapt/steady/representation.ts";
import type { Refinable } from "../../mesh/adaptive/refinable.ts";
import { cellMeasures } from "../../mesh/geometry.ts";
import type { Problem } from "../../problem/problem.ts";
import { runAdaptation } from "../adapt.ts";
import { runCycle } from "../estimation.ts";
import { planRun, type RunOptions } from "../settings.ts";
import { type Experiment, type Figure, solved, within, withinPercent } from "./case.ts";
import { HOLE_CASES, holeProblem, SMOOTH, STABILISED } from "./jansson-problems.ts";

interface Formulation extends Record<"p1" | "p2", Estimate> {
  /** ||E(P1) - E(P2)|| in the norm of equation 3.29, and that over ||E(P2)||, equation 3.52. */
  readonly distance: number;
  readonly relativeDistance: number;
}

/** Both formulations with both adjoints, for one run. */
async function indicatorsOf(
  problem: Problem,
  options: RunOptions,
  meshes?: readonly Refinable[],
): Promise<{ goal: number; formulations: Formulation[] }> {
  const plan = planRun(problem, { ...options, method: STABILISED });
  let formulations: Formulation[] = [];
  const estimator = steadyEstimator("all", "indicator", async (run) => {
    const [own, richer, measures] = [await ownDual(run), await richerDual(run), cellMeasures(run.mesh)];
    const normOf = (values: Float64Array): number => Math.sqrt(sumOf(values.map((E, cell) => measures[cell] * E * E)));
    formulations = ([1, 2] as const).map((formulation) => {
      const [p1, p2] = [own, richer].map((dual) => represented(run, dual, formulation));
      const distance = normOf(p1.indicators[0].map((E, cell) => E - p2.indicators[0][cell]));
      return { p1, p2, distance, relativeDistance: distance / normOf(p2.indicators[0]) };
    });
    return formulations[0].p1;
  });
  const { run } = await runCycle(plan, { estimator, goal: plan.model.goals[0] }, { meshes });
  return { goal: run.goals.M, formulations };
}

const smooth: Experiment = {
  async run(common) {
    const { goal, formulations } = await indicatorsOf(SMOOTH, common);
    const [first, second] = formulations;
    const [firstModuli, secondModuli] = formulations.map(({ p1 }) => sumOf(p1.indicators[0].map(Math.abs)));
    const { run } = await solved(SMOOTH, { ...common, method: STABILISED, degree: 2 });
    const name = "smooth, G(16)";
    return [
      within(1e-12, "exact", `${name}: sum of E1`, 0, first.p1.value),
      within(1e-12, "exact", `${name}: sum of E2 less that of E1`, 0, second.p1.value - first.p1.value),
      within(1e-10, "exact", `${name}: P2 estimate is M(U of degree 2) - M(U)`, run.goals.M - goal, first.p2.value),
      within(1e-9, "independent", `${name}: M(U)`, 0.2355240748, goal),
      withinPercent(0.1, "independent", `${name}: sum of |E1|`, 0.159973, firstModuli),
      withinPercent(0.1, "independent", `${name}: sum of |E2|`, 0.013548, secondModuli),
      withinPercent(1, "independent", `${name}: E1, relative distance of P1 from P2`, 0.076, first.relativeDistance),
      withinPercent(1, "independent", `${name}: E2, relative distance of P1 from P2`, 0.258, second.relativeDistance),
      withinPercent(0.1, "independent", `${name}: P2 estimate`, 2.5026e-3, first.p2.value),
    ];
  },
};

/** Figure 4.2. `runs` are on a mesh and on one of half its size; each order comes with its tolerance. */
function orders(
  name: string,
  runs: () => [Problem, RunOptions][],
  expected: readonly (readonly number[])[],
): Experiment {
  return {
    async run(common) {
      const found: Formulation[][] = [];
      for (const [problem, options] of runs())
        found.push((await indicatorsOf(problem, { ...common, ...options })).formulations);
      return expected.map(([order, tolerance], k) => {
        const computed = Math.log2(found[0][k].distance / found[1][k].distance);
        return within(tolerance, "published", `${name}: order of ||E${k + 1}(P2) - E${k + 1}(P1)||`, order, computed);
      });
    },
  };
}

/** By case: M(U), and the estimates with P1 and P2 adjoints. */
const ON_FIRST_MESH = [
  [0.175509, 0, -1.0768e-2],
  [0.315783, 2.333e-4, -1.9375e-2],
  [0.189308, -1.0236e-2, -2.5036e-2],
];

const firstMeshes = HOLE_CASES.map(
  (hole, k): Experiment => ({
    async run(common) {
      const { goal, formulations } = await indicatorsOf(holeProblem(hole, 25), common);
      const [[{ p1, p2 }], [value, own, richer], name] = [formulations, ON_FIRST_MESH[k], `${hole.name}, G(25)`];
      return [
        within(1e-5, "independent", `${name}: M(U)`, value, goal),
        own === 0
          ? within(1e-12, "exact", `${name}: P1 estimate`, own, p1.value)
          : withinPercent(1, "independent", `${name}: P1 estimate`, own, p1.value),
        withinPercent(1, "independent", `${name}: P2 estimate`, richer, p2.value),
      ];
    },
  }),
);

/** By case: bounds on the error and on the relative distance once adapted, and the error on G(100). */
const ADAPTED = [
  [4e-4, 0.1, 2.2e-3],
  [1e-3, 0.1, 4.2e-3],
  [1e-3, 0.5, 1.4e-2],
];
const NODES = 10_000;

const adapted = HOLE_CASES.map(
  (hole, k): Experiment => ({
    async run(common): Promise<Figure[]> {
      const [problem, options] = [holeProblem(hole, 25), { ...common, method: STABILISED }];
      const { cycles } = await runAdaptation(problem, {
        ...{ ...options, goal: "M", estimator: "representation", marking: "fixed-fraction", fraction: 0.1 },
        ...{ cycles: 60, maxUnknowns: 1.3 * NODES },
      });
      const { run, slabs } = cycles.find((cycle) => cycle.run.unknowns > NODES) ?? cycles[cycles.length - 1];
      const { formulations } = await indicatorsOf(problem, common, [slabs[0].refinable]);
      const uniform = (await solved(holeProblem(hole, 100), options)).run.goals.M - hole.goal;
      const [[error, distance, uniformError], name] = [ADAPTED[k], `${hole.name}, adapted to ${run.unknowns} nodes`];
      return [
        within(error, "independent", `${name}: M(U)`, hole.goal, run.goals.M),
        within(distance, "published", `${name}: relative distance of P1 from P2`, 0, formulations[0].relativeDistance),
        withinPercent(5, "independent", `${hole.name}, G(100): error`, uniformError, Math.abs(uniform)),
      ];
    },
  }),
);

export const experiments: readonly Experiment[] = [
  smooth,
  orders("smooth, G(32) to G(64)", () => [32, 64].map((cells) => [SMOOTH, { cells }]), [
    [3, 0.05],
    [4, 0.1],
  ]),
  orders("elliptic, G(50) to G(100)", () => [50, 100].map((count) => [holeProblem(HOLE_CASES[0], count), {}]), [
    [2.4, 0.15],
    [2.4, 0.15],
  ]),
  ...firstMeshes,
  ...adapted,
];
