// Steiner and Noelle. Their numbers of steps and their orders are reproduced. Their printed estimators are about twice
// what their formulas give, and their goal is 1.5% above the exact one, so those come from an independent program.
import { explicitStepOf, steiner } from "../../adapt/steiner/estimator.ts";
import { plannedTimes } from "../../adapt/steiner/step-plan.ts";
import type { SplitEstimate } from "../../adapt/steiner/sweep.ts";
import { burgers } from "../../equations/burgers.ts";
import { dirichlet, outflow } from "../../problem/boundary.ts";
import { integral } from "../../problem/goals.ts";
import { interval } from "../../problem/mesh-source.ts";
import type { Problem } from "../../problem/problem.ts";
import { type Cycle, runCycle } from "../estimation.ts";
import { planRun, type RunOptions } from "../settings.ts";
import { type CommonOptions, type Experiment, type Figure, solved, within, withinPercent } from "./case.ts";

const method = "finite-volume";
const COARSE = { cells: 20, steps: 1238 };
/** By quadrature of the exact solution. */
const EXACT_GOAL = 1.7282527;
const PULSES = [
  { onset: 12, height: 7.5e-3 },
  { onset: 30, height: 5e-4 },
];

/** Section 4.2: where the shock is, and its speed. */
function shockAt(time: number): [number, number] {
  for (const { onset, height } of PULSES) {
    const z = time - onset;
    if (z <= 0 || z >= 6) continue;
    const [base, frequency] = [(z * (z - 6)) / 9, (2 * Math.PI) / 3];
    const [sine, cosine] = [Math.sin(frequency * z), Math.cos(frequency * z)];
    const slope = (4 * (2 * z - 6) * sine) / 9 + base * frequency * cosine;
    return [0.5 + height * base ** 4 * sine, height * base ** 3 * slope];
  }
  return [0.5, 0];
}

/** The inflow that moves the shock so, by Rankine and Hugoniot's condition where its characteristic arrives. */
function inflow({ t }: { t: number }): number {
  for (let arrival = t + 0.5; ; ) {
    const [place, speed] = shockAt(arrival);
    const next = t + place / (1 + 2 * speed);
    if (Math.abs(next - arrival) < 1e-13) return 1 + 2 * speed;
    arrival = next;
  }
}

const STANDING_SHOCK: Problem = {
  equation: burgers(),
  mesh: interval({ cells: COARSE.cells }),
  time: [0, 48],
  initial: { u: "x < 0.5 ? 1 : -1" },
  boundary: { left: dirichlet({ u: inflow }), right: dirichlet({ u: -1 }) },
  goals: { J: integral("abs(x - 0.45) < 0.2 ? u*exp(-1/(1 - ((x - 0.45)/0.2)^2)) : 0", { during: [0, 48] }) },
};

type Estimated = Cycle & { estimate: SplitEstimate };

function estimated(problem: Problem, options: RunOptions, times?: readonly number[]): Promise<Estimated> {
  const plan = planRun(problem, { keep: "ends", method, ...options });
  return runCycle(plan, { estimator: steiner, goal: plan.model.goals[0] }, { times }) as Promise<Estimated>;
}

function uniform(level: number): RunOptions {
  return { cells: COARSE.cells * 2 ** level, steps: COARSE.steps * 2 ** level };
}

const longSteps: Experiment = {
  async run(common) {
    const problem: Problem = {
      ...STANDING_SHOCK,
      time: [0, 2],
      boundary: { ...STANDING_SHOCK.boundary, left: dirichlet({ u: "sqrt(1 + t/5)" }) },
      goals: { J: integral("u", { during: [0, 2] }) },
    };
    const { run, estimate } = await estimated(problem, { ...common, option: { scheme: "mixed" } }, [0, 0.5, 0.52, 2]);
    return [
      within(0, "exact", "three steps: implicit ones", 2, run.counts?.implicitSteps ?? 0),
      within(1e-10, "exact", "three steps: goal", 0.3025, run.goals.J),
      within(1e-10, "exact", "three steps: space part", 0, estimate.parts.space),
      within(1e-10, "exact", "three steps: time part", 2 / 15 - 0.3025, estimate.parts.time),
    ];
  },
};

const RAREFACTION: Problem = {
  equation: burgers(),
  mesh: interval({ cells: 1 }),
  time: [0, 1],
  exact: { u: "(1 + x)/(1 + t)" },
  boundary: { left: dirichlet("exact"), right: outflow() },
  goals: { J: integral("u*sin(pi*x)^2", { during: [0, 1] }) },
};

/** `expected` are the error, its time part, its space part and the efficiency. */
function smoothFlow(cells: number, steps: number, scheme: string, expected: readonly number[]): Experiment {
  return {
    async run(common) {
      const { run, estimate } = await estimated(RAREFACTION, { ...common, cells, steps, option: { scheme } });
      const error = 0.75 * Math.LN2 - run.goals.J;
      const { time, space } = estimate.parts;
      const computed = { error, "time part": time, "space part": space, efficiency: estimate.value / error };
      return Object.entries(computed).map(([name, value], k) =>
        withinPercent(
          1,
          "independent",
          `smooth, ${cells} cells, ${steps} ${scheme} steps: ${name}`,
          expected[k],
          value,
        ),
      );
    },
  };
}

/** Table 1. */
const uniformSteps: Experiment = {
  async run(common) {
    const figures: Figure[] = [];
    const moduli: { time: number; space: number }[] = [];
    for (const [level, expected] of [
      [3.549e-2, 1.252e-3, 8.909e-2],
      [8.655e-3, 5.351e-4, 2.161e-2],
      [2.144e-3, 2.486e-4, 6.248e-3],
      [5.358e-4, 1.195e-4, 1.457e-3],
    ].entries()) {
      const { run, estimate } = await estimated(STANDING_SHOCK, { ...common, ...uniform(level) });
      const { timeModuli: time, spaceModuli: space } = estimate.parts;
      moduli.push({ time, space });
      const computed = { error: EXACT_GOAL - run.goals.J, "time moduli": time, "space moduli": space };
      for (const [k, [name, value]] of Object.entries(computed).entries())
        figures.push(withinPercent(2, "independent", `shock, ${run.cells} cells: ${name}`, expected[k], value));
    }
    const orderOf = (part: "time" | "space"): number => Math.log2(moduli[1][part] / moduli[3][part]) / 2;
    return [
      ...figures,
      within(0.1, "published", "shock: order of the time moduli", 1, orderOf("time")),
      within(0.1, "published", "shock: order of the space moduli", 2, orderOf("space")),
    ];
  },
};

const quietPeriod: Experiment = {
  async run(common) {
    const { fields, finished, estimate } = await estimated(STANDING_SHOCK, { ...common, ...uniform(0), keep: "all" });
    const step = finished.times.findIndex((time) => time >= 10);
    const [start, end] = finished.times.slice(step);
    const profile = [1, Math.SQRT1_2, -Math.SQRT1_2, -1].map((mean, k) =>
      within(1e-7, "exact", `shock at t = 10: cell ${9 + k}`, mean, fields.at([(8.5 + k) / COARSE.cells], start).u),
    );
    const density = estimate.stepIndicators[step] / (end - start);
    return [...profile, within(1e-12, "exact", "shock at t = 10: time error per unit of time", 0, density)];
  },
};

/** Rows of Tables 2 to 4, all planned from the coarse run. `share` is the tolerance over that run's time moduli. */
async function adaptiveRows(
  common: CommonOptions,
  level: number,
  rows: readonly { scheme: string; share: number; steps: number; slack: number }[],
): Promise<Figure[]> {
  const coarse = await estimated(STANDING_SHOCK, { ...common, ...uniform(0) });
  const { run: explicit } = await solved(STANDING_SHOCK, { ...common, method, ...uniform(level) });
  const figures: Figure[] = [];
  for (const { scheme, share, steps, slack } of rows) {
    const times = plannedTimes(coarse.finished.times, coarse.estimate.stepIndicators, {
      tolerance: share * coarse.estimate.parts.timeModuli,
      rule: "steiner",
      keepsExplicitStep: true,
      explicitStep: scheme === "mixed" ? explicitStepOf(coarse, 2 ** level) : undefined,
    });
    const { run, estimate } = await estimated(
      STANDING_SHOCK,
      { ...common, cells: explicit.cells, option: { scheme } },
      times,
    );
    const name = `${run.cells} cells, ${scheme}, tolerance ${share === 1 ? "as" : `1/${1 / share} of`} the coarse run's`;
    figures.push(
      within(slack, "published", `${name}: steps`, steps, run.steps),
      withinPercent(
        3,
        "independent",
        `${name}: time part against uniform steps`,
        explicit.goals.J - run.goals.J,
        estimate.parts.time,
      ),
    );
  }
  return figures;
}

const adaptiveSteps: Experiment = {
  run: (common) =>
    adaptiveRows(common, 1, [
      { scheme: "implicit", share: 1, steps: 1238, slack: 1 },
      { scheme: "mixed", share: 1, steps: 449, slack: 0.05 * 449 },
    ]),
};

const fineAdaptiveSteps: Experiment = {
  run: (common) =>
    adaptiveRows(common, 4, [
      { scheme: "mixed", share: 1 / 16, steps: 3975, slack: 0.05 * 3975 },
      { scheme: "mixed", share: 1, steps: 1780, slack: 0.05 * 1780 },
    ]),
};

export const experiments: readonly Experiment[] = [
  longSteps,
  smoothFlow(80, 200, "implicit", [-1.329e-3, 1.667e-4, -1.449e-3, 0.965]),
  smoothFlow(80, 400, "implicit", [-1.412e-3, 8.217e-5, -1.455e-3, 0.972]),
  smoothFlow(80, 200, "explicit", [-1.654e-3, -1.567e-4, -1.473e-3, 0.985]),
  smoothFlow(320, 800, "implicit", [-3.387e-4, 3.851e-5, -3.739e-4, 0.99]),
  uniformSteps,
  quietPeriod,
  adaptiveSteps,
  fineAdaptiveSteps,
];
