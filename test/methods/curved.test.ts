import { adapt, advectionDiffusion, dirichlet, integral, pointValue, solve } from "stfem";
import { expect, test } from "vitest";
import { range } from "../../src/element/cell.ts";
import { straightened } from "../../src/mesh/curvature.ts";
import { curvedBy } from "../../src/mesh/mapped.ts";
import { refineUniformly } from "../../src/mesh/refine.ts";
import { mixed, unitMesh } from "../support/meshes.ts";
import { order } from "../support/orders.ts";

const source = (build) => ({ description: "curved", build });
const refined = (mesh) => source(({ refine }) => range(refine).reduce(refineUniformly, mesh));

function toDisc(point) {
  const [x, y] = point.map((entry) => 2 * entry - 1);
  return [x * Math.sqrt(1 - (y * y) / 2), y * Math.sqrt(1 - (x * x) / 2)];
}

test.each([
  ["curved", (mesh) => mesh, 3],
  ["straight", straightened, 2],
])("degree 2 on a disc of %s cells has its order", async (_name, shaped, expected) => {
  const problem = {
    equation: advectionDiffusion({ diffusivity: 1 }),
    mesh: source(({ refine }) => shaped(curvedBy(unitMesh("triangle", 6 * 2 ** refine, true), toDisc))),
    exact: { u: "cos(pi/2*(x^2 + y^2))" },
    manufactured: true,
    boundary: { "*": dirichlet({ u: 0 }) },
  };
  expect(Math.abs((await order(problem, { degree: 2 })) - expected)).toBeLessThan(0.2);
});

/** The unit square, whose right half is raised by a parabola, with a linear solution. */
function patch(square) {
  return {
    equation: advectionDiffusion({ velocity: [1, 0.5], diffusivity: 0.1 }),
    mesh: refined(curvedBy(square, ([x, y]) => [x, y * (1 + Math.max(0, x - 0.5) ** 2)])),
    time: [0, 0.5],
    exact: { u: "1 + x + 2*y - 2*t" },
    boundary: { "*": dirichlet("exact") },
    goals: { slope: pointValue("dy(u)", [0.9, 1.1]), area: integral("1") },
  };
}

test.each(["gls", "dg-time"])("%s holds a linear solution on curved triangles and quadrilaterals", async (method) => {
  const square = mixed(2).build({ refine: 0 });
  const problem = { ...patch(square), mesh: refined(curvedBy(square, ([x, y]) => [x, y + 0.2 * x * x])) };
  const { errors, goals } = await solve(problem, { method, degree: 2, steps: 2 });
  expect([errors.u.max, goals.slope]).toEqual([expect.closeTo(0, 8), expect.closeTo(2, 8)]);
});

test("hanging nodes in space and time keep a linear solution, and the area", async () => {
  const options = { degree: 2, steps: 1, cycles: 2, tol: 1e-30, marking: "fixed-fraction" };
  const { runs } = await adapt(patch(unitMesh("quad", 2)), options);
  const { errors, goals } = runs[1];
  expect([errors.u.max, goals.area]).toEqual([expect.closeTo(0, 7), expect.closeTo(1 + 1 / 24, 12)]);
});

test("cese has the straight cells, whose new vertices are on the curve", async () => {
  const problem = { ...patch(unitMesh("quad", 2)), equation: advectionDiffusion({ velocity: [1, 0.5] }) };
  const { goals } = await solve(problem, { method: "cese", refine: 1 });
  // The trapezoidal rule on two intervals.
  expect(goals.area).toBeCloseTo(1 + (1 / 16 + 1 / 8) / 4, 12);
});
