import {
  acoustics,
  advectionDiffusion,
  box,
  defineMethod,
  defineProblem,
  dirichlet,
  equation,
  interval,
  neumann,
  outflow,
  periodic,
  rectangle,
  SolverError,
  solve,
  wall,
} from "stfem";
import { afterEach, expect, test, vi } from "vitest";
import { SeparatedSolver } from "../../src/methods/variational/separated-solver.ts";
import { Assembler } from "../../src/slab/assembler.ts";
import { mixed } from "../support/meshes.ts";

afterEach(() => vi.restoreAllMocks());

/** The solution at some points inside the steps, and for each step that was separated whether that succeeded. */
async function sampled(problem, options) {
  const spy = vi.spyOn(SeparatedSolver.prototype, "solve");
  const solution = await solve(problem, { method: "dg-time", steps: 3, threads: 1, ...options });
  const outcomes = spy.mock.settledResults.map(({ value }) => value);
  spy.mockRestore();
  const dimension = problem.title === "line" ? 1 : 2;
  const values = [0.13, 0.58, 1].flatMap((s) => Object.values(solution.at([s, 0.9 * s].slice(0, dimension), s)));
  return { values, outcomes };
}

const onLine = (given, boundary = { "*": dirichlet({ u: 0 }) }) =>
  defineProblem({
    title: "line",
    equation: given,
    mesh: interval({ cells: 5 }),
    time: [0, 1],
    initial: { u: "sin(3*x)" },
    boundary,
  });
const transport = onLine(advectionDiffusion({ velocity: ["1 + x"], diffusivity: 0.01 }));

const method = (name, parts) => defineMethod({ name, marching: "steps", boundary: "boundaryFlux*v", ...parts });
const byParts = method("by-parts", {
  timeDegrees: [2],
  spaces: { continuous: false },
  volume: "-storage*dt(v) - dot(flux, grad(v)) - source*v",
  bottom: "-previous(storage)*v",
  top: "storage*v",
});
const continuous = method("continuous", {
  spaces: { continuous: true, trialDegree: 3, testDegree: 2 },
  volume: "dt(storage)*v - dot(flux, grad(v)) - source*v",
});

const SEPARABLE = {
  "degree 8 in space and time": [transport, { degree: 8, timeDegree: 8 }],
  "a form integrated by parts in time": [transport, { method: byParts, degree: 2 }],
  "a solution continuous in time": [transport, { method: continuous, degree: 2 }],
  "data that change in time, on mixed cells": [
    defineProblem({
      equation: advectionDiffusion({ velocity: ["y", 1], diffusivity: "0.1 + x", source: "sin(5*t)*x" }),
      mesh: mixed(2),
      time: [0, 1],
      initial: { u: "x*y" },
      boundary: { left: dirichlet({ u: "t*y" }), right: outflow(), "*": neumann({ u: "cos(t)" }) },
    }),
    { degree: 2, timeDegree: 2 },
  ],
  "a system with walls and periodic sides": [
    defineProblem({
      equation: acoustics(),
      mesh: rectangle({ cells: [1, 2] }),
      time: [0, 1],
      initial: { p: "cos(2*pi*x)*y", u: 0, v: 0 },
      boundary: { left: periodic("right"), "*": wall() },
    }),
    { degree: 2, timeDegree: 1 },
  ],
  "a constraint, and a field that alone is fixed": [
    onLine(
      equation({
        fields: ["u", "w"],
        storage: { w: 0 },
        flux: { u: ["-dx(w)"], w: ["-0.1*dx(w)"] },
        source: { w: "u - w" },
      }),
      {
        "*": dirichlet({ w: 0.5 }),
      },
    ),
    { degree: 3, timeDegree: 3 },
  ],
};

test.each(Object.entries(SEPARABLE))("separated steps are the plain ones: %s", async (_name, [problem, options]) => {
  const separated = await sampled(problem, options);
  const plain = await sampled(problem, { ...options, option: { solver: "lu" } });
  expect([separated.outcomes, plain.outcomes]).toEqual([[true, true, true], []]);
  expect(Math.max(...plain.values.map(Math.abs))).toBeGreaterThan(0.01);
  for (const [k, value] of plain.values.entries()) expect(separated.values[k]).toBeCloseTo(value, 11);
});

test.each([
  ["a coefficient that changes in time", onLine(advectionDiffusion({ diffusivity: "1 + t" })), {}],
  ["streamline upwinding", transport, { option: { stabilisation: true } }],
])("%s keeps a step whole", async (_name, problem, options) => {
  expect((await sampled(problem, { timeDegree: 1, ...options })).outcomes).toEqual([]);
});

test("a singular step is handed to the general solver, which explains it", async () => {
  const spy = vi.spyOn(SeparatedSolver.prototype, "solve");
  const loose = equation({
    fields: ["u", "w"],
    storage: { w: 0 },
    flux: { u: ["-dx(u)"], w: ["-dx(w)"] },
    source: { w: 1 },
  });
  const run = solve(onLine(loose), { method: "dg-time", timeDegree: 1, steps: 1, threads: 1 });
  await expect(run).rejects.toThrow(SolverError);
  await expect(run).rejects.toThrow(/singular/);
  expect(spy.mock.settledResults.map(({ value }) => value)).toEqual([false]);
});

test("degree 8 on a hexahedron and in time reproduces a polynomial, and assembles no matrix", async () => {
  const spy = vi.spyOn(Assembler.prototype, "assembleJacobian");
  const problem = defineProblem({
    equation: advectionDiffusion({ diffusivity: 0.1 }),
    mesh: box({ cells: 1 }),
    time: [0, 1],
    exact: { u: "(1 + t^8)*x^8*(y^7 + z^6)" },
    manufactured: true,
    boundary: { "*": dirichlet("exact") },
  });
  const { errors } = await solve(problem, { method: "dg-time", degree: 8, timeDegree: 8, steps: 1, threads: 1 });
  expect(errors.u.max).toBeLessThan(1e-11);
  expect(spy).not.toHaveBeenCalled();
});
