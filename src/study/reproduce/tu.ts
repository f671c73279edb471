// Tu (2015) prints no numbers. The references are exact solutions and an independent implementation of the scheme.
import { range } from "../../element/cell.ts";
import { advectionDiffusion } from "../../equations/advection-diffusion.ts";
import { euler } from "../../equations/euler.ts";
import { idealMhd } from "../../equations/ideal-mhd.ts";
import { eulerRiemann } from "../../equations/riemann/euler.ts";
import { shallowWaterRiemann } from "../../equations/riemann/shallow-water.ts";
import { shallowWater } from "../../equations/shallow-water.ts";
import { dirichlet, outflow, periodic, wall } from "../../problem/boundary.ts";
import { interval, type MeshSource, rectangle } from "../../problem/mesh-source.ts";
import type { Problem } from "../../problem/problem.ts";
import type { Computed } from "../recorder.ts";
import { type Experiment, type Figure, solved, within, withinPercent } from "./case.ts";
import { pictures } from "./tu-pictures.ts";
import { spectralRadius } from "./tu-stability.ts";

const method = "dg-cvs";
const JOINED = { left: periodic("right"), bottom: periodic("top") };
const SHAPES = ["quad", "triangle"] as const;
const SAMPLES_PER_CELL = 64;

/** The unit square, with its inner points moved by up to a sixth of a cell. */
function distortedSquare(shape: (typeof SHAPES)[number], cells: number): MeshSource {
  const mesh = rectangle({ cells, shape }).build({ refine: 0 });
  const points = mesh.points.map((own, at) => {
    const [x, y] = mesh.points.subarray(at - (at % 2));
    return x * (1 - x) * y * (1 - y) === 0 ? own : own + Math.sin(at * at) / (6 * cells);
  });
  return { description: "a distorted square", build: () => ({ ...mesh, points }) };
}

const polynomials: Experiment = {
  async run(common) {
    const figures: Figure[] = [];
    for (const shape of SHAPES) {
      for (const degree of [1, 2, 3]) {
        const s = "(1 + x + 2*y - 2*t)";
        const problem: Problem = {
          equation: advectionDiffusion({ velocity: [1, 0.5], diffusivity: 0.01 }),
          mesh: distortedSquare(shape, 4),
          time: [0, 0.05],
          exact: { u: `${s}^${degree} + ${0.05 * degree * (degree - 1)}*t*${s}^${Math.max(degree - 2, 0)}` },
          boundary: { "*": dirichlet("exact") },
        };
        const { run } = await solved(problem, { ...common, method, degree, steps: 5 });
        figures.push(
          within(
            1e-10,
            "exact",
            `polynomial of degree ${degree} on distorted ${shape} cells: L2 error`,
            0,
            run.errors.u.l2,
          ),
        );
      }
    }
    return figures;
  },
};

const onLine = (cells: number, end: number, u: string, options: object): Problem => ({
  equation: advectionDiffusion(options),
  mesh: interval({ x: [-1, 1], cells }),
  time: [0, end],
  exact: { u },
  boundary: { left: periodic("right") },
});
const onSquare = (shape: (typeof SHAPES)[number]): Problem => ({
  equation: advectionDiffusion({ velocity: [1, 0.5] }),
  mesh: rectangle({ x: [-1, 1], y: [-1, 1], cells: 16, shape }),
  time: [0, 0.5],
  exact: { u: "sin(pi*(x - t))*sin(pi*(y - t/2))" },
  boundary: JOINED,
});

/** Each row holds a name, the problem, its steps, and the errors at degrees 1, 2 and 3. */
const WAVES: [string, Problem, number, number[]][] = [
  ["sine on 20 intervals", onLine(20, 2, "sin(pi*(x - t))", { velocity: [1] }), 80, [5.414e-3, 1.02e-4, 2.317e-6]],
  ["sine on 40 intervals", onLine(40, 2, "sin(pi*(x - t))", { velocity: [1] }), 160, [1.071e-3, 1.277e-5, 1.461e-7]],
  ["sine on 256 squares", onSquare("quad"), 32, [2.17e-2, 9.744e-4, 5.111e-5]],
  ["sine on 512 triangles", onSquare("triangle"), 32, [2.351e-2, 7.424e-4, 3.762e-5]],
  [
    "heat, of final amplitude 1",
    onLine(20, 0.2, "exp(pi^2*(0.2 - t))*sin(pi*x)", { diffusivity: 1 }),
    200,
    [6.946e-3, 2.022e-3, 1.782e-5],
  ],
];

const smoothWaves: Experiment = {
  async run(common) {
    const figures: Figure[] = [];
    for (const [name, problem, steps, errors] of WAVES) {
      for (const [k, error] of errors.entries()) {
        const { run } = await solved(problem, { ...common, method, degree: k + 1, steps });
        figures.push(withinPercent(2, "independent", `${name}, degree ${k + 1}: L2 error`, error, run.errors.u.l2));
      }
    }
    for (const [tvb, error] of [
      [0, 1.2e-2],
      [10, 1.5e-7],
    ]) {
      const { run } = await solved(WAVES[1][1], {
        ...common,
        method,
        degree: 3,
        steps: 160,
        option: { limiter: "on", tvb },
      });
      figures.push(
        withinPercent(
          5,
          "independent",
          `${WAVES[1][0]}, degree 3, limited with M = ${tvb}: L2 error`,
          error,
          run.errors.u.l2,
        ),
      );
    }
    return figures;
  },
};

const stability: Experiment = {
  async run() {
    const figures: Figure[] = [];
    for (const [k, [stable, unstable]] of [
      [0.61, 0.64],
      [0.48, 0.51],
      [0.3, 0.32],
    ].entries()) {
      const [below, above] = [await spectralRadius(k + 1, stable), await spectralRadius(k + 1, unstable)];
      figures.push(
        within(1e-8, "independent", `degree ${k + 1}, CFL ${stable}: spectral radius`, 1, below),
        within(
          0,
          "independent",
          `degree ${k + 1}, CFL ${unstable}: the lesser of the spectral radius and 1.01`,
          1.01,
          Math.min(above, 1.01),
        ),
      );
    }
    return figures;
  },
};

/** The L1 error of the means of a linear solution on equal cells between `low` and `high`. */
function errorOfMeans({ fields, run }: Computed, name: string, [low, high]: readonly [number, number]): number {
  const width = (high - low) / run.cells;
  return range(run.cells).reduce((sum, cell) => {
    const samples = range(SAMPLES_PER_CELL).map(
      (k) => fields.exactAt([low + (cell + (k + 0.5) / SAMPLES_PER_CELL) * width], run.time)[name],
    );
    const exact = samples.reduce((total, sample) => total + sample) / SAMPLES_PER_CELL;
    return sum + width * Math.abs(fields.at([low + (cell + 0.5) * width])[name] - exact);
  }, 0);
}

const sod: Experiment = {
  async run(common) {
    const problem: Problem = {
      equation: euler(),
      mesh: interval({ cells: 1 }),
      time: [0, 0.2],
      exact: eulerRiemann({ left: { rho: 1, u: 0, p: 1 }, right: { rho: 0.125, u: 0, p: 0.1 }, at: 0.5 }),
      boundary: { "*": wall() },
    };
    const figures: Figure[] = [];
    for (const [cells, error] of [
      [100, 4.9e-3],
      [200, 2.7e-3],
    ]) {
      const result = await solved(problem, { ...common, method, cells, steps: cells });
      const [name, [least, most]] = [`Sod, ${cells} cells`, result.run.range.rho];
      const totals = Object.entries({ rho: 0.5625, mx: 0.18, E: 1.375 });
      figures.push(
        withinPercent(
          15,
          "independent",
          `${name}: L1 error of mean density`,
          error,
          errorOfMeans(result, "rho", [0, 1]),
        ),
        withinPercent(2, "exact", `${name}: density at x = 0.58`, 0.42632, result.fields.at([0.58]).rho),
        withinPercent(2, "exact", `${name}: density at x = 0.77`, 0.26557, result.fields.at([0.77]).rho),
        within(
          1e-10,
          "exact",
          `${name}: how far the mean density leaves [0.125, 1]`,
          0,
          Math.max(0, 0.125 - least, most - 1),
        ),
        ...totals.map(([field, total]) =>
          within(1e-8, "exact", `${name}: total of ${field}`, total, result.run.totals[field][1]),
        ),
      );
    }
    return figures;
  },
};

const water: Experiment = {
  async run(common) {
    const tube: Problem = {
      equation: shallowWater({ gravity: 1 }),
      mesh: interval({ x: [-5, 5], cells: 1 }),
      time: [0, 2],
      exact: shallowWaterRiemann({ left: { h: 3 }, right: { h: 0.03 }, at: 0, gravity: 1 }),
      boundary: { left: wall(), right: outflow() },
    };
    const figures: Figure[] = [];
    for (const [cells, error] of [
      [200, 0.102],
      [400, 0.056],
    ]) {
      const result = await solved(tube, { ...common, method, cells, steps: 2 * cells });
      const [name, { h, u }] = [`water tube, ${cells} cells`, result.fields.at([3.5])];
      const shock = range(2000)
        .map((k) => 3 + k / 1000)
        .find((x) => result.fields.at([x]).h < (0.51354 + 0.03) / 2);
      figures.push(
        withinPercent(20, "independent", `${name}: L1 error of mean depth`, error, errorOfMeans(result, "h", [-5, 5])),
        withinPercent(2, "exact", `${name}: depth of the plateau`, 0.51354, h),
        withinPercent(2, "exact", `${name}: velocity of the plateau`, 2.03087, u),
        within(10 / cells, "exact", `${name}: place of the shock`, 4.3137, shock ?? 5),
      );
    }
    const lake = { ...tube, equation: shallowWater({ gravity: 1, bed: "0.8*exp(-x^2) - 1" }), exact: { eta: 0, u: 0 } };
    const { errors } = (await solved(lake, { ...common, method, cells: 20 })).run;
    return [
      ...figures,
      within(1e-13, "exact", "lake at rest: largest motion", 0, Math.max(errors.eta.max, errors.u.max)),
    ];
  },
};

const magneticVortex: Experiment = {
  async run(common) {
    const [x, y] = ["(x - t)", "(y - t)"];
    const q = `(exp((1 - ${x}^2 - ${y}^2)/2)/(2*pi))`;
    const problem: Problem = {
      equation: idealMhd(),
      mesh: rectangle({ x: [-5, 5], y: [-5, 5], cells: 1 }),
      time: [0, 0.5],
      exact: {
        rho: 1,
        u: "1 + Bx",
        v: "1 + By",
        w: 0,
        p: `1 - (${x}^2 + ${y}^2)*${q}^2/2`,
        Bx: `-${q}*${y}`,
        By: `${q}*${x}`,
        Bz: 0,
      },
      boundary: JOINED,
    };
    const figures: Figure[] = [];
    for (const [cells, error] of [
      [16, 2.25e-2],
      [32, 4.43e-3],
    ]) {
      const { run } = await solved(problem, { ...common, method, cells, steps: cells / 2 });
      figures.push(
        withinPercent(
          5,
          "independent",
          `MHD vortex, ${cells} x ${cells} cells: L2 error of Bx`,
          error,
          run.errors.Bx.l2,
        ),
      );
    }
    return figures;
  },
};

export const experiments: readonly Experiment[] = [
  polynomials,
  smoothWaves,
  stability,
  sod,
  water,
  magneticVortex,
  ...pictures,
];
