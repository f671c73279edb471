import {
  acoustics,
  advectionDiffusion,
  burgers,
  dirichlet,
  equation,
  euler,
  InputError,
  integral,
  interval,
  meshFile,
  neumann,
  outflow,
  rectangle,
  SolverError,
  solve,
  wall,
} from "stfem";
import { describe, expect, test } from "vitest";
import { solved } from "../../src/study/reproduce/case.ts";
import { BURGERS_FRONT } from "../../src/study/reproduce/hansbo-moving.ts";
import { distorted, mixed, SHAPES, unitMesh } from "../support/meshes.ts";
import { EXPLICIT, METHODS, MINIMISING, periodicSides, VARIATIONAL } from "../support/orders.ts";

const drift = ([before, after]) => Math.abs(after / before - 1);
const linear = (dimension) => ["1 + 2*(x - t)", "-3*(y - t/2)", "(z - t/4)"].slice(0, dimension).join(" + ");

describe.each(Object.keys(SHAPES))("cese on distorted %s cells", (shape) => {
  const [dimension] = SHAPES[shape];
  const mesh = distorted(shape, 5);

  test("keeps linear data exact", async () => {
    const problem = {
      equation: advectionDiffusion({ velocity: [1, 0.5, 0.25].slice(0, dimension) }),
      mesh,
      time: [0, 0.5],
      exact: { u: linear(dimension) },
      boundary: { "*": dirichlet("exact") },
    };
    expect((await solve(problem, { method: "cese" })).errors.u.max).toBeLessThan(1e-12);
  });

  const blast = {
    rho: "x < 0.5 ? 1 : 0.3",
    p: "x < 0.3 ? 2 : 0.5",
    ...Object.fromEntries(["u", "v", "w"].slice(0, dimension).map((name, k) => [name, `0.3 + 0.${k + 1}*x`])),
  };

  test("conserves everything between periodic sides", async () => {
    const { totals } = await solve({
      equation: euler(),
      mesh,
      time: [0, 0.4],
      initial: blast,
      boundary: periodicSides(dimension),
    });
    expect(Object.keys(totals)).toHaveLength(dimension + 2);
    for (const total of Object.values(totals)) expect(drift(total)).toBeLessThan(1e-12);
  });

  test("conserves mass and energy between walls, which push back", async () => {
    const { totals } = await solve({
      equation: euler(),
      mesh,
      time: [0, 0.4],
      initial: blast,
      boundary: { "*": wall() },
    });
    expect(Math.max(drift(totals.rho), drift(totals.E))).toBeLessThan(1e-12);
    expect(drift(totals.mx)).toBeGreaterThan(0.01);
  });
});

describe.each(METHODS)("%s", (method) => {
  // AVS-FE adds its residuals as they stand.
  if (!MINIMISING.includes(method))
    test("gives the same answer in any units", async () => {
      const decay = (size) => ({
        equation: equation({ fields: ["u"], flux: { u: ["-0.01*dx(u)"] }, source: { u: `-u*u/${size}` } }),
        mesh: interval({ cells: 16 }),
        time: [0, 1],
        initial: { u: size },
        boundary: { "*": wall() },
      });
      const ratios = [];
      for (const size of [1, 1e-14, 1e14]) ratios.push((await solve(decay(size), { method })).at(0.5).u / size);
      expect(ratios[0]).toBeCloseTo(0.5, 2);
      for (const ratio of ratios) expect(ratio).toBeCloseTo(ratios[0], 10);

      const gas = (length, density, speed) => ({
        equation: euler(),
        mesh: interval({ x: [0, length], cells: 16 }),
        time: [0, (0.2 * length) / speed],
        initial: { rho: density, u: 0, p: `${density * speed ** 2}*(1 + 0.1*cos(pi*x/${length}))` },
        boundary: { "*": wall() },
      });
      const [plain, scaled] = [await solve(gas(1, 1, 1), { method }), await solve(gas(1e-5, 1e-9, 1e6), { method })];
      expect(plain.at(0.4).u).toBeGreaterThan(0.03);
      expect(scaled.at(0.4e-5).u / 1e6).toBeCloseTo(plain.at(0.4).u, 10);
    });

  test("gives the same bits on one thread and on three", async () => {
    const problem = {
      equation: burgers({ viscosity: 0.001 }),
      mesh: meshFile("meshes/disc.msh"),
      time: [0, 0.1],
      initial: { u: "exp(-4*x^2 - 4*y^2)" },
      boundary: { rim: outflow() },
      goals: { square: integral("u^2") },
    };
    const options = { method, refine: method === "avs-fe" ? 0 : 1, steps: EXPLICIT.includes(method) ? 100 : 3 };
    const [one, three] = [
      await solve(problem, { ...options, threads: 1 }),
      await solve(problem, { ...options, threads: 3 }),
    ];
    expect([one.threads, three.threads]).toEqual([1, 3]);
    expect(three.values.u.findIndex((value, node) => value !== one.values.u[node])).toBe(-1);
    expect(three.goals).toEqual(one.goals);
  });

  test("lets a viscous fluid stick to a wall, unless it may slip", async () => {
    const stokes = equation({
      fields: ["u", "v"],
      flux: { u: ["-dx(u)", "-dy(u)"], v: ["-dx(v)", "-dy(v)"] },
      source: { u: 8 },
      vectors: { velocity: ["u", "v"] },
    });
    const channel = (slip) => ({
      equation: stokes,
      mesh: rectangle({ cells: [4, 16] }),
      time: [0, 1],
      initial: { u: 0, v: 0 },
      boundary: { ...periodicSides(1), "*": wall({ slip }) },
    });
    expect((await solve(channel(false), { method })).at([0.5, 0.5]).u).toBeCloseTo(1, 1);
    expect((await solve(channel(true), { method })).at([0.5, 0.1]).u).toBeCloseTo(8, 8);
  });

  test("takes a pressure alone at an open end, which inverts a sound wave", async () => {
    const pulse = "0.001*exp(-((x - 0.5)/0.12)^2)";
    const problem = {
      equation: euler(),
      mesh: interval({ cells: 100 }),
      time: [0, 1],
      initial: { rho: `1 + ${pulse}`, u: pulse, p: `1/1.4 + ${pulse}` },
      boundary: { left: wall(), right: dirichlet({ p: "1/1.4" }) },
    };
    const solution = await solve(problem, {
      method,
      steps: method === "dg-cvs" ? undefined : 100,
    });
    expect((solution.at(0.5).p - 1 / 1.4) / 0.001).toBeCloseTo(-1, 1);
  });

  test("reflects and transmits sound at a change of medium", async () => {
    const problem = {
      equation: acoustics({ density: "2 + tanh(100*x)" }),
      mesh: interval({ x: [-2, 2], cells: 400 }),
      time: [0, 2],
      initial: { p: "exp(-((x + 1)/0.3)^2)", u: "p" },
      boundary: { "*": wall() },
    };
    const solution = await solve(problem, {
      method,
      steps: method === "dg-cvs" ? undefined : 125,
      degree: method === "avs-fe" ? 2 : 1,
    });
    expect(solution.at(1).p).toBeCloseTo(1.5, 1);
    expect(solution.at(-1).p).toBeCloseTo(0.5, 1);
  });

  test("stops at a non-finite source, naming the term, the time and the place", async () => {
    const problem = {
      equation: equation({ fields: ["u"], flux: { u: ["u"] }, source: { u: "log(u)" } }),
      mesh: interval({ cells: 8 }),
      time: [0, 1],
      initial: { u: -1 },
      boundary: periodicSides(1),
    };
    await expect(solve(problem, { method })).rejects.toThrow(SolverError);
    await expect(solve(problem, { method })).rejects.toThrow(/source of u is not finite at t = [\d.]+, x = [\d.]+/);
  });

  test("stops when positivity is lost or the solution blows up, with the time and the place", async () => {
    const problem = (source) => ({
      equation: equation({ fields: ["c"], flux: { c: ["-0.01*dx(c)"] }, source: { c: source }, positive: ["c"] }),
      mesh: interval({ cells: 16 }),
      time: [0, 2],
      initial: { c: 1 },
      boundary: { "*": wall() },
    });
    await expect(solve(problem(-1), { method })).rejects.toThrow(
      /Positivity was lost: c is -[\d.e-]+ at t = 1[.\d]*, x = /,
    );
    // A residual has a minimum even where the equation has no solution.
    if (method !== "avs-fe") await expect(solve(problem("c^2"), { method })).rejects.toThrow(/t = [\d.]+, x = /);
    await expect(solve({ ...problem(0), initial: { c: "x - 0.5" } }, { method })).rejects.toThrow(InputError);
  });
});

test.each(["crank-nicolson", "dg-time"])("%s conserves nonlinear storage", async (method) => {
  const porous = equation({ fields: ["u"], storage: { u: "u + u^2" }, flux: { u: ["u - 0.1*dx(u)"] } });
  const { totals } = await solve(
    {
      equation: porous,
      mesh: interval({ cells: 8 }),
      time: [0, 1],
      initial: { u: "1 + sin(2*pi*x)/2" },
      boundary: periodicSides(1),
    },
    { method, steps: 3 },
  );
  expect(drift(totals.u)).toBeLessThan(1e-11);
});

test("Newton's method needs at most three iterations per step of Burgers' front", async () => {
  const iterations = [];
  for (const cells of [16, 32])
    await solved(BURGERS_FRONT, {
      method: "crank-nicolson",
      cells,
      dt: 1 / cells,
      onSlab: (slab) => iterations.push(slab.newtonIterations),
    });
  expect(iterations).toHaveLength(12 + 24);
  expect(Math.max(...iterations)).toBeLessThanOrEqual(3);
});

test("a damped start keeps rough data from ringing under crank-nicolson", async () => {
  const problem = {
    equation: advectionDiffusion({ diffusivity: 1 }),
    mesh: interval({ cells: 100 }),
    time: [0, 0.1],
    initial: { u: "x < 0.5 ? 1 : 0" },
    boundary: { "*": wall() },
  };
  const jump = async (dampedStart) => {
    const solution = await solve(problem, { method: "crank-nicolson", steps: 6, option: { dampedStart } });
    return Math.abs(solution.at(0.49).u - solution.at(0.5).u);
  };
  expect(await jump(false)).toBeGreaterThan(0.3);
  expect(await jump(true)).toBeLessThan(0.01);
});

test.each(VARIATIONAL.slice(0, 2))("%s takes its steps in any number of slabs", async (method) => {
  const problem = {
    equation: advectionDiffusion({ velocity: [1], diffusivity: 0.1 }),
    mesh: interval({ cells: 4 }),
    time: [1, 2],
    exact: { u: "(x - t)^2 + x*t" },
    manufactured: true,
    boundary: { "*": dirichlet("exact") },
  };
  for (const slabs of [1, 3, 7]) {
    const { errors, steps, unknowns, times } = await solve(problem, { method, degree: 2, steps: 7, slabs });
    expect(errors.u.l2SpaceTime).toBeLessThan(1e-11);
    expect([steps, unknowns, times.length, times.at(-1)]).toEqual([7, 9 * 15, 8, 2]);
  }
});

describe("cese", () => {
  const tube = (left, right, end) => ({
    equation: euler(),
    mesh: interval({ cells: 400 }),
    time: [0, end],
    initial: Object.fromEntries(["rho", "u", "p"].map((name, k) => [name, `x < 0.5 ? ${left[k]} : ${right[k]}`])),
    boundary: { "*": outflow() },
  });

  test("stays positive in Toro's double rarefaction and strong blast, and finds their middle states", async () => {
    const rarefied = await solve(tube([1, -2, 0.4], [1, 2, 0.4], 0.15));
    expect(rarefied.range.p[0]).toBeGreaterThan(0);
    expect(rarefied.at(0.5).p).toBeCloseTo(0.00189, 2);
    const blast = await solve(tube([1, 0, 1000], [1, 0, 0.01], 0.012));
    expect(blast.at(0.6).p / 460.894).toBeCloseTo(1, 2);
    expect(blast.at(0.6).u / 19.5975).toBeCloseTo(1, 2);
  });

  test("chooses its steps by the CFL number, and refuses longer ones with a safe value", async () => {
    const problem = {
      equation: advectionDiffusion({ velocity: [1] }),
      mesh: interval({ cells: 100 }),
      time: [0, 1],
      initial: { u: "sin(2*pi*x)" },
      boundary: periodicSides(1),
    };
    expect((await solve(problem, { cfl: 0.5 })).steps).toBe(100);
    await expect(solve(problem, { dt: 0.05 })).rejects.toThrow(InputError);
    await expect(solve(problem, { dt: 0.05 })).rejects.toThrow(/CFL number is 2.5.*safe step is dt = 0.01587/);
    await expect(solve(problem, { cfl: 1.2 })).rejects.toThrow(/stable limit/);
  });

  test("starts from rest, and follows the waves that a boundary sends in", async () => {
    const problem = {
      equation: burgers(),
      mesh: interval({ cells: 100 }),
      time: [0, 1],
      initial: { u: 0 },
      boundary: { left: dirichlet({ u: "min(1, 1000*t)" }), right: outflow() },
    };
    const solution = await solve(problem);
    expect(solution.totals.u[1]).toBeCloseTo(0.5, 1);
    expect([solution.at(0.4).u, solution.at(0.6).u].map((value) => Number(value.toFixed(2)) + 0)).toEqual([1, 0]);
  });

  test("has the error of the C++ peer on the vortex", async () => {
    const { default: vortex } = await import("../../problems/vortex.ts");
    const { pointError } = await import("../../src/study/reproduce/bilyeu-norm.ts");
    expect((await pointError(await solved(vortex, { cells: 64, steps: 25 }), "rho", 2)) / 9.772e-3).toBeCloseTo(1, 3);
  });
});

describe("between walls", () => {
  const closed = {
    equation: burgers({ viscosity: 0.5 }),
    mesh: mixed(8),
    time: [0, 0.3],
    initial: { u: "1 + x*y" },
    boundary: { "*": wall() },
  };

  test.each([...EXPLICIT, "crank-nicolson", "dg-time"])(
    "%s conserves a scalar that is driven against them",
    async (method) => {
      expect(drift((await solve(closed, { method })).totals.u)).toBeLessThan(1e-11);
    },
  );

  test.each([...EXPLICIT, "crank-nicolson", "dg-time"])("%s adds exactly what flows in", async (method) => {
    const { totals } = await solve(
      {
        ...closed,
        boundary: { left: neumann({ u: 2 }), "*": wall() },
        initial: { u: 0 },
        equation: advectionDiffusion({ diffusivity: 0.1 }),
      },
      { method },
    );
    expect(totals.u[1]).toBeCloseTo(0.6, 10);
  });

  test.each(["gls", "galerkin"])("%s conserves only as it converges", async (method) => {
    const [coarse, fine] = [
      await solve(closed, { method, steps: 6 }),
      await solve(closed, { method, steps: 24, refine: 2 }),
    ];
    expect(drift(fine.totals.u)).toBeLessThan(drift(coarse.totals.u) / 3);
  });
});

test("an unstable run that stays finite is still a failure, unlike one that its boundary drives as high", async () => {
  const understated = equation({ fields: ["u"], flux: { u: ["u"] }, waveSpeed: 0.4 });
  const problem = {
    equation: understated,
    mesh: interval({ cells: 100 }),
    time: [0, 1],
    initial: { u: "x < 0.5" },
    boundary: periodicSides(1),
  };
  await expect(solve(problem)).rejects.toThrow(/diverged: u has grown from 1 to .* at t = 1, x = /);
  const driven = {
    ...problem,
    equation: advectionDiffusion({ velocity: [0.5] }),
    boundary: { left: dirichlet({ u: "1e15*sin(pi*t)^2" }), right: outflow() },
  };
  expect((await solve(driven)).range.u[1] / 1e15).toBeCloseTo(1, 1);
});

test("cese refuses a warped hexahedron, on which it would not conserve", async () => {
  const cube = unitMesh("hex", 2);
  const mesh = { description: "warped", build: () => ({ ...cube, points: cube.points.with(3 * 13, 0.6) }) };
  await expect(
    solve({ equation: burgers(), mesh, time: [0, 1], initial: { u: 1 }, boundary: { "*": outflow() } }),
  ).rejects.toThrow(/warped/);
});

test.each([...EXPLICIT, "lstc"])("%s sees the waves inside a jump whose two sides are at rest", async (method) => {
  const problem = {
    equation: equation({ fields: ["u"], flux: { u: ["u^2/(u^2 + (1 - u)^2/2)"] } }),
    mesh: interval({ cells: 100 }),
    time: [0, 0.5],
    initial: { u: 0 },
    boundary: { left: dirichlet({ u: 1 }), right: outflow() },
  };
  const solution = await solve(problem, { method });
  // Buckley and Leverett's front has the height 1/sqrt(3), and the speed (1 + sqrt(3))/2.
  expect(solution.at(0.65).u).toBeCloseTo(1 / Math.sqrt(3), 1);
  expect(solution.at(0.72).u).toBeCloseTo(0, 2);
  expect(solution.range.u[1]).toBeLessThan(1.01);
});
