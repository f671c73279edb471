// Meidner and Richter's two tests, on our meshes. Errors are against extrapolation in time on the same mesh.
import { halvedTimes } from "../../adapt/theta/patches.ts";
import { force, integral } from "../../problem/goals.ts";
import { runAdaptation } from "../adapt.ts";
import { execute } from "../solve.ts";
import { between, type Experiment, solved, within } from "./case.ts";
import { effectivity, estimatedRuns, extrapolated, partOf, THETA_SCHEME } from "./meidner-runs.ts";
import { withInflow } from "./schaefer-turek.ts";

const TOLERANCE = 1e-7;

const accelerating: Experiment = {
  isLong: true,
  async run(common, bundled) {
    const { problem: cylinder, folder } = await bundled("cylinder");
    const problem = { ...withInflow(cylinder, "t", 3), goals: { J: integral("(dy(u) - dx(v))^2") } };
    const options = { ...common, folder, option: { pairing: "equal-order", tolerance: TOLERANCE } };
    const runs = await estimatedRuns(problem, options, [480, 960]);
    const finest = await solved(problem, { ...options, ...THETA_SCHEME, steps: 1920 });
    const exact = extrapolated([...runs, finest.run], [1, 2]);
    // Table 1 gives the primal and dual parts these shares. Like its own on fewer steps, ours change their sign.
    const published = [0.285, 0.152];
    const shares = runs.map((run) => Math.abs(1 - partOf(run, "quadrature") / (run.estimate as number)));
    return [
      ...runs.flatMap((run, k) => [
        within(0.2, "exact", `test 1, ${run.steps} steps: effectivity`, 1, effectivity(run, exact)),
        between(
          0,
          published[k],
          "published",
          `test 1, ${run.steps} steps: share beside the quadrature part`,
          shares[k],
        ),
      ]),
      between(0, published[1] / published[0], "published", "test 1: fall of that share", shares[1] / shares[0]),
    ];
  },
};

const meanLift: Experiment = {
  isLong: true,
  async run(common, bundled) {
    const { problem: street, folder } = await bundled("vortex-street");
    const goals = { J: force("cylinder", [0, 20], { mean: [5, 6] }) };
    const problem = { ...withInflow(street, "min(min(t/2, 1), 4 - t/2)", 8), goals };
    const options = { ...common, ...THETA_SCHEME, folder, option: { tolerance: TOLERANCE } };
    const { cycles } = await runAdaptation(problem, { ...options, steps: 64, goal: "J", cycles: 5 });
    const { run, plan, finished } = cycles[cycles.length - 1];
    const halved = await execute({ ...plan, adapted: { ...plan.adapted, times: halvedTimes(finished.times) } });
    const exact = extrapolated([run, halved.run], [2]);
    const uniform = await solved(problem, { ...options, steps: run.steps });
    const [first, last] = [cycles[0].finished, finished].map(({ times }) => times.filter((time) => time > 6).length);
    const gain = Math.abs((exact - run.goals.J) / (exact - uniform.run.goals.J));
    return [
      within(0.2, "exact", `test 2, ${run.steps} adapted steps: effectivity`, 1, effectivity(run, exact)),
      within(0, "published", "test 2: steps added after t = 6", 0, last - first),
      between(0, 1, "published", "test 2: error over that of as many equal steps", gain),
    ];
  },
};

export const CYLINDER_TESTS: readonly Experiment[] = [accelerating, meanLift];
