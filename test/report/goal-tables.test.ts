import { defineProblem, dirichlet, equation, integral, interval, solve } from "stfem";
import { expect, test } from "vitest";
import { outcomeOf } from "../../src/library/solution.ts";
import { formatOutcome } from "../../src/report/tables.ts";
import { HEADING, runOf } from "./synthetic.ts";

/** The exact goal is 0.5, and the estimate is nine tenths of the error. */
function cycle(level, changes = {}) {
  const error = -0.01 / 10 ** level;
  const estimate = 0.9 * error;
  return runOf({
    ...{ cells: 16 * 4 ** level, steps: 2, unknowns: 100 * 4 ** level, goals: { other: 7, mass: 0.5 - error } },
    ...{ goal: "mass", estimator: "pu-dwr", estimate, corrected: 0.5 - error + estimate },
    estimateParts: { primal: error, adjoint: 0.8 * error, iteration: 0, quadrature: 0 },
    ...{ goalError: error, effectivity: 0.9, ...changes },
  });
}

function linesOf(runs, changes = {}) {
  const outcome = { ...HEADING, kind: "adapt", result: { runs, converged: true }, slabs: [{ hasTime: false }] };
  return formatOutcome({ ...outcome, ...changes })
    .split("\n")
    .map((line) => line.trim().replace(/ +/g, " "));
}

test("each cycle has its goal, estimate and corrected value, and the last line is the answer", () => {
  const counts = { estimatorNewtonIterations: 2, krylovIterations: 5 };
  const lines = linesOf([cycle(0), cycle(1, { counts })], { tolerance: 1e-3 });
  expect(lines).toEqual(
    expect.arrayContaining([
      "Method gls, degree 1; refined for mass in space, keeping 2 steps; to t = 1.",
      "cycle cells unknowns mass estimate corrected primal adjoint error effectivity seconds",
      "2 64 400 0.501000 -9.00e-04 0.500100 -1.0e-03 -8.0e-04 -1.00e-03 0.900 0.021",
      ...["other 7", "Estimator's Newton iterations 2", "Krylov iterations 5"],
    ]),
  );
  expect(lines.slice(-2)).toEqual([
    "The tolerance of 0.001 was met after 2 cycles, with 400 unknowns.",
    "mass = 0.501000, estimated error -9.0e-4, corrected 0.500100",
  ]);
});

test("a method that marches shows its steps, and the parts of space and time, on one line", () => {
  const estimateParts = { primal: 1, adjoint: 1, space: -2e-9, time: -7e-9 };
  const lines = linesOf([cycle(0), cycle(6, { cells: 16, steps: 1024, unknowns: 12_345_678, estimateParts })]);
  expect(lines[1]).toContain("refined for mass in time;");
  expect(lines).toContain(
    "2 16 1,024 12,345,678 0.5000000100 -9.00e-09 0.5000000010 -2.0e-09 -7.0e-09 -1.00e-08 0.900 0.021",
  );
});

test("a bound corrects nothing, and an indicator estimates nothing", () => {
  const bound = linesOf([cycle(0, { estimate: 0.03, corrected: undefined })]);
  expect(bound.at(-1)).toBe("mass = 0.510000, estimated error up to 3.0e-2");
  expect(bound.join()).not.toContain("corrected");
  const estimator = { name: "residual", power: 2 };
  const lines = linesOf([runOf({ goal: "mass", goals: { mass: 2 }, indicator: 0.25 })], { estimator });
  expect(lines).toContain("cycle cells unknowns mass indicator seconds");
  expect(lines).toContain("The indicator, by residual, says where to refine. It estimates no error.");
  expect(lines.at(-1)).toBe("mass = 2.00000, with no estimate of its error");
});

test("solve gives each goal its own estimate and parts", async () => {
  const problem = defineProblem({
    equation: equation({ fields: ["u"], flux: { u: ["-dx(u)"] }, source: { u: 2 } }),
    mesh: interval({ cells: 2 }),
    boundary: { "*": dirichlet({ u: 0 }) },
    exact: { u: "x*(1 - x)" },
    goals: { mass: integral("u"), negated: integral("-2*u") },
  });
  const textOf = async (options) => formatOutcome(outcomeOf(await solve(problem, { degree: 1, ...options })));
  // The solution is exact at the nodes, so its mass is 1/8 where the true one is 1/6.
  const all = await textOf({ estimate: true });
  expect(all).toMatch(/^mass +0\.1250000000 +4\.17e-02 +0\.1666666667 +4\.17e-02 +1\.000$/m);
  expect(all).toMatch(/^negated +-0\.2500000000 +-8\.33e-02 +-0\.3333333333 +-8\.33e-02 +1\.000$/m);
  expect(all).toMatch(/^goal +primal +adjoint.*\n.*\nmass +4\.17e-02 +4\.17e-02.*\nnegated +-8\.33e-02 +-8\.33e-02/m);
  expect(await textOf({ goal: "negated" })).toMatch(/^mass +0\.1250000000 +- +- +- +-$/m);
});
