import { dirichlet, interval, outflow, shallowWater, solve, wall } from "stfem";
import { describe, expect, test } from "vitest";
import { distorted } from "../support/meshes.ts";
import { order } from "../support/orders.ts";

describe.each([
  ["cese", 1, "interval"],
  ["cese", 1, "triangle"],
  ["cese", 1, "quad"],
  ["cese", 3, "interval"],
  ["cese", 3, "triangle"],
  ["lstc", 1, "interval"],
])("%s of degree %i on distorted %s cells", (method, degree, shape) => {
  const options = { method, degree, threads: 1, keep: "ends" };
  const isPlane = shape !== "interval";
  const y = isPlane ? "y" : "0.3";

  test.each([
    [
      "hills, a ridge and a step",
      `0.3*sin(5*x + 3*${y}) + 0.5*max(0, 1 - 5*abs(x - 0.3)) + (x + 0.3*${y} > 0.7 ? 6.9 : 5.5)`,
    ],
    ["a cliff narrower than a cell", "6.3 + 0.49*(1 + tanh(100*(x - 0.5)))"],
  ])("keeps a lake at rest over a bed with %s", async (_, bed) => {
    const { errors } = await solve(
      {
        equation: shallowWater({ bed, friction: 0.01 }),
        mesh: distorted(shape, isPlane ? 7 : 41),
        time: [0, 5],
        exact: { eta: 7.3, hu: 0, ...(isPlane && { hv: 0 }) },
        boundary: { "*": wall() },
      },
      options,
    );
    for (const { max } of Object.values(errors)) expect(max).toBeLessThan(2e-12);
  });

  test("converges at its order for waves far smaller than the bed", async () => {
    const problem = {
      equation: shallowWater({ gravity: 1, bed: `0.4*sin(5*x + 3*${y})` }),
      mesh: distorted(shape, isPlane ? 6 : 16),
      time: [0, 0.2],
      manufactured: true,
      exact: {
        eta: `1 + 1e-5*sin(3*x + 2*${y} - t)`,
        u: "1e-5*cos(3*x - 2*t)",
        ...(isPlane && { v: "1e-5*sin(x + 3*y + t)" }),
      },
      boundary: { "*": dirichlet("exact") },
    };
    expect(await order(problem, { ...options, option: { alpha: 0 } }, "eta")).toBeGreaterThan(degree + 0.8);
  });
});

// Lamb (1932), section 176: from depth 1 to depth 1/4, a long wave is passed on at 4/3 and sent back at 1/3 of its height.
test.each([
  ["cese", 1],
  ["cese", 3],
  ["lstc", 1],
])("%s of degree %i splits a small wave at a step as linear theory does", async (method, degree) => {
  const pulse = "1e-5*exp(-(x + 2)^2/0.16)";
  const solution = await solve(
    {
      equation: shallowWater({ gravity: 1, bed: "x < 0 ? -1 : -0.25" }),
      mesh: interval({ x: [-4, 2], cells: 1200 }),
      time: [0, 4],
      initial: { eta: pulse, u: pulse },
      boundary: { "*": outflow() },
    },
    { method, degree, threads: 1, keep: "ends" },
  );
  expect(solution.at([1]).eta / 1e-5).toBeCloseTo(4 / 3, 1.5);
  expect(solution.at([-2]).eta / 1e-5).toBeCloseTo(1 / 3, 1.5);
});
