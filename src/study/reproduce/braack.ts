// Braack, Burman and Taschenberger (2011), with elements of degree 1 on quadrilaterals.
import { runAdaptation } from "../adapt.ts";
import { type Cycle, runOnce } from "../estimation.ts";
import type { Run } from "../results.ts";
import { adaptedCone, nodesFor, nodesOf, uniformCone } from "./braack-cone.ts";
import { identity, orthogonality } from "./braack-exact.ts";
import { layer, swelling } from "./braack-problems.ts";
import { between, type Experiment, type Figure, within, withinPercent } from "./case.ts";

const [PLAIN, PRIMED] = ["time-average", "time-average-primed"];

function valuesOf({ goalError, effectivity, estimateParts }: Run): Record<string, number> {
  return { error: goalError as number, effectivity: effectivity as number, ...estimateParts };
}

function knownMean(c: number, end: number, references: Record<string, number>): Experiment {
  return {
    isLong: end > 1,
    async run(common) {
      const values = valuesOf((await runOnce(swelling(c, end), { ...common, estimator: PLAIN })).run);
      return Object.entries(references).map(([name, reference]) =>
        withinPercent(1, "independent", `known mean, c = ${c}, T = ${end}: ${name}`, reference, values[name]),
      );
    },
  };
}

/**
 * The paper gives neither its stabilisation nor its step, so only the trends of Tables 4.2 and 4.5 can be compared. The
 * layer is a third of a cell thick on the coarser mesh.
 */
const layerTrends: Experiment = {
  isLong: true,
  async run(common) {
    const estimated = async (cells: number, end: number, estimator: string): Promise<Record<string, number>> =>
      valuesOf((await runOnce(layer(end), { ...common, cells, estimator })).run);
    const [coarse, coarsePrimed] = [await estimated(32, 1, PLAIN), await estimated(32, 1, PRIMED)];
    const [fine, primed] = [await estimated(64, 1, PLAIN), await estimated(64, 1, PRIMED)];
    const longer = await estimated(32, 10, PLAIN);
    const smaller = (name: string, small: number, large: number): Figure =>
      between(0, 1, "published", `layer: ${name}`, Math.abs(small / large));
    return [
      withinPercent(10, "published", "layer: eta3 for T = 1 over that for T = 10", 10.1, coarse.eta3 / longer.eta3),
      withinPercent(10, "published", "layer: eta1 for T = 1 over that for T = 10", 1, coarse.eta1 / longer.eta1),
      between(-1, 0, "published", "layer: eta3 over eta3'", fine.eta3 / primed.eta3),
      smaller("fall of eta3' over that of eta3", fine.eta3 / coarse.eta3, primed.eta3 / coarsePrimed.eta3),
      smaller("estimate over error", fine.effectivity, 1),
      within(0.1, "exact", "layer: eff' on 1089 nodes", 1, coarsePrimed.effectivity),
      within(0.1, "exact", "layer: eff' on 4225 nodes", 1, primed.effectivity),
    ];
  },
};

const MEAN_DRAG = 3.19613266;

/** Section 4.3, over three periods in place of thirty. The paper's estimate is the sum of its three parts alone. */
const cylinder: Experiment = {
  isLong: true,
  async run(common, bundled) {
    const { problem, folder } = await bundled("shedding");
    const { cycles } = await runAdaptation(problem, {
      ...{ ...common, folder, goal: "drag", estimator: PLAIN, degree: 1, refine: 1, settle: 1 },
      ...{ marking: "fixed-fraction", fraction: 0.25, cycles: 5 },
    });
    const errorOf = ({ run }: Cycle): number => MEAN_DRAG - run.goals.drag;
    const effectivities = cycles
      .filter((cycle) => nodesOf(cycle) > 6000)
      .map((cycle) => {
        const { eta1, eta2, eta3 } = valuesOf(cycle.run);
        const name = `cylinder, ${nodesOf(cycle)} nodes: eta1 + eta2 + eta3 over the error`;
        return between(0.5, 1.5, "published", name, (eta1 + eta2 + eta3) / errorOf(cycle));
      });
    return [
      between(0, 25_000, "published", "cylinder: nodes for an error of 5e-3", nodesFor(5e-3, cycles, errorOf)),
      within(5e-3, "published", "cylinder: mean drag", MEAN_DRAG, cycles[cycles.length - 1].run.goals.drag),
      ...effectivities,
    ];
  },
};

export const experiments: readonly Experiment[] = [
  orthogonality,
  identity,
  knownMean(0, 10, { error: 1.39e-3, eta1: 1.3203e-3, eta2: 0, effectivity: 0.949 }),
  knownMean(1, 1, { error: 1.2572e-3, eta1: 7.928e-4, eta2: -5.301e-4, eta3: -3.76e-6 }),
  uniformCone([
    [4, 1.37871],
    [8, 1.07471],
    [16, 1.02588],
  ]),
  uniformCone(
    [
      [32, 1.01212],
      [64, 1.00578],
    ],
    true,
  ),
  adaptedCone,
  layerTrends,
  cylinder,
];
