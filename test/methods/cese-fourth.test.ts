import {
  acoustics,
  advectionDiffusion,
  box,
  dirichlet,
  equation,
  euler,
  interval,
  meshFile,
  neumann,
  outflow,
  rectangle,
  solve,
  wall,
} from "stfem";
import { describe, expect, test } from "vitest";
import { distorted } from "../support/meshes.ts";
import { order, periodicSides } from "../support/orders.ts";

const FOURTH = { method: "cese", degree: 3, threads: 1, keep: "ends" };

describe.each([
  ["interval", 1, 21],
  ["triangle", 2, 10],
])("cese of degree 3 on distorted %s cells", (shape, dimension, cells) => {
  const mesh = distorted(shape, cells);
  const y = dimension === 1 ? "0" : "y";
  const vector = (...entries) => entries.slice(0, dimension);
  const forced = { mesh, time: [0, 0.25], manufactured: true, exact: { u: `2 + sin(4*(x + ${y} - t))*exp(-t)` } };
  const orderOf = (problem, name) => order(problem, FOURTH, name);
  const drift = advectionDiffusion({ velocity: vector("1 + x", "0.5 + t"), reaction: 2 });

  test("keeps a cubic exactly", async () => {
    const { errors } = await solve(
      {
        equation: advectionDiffusion({ velocity: vector(1, 0.5) }),
        mesh,
        time: [0, 0.3],
        exact: { u: `(x - t)^3 + ${dimension - 1}*((x - t)*(${y} - t/2)^2 - (${y} - t/2)^3) + 2*(x - t)^2` },
        boundary: { "*": dirichlet("exact") },
      },
      { ...FOURTH, option: { alpha: 0 } },
    );
    expect(errors.u.max).toBeLessThan(1e-12);
  });

  test.each([
    ["exact data", { "*": dirichlet("exact") }],
    [
      "data on the boundary alone",
      {
        "*": dirichlet({ u: forced.exact.u.replace("x", "0") }),
        right: outflow(),
        ...(dimension > 1 && { top: outflow(), bottom: dirichlet({ u: forced.exact.u.replace("y", "0") }) }),
      },
    ],
  ])("is of fourth order with varying coefficients, a source and %s", async (_, boundary) => {
    expect(await orderOf({ ...forced, equation: drift, boundary })).toBeGreaterThan(3.7);
  });

  test("is of fourth order with storage and flux that are not linear", async () => {
    const terms = { fields: ["u"], storage: { u: "u^3/12 + (1 + x*t)*u" }, flux: { u: vector("u^2", "exp(u/2)") } };
    expect(
      await orderOf({ ...forced, equation: equation(terms), boundary: { "*": dirichlet("exact") } }),
    ).toBeGreaterThan(3.6);
  });

  test("is of fourth order with JavaScript functions for data", async () => {
    const u = ({ x, y, t }) => Math.sin(5 * (x + y - (dimension === 1 ? 1 : 1.5) * t));
    const problem = { equation: advectionDiffusion({ velocity: vector(1, 0.5) }), mesh, time: [0, 0.25], exact: { u } };
    expect(await orderOf({ ...problem, boundary: { "*": dirichlet({ u }) } })).toBeGreaterThan(3.7);
  });

  test("is of fourth order between walls", async () => {
    const phase = `pi*sqrt(${dimension})*t`;
    const exact = {
      p: `cos(pi*x)*cos(pi*${y})*cos(${phase})`,
      u: `sin(pi*x)*cos(pi*${y})*sin(${phase})/sqrt(${dimension})`,
      ...(dimension > 1 && { v: `cos(pi*x)*sin(pi*y)*sin(${phase})/sqrt(2)` }),
    };
    const problem = { equation: acoustics(), mesh, time: [0, 0.3], exact, boundary: { "*": wall() } };
    expect(await orderOf(problem)).toBeGreaterThan(3.7);
  });

  test("converges with diffusion, and lets nothing diffuse through an open side", async () => {
    const problem = {
      equation: advectionDiffusion({ diffusivity: 0.1 }),
      mesh,
      time: [0, 0.05],
      exact: { u: `cos(pi*x)*cos(pi*${y})*exp(-${dimension}*0.1*pi^2*t)` },
      boundary: { "*": outflow() },
    };
    expect(await orderOf(problem)).toBeGreaterThan(2);
  });

  test.each([true, false])("lets in a front thinner than a cell, from exact data or not: %s", async (isExact) => {
    const exact = { u: `tanh(300*(x + ${y} - ${dimension === 1 ? 1 : 1.5}*t + 0.1))` };
    const boundary = { "*": dirichlet(isExact ? "exact" : exact) };
    const problem = {
      equation: advectionDiffusion({ velocity: vector(1, 0.5) }),
      mesh,
      time: [0, 0.5],
      exact,
      boundary,
    };
    const [cubic, linear] = [await solve(problem, FOURTH), await solve(problem, { ...FOURTH, degree: 1 })];
    expect(cubic.errors.u.l1).toBeLessThan(1.2 * linear.errors.u.l1);
  });

  test.each([
    ["a jump, as a function", ({ x, t }) => ((x - t + 1) % 1 < 0.501 ? 1 : 0)],
    ["a cusp", "1 - sqrt(abs(mod(x - t, 1) - 0.501))"],
    ["a front thinner than a cell", "tanh(100*sin(2*pi*(x - t - 0.001)))"],
  ])("is about as accurate as degree 1 on %s", async (_, u) => {
    const drifting = { equation: advectionDiffusion({ velocity: vector(1, 0) }), mesh, time: [0, 0.1], exact: { u } };
    const problem = { ...drifting, boundary: periodicSides(dimension) };
    const [cubic, linear] = [await solve(problem, FOURTH), await solve(problem, { ...FOURTH, degree: 1 })];
    expect(cubic.errors.u.l1).toBeLessThan(1.2 * linear.errors.u.l1);
  });
});

describe.each([false, true])("cese of degree 3 with limiter = %s", (limiter) => {
  const inside = "(x - 0.3)^2 + (y - 0.4)^2 < 0.05";
  const blast = {
    equation: euler(),
    time: [0, 0.4],
    initial: { rho: `${inside} ? 1 : 0.125`, u: 0.3, v: "0.2*sin(2*pi*x)", p: `${inside} ? 10 : 0.1` },
  };
  test.each([
    ["walls", meshFile("meshes/disc.msh"), { "*": wall() }, ["rho", "E"]],
    ["periodic sides", distorted("triangle", 9), periodicSides(2), ["rho", "mx", "E"]],
  ])("conserves and stays positive with %s", async (_, mesh, boundary, names) => {
    const { totals, range } = await solve({ ...blast, mesh, boundary }, { ...FOURTH, option: { limiter } });
    for (const name of names) expect(totals[name][1] / totals[name][0]).toBeCloseTo(1, 12);
    expect(Math.min(range.rho[0], range.p[0])).toBeGreaterThan(0);
  });
});

test("the default damping of degree 3 costs a resolved wave nothing", async () => {
  const problem = {
    equation: euler(),
    mesh: interval({ cells: 80 }),
    time: [0, 2],
    exact: { rho: "1 + 0.2*sin(2*pi*(x - t))", u: 1, p: 1 },
    boundary: periodicSides(1),
  };
  const [damped, plain] = [await solve(problem, FOURTH), await solve(problem, { ...FOURTH, option: { alpha: 0 } })];
  expect(damped.errors.rho.l2 / plain.errors.rho.l2).toBeCloseTo(1, 1);
});

test("the limiter drops a slope that exceeds the value over a cell", async () => {
  const problem = {
    equation: advectionDiffusion({ velocity: [1] }),
    mesh: interval({ x: [-1, 1], cells: 10 }),
    time: [0, 0.01],
    exact: { u: "x - t" },
    boundary: { "*": dirichlet("exact") },
  };
  const slopeAt = async (x, limiter) => {
    const solution = await solve(problem, { ...FOURTH, steps: 1, option: { limiter, alpha: 0 } });
    return (solution.at([x + 0.05]).u - solution.at([x - 0.05]).u) / 0.1;
  };
  expect(await slopeAt(0.1, false)).toBeCloseTo(1, 10);
  expect(await slopeAt(0.1, true)).toBeCloseTo(0, 10);
  expect(await slopeAt(0.7, true)).toBeCloseTo(1, 10);
});

test("cese of degree 3 gives the same bits on any number of threads", async () => {
  const problem = {
    equation: euler(),
    mesh: rectangle({ cells: 40, shape: "triangle" }),
    time: [0, 0.02],
    initial: { rho: "x + y < 0.7 ? 1 : 0.125", u: 0, v: 0, p: "x + y < 0.7 ? 1 : 0.1" },
    boundary: { "*": wall() },
  };
  const [one, three] = [await solve(problem, FOURTH), await solve(problem, { ...FOURTH, threads: 3 })];
  expect(three.threads).toBe(3);
  expect([three.totals, three.range, three.at([0.35, 0.36])]).toEqual([one.totals, one.range, one.at([0.35, 0.36])]);
});

test.each([
  [rectangle({ cells: 2 }), wall(), /intervals and triangles only.*shape: "triangle"/],
  [box({ cells: 1, shape: "tet" }), wall(), /tetrahedron; use degree 1/],
  [interval({ cells: 4 }), neumann({ u: 1 }), /no Neumann or Robin data.*use degree 1/],
])("cese of degree 3 refuses what it cannot treat, %#", async (mesh, condition, message) => {
  const problem = { equation: advectionDiffusion({ diffusivity: 1 }), mesh, time: [0, 1], initial: { u: 0 } };
  await expect(solve({ ...problem, boundary: { "*": condition } }, FOURTH)).rejects.toThrow(message);
});
