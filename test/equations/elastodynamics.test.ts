import {
  box,
  dirichlet,
  elastodynamics,
  equation,
  force,
  InputError,
  integral,
  interval,
  neumann,
  periodic,
  pointValue,
  rectangle,
  robin,
  solve,
  wall,
} from "stfem";
import { describe, expect, test } from "vitest";
import { order } from "../support/orders.ts";

const STEEL = { young: 2e11, poisson: 0.3, density: 8000 };
const free = neumann({});

describe("a wave of steel, with a moving support and tractions", () => {
  const wave = {
    equation: elastodynamics(STEEL),
    mesh: interval({ cells: 6 }),
    time: [0, 2e-4],
    exact: { ux: "1e-3*sin(2*(x - 5000*t))" },
    boundary: { left: dirichlet("exact"), right: neumann("exact") },
  };

  test.each([
    ["crank-nicolson", 1, 2],
    ["fractional-step-theta", 2, 2],
    ["dg-time", 2, 3],
    ["gls", 1, 2],
    ["gls", 2, 3],
    ["galerkin", 1, 2],
  ])("%s of degree %i has order %i", async (method, degree, expected) => {
    expect(await order(wave, { method, degree, steps: 6 }, "ux")).toBeCloseTo(expected, 0.5);
  });

  test.each(["cese", "dg-cvs", "lstc", "finite-volume", "sdfem", "avs-fe", "avs-fe-alpha"])("%s refuses", (method) =>
    expect(solve(wave, { method })).rejects.toThrow(
      /second order in time for ux. These accept it: gls, galerkin, crank/,
    ),
  );
});

test("Rayleigh damping lets a mode decay at half of mass + stiffness omega^2", async () => {
  const rate = (0.3 + 0.02 * Math.PI ** 2) / 2;
  const damped = Math.sqrt(Math.PI ** 2 - rate ** 2);
  const bar = {
    equation: elastodynamics({ young: 2, density: 2, damping: { mass: 0.3, stiffness: 0.02 } }),
    mesh: interval({ cells: 8 }),
    time: [0, 2],
    initial: { ux: "sin(pi*x)" },
    boundary: { "*": wall() },
  };
  const expected = Math.exp(-2 * rate) * (Math.cos(2 * damped) + (rate / damped) * Math.sin(2 * damped));
  expect((await solve(bar, { degree: 3, steps: 10 })).at(0.5).ux).toBeCloseTo(expected, 5);
});

test("crank-nicolson conserves the energy of a free plate, and its momentum", async () => {
  const plate = {
    equation: elastodynamics(STEEL),
    mesh: rectangle({ cells: 4, shape: "triangle" }),
    time: [0, 1e-3],
    initial: { ux: 0, uy: 0, vx: "x", vy: "x + y" },
    boundary: { "*": free },
    goals: { energy: integral("energy") },
  };
  const { goals, totals } = await solve(plate, { method: "crank-nicolson", steps: 7 });
  expect(goals.energy / (4000 * (1 / 3 + 7 / 6))).toBeCloseTo(1, 10);
  expect(totals.vx[1] / 4000).toBeCloseTo(1, 10);
});

describe("a static block under tension", () => {
  const { young, poisson } = STEEL;
  const block = (mesh, plane, pull = neumann({ ux: 1e8 })) => ({
    equation: elastodynamics({ ...STEEL, plane }),
    mesh,
    boundary: { left: dirichlet({ ux: 0 }), bottom: wall({ slip: true }), right: pull, "*": free },
    goals: { stress: pointValue("vonMises", mesh.description.startsWith("box") ? [0.3, 0.3, 0.3] : [0.3, 0.3]) },
  });
  const strain = 1e8 / young;

  test("contracts by Poisson's ratio in plane stress", async () => {
    const solution = await solve(block(rectangle({ cells: 2 }), "stress", neumann({ vx: 1e8 })));
    const { ux, uy, sxx, vx } = solution.at([1, 1]);
    for (const ratio of [ux / strain, -uy / (poisson * strain), sxx / 1e8, solution.goals.stress / 1e8])
      expect(ratio).toBeCloseTo(1, 9);
    expect(vx).toBeUndefined();
  });

  test("is stiffer in plane strain", async () => {
    const solution = await solve(block(rectangle({ cells: 2 }), "strain"));
    const { ux, szz } = solution.at([1, 1]);
    expect(ux / strain).toBeCloseTo(1 - poisson ** 2, 9);
    expect(szz / 1e8).toBeCloseTo(poisson, 9);
    expect(solution.goals.stress / 1e8).toBeCloseTo(Math.sqrt(1 - poisson + poisson ** 2), 9);
  });

  test("contracts both ways in 3D", async () => {
    const problem = block(box({ cells: 1, shape: "tet" }));
    const solution = await solve({ ...problem, boundary: { ...problem.boundary, front: wall({ slip: true }) } });
    expect(solution.at([1, 1, 1]).uz / strain).toBeCloseTo(-poisson, 9);
    await expect(solve(problem)).rejects.toThrow("not held: it can move along z, so");
  });
});

test("a spring holds a bar against its weight", async () => {
  const bar = {
    equation: elastodynamics({ force: [3] }),
    mesh: interval({ cells: 2 }),
    boundary: { left: robin({ ux: { coefficient: 6 } }), right: free },
    goals: { weight: force("left", "x") },
  };
  const solution = await solve(bar);
  expect(solution.at(1).ux).toBeCloseTo(3 / 6 + 3 / 2, 10);
  expect(solution.goals.weight).toBeCloseTo(3, 10);
});

test.each([
  [{ "*": free }, "move along x, y and turn"],
  [{ left: dirichlet({ uy: 0 }), bottom: dirichlet({ ux: 0 }), "*": free }, "it can turn, so"],
  [{ left: periodic("right"), bottom: wall({ slip: true }), top: free }, "move along x, so"],
])("a static body that is not held is reported: %#", (boundary, message) =>
  expect(solve({ equation: elastodynamics(), mesh: rectangle({ cells: 2 }), boundary })).rejects.toThrow(message),
);

test.each([
  [{ poisson: 0.5 }, /Poisson's ratio is 0.5\. It must be below 0.5/],
  [{ poisson: "2*nu" }, /Poisson's ratio is 0.6\./],
  [{ poisson: "nu + x/4" }, /Poisson's ratio is 0.5\d* at x = /],
  [{ poisson: "-t" }, /when t = 1\. It must be above -1/],
  [{ young: 0 }, /Young's modulus is 0/],
  [{ density: "x - 0.5" }, /The density is -0\./],
  [{ damping: [0, -1] }, /feed energy/],
  [{ damping: 0.1 }, /Rayleigh's two factors/],
  [{ plane: "strian" }, /strain/],
])("the material %j is refused", async (options, message) => {
  const run = async () =>
    solve({
      parameters: { nu: 0.3 },
      equation: elastodynamics(options),
      mesh: interval({ cells: 2 }),
      time: [0, 1],
      initial: { ux: 0 },
      boundary: { "*": wall() },
    });
  await expect(run()).rejects.toThrow(message);
  await expect(run()).rejects.toBeInstanceOf(InputError);
});

test("a user's own equation of second order takes its rates from the data", async () => {
  const terms = { fields: ["w", "speed"], rates: { w: "speed" }, flux: { speed: ["-dx(w)"] } };
  const string = {
    equation: equation(terms),
    mesh: interval({ cells: 2 }),
    time: [0, 1],
    initial: { w: "(x - t)^2" },
    boundary: { left: dirichlet({ w: "t^2" }), right: neumann({ w: "2*(1 - t)" }) },
  };
  expect((await solve(string, { degree: 2, steps: 2 })).at(0.3).speed).toBeCloseTo(1.4, 9);
  await expect(solve({ ...string, equation: equation({ ...terms, source: { w: 1 } }) })).rejects.toThrow(
    "dw/dt = speed",
  );
});
