// The flows past a cylinder of Schaefer and Turek (1996). The values of 2D-1 are Nabh's (1998), those of 2D-2 come from
// FeatFlow's finest series, and those of 2D-3 are John's (2004).
import { dirichlet } from "../../problem/boundary.ts";
import type { Problem } from "../../problem/problem.ts";
import type { Histories, TimeSeries } from "../results.ts";
import { type Experiment, solved, within, withinPercent } from "./case.ts";
import { THETA_SCHEME } from "./meidner-runs.ts";

const DIAMETER = 0.1;

interface Peak {
  readonly time: number;
  readonly value: number;
}

/** The same channel, from rest until `end`. `speed` is the mean of the inflow. */
export function withInflow(problem: Problem, speed: string, end: number): Problem {
  const inlet = dirichlet({ u: `6*(${speed})*y*(0.41 - y)/0.41^2`, v: 0 });
  return {
    ...problem,
    time: [0, end],
    initial: { u: 0, v: 0 },
    boundary: { ...problem.boundary, inlet },
    defaults: {},
  };
}

/** The local maxima, each from the parabola through three values. */
function peaksOf({ times, values }: TimeSeries): Peak[] {
  return values.flatMap((value, k) => {
    if (!(value > values[k - 1] && value >= values[k + 1])) return [];
    const [before, after] = [k - 1, k + 1].map((other) => (values[other] - value) / (times[other] - times[k]));
    const curvature = (after - before) / (times[k + 1] - times[k - 1]);
    const slope = before + curvature * (times[k] - times[k - 1]);
    return [{ time: times[k] - slope / (2 * curvature), value: value - slope ** 2 / (4 * curvature) }];
  });
}

function highest(peaks: readonly Peak[]): Peak {
  return peaks.reduce((best, own) => (own.value > best.value ? own : best), { time: Number.NaN, value: -Infinity });
}

const steady: Experiment = {
  async run(common, bundled) {
    const { problem, folder } = await bundled("cylinder");
    const { goals } = (await solved(problem, { ...common, folder, degree: 5 })).run;
    return [
      within(1e-3, "published", "cylinder 2D-1: drag", 5.57953523384, goals.drag),
      within(1e-4, "published", "cylinder 2D-1: lift", 0.010618948146, goals.lift),
      within(5e-4, "published", "cylinder 2D-1: pressure difference", 0.11752016697, goals.front - goals.back),
    ];
  },
};

const periodic: Experiment = {
  isLong: true,
  async run(common, bundled) {
    const { problem, folder } = await bundled("vortex-street");
    const options = { ...common, ...THETA_SCHEME, folder, degree: 3, steps: 350, histories: true };
    const option = { theta: 0.5858, tolerance: 1e-6 };
    const { fields } = await solved(withInflow(problem, "min(2*t, 1)", 7), { ...options, option });
    const { goals } = fields.histories as Histories;
    const lifts = peaksOf(goals.lift).slice(-3);
    const drag = highest(peaksOf(goals.drag).filter(({ time }) => time > lifts[0].time));
    return [
      withinPercent(0.5, "published", "cylinder 2D-2: greatest drag", 3.22739, drag.value),
      withinPercent(2, "published", "cylinder 2D-2: greatest lift", 0.98657, highest(lifts).value),
      withinPercent(
        1,
        "published",
        "cylinder 2D-2: Strouhal number",
        0.30184,
        (2 * DIAMETER) / (lifts[2].time - lifts[0].time),
      ),
    ];
  },
};

const swelling: Experiment = {
  isLong: true,
  async run(common, bundled) {
    const { problem, folder } = await bundled("vortex-street");
    const { run, fields } = await solved(problem, { ...common, folder, histories: true });
    const [drag, lift] = ["drag", "lift"].map((name) => highest(peaksOf((fields.histories as Histories).goals[name])));
    return [
      withinPercent(0.5, "published", "cylinder 2D-3: greatest drag", 2.950921575, drag.value),
      within(0.02, "published", "cylinder 2D-3: time of the greatest drag", 3.93625, drag.time),
      withinPercent(3, "published", "cylinder 2D-3: greatest lift", 0.47795, lift.value),
      within(0.02, "published", "cylinder 2D-3: time of the greatest lift", 5.693125, lift.time),
      withinPercent(
        2,
        "published",
        "cylinder 2D-3: last pressure difference",
        -0.1116,
        run.goals.front - run.goals.back,
      ),
    ];
  },
};

export const BENCHMARKS: readonly Experiment[] = [steady, periodic, swelling];
