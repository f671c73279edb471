// Inputs that are known to trip solvers, under every method that suits them.
import { describe, expect, test } from "vitest";
import {
  advectionDiffusion,
  box,
  converge,
  dirichlet,
  equation,
  euler,
  interval,
  outflow,
  periodic,
  solve,
} from "../../src/index.ts";

const EXPLICIT = ["cese", "dg-cvs", "lstc", "finite-volume"];
const IMPLICIT = ["gls", "galerkin", "crank-nicolson", "dg-time", "avs-fe", "avs-fe-alpha", "sdfem"];

const ring = (source, u, flux = "0.1*u") => ({
  equation: equation({ fields: ["u"], flux: { u: [flux] }, source: { u: source } }),
  mesh: interval({ cells: 4 }),
  time: [0, 1],
  initial: { u },
  boundary: { left: periodic("right") },
});

describe.each([...EXPLICIT, ...IMPLICIT])("%s", (method) => {
  test("names a source that is undefined, with its time and place", async () => {
    await expect(solve(ring("log(u)", -1), { method })).rejects.toThrow(
      /source of u is not finite at t = [\d.]+, x = /,
    );
    await expect(solve(ring("max(0, log(u))", -1), { method })).rejects.toThrow(/not finite.* t = [\d.]+, x = /);
  });

  test("is indifferent to units, and ends exactly at the end", async () => {
    const ratios = [];
    for (const u of [1e-14, 1, 1e14]) {
      const run = await solve(ring("-u", u), { method, dt: 0.1 });
      expect([run.steps, run.time]).toEqual([10, 1]);
      ratios.push(run.at(0.4).u / u);
    }
    expect(ratios[1]).toBeCloseTo(Math.exp(-1), 1);
    expect(ratios).toEqual(ratios.map(() => expect.closeTo(ratios[1], 12)));
  });
});

test.each(["cese", "finite-volume"])("%s takes 2000 steps of 0.001 to t = 2", async (method) => {
  expect(await solve({ ...ring("-u", 1), time: [0, 2] }, { method, dt: 0.001 })).toMatchObject({
    steps: 2000,
    time: 2,
  });
});

test.each(EXPLICIT)("%s refuses a step that is too long, and runs with the one that it advises", async (method) => {
  const problem = { ...ring(0, "sin(2*pi*x)", "u"), mesh: interval({ cells: 100 }) };
  const { name, message } = await solve(problem, { method, dt: 0.05 }).catch((error) => error);
  expect([name, message]).toEqual(["InputError", expect.stringMatching(/CFL number is (5|2\.5) /)]);
  const { range } = await solve(problem, { method, steps: Number(/\((\d+) steps\)/.exec(message)[1]) });
  expect(range.u[1]).toBeCloseTo(1, 1);
});

test.each(EXPLICIT)("%s keeps a gas positive where it is torn apart", async (method) => {
  for (const speed of [2, 4]) {
    const { range } = await solve(
      {
        equation: euler({}),
        mesh: interval({ cells: 40 }),
        time: [0, 0.15],
        initial: { rho: 1, p: 0.4, u: `x < 0.5 ? -${speed} : ${speed}` },
        boundary: { "*": outflow() },
      },
      { method },
    );
    expect(Math.min(range.rho[0], range.p[0])).toBeGreaterThan(0);
    expect(range.rho[0]).toBeLessThan(0.1);
  }
});

test.each(["gls", "galerkin", "avs-fe"])("Newton's method under %s starts from a kink", async (method) => {
  for (const size of ["abs(u)", "sqrt(u*u)"]) {
    const pde = ring(`1 - ${size}*u`, 0, "-dx(u)").equation;
    const run = await solve(
      { equation: pde, mesh: interval({ cells: 16 }), boundary: { "*": dirichlet({ u: 0 }) } },
      { method },
    );
    // The parabola x (1 - x)/2, less the response 11/7680 to its square.
    expect(run.at(0.5).u).toBeCloseTo(1 / 8 - 11 / 7680, 3);
  }
});

test.each([
  ["crank-nicolson", undefined, 2],
  ["avs-fe-alpha", undefined, 2],
  ["dg-time", 0, 1],
  ["dg-time", 1, 2],
  ["dg-time", 2, 3],
])("%s of time degree %s keeps order %d under moving boundary data", async (method, timeDegree, order) => {
  const problem = {
    equation: advectionDiffusion({ diffusivity: 1 }),
    mesh: interval({ cells: 4 }),
    time: [0, 1],
    exact: { u: "(1 + x^2)*cos(3*t)" },
    manufactured: true,
    boundary: { "*": dirichlet("exact") },
  };
  const { rates } = await converge(problem, { method, degree: 2, timeDegree, steps: 8, levels: 5, in: "time" });
  expect(rates.u.l2.at(-1)).toBeGreaterThan(order - 0.05);
});

describe("a run that cannot fit is refused before it is set up", () => {
  const heat = {
    equation: advectionDiffusion({ diffusivity: 1 }),
    mesh: box({ cells: 2 }),
    time: [0, 1],
    initial: { u: 1 },
    boundary: { "*": dirichlet({ u: 0 }) },
  };
  test.each([
    [{ cells: 300 }, /on 27000000 cells needs \d+ GB.*fewer cells/],
    [{ cells: 40, degree: 8 }, /degree 8 on 64000 cells needs/],
    [{ method: "cese", refine: 7 }, /cese.*needs \d+ GB/],
    [{ method: "gls", steps: 1e9 }, /more slabs/],
    [{ refine: 2000 }, /so many cells/],
    [{ method: "gls", steps: 1e9, slabs: 1e9 }, /slabs: .*from 1 to 1000000,/],
    [{ probe: Array(10_001).fill([0, 0, 0]) }, /10000 probes/],
  ])("case %#", (options, message) => expect(solve(heat, options)).rejects.toThrow(message));

  test("by its finest level", () => expect(converge(heat, { degree: 4, levels: 6 })).rejects.toThrow(/levels/));
});
