import {
  adapt,
  advectionDiffusion,
  dirichlet,
  equation,
  InputError,
  integral,
  interval,
  neumann,
  pLaplace,
  pointValue,
  rectangle,
  solve,
} from "stfem";
import { describe, expect, test } from "vitest";
import { towardsEqualShares } from "../../src/adapt/marking.ts";
import { treeOf } from "../../src/mesh/adaptive/tree.ts";
import { steeringFor } from "../../src/study/estimate-settings.ts";
import { runCycle } from "../../src/study/estimation.ts";
import { markedRefinement } from "../../src/study/refinement.ts";
import { planRun } from "../../src/study/settings.ts";
import { sandbox } from "../support/cli.ts";

const { json, write } = sandbox();

const system = {
  equation: equation({
    fields: ["a", "b"],
    flux: { a: ["a*b - (1 + b^2)*dx(a)", "-(1 + b^2)*dy(a)"], b: ["-dx(b)", "a^2/2 - dy(b)"] },
    source: { a: "-a^3", b: "a - b" },
  }),
  mesh: rectangle({ cells: 16 }),
  exact: { a: "1 + sin(2*x + y)/2", b: "exp(x - y)/2" },
  manufactured: true,
  boundary: { right: neumann("exact"), "*": dirichlet("exact") },
  goals: { yield: integral("a^2*b") },
};

const rod = {
  equation: advectionDiffusion({ diffusivity: 1 }),
  mesh: interval({ cells: 8 }),
  exact: { u: "x*(1 - x)/2" },
  manufactured: true,
  boundary: { "*": dirichlet({ u: 0 }) },
  goals: { mass: integral("u"), energy: integral("dx(u)^2"), middle: pointValue("u", 0.3) },
};

describe("a nonlinear system with Dirichlet and Neumann data", () => {
  test.each([
    ["dwr", 0.01],
    ["dwr-patch", 0.1],
    ["dwr-differences", 0.1],
    ["dwr-local", 0.1],
  ])("%s estimates its goal's error to %d", async (estimator, tolerance) => {
    const { effectivity, estimate, estimateParts } = await solve(system, { goal: "yield", estimator });
    expect(Math.abs(effectivity - 1)).toBeLessThan(tolerance);
    expect(Math.abs(estimateParts.boundary / estimate)).toBeGreaterThan(tolerance);
    expect(Object.values(estimateParts).reduce((sum, part) => sum + part) / estimate).toBeCloseTo(1, 10);
  });

  test("dwr stays sharp with hanging nodes", async () => {
    const { runs } = await adapt(system, { goal: "yield", estimator: "dwr", cells: 4, cycles: 5 });
    // Between 0.8 and 1.25, though the error changes its sign on the way.
    for (const { effectivity } of runs) expect(Math.abs(Math.log(effectivity))).toBeLessThan(Math.log(1.25));
  });
});

describe("a rod, whose mass lacks h^3/12 in each of its 8 cells", () => {
  const h = 1 / 8;

  // The local problems of the two outer cells see one jump instead of two, and give half as much. So do the
  // differences, which are one-sided at the ends.
  test.each([
    ["dwr", 8],
    ["dwr-patch", 8],
    ["dwr-local", 7],
    ["dwr-differences", 7],
  ])("%s counts %d cells", async (estimator, count) => {
    const { estimate } = await solve(rod, { goal: "mass", estimator });
    expect(estimate / (h ** 3 / 12)).toBeCloseTo(count, 9);
  });

  test("the norms are those of the formulas", async () => {
    // The jumps of u' and z' are h, and z - z_h is a parabola with the norm h^(5/2)/sqrt(120).
    const rho = (jumps) => h ** 1.5 + 0.5 * Math.sqrt(h * jumps * h * h);
    const { estimate, corrected } = await solve(rod, { goal: "mass", estimator: "dwr-norm" });
    expect(estimate / (((6 * rho(2) + 2 * rho(1)) * h ** 1.5) / Math.sqrt(120))).toBeCloseTo(1, 9);
    expect(corrected).toBeUndefined();
    const slopes = [0, 1, 2, 3, 4, 5, 6, 7].map((cell) => rho(cell % 7 ? 2 : 1) * Math.abs(0.5 - (cell + 0.5) * h));
    const { runs } = await adapt(rod, { goal: "mass", estimator: "dwr-gradients", cycles: 1 });
    expect(runs[0].indicator).toBeCloseTo(Math.sqrt(h) * slopes.reduce((a, b) => a + b), 12);
  });

  test("dwr sees the error of the energy, which linearising at the solution would miss entirely", async () => {
    expect((await solve(rod, { goal: "energy", estimator: "dwr" })).effectivity).toBeCloseTo(1, 9);
  });

  test.each([
    ["representation", "tolerance-reduction"],
    ["representation-jumps", "per-cell"],
    ["representation-quad", "dorfler"],
    ["dwr-jumps", "per-cell"],
    ["dwr-distance", "tolerance-reduction"],
    ["dwr-patch", "fixed-fraction"],
  ])("%s marks by %s, and leaves the verdict to pu-dwr", async (estimator, marking) => {
    const { runs, converged } = await adapt(rod, { goal: "middle", estimator, marking, tol: 2e-4 });
    const last = runs.at(-1);
    expect([converged, last.estimator, typeof last.indicator]).toEqual([true, "pu-dwr", "number"]);
    expect(Math.abs(runs[0].goalError)).toBeGreaterThan(2e-4);
    expect(Math.abs(last.goals.middle - 0.105)).toBeLessThan(2e-4);
  });

  test.each([
    [{ estimator: "representation" }, /only indicates.*mass\. These estimate its error: pu-dwr, dwr, dwr-patch/],
    [{ estimator: "dwr-patch", goal: "middle" }, /only indicates.*: pu-dwr, dwr, dwr-norm\.$/],
    [{ estimator: "dwr-local", goal: "energy" }, /only indicates/],
    [{ estimator: "dwr-patch" }, /only indicates/, { equation: pLaplace({ p: 3 }) }],
    [
      { estimator: "dwr-patch" },
      /only indicates/,
      { equation: advectionDiffusion({ diffusivity: "x < 0.3 ? 1 : 9" }) },
    ],
    [{ estimator: "dwr-differences" }, /only indicates/, { equation: advectionDiffusion({ velocity: [1] }) }],
    [{ estimator: "dwr-differences", degree: 2 }, /needs degree 1\. Use --degree 1, or the estimator dwr/],
    [
      { estimator: "dwr-local" },
      /quadrilaterals or hexahedra\. On this mesh use dwr/,
      { mesh: rectangle({ cells: 2, shape: "triangle" }), goals: { mass: integral("u") } },
    ],
    [{ estimator: "dwr" }, /does not suit dg-time on this time-dependent problem\. These do: pu-dwr/, { time: [0, 1] }],
  ])("solve refuses %j", async (options, message, change = {}) => {
    const error = await solve({ ...rod, ...change }, { goal: "mass", ...options }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(message);
  });

  test.each([
    [{ estimator: "dwr-distance", cycles: 2 }, /needs a pointValue as its goal/],
    [{ estimator: "dwr", goal: undefined, cycles: 2 }, /needs a goal; name one with --goal: mass/],
    [{ marking: "per-cell", cycles: 2 }, /takes a tolerance/],
    [{ marking: "per-cell", tol: 1, fraction: 0.5 }, /no fraction/],
    [{ marking: "tolerance-reduction", tol: 1, fraction: 1 }, /below 1/],
    [{ marking: "tolerance-reduction", threshold: 1 }, /takes a threshold/],
  ])("adapt refuses %j", async (options, message) => {
    await expect(adapt(rod, { goal: "mass", ...options })).rejects.toThrow(message);
  });
});

describe("marking towards equal shares", () => {
  const marked = (weights, reduction, growth) => {
    const { refine, coarsen } = towardsEqualShares([Float64Array.from(weights)], reduction, { children: 4, growth });
    return [[...refine[0]], [...coarsen[0]]];
  };

  test("the share falls as cells are split", () => {
    // The target is 10. A fifth of it is exceeded by 13 and 4; with 11 cells then by 1.5, and with 14 by 1.
    expect(marked([1, 13, 0.5, 4, 1.5], 0.5, 64)).toEqual([[0, 1, 3, 4], []]);
  });

  test("a cell is merged only if its parent would stay below the share", () => {
    expect(marked([0.001, 19, 0.899, 0.1], 0.5, 64)).toEqual([[1], [0]]);
    expect(marked([0, 19, 0.9, 0.1], 0.5, Infinity)).toEqual([[1], []]);
  });

  test("a mesh that is too fine where nothing happens is coarsened there, unless that is turned off", async () => {
    const plan = planRun({ ...rod, exact: { u: "max(0, 1/4 - x)^3" }, boundary: { "*": dirichlet("exact") } }, {});
    const fine = treeOf(plan.model.mesh).adapted([0, 1, 2, 3, 4, 5, 6, 7]);
    const steering = steeringFor(plan, { goal: "mass", estimator: "dwr" }, "both");
    const cycle = await runCycle(plan, steering, { meshes: [fine] });
    const verticesOnRight = (options) => {
      const { meshes } = markedRefinement(cycle, steering.estimator, { marking: "per-cell", tol: 1e-9, ...options });
      return meshes[0].mesh.points.filter((x) => x > 0.5).length;
    };
    expect([verticesOnRight({}), verticesOnRight({ coarsening: 0 })]).toEqual([4, 8]);
  });
});

test("the command line takes a user's steady problem on triangles at degree 2", async () => {
  write(
    "plate.ts",
    `import { advectionDiffusion, defineProblem, dirichlet, integral, rectangle } from "stfem";
    export default defineProblem({
      equation: advectionDiffusion({ diffusivity: 1 }),
      mesh: rectangle({ cells: 2, shape: "triangle" }),
      boundary: { "*": dirichlet({ u: "exp(x)*sin(y)" }) },
      goals: { heat: integral("u") },
    });`,
  );
  const flags = "--goal heat --estimator dwr --degree 2 --marking tolerance-reduction --tol 1e-6";
  const { runs } = await json(`adapt plate.ts ${flags}`);
  const [{ goals, corrected }, exact] = [runs.at(-1), (Math.E - 1) * (1 - Math.cos(1))];
  expect(runs.length).toBeGreaterThan(1);
  expect(Math.abs(goals.heat - exact)).toBeLessThan(1e-6);
  expect(Math.abs(corrected - exact)).toBeLessThan(Math.abs(goals.heat - exact) / 4);
});
