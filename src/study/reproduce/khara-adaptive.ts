// Khara et al. (2024), on trees of cubes that are refined in space and time together.
import { runAdaptation } from "../adapt.ts";
import { type Experiment, within, withinPercent } from "./case.ts";
import { manufactured, POLYNOMIAL } from "./khara-problems.ts";

const hangingNodes: Experiment = {
  async run(common) {
    const options = { ...common, degree: 2, cells: 2, steps: 2, cycles: 3, marking: "fixed-fraction" } as const;
    const { cycles } = await runAdaptation(POLYNOMIAL, options);
    const { run, slabs } = cycles[cycles.length - 1];
    const name = `polynomial solution, Q2 with ${slabs[0].solution.space.nodeCount - run.unknowns} hanging nodes`;
    return [
      within(1e-9, "exact", `${name}: L2 error`, 0, run.errors.u.l2SpaceTime as number),
      within(1e-9, "exact", `${name}: indicator`, 0, run.estimate as number),
    ];
  },
};

/** Section 4.3.1. A uniform mesh needs 274,625 nodes for the same error. */
const heatSpot: Experiment = {
  async run(common) {
    const problem = manufactured(0.01, false, "exp(-2*t - ((x - 1/2)^2 + (y - 1/2)^2)/0.05^2)");
    const { cycles } = await runAdaptation(problem, { ...common, cells: 8, steps: 8, threshold: 2e-5, cycles: 4 });
    const { errors, unknowns } = cycles[3].run;
    return [
      withinPercent(
        15,
        "independent",
        "hot spot, three refinements: L2 error",
        6.05e-4,
        errors.u.l2SpaceTime as number,
      ),
      withinPercent(15, "independent", "hot spot, three refinements: nodes that do not hang", 15721, unknowns),
    ];
  },
};

export const adaptive: readonly Experiment[] = [hangingNodes, heatSpot];
