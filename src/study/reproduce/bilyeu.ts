// The second-order scheme on which Bilyeu et al. (2012) build. Their own figures, which follow, are for fourth order,
// so the references here are exact solutions and an independent implementation of the same formulas.
import { range } from "../../element/cell.ts";
import { advectionDiffusion } from "../../equations/advection-diffusion.ts";
import { euler } from "../../equations/euler.ts";
import { periodic, wall } from "../../problem/boundary.ts";
import { box, interval, type MeshSource, rectangle } from "../../problem/mesh-source.ts";
import type { Problem } from "../../problem/problem.ts";
import { fourthOrderExperiments } from "./bilyeu-fourth.ts";
import { pointError } from "./bilyeu-norm.ts";
import { type Experiment, type Figure, solved, within, withinPercent } from "./case.ts";

const VELOCITY = [1, 0.5, 0.25];

function sineWave(mesh: MeshSource, dimension: number, end: number, { reaction = 0, diffusivity = 0 } = {}): Problem {
  const phase = range(dimension).map((axis) => `${"xyz"[axis]} - ${VELOCITY[axis]}*t`);
  const sides = [
    ["left", "right"],
    ["bottom", "top"],
    ["front", "back"],
  ].slice(0, dimension);
  return {
    equation: advectionDiffusion({ velocity: VELOCITY.slice(0, dimension), reaction, diffusivity }),
    mesh,
    time: [0, end],
    exact: { u: `exp(-(${reaction} + 4*pi^2*${dimension * diffusivity})*t)*sin(2*pi*(${phase.join(" + ")}))` },
    boundary: Object.fromEntries(sides.map(([low, high]) => [low, periodic(high)])),
  };
}

/** Each row holds the cells per side, the half steps, and the errors with alpha = 0 and 1. */
const SINE_WAVES = [
  {
    shape: "intervals",
    problem: sineWave(interval({ cells: 1 }), 1, 1),
    rows: [
      [50, 64, 3.088e-3, 4.071e-3],
      [100, 128, 7.683e-4, 1.107e-3],
      [100, 1280, 1.114e-3, 7.937e-3],
    ],
  },
  {
    shape: "squares",
    problem: sineWave(rectangle({ cells: 1 }), 2, 0.5),
    rows: [
      [16, 24, 4.197e-2, 4.789e-2],
      [32, 48, 1.015e-2, 1.318e-2],
    ],
  },
  {
    shape: "triangles",
    problem: sineWave(rectangle({ cells: 1, shape: "triangle" }), 2, 0.5),
    rows: [
      [16, 40, 6.04e-2, 8.38e-2],
      [32, 80, 1.509e-2, 3.088e-2],
    ],
  },
  {
    shape: "tetrahedra",
    problem: sineWave(box({ cells: 1, shape: "tet" }), 3, 0.125),
    rows: [
      [8, 12, 1.016e-1, 1.487e-1],
      [16, 24, 2.584e-2, 4.936e-2],
    ],
  },
];

const advection: Experiment = {
  async run(common) {
    const figures: Figure[] = [];
    for (const { shape, problem, rows } of SINE_WAVES) {
      for (const [cells, halfSteps, ...errors] of rows) {
        for (const [alpha, error] of errors.entries()) {
          const result = await solved(problem, {
            ...common,
            method: "cese",
            cells,
            steps: halfSteps / 2,
            option: { alpha },
          });
          const name = `sine on ${shape}, n = ${cells}, ${halfSteps} half steps, alpha = ${alpha}: L2 error`;
          figures.push(withinPercent(2, "independent", name, error, await pointError(result, "u", 2)));
        }
      }
    }
    return figures;
  },
};

const sourceAndViscosity: Experiment = {
  async run(common) {
    const cases = [
      {
        what: "decaying",
        problem: sineWave(interval({ cells: 1 }), 1, 1, { reaction: 1 }),
        rows: [
          [100, 126, 4.281e-4],
          [200, 252, 1.091e-4],
        ],
      },
      {
        what: "viscous",
        problem: sineWave(interval({ cells: 1 }), 1, 0.2, { diffusivity: 0.1 }),
        rows: [
          [100, 276, 9.534e-4],
          [200, 1052, 2.542e-4],
        ],
      },
    ];
    const figures: Figure[] = [];
    for (const { what, problem, rows } of cases) {
      for (const [cells, halfSteps, error] of rows) {
        const result = await solved(problem, {
          ...common,
          method: "cese",
          cells,
          steps: halfSteps / 2,
          option: { alpha: 0 },
        });
        figures.push(
          withinPercent(
            3,
            "independent",
            `${what} sine, n = ${cells}: L2 error`,
            error,
            await pointError(result, "u", 2),
          ),
        );
      }
    }
    return figures;
  },
};

/** Sod (1978), with the exact states between the waves as in Toro (2009). */
const SOD: Problem = {
  parameters: { c: Math.sqrt(1.4), pStar: 0.30313, uStar: 0.92745, behind: 0.42632, ahead: 0.26557, shock: 1.75216 },
  equation: euler(),
  mesh: interval({ cells: 200 }),
  time: [0, 0.2],
  initial: { rho: "x < 0.5 ? 1 : 0.125", u: 0, p: "x < 0.5 ? 1 : 0.1" },
  exact: {
    rho: "x - 0.5 < uStar*t ? max(behind, min(1, (5 - (x - 0.5)/(c*t))/6)^5) : x - 0.5 < shock*t ? ahead : 0.125",
  },
  boundary: { "*": wall() },
};

const shockTube: Experiment = {
  async run(common) {
    const [plain, small, classical] = [
      await solved(SOD, { ...common, method: "cese", steps: 55 }),
      await solved(SOD, { ...common, method: "cese", steps: 550 }),
      await solved(SOD, { ...common, method: "cese", steps: 550, option: { cflInsensitive: false } }),
    ];
    const { p, u } = plain.fields.at([0.7525]);
    const totals = Object.entries({ rho: 0.5625, mx: 0.18, E: 1.375 });
    return [
      withinPercent(0.2, "exact", "Sod: pressure at x = 0.7525", 0.30313, p),
      withinPercent(0.2, "exact", "Sod: velocity at x = 0.7525", 0.92745, u),
      ...totals.map(([name, total]) =>
        within(1e-8, "exact", `Sod: total of ${name}`, total, plain.run.totals[name][1]),
      ),
      withinPercent(
        5,
        "independent",
        "Sod, 110 half steps: L1 error of density",
        3.95e-3,
        await pointError(plain, "rho", 1),
      ),
      withinPercent(
        5,
        "independent",
        "Sod, 1100 half steps: L1 error of density",
        4.94e-3,
        await pointError(small, "rho", 1),
      ),
      withinPercent(
        5,
        "independent",
        "Sod, 1100 half steps, a-alpha scheme: the same",
        1.07e-2,
        await pointError(classical, "rho", 1),
      ),
    ];
  },
};

export const experiments: readonly Experiment[] = [advection, sourceAndViscosity, shockTube, ...fourthOrderExperiments];
