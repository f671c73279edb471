// Endtmayer, Langer and Schafelner (2024): goal-oriented space-time elements for the parabolic p-Laplacian.
import type { PartitionName } from "../../adapt/estimator.ts";
import { range } from "../../element/cell.ts";
import { compensatedSum } from "../../linalg/summation.ts";
import { cellCentre } from "../../mesh/geometry.ts";
import { withWorkspace } from "../../parallel/workspace.ts";
import type { Model } from "../../problem/model.ts";
import type { Problem } from "../../problem/problem.ts";
import { compileFunctional } from "../../slab/functional.ts";
import { ALL_CELLS, ofDegree } from "../../slab/regions.ts";
import { Slab } from "../../slab/slab.ts";
import { square, sub, substitution, sum } from "../../symbolic/algebra.ts";
import { functionReplacements, gradient } from "../../symbolic/calculus.ts";
import type { Expr } from "../../symbolic/graph.ts";
import { runAdaptation } from "../adapt.ts";
import type { AdaptOptions } from "../adapt-settings.ts";
import { steeringFor } from "../estimate-settings.ts";
import { type Cycle, runCycle, runOnce } from "../estimation.ts";
import { exactGoal } from "../exact-goal.ts";
import type { Run } from "../results.ts";
import { planRun } from "../settings.ts";
import { execute } from "../solve.ts";
import { between, type Experiment, type Figure, solved, solvedWithIntegrals, within, withinPercent } from "./case.ts";
import { fittedSlab, OCTAHEDRON, pLaplacian } from "./endtmayer-problem.ts";

/** One rule for both spaces and the estimator, since the source is steep. */
const ONE_RULE = { option: { quadrature: 7 } };
const J2 = 0.0193712659898457;

const j1 = (dimension: number): number => Math.E * (2 / Math.PI) ** dimension;
const partOf = (run: Run, part: string): number => run.estimateParts?.[part] as number;

const exactGoals: Experiment = {
  run: (common) =>
    withWorkspace(common, (workspace) => {
      const ofJ1 = [1, 2, 3].map((dimension) => {
        const { model } = planRun(pLaplacian(dimension), {});
        const computed = exactGoal(workspace, model, model.goals[0])?.value as number;
        return within(1e-9, "exact", `J1 of the exact solution, d = ${dimension}`, j1(dimension), computed);
      });
      const { pde, goals, exactFields } = planRun(OCTAHEDRON, {}).model;
      const ofExact = substitution(functionReplacements(pde.fields, exactFields));
      const integrals = goals.map(({ expr }) => ({ integral: ofExact(expr) }));
      const slab = new Slab(workspace, fittedSlab(8).mesh, true);
      const [energy, volume] = compileFunctional(slab, ALL_CELLS, integrals, {}, ofDegree(11))();
      return [
        ...ofJ1,
        within(1e-9, "published", "J1 as printed, d = 2", 1.10167812933171, ofJ1[1].computed),
        within(1e-9, "exact", "J2 of the exact solution", J2, energy),
        within(1e-9, "exact", "volume of the fitted octahedron", Math.SQRT2 / 24, volume),
      ];
    }),
};

const identities: Experiment = {
  async run(common) {
    const [linear, options] = [pLaplacian(2, { p: 2 }), { ...common, ...ONE_RULE, steps: 4 }];
    const { run } = await runOnce(linear, { ...options, goal: "J1" });
    const change = (await solved(linear, { ...options, degree: 2 })).run.goals.J1 - run.goals.J1;
    const figures = ["primal", "adjoint"].map((part) =>
      within(1e-9, "exact", `p = 2: ${part} estimate over J(u2) - J(uh)`, 1, partOf(run, part) / change),
    );
    for (const partition of ["cells", "hats"] as const) {
      const { cycles } = await runAdaptation(pLaplacian(2), { ...options, goal: "J1", partition, cycles: 1 });
      const [
        {
          run: own,
          estimate: {
            indicators: [shares],
          },
        },
      ] = cycles;
      const mean = (partOf(own, "primal") + partOf(own, "adjoint")) / 2;
      figures.push(
        within(1e-12, "exact", `p = 4: sum over the ${partition}`, mean, compensatedSum(shares, 0, shares.length, 1)),
      );
    }
    return figures;
  },
};

/** `indices` are the effectivities of the estimate, and of its primal and adjoint parts. */
function effectivities(
  dimension: number,
  cells: number,
  error: number,
  indices: readonly number[],
  epsilon = 1,
): Experiment {
  return {
    async run(common) {
      const options = { ...common, ...ONE_RULE, cells, steps: cells, estimate: indices.length > 0 };
      const { run } = await runOnce(pLaplacian(dimension, { epsilon }), options);
      const name = `J1, d = ${dimension}, n = ${cells}${epsilon === 1 ? "" : `, eps = ${epsilon.toExponential()}`}`;
      const computed = j1(dimension) - run.goals.J1;
      const estimates = [
        ["", run.estimate],
        ["primal ", partOf(run, "primal")],
        ["adjoint ", partOf(run, "adjoint")],
      ] as const;
      return [
        withinPercent(2, "independent", `${name}: error`, error, computed),
        ...indices.map((index, k) =>
          within(
            0.03,
            "independent",
            `${name}: ${estimates[k][0]}effectivity`,
            index,
            (estimates[k][1] as number) / computed,
          ),
        ),
      ];
    },
  };
}

/** Section 5.1. */
function orderInEnergy(degree: number, cells: number, references: readonly [number, number]): Experiment {
  const squaredError = ({ pde, exactFields }: Model): Expr[] => [
    sum(gradient(sub(pde.fields[0], exactFields[0] as Expr), pde.dimension).map(square)),
  ];
  return {
    async run(common) {
      const errors: number[] = [];
      for (const count of [cells, 2 * cells]) {
        const options = { ...common, ...ONE_RULE, degree, cells: count, steps: count };
        errors.push(Math.sqrt((await solvedWithIntegrals(pLaplacian(2), options, squaredError, 7)).integrals[0]));
      }
      const name = `P${degree}, d = 2: error of the gradient`;
      return [
        ...errors.map((error, k) =>
          withinPercent(2, "independent", `${name}, n = ${cells * 2 ** k}`, references[k], error),
        ),
        within(0.1, "published", `${name}, order`, degree, Math.log2(errors[0] / errors[1])),
      ];
    },
  };
}

/** Section 5.3. */
const octahedron: Experiment = {
  async run(common) {
    const plan = planRun(OCTAHEDRON, { ...common, ...ONE_RULE, steps: 8 });
    const { run } = await runCycle(plan, steeringFor(plan, { goal: "J2" }, "estimate"), { meshes: [fittedSlab(8)] });
    const finer = await execute({ ...plan, adapted: { meshes: [fittedSlab(16)] } });
    const error = J2 - run.goals.J2;
    return [
      withinPercent(3, "independent", "J2, n = 8: error", 7.288e-3, error),
      within(0.05, "independent", "J2, n = 8: effectivity", 1.19, (run.estimate as number) / error),
      withinPercent(3, "independent", "J2, n = 16: error", 1.944e-3, J2 - finer.run.goals.J2),
    ];
  },
};

async function adapted(problem: Problem, cells: number, options: AdaptOptions): Promise<Cycle[]> {
  return (await runAdaptation(problem, { ...ONE_RULE, cells, steps: cells, goal: "J1", ...options })).cycles;
}

function effectivityRange(name: string, cycles: readonly Cycle[]): Figure[] {
  const indices = cycles.map(({ run }) => run.effectivity as number);
  return [
    between(0.9, 1.1, "independent", `${name}: least effectivity`, Math.min(...indices)),
    between(0.9, 1.1, "independent", `${name}: greatest effectivity`, Math.max(...indices)),
  ];
}

/** Section 5.2. */
function adaptivity(
  dimension: number,
  cells: number,
  tol: number,
  nodes: number,
  partition: PartitionName,
): Experiment {
  return {
    async run(common) {
      const cycles = await adapted(pLaplacian(dimension), cells, { ...common, tol, partition });
      const { run, slabs } = cycles[cycles.length - 1];
      const name = `J1, d = ${dimension}, adapted by ${partition}`;
      const late = range(run.cells).filter((cell) => cellCentre(slabs[0].refinable.mesh, cell)[dimension] > 0.75);
      return [
        ...effectivityRange(name, cycles),
        between(0, tol, "independent", `${name}: error`, run.goalError as number),
        between(0, nodes, "independent", `${name}: nodes`, run.unknowns),
        ...(dimension === 2
          ? [between(0.75, 1, "independent", `${name}: share of cells after t = 0.75`, late.length / run.cells)]
          : []),
      ];
    },
  };
}

/** Table 2, whose counts depend on choices that the paper does not state. So they only bound ours. */
const degenerate: Experiment = {
  isLong: true,
  async run(common) {
    const cycles = await adapted(pLaplacian(2, { epsilon: 1e-10 }), 8, { ...common, tol: 2e-2, option: {} });
    const [first, last] = [cycles[0], cycles[cycles.length - 1]].map(({ run }) => run.counts as Record<string, number>);
    const name = "J1, d = 2, eps = 1e-10";
    return [
      ...effectivityRange(name, cycles),
      between(
        1,
        2 * 11,
        "published",
        `${name}: Newton steps on the first mesh, at most twice 11`,
        first.newtonIterations,
      ),
      between(1, 2 * 3, "published", `${name}: Newton steps on the last mesh, at most twice 3`, last.newtonIterations),
      between(0, 2 * 171, "published", `${name}: their Krylov steps, at most twice 171`, last.krylovIterations),
    ];
  },
};

const pentatopes: Experiment = {
  isLong: true,
  run: async (common) =>
    effectivityRange("J1, d = 3, six cycles", await adapted(pLaplacian(3), 4, { ...common, cycles: 6, option: {} })),
};

export const experiments: readonly Experiment[] = [
  exactGoals,
  identities,
  effectivities(1, 32, 5.151e-2, [1, 0.971, 1.029]),
  effectivities(2, 4, 3.079e-1, [0.993, 0.792, 1.193]),
  effectivities(2, 8, 1.457e-1, [1.013, 0.873, 1.153]),
  effectivities(2, 8, 1.455e-1, [1.014], 1e-5),
  effectivities(2, 16, 7.014e-2, []),
  { ...effectivities(3, 4, 2.309e-1, [0.953, 0.679, 1.228]), isLong: true },
  orderInEnergy(1, 8, [0.5792, 0.2975]),
  orderInEnergy(2, 4, [0.1941, 0.05049]),
  octahedron,
  ...(["cells", "hats"] as const).flatMap((partition) => [
    adaptivity(2, 4, 6e-2, 2000, partition),
    adaptivity(1, 8, 2e-3, 5000, partition),
  ]),
  degenerate,
  pentatopes,
];
