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
  neumann,
  outflow,
  pLaplace,
  rectangle,
  robin,
  shallowWater,
  solve,
  wall,
} from "stfem";
import { describe, expect, test } from "vitest";
import { distorted, mixed, SHAPES } from "../support/meshes.ts";
import { order, periodicSides } from "../support/orders.ts";

const method = "finite-volume";
const drift = ([before, after]) => Math.abs(after / before - 1);
const scalar = (flux, more = {}) => equation({ fields: ["u"], flux: { u: [flux] }, ...more });

test.each([
  ["u^2/2", (u) => u ** 2 / 2],
  ["u^3 - u", (u) => u ** 3 - u],
  ["sin(7*u)", (u) => Math.sin(7 * u)],
  ["abs(u - 0.1)", (u) => Math.abs(u - 0.1)],
])("a step under the flux %s is that of Engquist and Osher's integral", async (formula, flux) => {
  const [means, step, parts] = [[-1, 0.9, 0.2, -0.45, 1, 0.95, -0.9], 0.01, 20000];
  const faceFlux = (left, right) => {
    let variation = 0;
    const at = (k) => flux(left + ((right - left) * k) / parts);
    for (let k = 0; k < parts; k++) variation += Math.abs(at(k + 1) - at(k));
    return (flux(left) + flux(right) - Math.sign(right - left) * variation) / 2;
  };
  const problem = {
    equation: scalar(formula),
    mesh: interval({ x: [0, 7], cells: 7 }),
    time: [0, step],
    initial: { u: ({ x }) => means[Math.floor(x) % 7] },
    boundary: periodicSides(1),
  };
  const solution = await solve(problem, { method, steps: 1 });
  means.forEach((own, j) => {
    const net = faceFlux(own, means[(j + 1) % 7]) - faceFlux(means.at(j - 1), own);
    expect((own - solution.at(j + 0.5).u) / step).toBeCloseTo(net, 4);
  });
});

describe.each(["explicit", "implicit"])("%s finite volumes", (scheme) => {
  const options = { method, option: { scheme } };

  test("damp a Fourier mode by their amplification factor", async () => {
    const [cells, steps, courant] = [16, 10, 0.4];
    const angle = (2 * Math.PI) / cells;
    const problem = {
      equation: advectionDiffusion({ velocity: [1] }),
      mesh: interval({ cells }),
      time: [0, (steps * courant) / cells],
      initial: { u: "sin(2*pi*x)" },
      boundary: periodicSides(1),
      goals: { square: integral("u^2") },
    };
    const sign = scheme === "explicit" ? 1 : -1;
    const growth = ((1 - sign * courant * (1 - Math.cos(angle))) ** 2 + (courant * Math.sin(angle)) ** 2) ** sign;
    const initial = (Math.sin(angle / 2) / (angle / 2)) ** 2 / 2;
    expect((await solve(problem, { ...options, steps })).goals.square).toBeCloseTo(initial * growth ** steps, 12);
  });

  test("converge at first order with nonlinear storage, diffusion, a source and every open boundary", async () => {
    const problem = {
      equation: equation({
        fields: ["u"],
        storage: { u: "u + u^2/4" },
        flux: { u: ["u^3/3 - 0.01*(1 + u)*dx(u)", "(1 + t)*u/2 - 0.01*(1 + u)*dy(u)"] },
        source: { u: "-u^2" },
      }),
      mesh: rectangle({ cells: 8 }),
      time: [0, 0.25],
      exact: { u: "1 + sin(x + 2*y - 3*t)/2" },
      manufactured: true,
      boundary: { right: neumann("exact"), "*": dirichlet("exact") },
    };
    expect(await order(problem, { ...options, levels: 2, cells: 10 })).toBeCloseTo(1, 1);
  });

  test("conserve a gas between walls, on triangles and quadrilaterals", async () => {
    const initial = { rho: "x < 0.5 ? 1 : 0.3", p: "y < 0.3 ? 2 : 0.5", u: 0.3, v: "x" };
    const problem = { equation: euler(), mesh: mixed(6), time: [0, 0.3], initial, boundary: { "*": wall() } };
    const { totals } = await solve(problem, options);
    expect(Math.max(drift(totals.rho), drift(totals.E))).toBeLessThan(1e-12);
    expect(drift(totals.mx)).toBeGreaterThan(0.01);
  });

  test("stop when positivity is lost, a source fails or the solution blows up, with the time and the place", async () => {
    const problem = (source, u = 1) => ({
      equation: scalar("u", { source: { u: source }, positive: u > 0 ? ["u"] : [] }),
      mesh: interval({ cells: 8 }),
      time: [0, 2],
      initial: { u },
      boundary: periodicSides(1),
    });
    await expect(solve(problem(-1), options)).rejects.toThrow(/Positivity was lost: u is -[\d.e-]+ at t = 1[.\d]*, x/);
    await expect(solve(problem("log(u)", -1), options)).rejects.toThrow(/source of u is not finite at t = 0, x = /);
    await expect(solve(problem("sqrt(1 - t)"), options)).rejects.toThrow(/source of u is not finite at t = 1[.\d]*, x/);
    const boundary = { left: dirichlet({ u: "sqrt(abs(t - 1.1) - 0.02)" }), right: outflow() };
    await expect(solve({ ...problem(0), boundary }, options)).rejects.toThrow(/boundary "left" are not finite.* t = 1/);
    await expect(solve(problem("u^2"), options)).rejects.toThrow(/t = [\d.]+, x = /);
  });
});

test.each(["triangle", "hex", "tet"])(
  "sound on distorted %s cells is conserved between periodic sides",
  async (shape) => {
    const [dimension] = SHAPES[shape];
    const still = Object.fromEntries(["u", "v", "w"].slice(0, dimension).map((name) => [name, 1]));
    const problem = (p) => ({
      equation: acoustics(),
      mesh: distorted(shape, 3),
      time: [0, 0.3],
      initial: { ...still, p },
      boundary: periodicSides(dimension),
    });
    const { totals } = await solve(problem("1 + x*y"), { method });
    expect(totals.p[0]).toBeCloseTo(1.25, 12);
    for (const total of Object.values(totals)) expect(drift(total)).toBeLessThan(1e-13);
    for (const bound of (await solve(problem(2), { method })).range.p) expect(bound).toBeCloseTo(2, 13);
  },
);

test("Buckley and Leverett's front is found, though no wave moves on either side of the jump", async () => {
  const problem = {
    equation: scalar("u^2/(u^2 + (1 - u)^2/2)"),
    mesh: interval({ cells: 200 }),
    time: [0, 0.5],
    initial: { u: 0 },
    boundary: { left: dirichlet({ u: 1 }), right: outflow() },
  };
  const solution = await solve(problem, { method });
  expect(solution.at(0.62).u).toBeCloseTo(0.6, 1);
  expect(solution.at(0.76).u).toBeCloseTo(0, 2);
  expect(solution.totals.u[1]).toBeCloseTo(0.5, 10);
  expect(solution.range.u[1]).toBeLessThanOrEqual(1);
});

test("a source with gradients converges at first order", async () => {
  const problem = {
    equation: scalar("0", { source: { u: "-u*dx(u)" } }),
    mesh: interval({ cells: 20 }),
    time: [0, 1],
    exact: { u: "(1 + x)/(1 + t)" },
    boundary: { left: dirichlet("exact"), right: outflow() },
  };
  expect(await order(problem, { method })).toBeCloseTo(1, 1);
});

test("sound is transmitted into a medium a hundred times as dense", async () => {
  const problem = {
    equation: acoustics({ density: "x < 0 ? 1 : 100" }),
    mesh: interval({ x: [-1, 1], cells: 100 }),
    time: [0, 0.8],
    initial: { p: "x < -0.1", u: "p" },
    boundary: { "*": outflow() },
  };
  expect((await solve(problem, { method })).at(0.2).p).toBeCloseTo(200 / 101, 1);
});

test("a lake stays at rest over a rough bed", async () => {
  const problem = {
    equation: shallowWater({ bed: "0.3*sin(9*x*y) + (x > 0.45 ? 0.5 : 0)" }),
    mesh: mixed(6),
    time: [0, 0.5],
    initial: { eta: 1, u: 0, v: 0 },
    boundary: { left: dirichlet({ eta: 1 }), "*": wall() },
  };
  const { range } = await solve(problem, { method });
  expect(Math.max(...[...range.hu, ...range.hv].map(Math.abs))).toBeLessThan(1e-13);
});

test("one long step takes in all of a short pulse, and carries a shock across the mesh", async () => {
  const problem = {
    equation: burgers(),
    mesh: interval({ x: [0, 2], cells: 200 }),
    time: [0, 1],
    initial: { u: 0 },
    boundary: { left: dirichlet({ u: "3*exp(-((t - 0.3)/0.05)^2)" }), right: wall() },
  };
  const { totals, counts } = await solve(problem, { method, steps: 1, option: { scheme: "implicit" } });
  expect(totals.u[1]).toBeCloseTo(4.5 * 0.05 * Math.sqrt(Math.PI / 2), 10);
  expect(counts).toEqual({ implicitSteps: 1 });
});

test("a mixed run turns explicit once its waves are slow enough", async () => {
  const problem = {
    equation: advectionDiffusion({ velocity: ["t < 0.5 ? 3 : 1"] }),
    mesh: interval({ cells: 10 }),
    time: [0, 1],
    initial: { u: "x" },
    boundary: periodicSides(1),
  };
  expect((await solve(problem, { method, steps: 20, option: { scheme: "mixed" } })).counts.implicitSteps).toBe(10);
  await expect(solve(problem, { method, steps: 20 })).rejects.toThrow(
    /too long for finite-volume: its CFL number is 1.5/,
  );
});

test("heat passes a Robin boundary to the steady profile, and a viscous fluid sticks to a wall", async () => {
  const options = { method, option: { scheme: "implicit" }, steps: 8 };
  const rod = {
    equation: advectionDiffusion({ diffusivity: 1 }),
    mesh: interval({ cells: 100 }),
    time: [0, 100],
    initial: { u: 0 },
    boundary: { left: dirichlet({ u: 1 }), right: robin({ u: { coefficient: 1 } }) },
  };
  expect((await solve(rod, options)).at(0.505).u).toBeCloseTo(1 - 0.505 / 2, 2);
  const channel = (slip) => ({
    equation: equation({
      fields: ["u", "v"],
      flux: { u: ["-dx(u)", "-dy(u)"], v: ["-dx(v)", "-dy(v)"] },
      source: { u: 8 },
      vectors: { velocity: ["u", "v"] },
    }),
    mesh: rectangle({ cells: [2, 17] }),
    time: [0, 4],
    initial: { u: 0, v: 0 },
    boundary: { ...periodicSides(1), "*": wall({ slip }) },
  });
  expect((await solve(channel(false), options)).at([0.3, 0.5]).u).toBeCloseTo(1, 2);
  expect((await solve(channel(true), options)).at([0.3, 0.1]).u).toBeCloseTo(32, 8);
});

test("the bits are the same on one thread and on three", async () => {
  const problem = {
    equation: burgers({ viscosity: 0.001 }),
    mesh: rectangle({ cells: [47, 45] }),
    time: [0, 0.02],
    initial: { u: "sin(9*x*y)" },
    boundary: { "*": outflow() },
  };
  const [one, three] = [await solve(problem, { method, threads: 1 }), await solve(problem, { method, threads: 3 })];
  expect(three.values.u.findIndex((value, node) => value !== one.values.u[node])).toBe(-1);
});

test.each([
  [{ mesh: rectangle({ cells: 4, shape: "triangle" }) }, /diffusion needs rectangular cells.* These accept it: cese/],
  [{ equation: pLaplace({ p: 3 }) }, /also needs those along a face/],
  [{ equation: advectionDiffusion({ source: "dx(u)^2" }) }, /source that is linear in them/],
  [{ goals: { slope: integral("dx(u)") } }, /the goal "slope" needs them/],
])("what two-point gradients cannot do is refused, with the reason", async (change, reason) => {
  const problem = {
    equation: advectionDiffusion({ diffusivity: 1 }),
    mesh: rectangle({ cells: 4 }),
    time: [0, 1],
    initial: { u: "x" },
    boundary: { "*": wall() },
    ...change,
  };
  await expect(solve(problem, { method })).rejects.toThrow(InputError);
  await expect(solve(problem, { method })).rejects.toThrow(reason);
});
