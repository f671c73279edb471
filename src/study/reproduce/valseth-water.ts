// Valseth and Dawson (2021), in their variables: the surface, the velocity, and its gradient of one degree less.
import { Matrix, solve as solveDense } from "ml-matrix";
import { range } from "../../element/cell.ts";
import { axesOf, entriesOver, sumOver } from "../../equations/axes.ts";
import { dirichlet, wall } from "../../problem/boundary.ts";
import { type Equation, equation } from "../../problem/equation.ts";
import { interval, rectangle } from "../../problem/mesh-source.ts";
import type { Model } from "../../problem/model.ts";
import type { Problem } from "../../problem/problem.ts";
import { fieldVariable } from "../../problem/symbols.ts";
import { add, square, sub, sum } from "../../symbolic/algebra.ts";
import { gradient } from "../../symbolic/calculus.ts";
import type { Expr } from "../../symbolic/graph.ts";
import { differencesFrom } from "../measures.ts";
import { planRun } from "../settings.ts";
import { execute } from "../solve.ts";
import { type Experiment, type Figure, solved, solvedWithIntegrals, within, withinPercent } from "./case.ts";

const AS_PUBLISHED = { method: "avs-fe", degree: 2, option: { auxiliary: "gradient", linearAuxiliary: true } };

/** Equation 1, which is not in conservation form. `depth` is that of the water at rest. */
function water(depth: number | string, viscosity: number, friction: number): Equation {
  return equation((dimension) => {
    const axes = axesOf(dimension);
    return {
      fields: ["zeta", ...axes.map(({ velocity }) => velocity)],
      coefficients: { depth },
      flux: {
        zeta: axes.map(({ velocity }) => `(zeta + depth)*${velocity}`),
        ...entriesOver(axes, (row) => [
          row.velocity,
          axes.map((axis) => `${axis === row ? "9.81*zeta" : 0} - ${viscosity}*d${axis.name}(${row.velocity})`),
        ]),
      },
      source: entriesOver(axes, ({ velocity }) => [
        velocity,
        `-${friction}*${velocity} - ${sumOver(axes, (axis) => `${axis.velocity}*d${axis.name}(${velocity})`)}`,
      ]),
      vectors: { velocity: axes.map(({ velocity }) => velocity) },
    };
  });
}

/** The squared errors of the surface, the velocity and its gradient. */
function squaredErrors({ pde, exact }: Model): Expr[] {
  const [surface, ...velocity] = differencesFrom(pde, exact).map(square);
  const slopes = ["u", "v"].flatMap((name) => gradient(exact.get(name) as Expr, 2));
  return [
    surface,
    add(velocity[0], velocity[1]),
    sum(slopes.map((slope, k) => square(sub(fieldVariable("trial", 3 + k), slope)))),
  ];
}

/** Section 4.1 and Table 1. */
const manufactured: Experiment = {
  async run(common) {
    const velocity = { u: "sin(x + y + t)", v: "sin(x + y + t)" };
    const problem: Problem = {
      equation: water(0, 1e-5, 1),
      mesh: rectangle({ cells: 1, shape: "triangle" }),
      time: [0, 0.5],
      exact: { zeta: "cos(x + y - t)", ...velocity },
      manufactured: true,
      boundary: { left: dirichlet("exact"), "*": dirichlet(velocity) },
    };
    const names = ["L2 error of the surface", "L2 error of the velocity", "L2 error of its gradient", "estimate"];
    const references = [
      [1.43e-4, 3.765e-4, 6.56e-3, 1.693e-2],
      [1.745e-5, 4.49e-5, 1.615e-3, 4.449e-3],
    ];
    const figures: Figure[] = [];
    for (const [level, cells] of [4, 8].entries()) {
      const { integrals, minimum } = await solvedWithIntegrals(
        problem,
        { ...common, ...AS_PUBLISHED, cells, steps: cells },
        squaredErrors,
        6,
      );
      figures.push(
        ...[...integrals, minimum].map((own, k) =>
          withinPercent(
            10,
            "independent",
            `manufactured, n = ${cells}: ${names[k]}`,
            references[level][k],
            Math.sqrt(own),
          ),
        ),
      );
    }
    const orders = [3, 3, 2, 2].map((order, k) =>
      within(
        0.25,
        "published",
        `manufactured: order of the ${names[k]}`,
        order,
        Math.log2(figures[k].computed / figures[4 + k].computed),
      ),
    );
    return [...figures, ...orders];
  },
};

/** Section 4.4 and Table 2. The first guess is the initial state, which is disturbed after the start. */
const lake: Experiment = {
  async run(common) {
    const problem: Problem = {
      equation: water("2 - exp(-20*(x - 0.5)^2)", 1e-5, 1),
      mesh: rectangle({ cells: 5, shape: "triangle" }),
      time: [0, 10],
      exact: { zeta: 1, u: 0, v: 0 },
      boundary: { left: dirichlet("exact"), "*": dirichlet({ u: 0, v: 0 }) },
    };
    const options = { ...common, ...AS_PUBLISHED, steps: 1 };
    const [{ refinable, solution, unknowns }] = (await solved(problem, options)).slabs ?? [];
    const disturbed = { ...solution, values: solution.values.map((value, k) => value + 0.05 * Math.sin(k * k)) };
    const plan = planRun(problem, options);
    const { errors } = (
      await execute({
        ...plan,
        adapted: { meshes: [refinable], earlier: [{ refinable, solution: disturbed, unknowns }] },
      })
    ).run;
    return ["zeta", "u", "v"].map((name) =>
      within(
        1e-10,
        "exact",
        `lake at rest, from a disturbed guess: L2 error of ${name}`,
        0,
        errors[name].l2SpaceTime as number,
      ),
    );
  },
};

const FREQUENCY = 0.00014051891708;
const DAY = 86400;

/** The amplitude and phase of the best c + A cos(frequency t + phase) from the third day on. */
export function tidalFit(valueAt: (time: number) => number): [number, number] {
  const times = range(1001).map((k) => DAY * (2 + k / 200));
  const waves = new Matrix(times.map((time) => [1, Math.cos(FREQUENCY * time), -Math.sin(FREQUENCY * time)]));
  const [, real, imaginary] = solveDense(waves, Matrix.columnVector(times.map(valueAt))).to1DArray();
  return [Math.hypot(real, imaginary), Math.atan2(imaginary, real)];
}

/** Section 4.5, against the periodic solution of the linearised equations. */
const tide: Experiment = {
  async run(common) {
    const problem: Problem = {
      equation: water(10, 25, 0.01),
      mesh: interval({ x: [0, 10000], cells: 25 }),
      time: [0, 7 * DAY],
      initial: { zeta: 0, u: 0 },
      boundary: { left: dirichlet({ zeta: `0.1*cos(${FREQUENCY}*t)` }), right: wall() },
    };
    const { fields } = await solved(problem, { ...common, ...AS_PUBLISHED, steps: 400 });
    const gauges = [
      ["zeta", 800, 0.096372, -0.0909],
      ["zeta", 10000, 0.086962, -0.6652],
      ["u", 800, 0.011302, 1.1073],
    ] as const;
    return gauges.flatMap(([name, x, amplitude, phase]) => {
      const found = tidalFit((time) => fields.at([x], time)[name]);
      return [
        withinPercent(0.3, "exact", `tide: amplitude of ${name} at x = ${x}`, amplitude, found[0]),
        within(0.005, "exact", `tide: phase of ${name} at x = ${x}`, phase, found[1]),
      ];
    });
  },
};

/** Section 4.6, with the surface at the far end held at 5; the paper prints 0. */
const damBreak: Experiment = {
  async run(common) {
    const problem: Problem = {
      equation: water(0, 0.01, 1),
      mesh: interval({ x: [0, 2000], cells: 200 }),
      time: [0, 200],
      initial: { zeta: "x <= 1000 ? 10 : 5", u: 0 },
      boundary: { left: wall(), right: dirichlet({ zeta: 5 }) },
    };
    const { fields } = await solved(problem, { ...common, ...AS_PUBLISHED, steps: 35 });
    return [
      ...[
        [800, 9.3597],
        [1000, 7.6492],
        [1200, 5.5602],
      ].map(([x, surface]) =>
        within(0.03, "independent", `dam break: surface at x = ${x}`, surface, fields.at([x]).zeta),
      ),
      withinPercent(2, "independent", "dam break: velocity at x = 1000", 0.11203, fields.at([1000]).u),
    ];
  },
};

export const experiments: readonly Experiment[] = [manufactured, lake, tide, damBreak];
