import {
  acoustics,
  advectionDiffusion,
  box,
  burgers,
  converge,
  dirichlet,
  equation,
  euler,
  interval,
  meshFile,
  neumann,
  outflow,
  pLaplace,
  rectangle,
  robin,
  solve,
  wall,
} from "stfem";
import { describe, expect, test } from "vitest";
import { distorted, mixed } from "../support/meshes.ts";
import { METHODS, order, periodicSides, VARIATIONAL } from "../support/orders.ts";

const expectOrder = (observed, expected, below = 0.2) => {
  expect(observed).toBeGreaterThan(expected - below);
  expect(observed).toBeLessThan(expected + 0.7);
};
const manufactured = (problem) => ({
  time: [0, 0.5],
  manufactured: true,
  boundary: { "*": dirichlet("exact") },
  ...problem,
});

// Diffusion is strong or absent here. In between, the error of cese passes from one multiple of h^2 to another.
describe.each(METHODS.filter((method) => method !== "fractional-step-theta"))(
  "%s converges at second order",
  (method) => {
    // The steps of dg-cvs shrink as h^2 and each is a Newton solve, so it gets a shorter span.
    const observed = (problem, options, name?) =>
      order(method === "dg-cvs" ? { ...problem, time: [0, problem.time[1] / 8] } : problem, options, name);

    test("for an equation of the user's own", async () => {
      const buckleyLeverett = equation({
        fields: ["s"],
        define: { fraction: "s^2/(s^2 + (1 - s)^2/2)" },
        flux: { s: ["fraction - 0.5*(1 + s)*dx(s)", "fraction/2 - 0.5*dy(s)"] },
        source: { s: "s*(1 - s) + dx(s)/4" },
      });
      const problem = manufactured({
        equation: buckleyLeverett,
        mesh: rectangle({ cells: 6 }),
        exact: { s: "0.5 + 0.2*sin(3*x + 2*y - 2*t)" },
      });
      expectOrder(await observed(problem, { method }, "s"), 2);
    });

    test("for a user's system, whose wave speed and wall are derived", async () => {
      const water = equation({ fields: ["h", "q"], flux: { h: ["q"], q: ["q^2/h + h^2/2"] }, positive: ["h"] });
      const exact = { h: "1 + 0.1*cos(pi*x)*cos(2*t)", q: "0.1*sin(pi*x)*sin(3*t + 1)" };
      const problem = manufactured({
        equation: water,
        mesh: interval({ cells: 16 }),
        exact,
        boundary: { "*": wall() },
      });
      expectOrder(await observed(problem, { method, levels: 4 }, "h"), 2);
    });

    test("with storage that is nonlinear and varies in space", async () => {
      const soil = equation({ fields: ["u"], storage: { u: "(1 + x/2)*exp(u)" }, flux: { u: ["u - 2*dx(u)"] } });
      expectOrder(
        await observed(
          manufactured({ equation: soil, mesh: interval({ cells: 16 }), exact: { u: "sin(3*x - 2*t)/2" } }),
          {
            method,
          },
        ),
        2,
      );
    });

    test.each(method === "dg-cvs" ? [] : method === "avs-fe" ? ["hex"] : ["tet", "hex"])(
      "in three dimensions, on %s cells",
      async (shape) => {
        const problem = manufactured({
          equation: advectionDiffusion({ velocity: [1, "x/2", "-z/4"], diffusivity: 1, reaction: 1 }),
          mesh: box({ cells: method === "avs-fe" ? 2 : 3, shape }),
          time: [0, 0.2],
          exact: { u: "sin(2*x + y - z - 2*t)" },
        });
        expectOrder(await observed(problem, { method }), 2);
      },
    );

    test("on a mesh of mixed cells, with Neumann, Robin and boundary-only Dirichlet data", async () => {
      const u = "sin(2*x + y - t)";
      const boundary = {
        left: dirichlet({ u: "sin(y - t)" }),
        right: neumann({ u: "2*2*cos(2 + y - t)" }),
        top: robin({ u: { coefficient: 5, value: `2*ny*dy(${u}) + 5*${u}` } }),
        bottom: neumann("exact"),
      };
      const problem = manufactured({
        equation: advectionDiffusion({ velocity: [0.5, 0.2], diffusivity: 2 }),
        mesh: mixed(4),
        exact: { u },
        boundary,
      });
      expectOrder(await observed(problem, { method }), 2);
    });

    test("for Burgers' travelling front, given as a function", async () => {
      const u = ({ x, t }) => (1 - Math.tanh(2 * (x - 0.25 - t / 2))) / 2;
      const problem = {
        equation: burgers({ viscosity: 0.125 }),
        mesh: interval({ cells: 48 }),
        time: [0, 0.75],
        exact: { u },
        boundary: { "*": dirichlet({ u }) },
      };
      expectOrder(await observed(problem, { method }), 2);
    });

    test("for the p-Laplacian", async () => {
      const problem = manufactured({
        equation: pLaplace({ p: 4, epsilon: 1 }),
        mesh: interval({ cells: 16 }),
        exact: { u: "exp(t)*sin(pi*x)/4" },
      });
      // Where diffusion dominates, continuous elements on space-time simplices are known to lose up to half an order.
      expectOrder(await observed(problem, { method }), ["galerkin", "avs-fe"].includes(method) ? 1.7 : 2);
    });

    test("for sound in a mean flow", async () => {
      const wave = "sin(2*pi*(x - 2.5*t))";
      const problem = {
        equation: acoustics({ density: 3, soundSpeed: 2, meanFlow: [0.5] }),
        mesh: interval({ cells: 24 }),
        time: [0, 0.2],
        exact: { p: `6*${wave}`, u: wave },
        boundary: periodicSides(1),
      };
      expectOrder(await observed(problem, { method }, "p"), 2);
    });

    test("for a wave of density in a gas", async () => {
      const exact = { rho: "1 + 0.2*sin(2*pi*(x + y - 1.5*t))", u: 1, v: 0.5, p: 1 };
      const problem = {
        equation: euler(),
        mesh: rectangle({ cells: 6 }),
        time: [0, 0.1],
        exact,
        boundary: periodicSides(2),
      };
      expectOrder(
        await observed(
          problem,
          {
            method,
            ...(method === "cese" ? { cells: 16, option: { alpha: 0 } } : { steps: method === "dg-cvs" ? 6 : 2 }),
          },
          "rho",
        ),
        2,
      );
    });
  },
);

describe("higher degrees", () => {
  const smooth = (mesh, u = "sin(3*x + y - 2*t)", diffusivity = 0.1) =>
    manufactured({ equation: advectionDiffusion({ velocity: [1, 0.5], diffusivity }), mesh, exact: { u } });

  test.each([
    ["gls", 3],
    ["dg-time", 2],
    ["dg-time", 4],
  ])("%s of degree %i gains an order with each degree", async (method, degree) => {
    for (const shape of ["quad", "triangle"])
      expectOrder(
        await order(smooth(distorted(shape, 2), undefined, method === "gls" ? 1e-4 : 0.1), { method, degree }),
        degree + 1,
        0.35,
      );
  });

  test.each([
    ["gls", 4],
    ["galerkin", 3],
    ["galerkin", 5],
    ["dg-time", 8],
  ])("%s of degree %i is exact for polynomials of it", async (method, degree) => {
    const u = `(1 + x - y/2 - t)^${degree}`;
    const solution = await solve(smooth(rectangle({ cells: 2, shape: "triangle" }), u), { method, degree, steps: 2 });
    expect(solution.errors.u.max).toBeLessThan(1e-9);
    expect(solution.at([0.3, 0.8], 0.37).u).toBeCloseTo(0.53 ** degree, 9);
  });

  test.each([
    [0, 1],
    [1, 3],
    [2, 5],
  ])("dg-time of time degree %i has order %i at the ends of steps", async (timeDegree, expected) => {
    const problem = {
      equation: advectionDiffusion({ reaction: "1 + t" }),
      mesh: interval({ cells: 1 }),
      time: [0, 1],
      exact: { u: "exp(-t - t^2/2)" },
      boundary: { "*": wall() },
    };
    expectOrder(await order(problem, { method: "dg-time", timeDegree, steps: 4, in: "time" }), expected);
  });

  test.each([{}, { dampedStart: true }, { stabilisation: true }])(
    "crank-nicolson with %o keeps its order under moving boundary data",
    async (option) => {
      const problem = manufactured({
        equation: advectionDiffusion({ velocity: [1], diffusivity: 1 }),
        mesh: interval({ cells: 4 }),
        exact: { u: "(1 + x^2)*cos(3*t)" },
      });
      expectOrder(
        await order(problem, { method: "crank-nicolson", degree: 2, steps: 8, in: "time", levels: 4, option }),
        2,
      );
    },
  );

  test("crank-nicolson of degree 8 is exact for such a polynomial that is linear in time", async () => {
    const { errors } = await solve(smooth(rectangle({ cells: 2 }), "(1 + t)*(x - y/2)^8"), {
      method: "crank-nicolson",
      degree: 8,
      steps: 2,
    });
    expect(errors.u.max).toBeLessThan(1e-10);
  });
});

describe("steady problems", () => {
  test.each([
    ["galerkin", 1],
    ["galerkin", 3],
    ["gls", 2],
  ])("%s of degree %i, on a Gmsh mesh", async (method, degree) => {
    const problem = manufactured({
      equation: advectionDiffusion({ velocity: [1, 2], diffusivity: 1 }),
      mesh: meshFile("meshes/l-shape.msh"),
      time: undefined,
      exact: { u: "sin(4*x)*exp(y)" },
    });
    expectOrder(await order(problem, { method, degree, levels: 2 }), degree + 1);
  });

  test("Becker and Rannacher's point errors for -Lap u = f", async () => {
    const problem = manufactured({
      equation: advectionDiffusion({ diffusivity: 1 }),
      mesh: rectangle({ x: [-1, 1], y: [-1, 1], cells: 4 }),
      time: undefined,
      exact: { u: "10*sin(2*x + y + 2)" },
    });
    const { runs } = await converge(problem, { levels: 2 });
    for (const [level, published] of [-0.317, -0.0769].entries())
      expect((10 * Math.sin(2) - runs[level].at([0, 0]).u) / published).toBeCloseTo(1, 2);
    expect(runs[0]).toMatchObject({ method: "galerkin", steps: 0, unknowns: 25 });
  });

  test.each([1.5, 3, 6])("the p-Laplacian with p = %d converges from a zero start", async (p) => {
    const problem = {
      equation: pLaplace({ p, source: 1 }),
      mesh: interval({ x: [-1, 1], cells: 64 }),
      exact: { u: `(1 - abs(x)^${p / (p - 1)})*${(p - 1) / p}` },
      initial: { u: 0 },
      boundary: { "*": dirichlet({ u: 0 }) },
    };
    expect((await solve(problem, { degree: 2 })).errors.u.l2).toBeLessThan(1e-3);
  });

  test.each(["abs(u)*u", "sqrt(u*u)*u"])("Newton's method starts from the kink of %s", async (term) => {
    const problem = manufactured({
      equation: equation({ fields: ["u"], flux: { u: ["-dx(u)"] }, source: { u: `-${term}` } }),
      mesh: interval({ cells: 4 }),
      time: undefined,
      exact: { u: "x*(1 - x)" },
      initial: { u: 0 },
    });
    expect((await solve(problem, { degree: 2 })).errors.u.max).toBeLessThan(1e-10);
  });
});

test.each([
  [1, 32, 5.151e-2],
  [2, 8, 1.457e-1],
])("galerkin in %i+1 dimensions has the goal error of an independent code", async (dimension, cells, error) => {
  const u = ["t^2*exp(t)", "sin(pi*x)", "sin(pi*y)"].slice(0, dimension + 1).join("*");
  const problem = manufactured({
    equation: pLaplace({ p: 4, epsilon: 1 }),
    mesh: [interval, rectangle][dimension - 1]({ cells }),
    time: [0, 1],
    exact: { u },
  });
  const { totals } = await solve(problem, { method: "galerkin", steps: cells, option: { quadrature: 7 } });
  expect(Math.abs((Math.E * (2 / Math.PI) ** dimension - totals.u[1]) / error - 1)).toBeLessThan(0.02);
});

test.each(VARIATIONAL)("%s solves a system with a constraint, which needs no initial value", async (method) => {
  const drift = equation({
    fields: ["u", "phi"],
    storage: { phi: 0 },
    flux: { u: ["-u*dx(phi) - 0.2*dx(u)"], phi: ["-dx(phi)"] },
    source: { phi: "u" },
  });
  const exact = { u: "1 + cos(pi*x)*exp(-t)/2", phi: "sin(pi*x)*(1 + t)/4" };
  const problem = manufactured({
    equation: drift,
    mesh: interval({ cells: 16 }),
    exact,
    boundary: { "*": dirichlet("exact") },
  });
  expectOrder(
    await order(problem, { method, ...(method === "crank-nicolson" ? { steps: 2000, in: "space", cells: 4 } : {}) }),
    2,
    0.3,
  );
  const partly = {
    ...problem,
    manufactured: false,
    exact: undefined,
    initial: { u: 1 },
    boundary: { "*": dirichlet({ phi: 0 }) },
  };
  const solution = await solve(
    {
      ...partly,
      equation: equation({
        fields: ["u", "phi"],
        storage: { phi: 0 },
        flux: { u: ["-dx(u)"], phi: ["-dx(phi)"] },
        source: { phi: "8*u" },
      }),
    },
    { method },
  );
  expect([solution.at(0.5).u, solution.at(0.5).phi].map((value) => Number(value.toFixed(2)))).toEqual([1, 1]);
  expect(Object.keys(solution.totals)).toEqual(["u"]);
});

test.each(METHODS)("under %s a pulse leaves through an outflow", async (method) => {
  const problem = {
    equation: advectionDiffusion({ velocity: [1] }),
    mesh: interval({ cells: 100 }),
    time: [0, 1],
    initial: { u: "exp(-((x - 0.6)/0.15)^2)" },
    boundary: { left: dirichlet({ u: 0 }), right: outflow() },
  };
  const { range } = await solve(problem, { method, steps: method === "dg-cvs" ? undefined : 100 });
  expect(Math.max(...range.u.map(Math.abs))).toBeLessThan(2e-3);
});
