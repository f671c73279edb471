import { Matrix, solve as solveDense } from "ml-matrix";
import { advectionDiffusion, dirichlet, interval, neumann, pLaplace, rectangle, solve } from "stfem";
import { expect, test } from "vitest";
import slowDamBreak from "../../problems/slow-dam-break.ts";
import tide from "../../problems/tide.ts";
import { range, simplexCell } from "../../src/element/cell.ts";
import { quadrature } from "../../src/element/quadrature.ts";
import { cellVertices, pointOf } from "../../src/mesh/mesh.ts";
import { solved } from "../../src/study/reproduce/case.ts";
import { tidalFit } from "../../src/study/reproduce/valseth-water.ts";
import { order } from "../support/orders.ts";

/** The paper's saddle point system for u_t + u_x - q_x = f and q = eps u_x, linear in the trial functions, by plain loops. */
function saddlePoint(mesh, testDegree, eps, source, fixedAt) {
  const powers = range(testDegree + 1).flatMap((a) => range(testDegree + 1 - a).map((b) => [a, b]));
  const [cells, nodes, local] = [mesh.blocks[0].count, mesh.points.length / 2, 2 * powers.length];
  const tests = cells * local;
  const [matrix, load] = [Matrix.zeros(tests + 2 * nodes, tests + 2 * nodes), Matrix.zeros(tests + 2 * nodes, 1)];
  const add = (i, j, value) => matrix.set(i, j, matrix.get(i, j) + value);
  const rule = quadrature(simplexCell(2), [8]);
  for (const cell of range(cells)) {
    const vertices = [...cellVertices(mesh, cell)];
    const corners = vertices.map((vertex) => pointOf(mesh, vertex));
    const hats = solveDense(new Matrix(corners.map((corner) => [1, ...corner])), Matrix.eye(3))
      .transpose()
      .to2DArray();
    const size = Math.max(
      ...corners.map(([x, t], k) => Math.hypot(x - corners[(k + 1) % 3][0], t - corners[(k + 1) % 3][1])),
    );
    const area = 1 / Math.abs(hats[1][1] * hats[2][2] - hats[1][2] * hats[2][1]);
    rule.points.forEach(([r, s], point) => {
      const [x, t] = [0, 1].map((axis) => (1 - r - s) * corners[0][axis] + r * corners[1][axis] + s * corners[2][axis]);
      const weight = area * rule.weights[point];
      const [dx, dt] = [(x - corners[0][0]) / size, (t - corners[0][1]) / size];
      const shapes = powers.map(([a, b]) => [dx ** a * dt ** b, a && (a * dx ** (a - 1) * dt ** b) / size]);
      shapes.forEach(([v, vx], i) => {
        const [row, fluxRow] = [cell * local + i, cell * local + powers.length + i];
        load.set(row, 0, load.get(row, 0) + weight * v * source(x, t));
        shapes.forEach(([w, wx], j) => {
          for (const own of [row, fluxRow]) add(own, own - i + j, weight * (v * w + size ** 2 * vx * wx));
        });
        hats.forEach(([constant, hatX, hatT], k) => {
          const [u, q] = [tests + 2 * vertices[k], tests + 2 * vertices[k] + 1];
          const entries = [
            [row, u, hatT + hatX],
            [row, q, -hatX],
            [fluxRow, u, eps * hatX],
            [fluxRow, q, -(constant + hatX * x + hatT * t)],
          ];
          for (const [a, b, value] of entries) {
            add(a, b, weight * v * value);
            add(b, a, weight * v * value);
          }
        });
      });
    });
  }
  for (const node of range(nodes)) {
    const value = fixedAt(...pointOf(mesh, node));
    if (value === undefined) continue;
    matrix.setRow(
      tests + 2 * node,
      range(matrix.columns).map((column) => Number(column === tests + 2 * node)),
    );
    load.set(tests + 2 * node, 0, value);
  }
  const solution = solveDense(matrix, load).to1DArray();
  const squareOf = (cell) => {
    const own = range(local).map((k) => cell * local + k);
    return own.reduce(
      (sum, i) => own.reduce((total, j) => total + solution[i] * matrix.get(i, j) * solution[j], sum),
      0,
    );
  };
  return { values: solution.slice(tests), squares: range(cells).map(squareOf) };
}

test.each([1, 2])(
  "condensing test functions of degree %i gives the saddle point's solution and indicators",
  async (testDegree) => {
    const problem = {
      equation: advectionDiffusion({ velocity: [1], diffusivity: 0.1, source: "x*x - t" }),
      mesh: interval({ cells: 3 }),
      time: [0, 0.5],
      initial: { u: "x*(1 - x)" },
      boundary: { "*": dirichlet({ u: "t*x" }) },
    };
    let squares = [];
    const onSlab = (part) => {
      squares = part.minimisedSquares();
    };
    const [{ refinable, solution }] = (
      await solved(problem, { method: "avs-fe", steps: 2, option: { testDegree, quadrature: 6 }, onSlab })
    ).slabs;
    const fixedAt = (x, t) => (t === 0 ? x * (1 - x) : x === 0 || x === 1 ? t * x : undefined);
    const expected = saddlePoint(refinable.mesh, testDegree, 0.1, (x, t) => x * x - t, fixedAt);
    for (const [k, value] of expected.values.entries()) expect(solution.values[k]).toBeCloseTo(value, 9);
    for (const [k, square] of expected.squares.entries())
      expect(Math.sqrt(squares[k])).toBeCloseTo(Math.sqrt(square), 9);
  },
);

test.each([2, 3, 4])("degree %i converges at order p + 1, in slabs and with a flux on one side", async (degree) => {
  const problem = {
    equation: advectionDiffusion({ velocity: [1], diffusivity: 0.2, reaction: 1 }),
    mesh: interval({ cells: 4 }),
    time: [0, 1],
    exact: { u: "sin(3*x - 2*t)" },
    manufactured: true,
    boundary: { left: dirichlet("exact"), right: neumann("exact") },
  };
  expect(await order(problem, { method: "avs-fe", degree, slabs: 2, steps: 4 })).toBeGreaterThan(degree + 0.6);
});

test.each(["flux", "gradient"])(
  "a steady nonlinear problem converges with the %s as the extra unknown",
  async (auxiliary) => {
    const problem = {
      equation: pLaplace({ p: 3, epsilon: 1 }),
      mesh: rectangle({ cells: 3 }),
      exact: { u: "sin(2*x + y)" },
      initial: { u: 0 },
      manufactured: true,
      boundary: { "*": dirichlet("exact") },
    };
    expect(await order(problem, { method: "avs-fe", degree: 2, option: { auxiliary } })).toBeGreaterThan(2.7);
  },
);

test("the bundled tide has the amplitude and phase of the linearised solution", async () => {
  const solution = await solve(tide);
  const [amplitude, phase] = tidalFit((time) => solution.at(10000, time).eta);
  expect(amplitude / 0.086962).toBeCloseTo(1, 2.3);
  expect(phase).toBeCloseTo(-0.6652, 2);
});

test("the bundled slow dam break agrees with finite differences", async () => {
  const solution = await solve(slowDamBreak);
  for (const [x, h] of [
    [800, 9.3597],
    [1000, 7.6492],
    [1200, 5.5602],
  ])
    expect(Math.abs(solution.at(x).h - h)).toBeLessThan(0.03);
  expect(Math.abs(solution.at(1000).u / 0.11203 - 1)).toBeLessThan(0.02);
});
