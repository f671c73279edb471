// The four cases of Bilyeu et al. (2012), section III, on their structured meshes. Their printed errors and rates fit
// the norm sqrt(sum (error * area)^2), whose rates are one above those of the L2 norm that they state.
import { acoustics } from "../../equations/acoustics.ts";
import { advectionDiffusion } from "../../equations/advection-diffusion.ts";
import { euler } from "../../equations/euler.ts";
import { periodic, wall } from "../../problem/boundary.ts";
import type { Problem } from "../../problem/problem.ts";
import type { RunOptions } from "../settings.ts";
import { crossedSquares } from "./bilyeu-mesh.ts";
import { pointError } from "./bilyeu-norm.ts";
import { type Experiment, type Figure, solved, within, withinPercent } from "./case.ts";

/** A periodic wave on a square about the origin, and the name whose error is measured. */
interface Wave extends Pick<Problem, "equation" | "time" | "exact"> {
  readonly halfSide: number;
  readonly name: string;
}

interface Errors {
  readonly squares: number;
  readonly l2: number;
  readonly asPrinted: number;
}

async function errorsOf({ halfSide, name, ...problem }: Wave, squares: number, options: RunOptions): Promise<Errors> {
  const result = await solved(
    {
      ...problem,
      mesh: crossedSquares(halfSide, squares),
      boundary: { left: periodic("right"), bottom: periodic("top") },
    },
    { method: "cese", degree: 3, option: { alpha: 0 }, ...options },
  );
  const l2 = await pointError(result, name, 2);
  // All cells have the area (halfSide / squares)^2.
  return { squares, l2, asPrinted: (l2 * halfSide) / squares };
}

function rateOf(coarse: Errors, fine: Errors, norm: "l2" | "asPrinted"): number {
  return Math.log(coarse[norm] / fine[norm]) / Math.log(fine.squares / coarse.squares);
}

/** Table 2(a), and the L2 errors of an independent implementation. */
const TABLE_2 = [
  { squares: 10, printed: 2.158e-1, l2: 3.522e-1 },
  { squares: 20, printed: 6.726e-3, rate: 5, l2: 2.456e-2 },
  { squares: 30, printed: 8.762e-4, rate: 5.03, l2: 4.964e-3 },
  { squares: 40, printed: 2.065e-4, rate: 5.02 },
  { squares: 50, printed: 6.735e-5, rate: 5.02 },
];

const advection: Experiment = {
  async run(common) {
    const wave: Wave = {
      equation: advectionDiffusion({ velocity: [1, 1] }),
      time: [0, 15],
      exact: { u: "sin(x + y - 2*t)" },
      halfSide: Math.PI,
      name: "u",
    };
    const figures: Figure[] = [];
    let coarser: Errors | undefined;
    for (const { squares, printed, rate, l2 } of TABLE_2) {
      const errors = await errorsOf(wave, squares, { ...common, steps: 10 * squares });
      const title = `advection, degree 3, ${4 * squares ** 2} cells`;
      if (l2) figures.push(withinPercent(5, "independent", `${title}: L2 error`, l2, errors.l2));
      // The paper gives neither its weighting nor its steps, so its errors can only bound ours.
      const name = `${title}: excess of the error, ${errors.asPrinted.toExponential(3)}, over Table 2's ${printed.toExponential(3)}`;
      figures.push(within(0, "published", name, 0, Math.max(0, errors.asPrinted - printed)));
      if (rate && coarser)
        figures.push(withinPercent(4, "published", `${title}: rate`, rate, rateOf(coarser, errors, "asPrinted")));
      coarser = errors;
    }
    return figures;
  },
};

const SOUND = "0.01*sin(x + y - sqrt(2)*t)";

/** The paper draws these errors, and prints one rate fitted over meshes that it does not list. */
const systems: Experiment = {
  async run(common) {
    const sound: Wave = {
      equation: acoustics(),
      time: [0, 18],
      exact: { p: SOUND, u: `${SOUND}/sqrt(2)`, v: `${SOUND}/sqrt(2)` },
      halfSide: 2 * Math.PI,
      name: "p",
    };
    const density: Wave = {
      equation: euler(),
      time: [0, 4],
      exact: { rho: "1 + 0.002*sin(pi*(x + y - t))", u: 0.5, v: 0.5, p: "2^(4/3)/1.4" },
      halfSide: 2,
      name: "rho",
    };
    const rate = async (wave: Wave, [coarse, fine]: number[], norm: "l2" | "asPrinted", options: RunOptions) =>
      rateOf(
        await errorsOf(wave, coarse, { ...common, ...options }),
        await errorsOf(wave, fine, { ...common, ...options }),
        norm,
      );
    return [
      within(
        0.25,
        "published",
        "acoustics, degree 3: rate",
        4.6,
        await rate(sound, [24, 32], "asPrinted", { cfl: 0.75 }),
      ),
      within(
        0.25,
        "published",
        "density wave, degree 1: rate",
        3.1,
        await rate(density, [24, 32], "asPrinted", { degree: 1 }),
      ),
      within(0.25, "exact", "density wave, degree 3: order in L2", 4, await rate(density, [12, 18], "l2", {})),
    ];
  },
};

/**
 * The paper has pictures only. Until the waves reach the centre or the sides, the states there hold, and walls in place
 * of the paper's open sides change nothing but let the totals be checked.
 */
const circularShock: Experiment = {
  async run(common) {
    const inside = "x^2 + y^2 < 0.25";
    const problem: Problem = {
      equation: euler(),
      mesh: crossedSquares(1, 38),
      time: [0, 0.15],
      initial: { rho: `${inside} ? 1 : 0.125`, u: 0, v: 0, p: `${inside} ? 1 : 0.1` },
      boundary: { "*": wall() },
    };
    const figures: Figure[] = [];
    for (const limiter of [true, false]) {
      const options = { ...common, method: "cese", degree: 3, cfl: 0.84, option: { alpha: 2, limiter } };
      const { run, fields } = await solved(problem, options);
      const title = `circular shock tube, degree 3, ${limiter ? "with" : "without"} the limiter`;
      figures.push(
        withinPercent(0.1, "exact", `${title}: density at the centre`, 1, fields.at([0, 0]).rho),
        withinPercent(0.1, "exact", `${title}: density at x = 0.95`, 0.125, fields.at([0.95, 0]).rho),
        ...["rho", "E"].map((name) =>
          within(
            1e-12,
            "exact",
            `${title}: change in the total of ${name}`,
            0,
            run.totals[name][1] - run.totals[name][0],
          ),
        ),
      );
    }
    return figures;
  },
};

export const fourthOrderExperiments: readonly Experiment[] = [advection, systems, circularShock];
