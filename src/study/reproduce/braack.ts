// Braack, Burman and Taschenberger (2011), with elements of degree 1 on quadrilaterals.
import { runOnce } from "../estimation.ts";
import type { Run } from "../results.ts";
import { adaptedCone, uniformCone } from "./braack-cone.ts";
import { identity, orthogonality } from "./braack-exact.ts";
import { swelling } from "./braack-problems.ts";
import { type Experiment, withinPercent } from "./case.ts";

function valuesOf({ goalError, effectivity, estimateParts }: Run): Record<string, number> {
  return { error: goalError as number, effectivity: effectivity as number, ...estimateParts };
}

function knownMean(c: number, end: number, references: Record<string, number>): Experiment {
  return {
    isLong: end > 1,
    async run(common) {
      const values = valuesOf((await runOnce(swelling(c, end), { ...common, estimator: "time-average" })).run);
      return Object.entries(references).map(([name, reference]) =>
        withinPercent(1, "independent", `known mean, c = ${c}, T = ${end}: ${name}`, reference, values[name]),
      );
    },
  };
}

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
];
