// Cases that Tu (2015) shows as pictures, each by what its exact solution, or the paper's text, says of it.
import { range } from "../../element/cell.ts";
import { advectionDiffusion } from "../../equations/advection-diffusion.ts";
import { burgers } from "../../equations/burgers.ts";
import { shallowWater } from "../../equations/shallow-water.ts";
import { dirichlet, outflow, periodic, wall } from "../../problem/boundary.ts";
import { equation } from "../../problem/equation.ts";
import { integral } from "../../problem/goals.ts";
import { interval, rectangle } from "../../problem/mesh-source.ts";
import type { Problem } from "../../problem/problem.ts";
import { type Experiment, type Figure, solved, within, withinPercent } from "./case.ts";

const method = "dg-cvs";

/** Figure 6: a Gaussian, a square, a triangle and a half ellipse, after four periods. Jiang and Shu (1996). */
const mixedWaves: Experiment = {
  async run(common) {
    const threefold = (shape: (centre: number) => string, centre: number): string =>
      `(${shape(centre - 0.005)} + ${shape(centre + 0.005)} + 4*${shape(centre)})/6`;
    const parts = [
      `(abs(x + 0.7) <= 0.1)*${threefold((centre) => `exp(-log(2)/0.0009*(x - (${centre}))^2)`, -0.7)}`,
      "(abs(x + 0.3) <= 0.1)",
      "max(0, 1 - abs(10*(x - 0.1)))",
      `(abs(x - 0.5) <= 0.1)*${threefold((centre) => `sqrt(max(0, 1 - 100*(x - ${centre})^2))`, 0.5)}`,
    ];
    const problem: Problem = {
      equation: advectionDiffusion({ velocity: [1] }),
      mesh: interval({ x: [-1, 1], cells: 200 }),
      time: [0, 8],
      initial: { u: parts.join(" + ") },
      boundary: { left: periodic("right") },
    };
    const figures: Figure[] = [];
    const shortfalls: number[] = [];
    for (const degree of [1, 3]) {
      const { fields } = await solved(problem, { ...common, method, degree, dt: 0.0025 });
      const offsets = range(40).map((k) => (k - 19.5) / 100);
      const shifts = [-0.7, -0.3, 0.1, 0.5].map((centre) => {
        const values = offsets.map((offset) => fields.at([centre + offset]).u);
        return (
          values.reduce((sum, value, k) => sum + value * offsets[k], 0) / values.reduce((sum, value) => sum + value)
        );
      });
      shortfalls.push(1 - fields.at([-0.7]).u);
      const name = `mixed waves, degree ${degree}: largest shift of a profile's centroid, in cells`;
      figures.push(within(0.5, "exact", name, 0, 100 * Math.max(...shifts.map(Math.abs))));
    }
    const name = "mixed waves: what degree 3 misses of the Gaussian's peak, as a share of what degree 1 misses";
    return [...figures, within(0.5, "published", name, 0, shortfalls[1] / shortfalls[0])];
  },
};

/** Figure 7. */
const viscousFront: Experiment = {
  async run(common) {
    const problem: Problem = {
      equation: burgers({ viscosity: 1 }),
      mesh: rectangle({ x: [0, 25], y: [0, 25], cells: 25 }),
      time: [10, 10.3],
      exact: { u: "2/(1 + exp(x + y - 2*t))" },
      boundary: { "*": dirichlet("exact") },
    };
    const figures: Figure[] = [];
    for (const degree of [1, 3]) {
      const errorAt = async (refine: number): Promise<number> =>
        (await solved(problem, { ...common, method, degree, refine })).run.errors.u.l2;
      const order = Math.log2((await errorAt(0)) / (await errorAt(1)));
      figures.push(
        within(0.5, "exact", `Burgers' front, h/nu = 1 and 1/2, degree ${degree}: order`, degree + 1, order),
      );
    }
    return figures;
  },
};

/** Figures 8 to 10: a slotted disc is turned once, and a circle is wound up and unwound. */
const levelSets: Experiment = {
  isLong: true,
  async run(common) {
    const circle = "(sqrt((x - 0.5)^2 + (y - 0.75)^2) - 0.15)";
    const swirl = (a: string, b: string): string => `sin(2*pi*${a})*sin(pi*${b})^2*cos(pi*t/4)`;
    const cases = [
      {
        name: "Zalesak's disc",
        distance: `max(${circle}, min(0.025 - abs(x - 0.5), 0.85 - y))`,
        velocity: ["2*pi*(y - 0.5)", "2*pi*(0.5 - x)"],
        cells: 50,
        end: 1,
        steps: 800,
      },
      {
        name: "unwound circle",
        distance: circle,
        velocity: [`-${swirl("y", "x")}`, swirl("x", "y")],
        cells: 40,
        end: 4,
        steps: 640,
      },
    ];
    const figures: Figure[] = [];
    for (const { name, distance, velocity, cells, end, steps } of cases) {
      const problem: Problem = {
        equation: advectionDiffusion({ velocity }),
        mesh: rectangle({ cells }),
        time: [0, end],
        initial: { u: `max(-0.1, min(0.1, ${distance}))` },
        boundary: { "*": outflow() },
        goals: { area: integral(`${distance} < 0`), wrong: integral(`abs((u < 0) - (${distance} < 0))`) },
      };
      const { goals } = (await solved(problem, { ...common, method, degree: 3, steps })).run;
      figures.push(
        within(
          0.02,
          "exact",
          `${name}: area on the wrong side, as a share of the shape's`,
          0,
          goals.wrong / goals.area,
        ),
      );
    }
    return figures;
  },
};

/** Figure 14. Along the bottom edge the flow is that of the tube in 1D. */
const waterCorner: Experiment = {
  async run(common) {
    const problem: Problem = {
      equation: shallowWater({ gravity: 1 }),
      mesh: rectangle({ x: [-5, 5], y: [-5, 5], cells: 99 }),
      time: [0, 2],
      initial: { h: "x < 0 and y < 0 ? 3 : 0.03", u: 0, v: 0 },
      boundary: { left: wall(), bottom: wall(), "*": outflow() },
    };
    const { fields } = await solved(problem, { ...common, method });
    // In the fan, the celerity is (2 sqrt(3) - x/t)/3.
    const depths = [
      [-1, ((2 * Math.sqrt(3) + 0.5) / 3) ** 2],
      [3.5, 0.51354],
    ];
    return depths.map(([x, depth]) =>
      withinPercent(
        3,
        "exact",
        `water from a corner: depth at x = ${x} on the bottom edge`,
        depth,
        fields.at([x, -5]).h,
      ),
    );
  },
};

/** Figure 16. If the initial jump stayed, as a weak solution may, it would make 0.39 of the entropy (u^2 + v^2)/2. */
const entropyViolation: Experiment = {
  async run(common) {
    const [u, v, end] = [0.44, 2.4, 0.0376506024];
    const problem: Problem = {
      equation: equation({ fields: ["u", "v", "w"], flux: { u: ["3*u^2 + v^2 + w^2"], v: ["2*u*v"], w: ["2*u*w"] } }),
      mesh: interval({ cells: 150 }),
      time: [0, end],
      initial: { u: `x < 0.5 ? ${-u} : ${u}`, v: `x < 0.5 ? ${v} : ${-v}`, w: 0 },
      boundary: { "*": outflow() },
      goals: { entropy: integral("(u^2 + v^2 + w^2)/2") },
    };
    const { goals } = (await solved(problem, { ...common, method, steps: 150 })).run;
    const made = goals.entropy - (u ** 2 + v ** 2) / 2 + 4 * end * (u ** 3 + u * v ** 2);
    return [within(0, "exact", "MHD model: entropy made, or 0 if it is destroyed as it must be", 0, Math.max(made, 0))];
  },
};

export const pictures: readonly Experiment[] = [mixedWaves, viscousFront, levelSets, waterCorner, entropyViolation];
