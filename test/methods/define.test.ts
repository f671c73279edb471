import { readFileSync } from "node:fs";
import { join } from "node:path";
import {
  adapt,
  advectionDiffusion,
  compare,
  converge,
  defineMethod,
  defineProblem,
  dirichlet,
  equation,
  InputError,
  interval,
  neumann,
  outflow,
  rectangle,
  solve,
  wall,
} from "stfem";
import { describe, expect, test } from "vitest";
import { METHODS } from "../../src/methods/registry.ts";
import { sandbox } from "../support/cli.ts";

const WEAK = "dt(storage)*v - dot(flux, grad(v)) - source*v";
const PLAIN = { marching: "slabs", spaces: { continuous: true }, volume: WEAK, boundary: "boundaryFlux*v" };

const discontinuous = defineMethod({
  ...PLAIN,
  name: "jamet",
  marching: "steps",
  timeDegrees: [0, 1, 2],
  spaces: { continuous: false },
  volume: "-storage*dt(v) - dot(flux, grad(v)) - source*v",
  bottom: "-previous(storage)*v",
  top: "storage*v",
});
const theta = defineMethod({
  name: "theta",
  options: { theta: { default: 0.5, range: [0, 1] } },
  marching: "steps",
  spaces: { continuous: true, trialDegree: 1, testDegree: 0 },
  define: { w: "(1 + 12*(theta - 1/2)*(phase - 1/2))*v" },
  volume: "dt(storage)*w - dot(flux, grad(w)) - source*w",
  boundary: "boundaryFlux*w",
});
const upwind = defineMethod({
  ...PLAIN,
  name: "upwind",
  options: { delta: 0.5, isOn: true },
  volume: `${WEAK} + (isOn ? delta*residual*(dt(v) + advection(v))/(1/duration + waveSpeed/h) : 0)`,
});

/** A nonlinear system in 2D, whose matrices are not symmetric. */
const water = defineProblem({
  equation: equation({
    fields: ["d", "p", "q"],
    flux: { d: ["p", "q"], p: ["p^2/d + d^2 - 0.01*dx(p)", "p*q/d"], q: ["p*q/d", "q^2/d + d^2"] },
    source: { p: "-x*q" },
    vectors: { discharge: ["p", "q"] },
  }),
  mesh: rectangle({ cells: 2 }),
  time: [0, 0.1],
  initial: { d: "1 + 0.1*x*y", p: "0.1*x", q: 0 },
  boundary: { right: outflow(), "*": wall({ slip: true }) },
  defaults: { steps: 2, option: { shockCapturing: 0 } },
});
/** u' = -2u, in steps of 1/2. */
const decay = defineProblem({
  equation: advectionDiffusion({ reaction: 2 }),
  mesh: interval({ cells: 2 }),
  time: [0, 1],
  initial: { u: 1 },
  exact: { u: "exp(-2*t)" },
  boundary: { "*": outflow() },
  defaults: { steps: 2 },
});
const transport = defineProblem({
  equation: advectionDiffusion({ velocity: [1] }),
  mesh: interval({ cells: 8 }),
  time: [0, 0.5],
  exact: { u: "sin(3*(x - t))" },
  boundary: { left: dirichlet("exact"), right: outflow() },
});

async function expectSameAs(builtIn, options) {
  const [expected, found] = [await solve(water, builtIn), await solve(water, options)];
  expect(found.unknowns).toBe(expected.unknowns);
  for (const [name, values] of Object.entries(expected.values))
    for (const [node, value] of values.entries()) expect(found.values[name][node]).toBeCloseTo(value, 11);
}

describe("a definition gives the numbers of", () => {
  test("dg-time, on a system", () => expectSameAs({ method: "dg-time" }, { method: discontinuous }));

  test("galerkin with its least-squares term, on simplices", () => {
    const method = defineMethod({
      ...PLAIN,
      name: "least-squares",
      spaces: { continuous: true, cells: "simplices" },
      define: { rate: "4*diffusivity/h^2 + sqrt(8*(waveSpeed^2/h^2 + 1/duration^2)) + reactionRate" },
      volume: `${WEAK} + residual*(dt(v) + advection(v) - diffusion(v) + reaction(v))/centre(rate)`,
    });
    return expectSameAs({ method: "galerkin", option: { regularisation: 1 } }, { method });
  });

  test.each([0, 0.5, 0.7, 1])("the theta scheme at %s", async (value) => {
    const solution = await solve(decay, { method: theta, option: { theta: value } });
    expect(solution.at(0.5).u).toBeCloseTo((value / (1 + value)) ** 2, 12);
  });

  test("Padé's approximants, when it is tested one degree lower", async () => {
    const spaces = { continuous: true, testDegree: "timeDegree - 1" };
    const method = defineMethod({ ...PLAIN, name: "petrov", marching: "steps", timeDegrees: [2, 3], spaces });
    const [second, third] = [await solve(decay, { method }), await solve(decay, { method, timeDegree: 3 })];
    expect(second.timeDegree).toBe(2);
    expect(second.at(0.5).u).toBeCloseTo((7 / 19) ** 2, 12);
    expect(third.at(0.5).u).toBeCloseTo((71 / 193) ** 2, 12);
  });

  test("a steady solution in its space, when only diffusion is integrated by parts", async () => {
    const method = defineMethod({
      ...PLAIN,
      name: "strong",
      degrees: [2],
      volume: "residual*v + div(-viscousFlux*v)",
      boundary: "(boundaryFlux - dot(flux - viscousFlux, n))*v",
    });
    const problem = defineProblem({
      equation: advectionDiffusion({ velocity: [1, "x"], diffusivity: 1 }),
      mesh: rectangle({ cells: 2, shape: "triangle" }),
      exact: { u: "x^2 + x*y" },
      manufactured: true,
      boundary: { left: dirichlet("exact"), "*": neumann("exact") },
    });
    expect((await solve(problem, { method })).errors.u.max).toBeLessThan(1e-11);
  });
});

describe("a defined method", () => {
  const { folder, json, run, write } = sandbox();

  test("works in converge, compare and adapt, by itself or by its name", async () => {
    const { rates } = await converge({ ...transport, defaults: { method: upwind, option: { delta: 1 } } });
    expect(rates.u.l2SpaceTime.at(-1)).toBeCloseTo(2, 0);
    const { runs } = await compare(transport, { methods: [upwind, "jamet:2", "gls"], out: folder });
    expect(runs.map(({ method, degree }) => `${method}:${degree}`)).toEqual(["upwind:1", "jamet:2", "gls:1"]);
    expect(readFileSync(join(folder, "report.html"), "utf8")).toMatch(/methods[^[]+\[[^{,]+upwind/);
    const [first, , last] = (await adapt(transport, { method: upwind, cycles: 3 })).runs;
    expect(last.estimate).toBeLessThan(first.estimate);
    await expect(adapt(transport, { method: theta, cycles: 2 })).rejects.toThrow("theta cannot refine");
  });

  test("is not chosen unasked", async () => {
    const steady = { ...decay, time: undefined, exact: { u: 0 }, defaults: {} };
    expect((await solve(steady)).method).toBe("galerkin");
    const { runs, skipped } = await compare(steady);
    expect([...runs, ...skipped].map(({ method }) => method).sort()).toEqual(METHODS.map(({ name }) => name).sort());
  });

  test("keeps its name, and its definition", async () => {
    const definition = { ...PLAIN, name: "kept" };
    const method = defineMethod(definition);
    expect(defineMethod({ ...definition })).toBe(method);
    definition.volume = "u*v";
    expect(() => defineMethod(definition)).toThrow('Another method is named "kept"');
    const constant = { ...decay, equation: advectionDiffusion({}) };
    expect((await solve(constant, { method })).at(0.5).u).toBeCloseTo(1, 12);
  });

  test("is known to the command line through an import, which also finds its faults", async () => {
    const definition = (volume) =>
      `import { defineMethod } from "stfem";\ndefineMethod({ name: "euler", marching: "steps", spaces: { continuous: false, trialDegree: 0 },\n volume: "${volume}",\n boundary: 0, bottom: "(u - previous(u))*v" });`;
    write("euler.ts", definition("-source*v"));
    write(
      "decay.ts",
      `import "./euler.ts";
      import { advectionDiffusion, interval, outflow } from "stfem";
      export default { equation: advectionDiffusion({ reaction: 2 }), mesh: interval({ cells: 2 }), time: [0, 1], initial: { u: 1 }, boundary: { "*": outflow() } };`,
    );
    expect((await json("solve decay.ts --method euler --steps 2")).range.u[0]).toBeCloseTo(1 / 4, 12);
    write("faulty.ts", definition("-sorce*v"));
    const { status, stderr } = await run("solve faulty.ts");
    expect(status).toBe(2);
    expect(stderr).toContain('faulty.ts:3: euler.volume: Unknown symbol "sorce". Did you mean "source"?');
  });

  test.each([
    [{ method: { ...PLAIN, name: "gls" } }, "method: Expected a method's name, or what defineMethod"],
    [{ method: "upwnid" }, 'Did you mean "upwind"?'],
    [{ method: theta, option: { theta: 2 } }, "Expected a number from 0 to 1"],
    [{ method: upwind, option: { delta: "much" } }, 'Expected a number, but found "much"'],
    [
      { method: defineMethod({ ...PLAIN, name: "by-speed", volume: `${WEAK} + h/waveSpeed*residual*v` }) },
      "divides by zero",
    ],
  ])("refuses the run %j", async (options, message) => {
    await expect(solve(decay, options)).rejects.toThrow(message);
  });
});

test.each([
  [{ volum: "u*v" }, 'Unknown key "volum". Did you mean "volume"?'],
  [{ name: "gls" }, '"gls" is a built-in method'],
  [{ name: "a:2" }, "defineMethod.name: Expected a short name"],
  [{ boundary: undefined }, 'Add boundary: "boundaryFlux*v"'],
  [{ marching: "slab" }, 'Did you mean "slabs"?'],
  [{ degrees: [2, 1] }, "bad.degrees: Expected ascending whole numbers"],
  [{ volume: "u*grd(v)" }, 'Unknown function "grd". Did you mean "grad"?'],
  [{ volume: "residual" }, "bad.volume: The integrand lacks the test function"],
  [{ volume: "u*v - source" }, "a term lacks it"],
  [{ options: { c: 0 }, top: "c*v^2" }, "bad.top: The integrand is not linear"],
  [{ volume: "x*v", boundary: 0 }, "No integrand holds the solution"],
  [{ volume: "dt(residual)*v" }, "Derivatives beyond the second"],
  [{ volume: "flux*v" }, "this is a vector"],
  [{ volume: "flux*grad(v)" }, '"*" cannot take a vector and a vector'],
  [{ volume: "div(u)*v" }, "div takes a vector, not a number"],
  [{ volume: "dot(flux, n)*v" }, 'known only in the integrand "boundary"'],
  [{ volume: "u*v/dt" }, 'The length of a step is "duration"'],
  [{ define: { a: "b", b: "a" } }, 'bad.define.a: Unknown symbol "b". Define it before'],
  [{ define: { flux: 1 } }, '"flux" has a meaning of its own'],
  [{ define: { c: 1 }, options: { c: 1 } }, '"c" already names an option'],
  [{ options: { tolerance: 1 } }, 'has the option "tolerance" already'],
  [{ options: { c: "1" } }, "bad.options.c: Expected a default"],
  [{ options: { c: { default: 2, range: [0, 1] } } }, "The default, 2, is not from 0 to 1"],
  [{ spaces: { continuous: true, testDegree: 3 } }, "do not give a square system"],
  [{ spaces: { continuous: true, trialDegree: "degree/2" } }, "found 0.5 for degree 1"],
  [{ timeDegrees: [0, 1] }, "could never change"],
  [{ spaces: { continuous: false } }, 'set marching: "steps"'],
  [{ spaces: { continuous: false }, marching: "steps" }, "nothing ties it to the slab before"],
  [{ spaces: { continuous: true, cells: "simplices", trialDegree: 1 } }, "one degree for space and time"],
  [{ spaces: { continuous: true, cells: "simplices" }, volume: "phase*u*v" }, 'only where spaces.cells is "layers"'],
])("the definition %j is refused", (change, message) => {
  const define = () => defineMethod({ ...PLAIN, name: "bad", ...change });
  expect(define).toThrow(InputError);
  expect(define).toThrow(message);
});
