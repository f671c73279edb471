// Hansbo (2000), on fixed meshes. The paper shows second order in pictures; the figures are from exact solutions and
// an independent implementation.
import { advectionDiffusion } from "../../equations/advection-diffusion.ts";
import { burgers } from "../../equations/burgers.ts";
import { dirichlet } from "../../problem/boundary.ts";
import { interval, rectangle } from "../../problem/mesh-source.ts";
import type { Problem } from "../../problem/problem.ts";
import { errorsAgainst } from "../reference.ts";
import { type Experiment, type Figure, solved, within, withinPercent } from "./case.ts";

const method = "crank-nicolson";

const singleMode: Experiment = {
  async run(common) {
    const [cells, steps, step] = [8, 5, 0.02];
    const problem: Problem = {
      equation: advectionDiffusion({ diffusivity: 1 }),
      mesh: rectangle({ cells }),
      time: [0, steps * step],
      initial: { u: "sin(pi*x)*sin(pi*y)" },
      boundary: { "*": dirichlet({ u: 0 }) },
    };
    const { fields } = await solved(problem, { ...common, method, steps });
    const eigenvalue = (12 * cells ** 2 * (1 - Math.cos(Math.PI / cells))) / (2 + Math.cos(Math.PI / cells));
    const amplitude = ((1 - (step * eigenvalue) / 2) / (1 + (step * eigenvalue) / 2)) ** steps;
    return [within(1e-10, "exact", "one discrete mode after five steps", amplitude, fields.at([0.5, 0.5]).u)];
  },
};

function decayingMode(diffusivity: number, velocity: readonly [number, number]): Problem {
  return {
    equation: advectionDiffusion({ diffusivity, velocity }),
    mesh: rectangle({ cells: 1 }),
    time: [0, 0.75],
    exact: { u: `exp(-2*pi^2*${diffusivity}*t)*sin(pi*(x - ${velocity[0]}*t))*sin(pi*(y - ${velocity[1]}*t))` },
    boundary: { "*": dirichlet("exact") },
  };
}

export const BURGERS_FRONT: Problem = {
  equation: burgers({ viscosity: 0.05 }),
  mesh: interval({ cells: 1 }),
  time: [0, 0.75],
  exact: { u: "(1 - tanh(5*(x - 1/4 - t/2)))/2" },
  boundary: { "*": dirichlet("exact") },
};

const knownSolutions: Experiment = {
  async run(common) {
    const cases = [
      { what: "heat", problem: decayingMode(0.1, [0, 0]), errors: [1.497e-3, 3.755e-4] },
      {
        what: "stabilised advection",
        problem: decayingMode(1e-6, [1, 0.5]),
        stabilisation: true,
        errors: [6.621e-3, 1.671e-3],
      },
      { what: "Burgers", problem: BURGERS_FRONT, errors: [1.772e-3, 4.407e-4] },
    ];
    const figures: Figure[] = [];
    for (const { what, problem, stabilisation = false, errors } of cases) {
      for (const [level, cells] of [16, 32].entries()) {
        const { run } = await solved(problem, { ...common, method, cells, dt: 1 / cells, option: { stabilisation } });
        figures.push(
          withinPercent(3, "independent", `${what}, n = ${cells}: L2 error`, errors[level], run.errors.u.l2),
        );
      }
    }
    return figures;
  },
};

/** Section 7.1. */
const diffusingHill: Experiment = {
  async run(common) {
    const radius = "sqrt((x - 1/2)^2 + (y - 1/2)^2)";
    const problem: Problem = {
      equation: advectionDiffusion({ diffusivity: 0.2 }),
      mesh: rectangle({ cells: 32 }),
      time: [0, 0.1],
      initial: { u: `${radius} <= 1/4 ? 1 + cos(4*pi*${radius}) : 0` },
      boundary: { "*": dirichlet({ u: 0 }) },
    };
    const finest = await solved(problem, { ...common, method, steps: 60 });
    const figures: Figure[] = [];
    for (const [steps, expected] of [
      [4, 2.177e-3],
      [8, 4.314e-4],
      [16, 9.076e-5],
    ]) {
      const { u } = await errorsAgainst((await solved(problem, { ...common, method, steps })).fields, finest.fields);
      figures.push(
        withinPercent(5, "independent", `diffusing hill, ${steps} steps: distance from 60 steps`, expected, u.l2),
      );
    }
    // The run of 60 steps has an error of its own, which is (k/60)^2 of that of k steps.
    const [coarse, fine] = [8, 16].map((steps, k) => figures[k + 1].computed / (1 - (steps / 60) ** 2));
    return [...figures, within(0.3, "published", "diffusing hill: order in time", 2, Math.log2(coarse / fine))];
  },
};

export const experiments: readonly Experiment[] = [singleMode, knownSolutions, diffusingHill];
