import {
  box,
  euler,
  eulerRiemann,
  InputError,
  interval,
  outflow,
  rectangle,
  shallowWater,
  shallowWaterRiemann,
  solve,
} from "stfem";
import { describe, expect, test } from "vitest";
import { interpret } from "../../src/kernel/interpreter.ts";
import { bindModel } from "../../src/problem/model.ts";
import { COORDINATES } from "../../src/symbolic/calculus.ts";

const problemOf = (equation, exact, mesh = interval({ cells: 2 })) => ({
  equation,
  mesh,
  time: [0, 0.1],
  exact,
  boundary: { "*": outflow() },
});

/** The values of a solution at (x, y, z) and t, by name. */
function reader(equation, exact, mesh = interval({ cells: 2 })) {
  const bound = bindModel(problemOf(equation, exact, mesh), mesh.build({ refine: 0 })).exact;
  const evaluate = interpret([...bound.values()], COORDINATES);
  return (x, t = 1, y = 0, z = 0) =>
    Object.fromEntries([...bound.keys()].map((name, k) => [name, evaluate([x, y, z, t])[k]]));
}

const state = ([rho, u, p]) => ({ rho, u, p });
const gas = (left, right, gamma = 1.4) =>
  reader(euler({ gamma }), eulerRiemann({ left: state(left), right: state(right), gamma }));
const water = (left, right, gravity = 1) =>
  reader(shallowWater({ gravity }), shallowWaterRiemann({ left, right, gravity }));

/** The two neighbouring places between which a value that is constant at `from` first changes. */
function edge(at, name, from, to) {
  const outside = at(from)[name];
  let [near, far] = [from, to];
  for (let turn = 0; turn < 200; turn++) {
    const middle = (near + far) / 2;
    if (at(middle)[name] === outside) near = middle;
    else far = middle;
  }
  return [near, far];
}

const gasLaws =
  (gamma) =>
  ({ rho, u, p }) => {
    const E = p / (gamma - 1) + (rho * u * u) / 2;
    return [
      [rho, rho * u],
      [rho * u, rho * u * u + p],
      [E, (E + p) * u],
    ];
  };
const waterLaws = ({ h, u }) => [
  [h, h * u],
  [h * u, h * u * u + (h * h) / 2],
];

/** At t = 1 each total over [-reach, reach] is the initial one plus what has flowed in. */
function expectConserved(at, laws, reach) {
  const count = 10_000;
  const [left, right] = [laws(at(-reach)), laws(at(reach))];
  const width = (2 * reach) / count;
  const samples = Array.from({ length: count }, (_, k) => laws(at((k + 0.5) * width - reach)));
  for (const row of left.keys()) {
    const stored = samples.map((sample) => sample[row][0]);
    const variation = stored.reduce((sum, value, k) => sum + Math.abs(value - (stored[k - 1] ?? value)), 0);
    const expected = reach * (left[row][0] + right[row][0]) + left[row][1] - right[row][1];
    // The midpoint rule misplaces each jump by up to half an interval.
    expect(Math.abs(width * stored.reduce((a, b) => a + b) - expected)).toBeLessThan((width * variation) / 2 + 1e-9);
  }
}

function expectJumpConditions(at, laws, [ahead, behind]) {
  const [before, after] = [laws(at(ahead)), laws(at(behind))];
  before.forEach(([stored, flux], row) => {
    expect((ahead * (after[row][0] - stored)) / (after[row][1] - flux)).toBeCloseTo(1, 12);
  });
}

describe("eulerRiemann", () => {
  // Toro (2009), tables 4.1 and 4.3: the pressure, the velocity and both densities between the waves.
  test.each([
    [
      [1, 0, 1],
      [0.125, 0, 0.1],
      [0.30313, 0.92745, 0.42632, 0.26557],
    ],
    [
      [1, -2, 0.4],
      [1, 2, 0.4],
      [0.00189, 0, 0.02185, 0.02185],
    ],
    [
      [1, 0, 1000],
      [1, 0, 0.01],
      [460.894, 19.5975, 0.57506, 5.99924],
    ],
    [
      [1, 0, 0.01],
      [1, 0, 100],
      [46.095, -6.19633, 5.99242, 0.57511],
    ],
    [
      [5.99924, 19.5975, 460.894],
      [5.99242, -6.19633, 46.095],
      [1691.64, 8.68975, 14.2823, 31.0426],
    ],
  ])("has Toro's star states for %j and %j", (left, right, published) => {
    const at = gas(left, right);
    const [before, after] = [at(published[1] - 0.01), at(published[1] + 0.01)];
    [before.p, after.u, before.rho, after.rho].forEach((value, k) => {
      expect(Math.abs(value - published[k])).toBeLessThan(5e-6 * (1 + Math.abs(published[k])));
    });
    expectConserved(at, gasLaws(1.4), 40);
  });

  test.each([1.1, 1.4, 5 / 3, 3])("meets the jump conditions and keeps a fan's invariants for gamma = %d", (gamma) => {
    const at = gas([2, 0.3, 5], [0.1, -0.2, 0.01], gamma);
    expectJumpConditions(at, gasLaws(gamma), edge(at, "p", 50, -50));
    const sound = ({ rho, p }) => Math.sqrt((gamma * p) / rho);
    const [outer] = edge(at, "p", -50, 50);
    const [far, fan, star] = [at(-50), at(outer + 0.1), at(at(edge(at, "p", 50, -50)[1]).u - 1e-6)];
    expect(fan.u - sound(fan)).toBeCloseTo(outer + 0.1, 12);
    for (const own of [fan, star]) {
      expect(own.p / own.rho ** gamma).toBeCloseTo(far.p / far.rho ** gamma, 12);
      expect(own.u + (2 * sound(own)) / (gamma - 1)).toBeCloseTo(far.u + (2 * sound(far)) / (gamma - 1), 12);
    }
  });

  test.each([
    [[1.4, 0, 1], [0, 0, 0], 5, Infinity],
    [[0, 0, 0], [1.4, 1, 1], -Infinity, -4],
    [[1.4, -6, 1], [1.4, 7, 1], -1, 2],
  ])("leaves a vacuum between %j and %j", (left, right, from, to) => {
    const at = gas(left, right);
    for (const [front, inwards] of [
      [from, 1],
      [to, -1],
    ].filter(([place]) => Number.isFinite(place))) {
      expect(at(front + 1e-6 * inwards)).toEqual({ rho: 0, u: 0, p: 0 });
      expect(at(front - 1e-6 * inwards).u).toBeCloseTo(front, 5);
    }
    expectConserved(at, gasLaws(1.4), 10);
  });

  test("gives the two states at the start, wherever and whenever that is", () => {
    const [left, right] = [state([1, -2, 0.4]), state([3, 2, 0.5])];
    const at = reader(euler(), eulerRiemann({ left, right, at: -1e-7, start: -3 }));
    expect([at(-2e-7, -3), at(-1e-7, -3), at(0, -3)]).toEqual([left, right, right]);
    expect(at(0.7 - 1e-7, -2).rho).toBeCloseTo(gas([1, -2, 0.4], [3, 2, 0.5])(0.7).rho, 13);
  });

  test("turns with its normal, and carries the sideways velocity with the contact", () => {
    const exact = eulerRiemann({
      left: { rho: 1, p: 1, w: 2 },
      right: { rho: 0.125, p: 0.1 },
      normal: [3, 4],
      at: [1, 1],
    });
    const at = reader(euler(), exact, box({ cells: 1 }));
    const [before, after] = [0.9, 1].map((distance) => at(1 + 0.6 * distance + 4, 1, 1 + 0.8 * distance - 3));
    expect([before.w, after.w]).toEqual([2, 0]);
    expect([after.u / 0.6, after.v / 0.8]).toEqual([expect.closeTo(0.92745, 5), expect.closeTo(0.92745, 5)]);
  });

  test("is the initial and exact data of a run in 2D, without naming v", async () => {
    const exact = eulerRiemann({ left: state([1, 0, 1]), right: state([0.125, 0, 0.1]), at: 0.5 });
    const { errors } = await solve(problemOf(euler(), { ...exact }, rectangle({ cells: [100, 2] })));
    expect(Object.keys(errors).sort()).toEqual(["p", "rho", "u", "v"]);
    expect(errors.rho.l1).toBeLessThan(0.01);
  });

  test("a run from a vacuum is refused, with the density as the cause", async () => {
    const exact = eulerRiemann({ left: state([1, 0, 1]), right: state([0, 0, 0]), at: 0.5 });
    await expect(solve(problemOf(euler(), exact))).rejects.toThrow(/initial rho is 0 at t = 0, x = 0.75/);
  });
});

describe("shallowWaterRiemann", () => {
  test("has Stoker's bore", () => {
    const at = water({ h: 3 }, { h: 0.03 });
    const shock = edge(at, "h", 5, -5);
    expect([at(2).h, at(2).u, 2 * shock[0]]).toEqual([
      expect.closeTo(0.51354, 5),
      expect.closeTo(2.03087, 5),
      expect.closeTo(4.3137, 4),
    ]);
    expectJumpConditions(at, waterLaws, shock);
    expect(at(2).u + 2 * Math.sqrt(at(2).h)).toBeCloseTo(2 * Math.sqrt(3), 13);
  });

  test("has Ritter's parabola on a dry bed", () => {
    const at = water({ h: 2 }, { h: 0 }, 9.81);
    const speed = Math.sqrt(2 * 9.81);
    for (const x of [-4, 0, 8]) {
      expect(at(x).h).toBeCloseTo((2 * speed - x) ** 2 / (9 * 9.81), 13);
      expect(at(x).u).toBeCloseTo((2 * (speed + x)) / 3, 13);
    }
    expect(at(2.001 * speed)).toEqual({ h: 0, u: 0 });
  });

  test.each([
    [
      { h: 1, u: 2 },
      { h: 0.5, u: -1 },
    ],
    [
      { h: 1, u: -3 },
      { h: 0.25, u: 2 },
    ],
    [{ h: 0 }, { h: 1, u: 0.5 }],
    [
      { h: 1, u: 0.5 },
      { h: 1, u: 0.5 },
    ],
  ])("conserves between %j and %j", (left, right) => expectConserved(water(left, right), waterLaws, 5));
});

const [left, right] = [state([1, 0, 1]), state([0.125, 0, 0.1])];
test.each([
  [() => eulerRiemann(), /eulerRiemann: Expected an object/],
  [() => eulerRiemann({ left }), /eulerRiemann.right: Expected an object such as \{ rho: 1, p: 1, u: 0 \}/],
  [() => eulerRiemann({ left, right: { rho: 1 } }), /right.p: Expected a number that is not negative/],
  [() => eulerRiemann({ left: { ...left, rho: -1 }, right }), /left.rho: .* found -1/],
  [() => eulerRiemann({ left: { ...left, p: 0 }, right }), /both zero for a vacuum/],
  [() => eulerRiemann({ left: { ...left, u: Number.NaN }, right }), /left.u: Expected a number/],
  [() => eulerRiemann({ left: { ...left, E: 1 }, right }), /Unknown name "E"/],
  [() => eulerRiemann({ left, right, gamma: 1 }), /above 1/],
  [() => eulerRiemann({ left, right, gamma: "g" }), /parameters cannot be used/],
  [() => eulerRiemann({ left, right, normal: [0, 0] }), /Expected a direction/],
  [() => eulerRiemann({ left: { ...left, u: 1e200 }, right }), /beyond the range/],
  [() => shallowWaterRiemann({ left: { h: 1 }, right: { h: 1 }, at: "middle" }), /a number or a point/],
  [() => shallowWaterRiemann({ left: { h: 1 }, right: { h: 1 }, gravity: 0 }), /gravity: Expected a positive/],
])("bad input %# is refused", (call, message) => {
  expect(call).toThrow(InputError);
  expect(call).toThrow(message);
});
