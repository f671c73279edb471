import {
  advectionDiffusion,
  burgers,
  compare,
  converge,
  dirichlet,
  equation,
  euler,
  InputError,
  integral,
  interval,
  periodic,
  pointValue,
  rectangle,
  robin,
  solve,
  wall,
} from "stfem";
import { describe, expect, test } from "vitest";
import { History } from "../../src/study/history.ts";
import { METHODS, periodicSides } from "../support/orders.ts";

const plane = {
  parameters: { a: 1 },
  equation: advectionDiffusion({ velocity: ["a", 0] }),
  mesh: rectangle({ x: [0, 2], cells: [4, 3] }),
  time: [1, 2],
  exact: { u: "x + y - a*t" },
  boundary: { "*": dirichlet("exact") },
};
const wave = {
  equation: advectionDiffusion({ velocity: [1] }),
  mesh: interval({ cells: 32 }),
  time: [0, 0.5],
  initial: { u: "sin(2*pi*x)" },
  boundary: periodicSides(1),
};

test.each(METHODS)(
  "%s gives goals, probes and values at any time for a solution that it holds exactly",
  async (method) => {
    const goals = {
      atEnd: integral("u"),
      during: integral("u^2", { during: [1.1, 1.73] }),
      flux: integral("u*nx + dy(u)", { on: "right", mean: [1, 2] }),
      point: pointValue("u*dx(u)", [0.3, 0.4], { mean: [1.25, 1.5] }),
    };
    const solution = await solve({ ...plane, goals }, { method, steps: 5, probe: [[2, 0.1]] });
    const squareUntil = (t) => (2 * (t - 1.5) ** 3) / 3 + (5 / 6) * t;
    const expected = { atEnd: -1, during: squareUntil(1.73) - squareUntil(1.1), flux: 2, point: 0.7 - 1.375 };
    for (const [name, value] of Object.entries(expected)) expect(solution.goals[name]).toBeCloseTo(value, 9);
    expect(solution.probes).toEqual([{ at: [2, 0.1], u: expect.closeTo(0.1, 9) }]);
    expect(solution.totals.u).toEqual([expect.closeTo(1, 9), expect.closeTo(-1, 9)]);
    expect(solution.at([0.7, 0.2], 1.33).u).toBeCloseTo(-0.43, 9);
    for (const [node, value] of solution.values.u.entries())
      expect(value).toBeCloseTo(solution.points[2 * node] + solution.points[2 * node + 1] - 2, 9);
    expect(() => solution.at([0.7, 0.2], 2.5)).toThrow(/outside the run/);
    expect(() => solution.at([3, 0])).toThrow(InputError);
  },
);

test("errors are absolute norms by quadrature", async () => {
  const { errors } = await solve(
    { ...plane, initial: plane.exact, boundary: { "*": dirichlet(plane.exact) }, exact: { u: "x + y - t + x*t" } },
    { method: "gls" },
  );
  expect(errors.u).toEqual({
    l1: expect.closeTo(4, 9),
    l2: expect.closeTo(Math.sqrt(32 / 3), 9),
    max: expect.closeTo(4, 0),
    l2SpaceTime: expect.closeTo(Math.sqrt(56 / 9), 9),
  });
});

test("a step that divides the time span is kept, and another is shortened", async () => {
  for (const [end, dt, steps] of [
    [2, 0.001, 2000],
    [1, 0.1, 10],
    [1, 0.3, 4],
  ]) {
    const solution = await solve({ ...wave, time: [0, end] }, { method: "crank-nicolson", dt });
    expect([solution.steps, solution.time, solution.times.at(-1)]).toEqual([steps, end, end]);
  }
});

test("the caller's options win over the problem's defaults, which other methods may leave aside", async () => {
  const problem = {
    ...plane,
    defaults: { method: "dg-time", degree: 2, cfl: 0.5, cells: 2, set: { a: 2 }, option: { stabilisation: true } },
  };
  expect(await solve(problem)).toMatchObject({
    method: "dg-time",
    degree: 2,
    cells: 4,
    steps: 6,
    range: { u: [expect.closeTo(-4), expect.closeTo(-1)] },
  });
  expect(await solve(problem, { method: "cese", steps: 9, set: { a: 0 }, cells: [3, 1] })).toMatchObject({
    degree: 1,
    cells: 3,
    steps: 9,
    totals: { u: [expect.closeTo(3), expect.closeTo(3)] },
  });
  expect(await solve(wave)).toMatchObject({ method: "cese", threads: 1 });
  expect((await solve(wave, { degree: 2 })).method).toBe("dg-time");
});

test("onStep hears of every step, and a signal stops the run", async () => {
  const seen = [];
  await solve(wave, { steps: 10, onStep: (info) => seen.push(info) });
  expect(seen).toEqual(
    Array.from({ length: 10 }, (_, k) => ({ step: k + 1, time: expect.closeTo(0.05 * (k + 1), 12) })),
  );
  await expect(solve(wave, { steps: 1e8, signal: AbortSignal.timeout(50) })).rejects.toMatchObject({
    name: "TimeoutError",
  });
});

test("runs at the same time do not disturb each other", async () => {
  const runs = METHODS.map(
    (method) => () => solve({ ...wave, equation: burgers({ viscosity: 0.05 }) }, { method, steps: 400 }),
  );
  const together = await Promise.all(runs.map((run) => run()));
  for (const [k, run] of runs.entries()) expect((await run()).values).toEqual(together[k].values);
});

describe("without an exact solution", () => {
  test("converge measures each level against the next", async () => {
    const { runs, rates, reference } = await converge(wave, { method: "crank-nicolson", levels: 3 });
    expect([runs.map(({ cells, steps }) => [cells, steps]), reference]).toEqual([
      [
        [32, 32],
        [64, 64],
        [128, 128],
      ],
      expect.stringContaining("finer"),
    ]);
    expect(rates.u.l2).toEqual([expect.closeTo(2, 1), expect.closeTo(2, 1)]);
  });

  test("compare finds nearly the true errors", async () => {
    const methods = ["cese", "dg-time:2"];
    const [blind, known] = [
      await compare(wave, { methods }),
      await compare({ ...wave, exact: { u: "sin(2*pi*(x - t))" } }, { methods }),
    ];
    for (const k of [0, 1]) expect(blind.runs[k].errors.u.l2 / known.runs[k].errors.u.l2).toBeCloseTo(1, 1);
    expect([typeof blind.reference, known.reference]).toEqual(["string", undefined]);
  });
});

test.each(["cese", "dg-time"])("%s can converge in space alone, or in time alone", async (method) => {
  const sizes = async (direction) =>
    (await converge(wave, { method, levels: 2, in: direction, cfl: 0.5 })).runs.map(({ cells, steps }) => [
      cells,
      steps,
    ]);
  const [[, steps], finer] = await sizes("space");
  expect(finer).toEqual([64, steps]);
  const [[, coarse], shorter] = await sizes("time");
  expect(shorter).toEqual([32, 2 * coarse]);
});

test("compare leaves out a method that cannot run, unless it was named", async () => {
  const steady = { ...plane, time: undefined, exact: { u: "y" } };
  const { runs, skipped } = await compare(steady);
  expect([runs.map(({ method }) => method), skipped.map(({ method }) => method)]).toEqual([
    ["gls", "galerkin", "avs-fe"],
    [
      "cese",
      "dg-cvs",
      "lstc",
      "crank-nicolson",
      "dg-time",
      "avs-fe-alpha",
      "fractional-step-theta",
      "finite-volume",
      "sdfem",
    ],
  ]);
  await expect(compare(steady, { methods: "gls,cese" })).rejects.toThrow(InputError);
});

test("a history that outgrows its budget thins out evenly, and does not invent what it dropped", () => {
  const values = new Float64Array(2 ** 20);
  const history = new History(0, values, "auto");
  for (let step = 1; step <= 50; step++) history.add({ start: step - 1, end: step, endValues: () => values });
  history.finish(50, () => values);
  expect(history.frames.map(({ time }) => time)).toEqual([...Array.from({ length: 13 }, (_, k) => 4 * k), 50]);
  expect(() => history.at(5)).toThrow(/keep: "all"/);
});

test("data may give conserved or primitive names", async () => {
  const gas = (initial) => solve({ ...wave, equation: euler(), initial });
  for (const initial of [
    { rho: 2, u: 3, p: 4 },
    { rho: 2, mx: 6, E: 19 },
    { rho: 2, mx: "3*rho", p: () => 4 },
  ]) {
    expect((await gas(initial)).at(0.5)).toEqual({
      rho: expect.closeTo(2),
      u: expect.closeTo(3),
      p: expect.closeTo(4),
      mx: expect.closeTo(6),
      E: expect.closeTo(19),
    });
  }
  await expect(gas({ rho: 1, u: 0 })).rejects.toThrow(/No initial value is given for p\./);
});

const own = (terms) => ({ equation: equation({ fields: ["u"], flux: { u: ["u"] }, ...terms }) });
test.each([
  [own({ flux: { u: ["dx(dx(u))"] } }), /Only first derivatives/],
  [own({ flux: { u: ["dy(u)"] } }), /The mesh is 1D/],
  [own({ storage: { u: "dx(u)" } }), /cannot hold derivatives/],
  [own({ positive: ["v"] }), /Unknown field "v"/],
  [own({ define: { sin: 1 } }), /meaning of its own/],
  [{ parameters: { u: 1 } }, /already names a parameter/],
  [{ parameters: { a: "1" } }, /finite number/],
  [{ equation: burgers }, /Expected equation/],
  [{ time: [1, 0] }, /ascending/],
  [{ initial: { u: "u + 1" } }, /do not determine/],
  [{ initial: { u: () => undefined } }, /must return a number/],
  [{ manufactured: true }, /needs "exact"/],
  [{ boundary: { "*": dirichlet("exact") } }, /needs the problem to have "exact"/],
  [{ boundary: { "*": wall } }, /Expected a call/],
  [{ boundary: { left: periodic("right"), right: wall() } }, /two conditions/],
  [{ boundary: { "*": robin({ v: { coefficient: 1 } }) } }, /Unknown field "v"/],
  [{ goals: { late: integral("u", { during: [0, 1] }) } }, /within the time/],
  [{ goals: { far: pointValue("u", 2) } }, /not in the mesh/],
  [{ defaults: { methd: "gls" } }, /Did you mean "method"/],
])("a faulty problem is refused (%#)", async (change, message) => {
  const result = solve({ ...wave, ...change });
  await expect(result).rejects.toThrow(InputError);
  await expect(result).rejects.toThrow(message);
});
