import {
  acoustics,
  advectionDiffusion,
  dirichlet,
  equation,
  euler,
  interval,
  neumann,
  outflow,
  periodic,
  rectangle,
  robin,
  solve,
  wall,
} from "stfem";
import { expect, test } from "vitest";
import { distorted } from "../support/meshes.ts";
import { order } from "../support/orders.ts";

const mesh = distorted("interval", 21);
const forced = { mesh, time: [0, 0.3], manufactured: true, exact: { u: "2 + sin(2*pi*(x - t))*exp(-t)" } };
const diffusion = advectionDiffusion({ diffusivity: 0.1 });

test.each([
  [
    "periodic ends and a source",
    { equation: advectionDiffusion({ velocity: [1], reaction: 2 }), boundary: { left: periodic("right") } },
  ],
  [
    "inflow and outflow",
    {
      equation: advectionDiffusion({ velocity: ["1 + x"] }),
      boundary: { left: dirichlet(forced.exact), right: outflow() },
    },
  ],
  ["diffusion between fixed values", { equation: diffusion, boundary: { "*": dirichlet(forced.exact) } }],
  ["diffusion with a given flux", { equation: diffusion, boundary: { "*": neumann("exact") } }],
  [
    "a stiff Robin condition",
    {
      equation: diffusion,
      exact: { u: "exp(x - t)" },
      boundary: {
        left: dirichlet("exact"),
        right: robin({ u: { coefficient: 1e4, value: "(1e4 + 0.1)*exp(1 - t)" } }),
      },
    },
  ],
  [
    "walls",
    { equation: acoustics(), exact: { p: "cos(pi*x)*cos(pi*t)", u: "sin(pi*x)*sin(pi*t)" }, boundary: { "*": wall() } },
  ],
  [
    "storage that is not linear",
    {
      equation: equation({ fields: ["u"], storage: { u: "u^3 + x*u" }, flux: { u: ["u^2"] } }),
      boundary: { "*": dirichlet("exact") },
    },
  ],
])("lstc is of second order on uneven intervals with %s", async (_, problem) => {
  expect(await order({ ...forced, ...problem }, { method: "lstc", option: { alpha: 0 } })).toBeGreaterThan(1.9);
});

test.each([
  ["a gas", euler(), { rho: "x < 0.4 ? 1 : 0.125", u: 0.5, p: "x < 0.4 ? 1 : 0.1" }, ["rho", "E"]],
  ["a drift into the wall", advectionDiffusion({ velocity: [1], diffusivity: 0.05 }), { u: "1 + x" }, ["u"]],
])("the walls of lstc hold %s", async (_, equation, initial, names) => {
  const { totals } = await solve(
    { equation, mesh, time: [0, 1], initial, boundary: { "*": wall() } },
    { method: "lstc" },
  );
  for (const name of names) expect(totals[name][1] / totals[name][0]).toBeCloseTo(1, 12);
});

test("lstc adds exactly what flows in", async () => {
  const problem = {
    equation: diffusion,
    mesh,
    time: [0, 0.5],
    initial: { u: 0 },
    boundary: { left: neumann({ u: "2*t" }), right: wall() },
  };
  expect((await solve(problem, { method: "lstc" })).totals.u[1]).toBeCloseTo(0.25, 12);
});

const square = {
  equation: advectionDiffusion({ velocity: [1] }),
  mesh: interval({ cells: 100 }),
  time: [0, 1],
  initial: { u: "abs(x - 0.5) < 0.25" },
  boundary: { left: periodic("right") },
};

test("lstc steps at nu = 0.4, and is stable up to its limit", async () => {
  expect((await solve(square, { method: "lstc" })).steps).toBe(250);
  const { range } = await solve(
    { ...square, time: [0, 25] },
    { method: "lstc", cfl: 0.4277, option: { alpha: 0 }, keep: "ends" },
  );
  expect(range.u[1]).toBeLessThan(1.3);
});

test.each([
  [{ cfl: 0.5 }, /limit of lstc, which is 0.4278. A safe one is 0.4/],
  [{ steps: 200 }, /CFL number is 0.5 .* A safe step is dt = .* \(25[01] steps\)/],
  [{ degree: 3 }, /has no degree 3/],
])("lstc refuses %o", async (options, message) => {
  await expect(solve(square, { method: "lstc", ...options })).rejects.toThrow(message);
});

test("lstc refuses a plane", async () => {
  const problem = {
    ...square,
    equation: advectionDiffusion(),
    mesh: rectangle({ cells: 4 }),
    boundary: { "*": wall() },
  };
  await expect(solve(problem, { method: "lstc" })).rejects.toThrow(/one dimension.*These accept it: cese/);
});
