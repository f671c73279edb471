import { dirichlet, equation, outflow, wall } from "stfem";
import { expect, test } from "vitest";
import { range } from "../../src/element/cell.ts";
import { gaussJacobi } from "../../src/element/jacobi.ts";
import { KernelBuilder } from "../../src/kernel/builder.ts";
import { factor, factorLength, substitute } from "../../src/kernel/dense.ts";
import { interpret } from "../../src/kernel/interpreter.ts";
import { Scratch, Vectors } from "../../src/kernel/vectors.ts";
import { Marcher } from "../../src/methods/dg-cvs/marcher.ts";
import { Scheme } from "../../src/methods/dg-cvs/scheme.ts";
import { stepLimits } from "../../src/methods/dg-cvs/stability.ts";
import { System } from "../../src/methods/dg-cvs/system.ts";
import { launcher } from "../../src/parallel/launch.ts";
import { withWorkspace } from "../../src/parallel/workspace.ts";
import { fieldVariable } from "../../src/problem/symbols.ts";
import { TaylorBasis } from "../../src/slab/taylor/basis.ts";
import { TaylorResidual } from "../../src/slab/taylor/form.ts";
import { Frame, Polynomial } from "../../src/slab/taylor/polynomial.ts";
import { Constants, during, Region } from "../../src/slab/taylor/region.ts";
import { planRun } from "../../src/study/settings.ts";
import { add, apply, div, mul, ONE, sub, toExpr } from "../../src/symbolic/algebra.ts";
import { COORDINATES, derivativeOf } from "../../src/symbolic/calculus.ts";
import { enclosure } from "../../src/symbolic/enclosure.ts";
import { mixed } from "../support/meshes.ts";

const noise = (k) => Math.sin(1 + k * k);
const lane = (values, which) => values.filter((_, at) => at % 2 === which);

test.each([1, 2, 5, 12, 33])("each lane solves its own system of %i equations, with its own pivots", (size) =>
  withWorkspace({ threads: 1 }, (workspace) => {
    const kernel = new KernelBuilder();
    const [factors, vector] = ["matrix", "vector"].map((name) => new Vectors(kernel, kernel.intArgument(name)));
    factor(factors, size);
    substitute(factors, size, vector);
    // One lane has a zero diagonal.
    const entry = (which, i, j) => (which === 0 && i === j && size > 1 ? 0 : noise(which + 2 * (i * size + j)));
    const matrix = workspace.heap.float64(2 * factorLength(size));
    matrix.set(range(2 * size * size).map((at) => entry(at % 2, Math.floor(at / 2 / size), (at >> 1) % size)));
    const solution = workspace.heap.copyFloat64(
      range(2 * size).map((at) => range(size).reduce((sum, j) => sum + entry(at % 2, at >> 1, j) * (j + 1), 0)),
    );
    launcher(workspace, kernel.compile())(0, 1, 1, { matrix, vector: solution });
    for (const [at, value] of solution.entries()) expect(value).toBeCloseTo((at >> 1) + 1, 9);
  }),
);

test.each([1, 2, 4])("a residual in the Taylor basis of degree %i agrees with plain quadrature", (degree) =>
  withWorkspace({ threads: 1 }, (workspace) => {
    const basis = new TaylorBasis(2, degree);
    const corners = [
      [-0.5, -0.4],
      [0.6, -0.5],
      [-0.4, 0.3],
      [0.5, 0.6],
    ];
    const [frame, origin, top, duration] = [
      [
        [2, 0],
        [0.5, 1.5],
      ],
      [3, 4],
      1,
      0.25,
    ];
    const coefficients = range(basis.size).map(noise);
    const [u, v, [x, , , t]] = [fieldVariable("trial", 0), fieldVariable("test", 0), COORDINATES];
    const integrand = add(
      mul(mul(apply("sin", u), x), derivativeOf(v, 1)),
      mul(mul(derivativeOf(u, 0), t), add(v, derivativeOf(v, 3))),
    );

    const kernel = new KernelBuilder();
    const [scratch, constants] = [new Scratch(kernel), new Constants(kernel, workspace.heap)];
    const own = new Frame(
      frame.map((row) => row.map(toExpr)),
      toExpr(1 / duration),
    );
    const region = new Region(kernel, scratch, constants, basis, own, toExpr(top), toExpr(duration));
    const [input, output] = ["input", "output"].map((name) => new Vectors(kernel, kernel.intArgument(name)));
    const residual = new TaylorResidual(region, integrand, during(-1, basis));
    residual.moments.clear();
    const patch = { corners: corners.map((corner) => corner.map(toExpr)), origin: origin.map(toExpr), scale: ONE };
    residual.moments.add(patch, { trial: new Polynomial(basis, own, input) });
    for (const [k, term] of basis.terms.entries()) output.set(k, residual.get(0, term));
    const arrays = {
      input: workspace.heap.copyFloat64(coefficients.flatMap((value) => [value, value])),
      output: workspace.heap.float64(2 * basis.size),
    };
    launcher(workspace, kernel.compile())(0, 1, 1, {
      ...arrays,
      ...constants.arrays,
      ...scratch.allocate(workspace.heap, 1),
    });

    const monomial =
      ({ space, time }) =>
      ([a, b, c]) =>
        (frame[0][0] * a) ** basis.powers[space][0] *
        (frame[1][0] * a + frame[1][1] * b) ** basis.powers[space][1] *
        (c / duration) ** time;
    const trial = (point) => basis.terms.reduce((sum, term, k) => sum + coefficients[k] * monomial(term)(point), 0);
    const slope = (of, point, axis) =>
      (of(point.with(axis, point[axis] + 1e-6)) - of(point.with(axis, point[axis] - 1e-6))) / 2e-6;
    const place = ([r, s]) =>
      [0, 1].map((axis) =>
        corners.reduce((sum, corner, k) => sum + corner[axis] * (k % 2 ? r : 1 - r) * (k > 1 ? s : 1 - s), 0),
      );
    const { points, weights } = gaussJacobi(degree + 1);
    const expected = basis.terms.map(monomial).map((test) => {
      let total = 0;
      for (const k of range(points.length ** 3)) {
        const picks = [0, 1, 2].map((axis) => Math.floor(k / points.length ** axis) % points.length);
        const reference = picks.map((pick) => points[pick]);
        const [[a, b], [c, d]] = [0, 1].map((axis) =>
          [0, 1].map((along) => slope((at) => place(at)[axis], reference, along)),
        );
        const point = [...place(reference), (reference[2] - 1) * duration];
        const value =
          Math.sin(trial(point)) * (origin[0] + point[0]) * slope(test, point, 1) +
          slope(trial, point, 0) * (top + point[2]) * (test(point) + slope(test, point, 2));
        total += picks.reduce((product, pick) => product * weights[pick], (a * d - b * c) * duration * value);
      }
      return total;
    });
    for (const [k, value] of lane(arrays.output, 1).entries()) expect(value).toBeCloseTo(expected[k], 7);
  }),
);

test("the Jacobian of dg-cvs matches differences of its residual, on every kind of node and boundary", () => {
  const problem = {
    equation: equation({
      fields: ["h", "u", "v"],
      storage: { h: "h^2*(1 + x)" },
      flux: {
        h: ["h*u - h*dx(h)/9", "h*v"],
        u: ["u*u + h - dx(u)/7", "u*v - dy(u)/7"],
        v: ["u*v", "v*v + h - u*dy(v)/7"],
      },
      source: { u: "dx(h)*v + t*h" },
      vectors: { velocity: ["u", "v"] },
      waveSpeed: "2 + u*u",
    }),
    mesh: mixed(2),
    time: [0, 1],
    initial: { h: 1, u: 0.5, v: 0.2 },
    boundary: { left: dirichlet({ h: "1 + y" }), right: outflow(), top: wall(), bottom: wall({ slip: true }) },
  };
  const scheme = new Scheme(planRun(problem, {}).model, 2);
  const { size } = scheme;
  return withWorkspace({ threads: 1 }, (workspace) => {
    const marcher = new Marcher(workspace, scheme, stepLimits(2, true), { limiter: "off", tvb: 0, tolerance: 1e-12 });
    marcher.halfStepTo(0.001);
    const systemOf = (pair) => new System(pair, pair.olderMeans());
    const residualStage = marcher.stage((pair) =>
      systemOf(pair).writeResidual(pair.rowOf("out", size), pair.coefficients, (same) => same),
    );
    const jacobianStage = marcher.stage((pair) =>
      systemOf(pair).writeJacobian(pair.rowOf("out", size * size), pair.coefficients),
    );
    const out = workspace.heap.float64(8 * size * size);
    for (const group of [...marcher.cells, ...marcher.vertices]) {
      const start = range(size).map((k) => group.state.get(0, k) + 0.02 * noise(k));
      const direction = range(size).map((k) => noise(k + 100));
      const at = (stage, shift) => {
        for (const [k, value] of start.entries()) group.state.set(0, k, value + shift * direction[k]);
        stage([group], { out, delta: 0.1 });
        return lane(out, 0);
      };
      const [ahead, behind, matrix] = [at(residualStage, 1e-6), at(residualStage, -1e-6), at(jacobianStage, 0)];
      for (const row of range(size)) {
        const product = direction.reduce((sum, entry, column) => sum + entry * matrix[row * size + column], 0);
        expect(product).toBeCloseTo((ahead[row] - behind[row]) / 2e-6, 6);
      }
    }
  });
});

test("an enclosure holds every value of a rational expression, and other expressions have none", () => {
  const [x, y] = COORDINATES;
  const expr = sub(div(mul(x, y), add(y, 3)), mul(-2, mul(x, x)));
  for (const k of range(50)) {
    const boxes = [0, 1].map((axis) => [0, 1].map((end) => 4 * noise(4 * k + 2 * axis + end)).sort((a, b) => a - b));
    const [low, high] = enclosure(expr, (leaf) => boxes[COORDINATES.indexOf(leaf)].map(toExpr)).map(
      (bound) => bound.value,
    );
    for (const share of range(25)) {
      const [value] = interpret(
        [expr],
        [x, y],
      )(boxes.map(([a, b], axis) => a + ((b - a) * (axis ? share % 5 : Math.floor(share / 5))) / 4));
      expect(value >= low - 1e-12 && value <= high + 1e-12).toBe(true);
    }
  }
  expect(enclosure(apply("exp", x), () => [ONE, ONE])).toBe(null);
});
