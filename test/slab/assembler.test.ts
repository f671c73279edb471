import { determinant, inverse } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { range } from "../../src/element/cell.ts";
import { lagrangeElement } from "../../src/element/lagrange.ts";
import { quadrature } from "../../src/element/quadrature.ts";
import { simplexBasis } from "../../src/element/simplex-basis.ts";
import { parseGmsh } from "../../src/io/gmsh.ts";
import { interpret } from "../../src/kernel/interpreter.ts";
import { treeOf } from "../../src/mesh/adaptive/tree.ts";
import { interiorFacetsOf } from "../../src/mesh/interior-facets.ts";
import { curvedBy } from "../../src/mesh/mapped.ts";
import { blockOf, cellCount, cellVertices, pointOf } from "../../src/mesh/mesh.ts";
import { joinBoundaries } from "../../src/mesh/periodic.ts";
import { brokenSpace, cellNodes, continuousSpace, elementOf, nodePositions } from "../../src/mesh/space.ts";
import { triangulate } from "../../src/mesh/triangulate.ts";
import { withWorkspace } from "../../src/parallel/workspace.ts";
import { asRole, fieldOf, fieldVariables, NORMAL } from "../../src/problem/symbols.ts";
import { Assembler } from "../../src/slab/assembler.ts";
import { compileFunctional, integralsByCell } from "../../src/slab/functional.ts";
import { extrude, extrudeOver, extrudeSpace } from "../../src/slab/layers.ts";
import { ALL_CELLS, ofDegree } from "../../src/slab/regions.ts";
import { Slab } from "../../src/slab/slab.ts";
import { add, apply, dot, mul, ONE, product, square, sub, sum } from "../../src/symbolic/algebra.ts";
import { COORDINATES, gradient, TIME, total } from "../../src/symbolic/calculus.ts";
import { variablesOf } from "../../src/symbolic/graph.ts";
import { distortedMesh, mixedSquare, unitMesh } from "../support/meshes.ts";
import { randomlyAdapted, seeded, turned } from "../support/trees.ts";

const [u, w] = fieldVariables("trial", 2);
const [v, q] = fieldVariables("test", 2);
const [x, y] = COORDINATES;

function coupledForm(dimension) {
  return sum([
    mul(total(mul(u, w), 3), v),
    mul(add(1, square(w)), dot(gradient(u, dimension), gradient(v, dimension))),
    product(apply("sin", add(x, TIME)), total(u, 0), w, add(q, total(q, 3))),
  ]);
}

/** A slab whose top has moved, so that no term of its cells' maps vanishes. */
function sheared(mesh) {
  const size = mesh.dimension;
  return {
    ...mesh,
    points: mesh.points.map(
      (value, at) => value + (at % size === 0 ? 0.1 * mesh.points[at + size - 1] * Math.sin(3 * value) : 0),
    ),
  };
}

function prisms(base, degree, timeDegree, move = (mesh) => mesh) {
  const mesh = move(extrude(base, 2));
  return extrudeSpace(continuousSpace(base, degree), mesh, 2, simplexBasis(1, timeDegree));
}

const simplices = (base, degree) => continuousSpace(triangulate(extrude(base, 1), (vertex) => vertex).mesh, degree);
const bent = (mesh) =>
  curvedBy(mesh, ([a, b]) => [a + 0.4 * Math.max(0, a - 0.5) * b * b, b + Math.max(0, a - 0.5) ** 2]);
const SPACES = {
  "2+1, prisms of which some are curved": () => prisms(bent(unitMesh("triangle", 2)), 2, 1),
  "1+1, cubic": () => prisms(distortedMesh("interval", 3), 3, 2),
  "1+1, triangles": () => simplices(distortedMesh("interval", 3), 2),
  "2+1, linear tetrahedra": () => simplices(distortedMesh("triangle", 2), 1),
  "2+1, boxes": () => prisms(unitMesh("quad", 2), 1, 1),
  "2+1, distorted and moving": () => prisms(distortedMesh("quad", 3), 2, 1, sheared),
  "2+1, quartic": () => prisms(distortedMesh("quad", 1), 4, 1, sheared),
  "2+1, quartic prisms": () => prisms(unitMesh("triangle", 1), 4, 1),
  "2+1, mixed prisms": () => prisms(parseGmsh(mixedSquare(3)), 1, 2),
  "3+1, prisms": () => prisms(distortedMesh("tet", 2), 1, 1, sheared),
  "3+1, pentatopes": () => simplices(unitMesh("tet", 1), 2),
};

/** The residual by the textbook's loops, with the interpreter at each point. */
function plainResidual(space, integrand, values, degree) {
  const { mesh } = space;
  const leaves = variablesOf([integrand]);
  const evaluate = interpret([integrand], leaves);
  const coordinateOf = (axis) => (axis === 3 ? mesh.dimension - 1 : axis);
  const residual = new Float64Array(values.length);
  for (const cell of range(cellCount(mesh))) {
    const { cell: shape, first, count, bends = [] } = blockOf(mesh, cell);
    const bend = [...bends.slice(((cell - first) * bends.length) / count, ((cell - first + 1) * bends.length) / count)];
    const corners = Array.from(cellVertices(mesh, cell), (vertex) => pointOf(mesh, vertex));
    const mapped = (point, axes) => {
      const weights = lagrangeElement(shape, 1).evaluate(point, axes);
      const sums = corners[0].map((_, axis) =>
        corners.reduce((total, corner, k) => total + weights[k] * corner[axis], 0),
      );
      const shares = bend.length > 0 ? lagrangeElement(shape, 2).evaluate(point, axes) : [];
      for (const [at, entry] of bend.entries()) sums[at % sums.length] += shares[Math.floor(at / sums.length)] * entry;
      return sums;
    };
    const [element, nodes] = [elementOf(space, cell), [...cellNodes(space, cell)]];
    const { points, weights } = quadrature(shape, bend.some(Boolean) ? [degree + 2, degree] : ofDegree(degree)(shape));
    points.forEach((point, k) => {
      const tangents = range(mesh.dimension).map((axis) => mapped(point, [axis]));
      const slopes = inverse(tangents)
        .mmul(range(mesh.dimension).map((axis) => element.evaluate(point, [axis])))
        .to2DArray();
      const [shapes, position, measure] = [
        element.evaluate(point),
        mapped(point, []),
        weights[k] * Math.abs(determinant(tangents)),
      ];
      const basisOf = ({ axes }) => (axes.length === 0 ? shapes : slopes[coordinateOf(axes[0])]);
      for (const [local, node] of nodes.entries()) {
        for (const field of [0, 1]) {
          const inputs = leaves.map((leaf) => {
            const { role, index } = fieldOf(leaf) ?? {};
            if (role === "test") return index === field ? basisOf(leaf)[local] : 0;
            if (role === "trial")
              return basisOf(leaf).reduce((total, basis, b) => total + basis * values[2 * nodes[b] + index], 0);
            return position[coordinateOf(COORDINATES.indexOf(leaf))];
          });
          residual[2 * node + field] += measure * evaluate(inputs)[0];
        }
      }
    });
  }
  return residual;
}

/** Every fifth node is left out of the system. */
function setUp(workspace, space, integrals) {
  const values = workspace.heap.copyFloat64(range(2 * space.nodeCount).map((k) => Math.sin(k * k)));
  const free = range(space.nodeCount).filter((node) => node % 5 > 0);
  const unknownOf = new Int32Array(space.nodeCount).fill(-1);
  for (const [unknown, node] of free.entries()) unknownOf[node] = unknown;
  const numbering = { trial: space, test: space, fieldCount: 2, unknownOf, equationOf: unknownOf, count: free.length };
  const trial = { space, fieldCount: 2, values };
  const assembler = new Assembler(new Slab(workspace, space.mesh, true), integrals, numbering, { trial }, ofDegree(3));
  const residualNow = () => {
    const residual = workspace.heap.float64(2 * free.length);
    assembler.assembleResidual(residual);
    return [...residual];
  };
  return { values, assembler, residualNow, dofs: free.flatMap((node) => [2 * node, 2 * node + 1]) };
}

const times = ({ rows, rowStart, columns, values }, vector) =>
  range(rows).map((row) =>
    values
      .subarray(rowStart[row], rowStart[row + 1])
      .reduce((total, entry, k) => total + entry * vector[columns[rowStart[row] + k]], 0),
  );
const largestGap = (a, b) => a.reduce((most, entry, k) => Math.max(most, Math.abs(entry - b[k])), 0);
const sizeOf = (a) =>
  largestGap(
    a,
    a.map(() => 0),
  );

describe.each(Object.entries(SPACES))("%s", (_name, build) => {
  const space = build();
  const dimension = space.mesh.dimension - 1;

  test("the compiled residual is the plain one", () =>
    withWorkspace({ threads: 1 }, (workspace) => {
      const integrand = coupledForm(dimension);
      const { values, residualNow, dofs } = setUp(workspace, space, [
        { region: ALL_CELLS, integrand: () => integrand },
      ]);
      const plain = plainResidual(space, integrand, values, 3);
      expect(
        largestGap(
          residualNow(),
          dofs.map((dof) => plain[dof]),
        ),
      ).toBeLessThan(1e-12 * sizeOf(plain));
    }));

  test("the Jacobian matches differences, with second derivatives and facet terms", () =>
    withWorkspace({ threads: 1 }, (workspace) => {
      const { values, assembler, residualNow, dofs } = setUp(workspace, space, [
        {
          region: ALL_CELLS,
          integrand: () => add(coupledForm(dimension), product(0.01, w, total(u, 0, 0), total(v, 0, 0))),
        },
        {
          region: { kind: "facets", facets: space.mesh.exterior },
          integrand: () => product(square(u), total(w, 0), NORMAL[0], q),
        },
      ]);
      assembler.assembleJacobian();
      assembler.assembleJacobian();
      const direction = dofs.map((dof) => Math.cos(3 * dof));
      const predicted = times(assembler.matrix, direction);
      const [ahead, behind] = [1e-5, -2e-5].map((step) => {
        for (const [k, dof] of dofs.entries()) values[dof] += step * direction[k];
        return residualNow();
      });
      expect(
        largestGap(
          predicted,
          ahead.map((entry, row) => (entry - behind[row]) / 2e-5),
        ),
      ).toBeLessThan(1e-8 * sizeOf(predicted));
      expect(assembler.isLinear).toBe(false);
    }));
});

test.each(["1+1, triangles", "2+1, boxes", "3+1, pentatopes"])("reference matrices give the residual on %s", (name) =>
  withWorkspace({ threads: 1 }, (workspace) => {
    const integrand = sum([mul(total(u, 3), v), product(2, total(w, 0), total(v, 0)), mul(sub(u, total(w, 0, 0)), q)]);
    const { values, assembler, residualNow, dofs } = setUp(workspace, SPACES[name](), [
      { region: ALL_CELLS, integrand: () => integrand },
    ]);
    const free = dofs.map((dof) => values[dof]);
    values.fill(0);
    for (const [k, dof] of dofs.entries()) values[dof] = free[k];
    assembler.assembleJacobian();
    const residual = residualNow();
    expect(largestGap(times(assembler.matrix, free), residual)).toBeLessThan(1e-13 * sizeOf(residual));
  }),
);

test("threads change no bit of the residual or the Jacobian", async () => {
  const space = prisms(distortedMesh("triangle", 40), 2, 1);
  const [one, three] = await Promise.all(
    [1, 3].map((threads) =>
      withWorkspace({ threads }, async (workspace) => {
        const { assembler, residualNow } = setUp(workspace, space, [
          { region: ALL_CELLS, integrand: () => coupledForm(2) },
        ]);
        await new Promise((resolve) => setTimeout(resolve, 200));
        assembler.assembleJacobian();
        return [...residualNow(), ...assembler.matrix.values];
      }),
    ),
  );
  expect(sizeOf(one)).toBeGreaterThan(0);
  expect(largestGap(one, three)).toBe(0);
});

test.each([
  ["constant", mul(add(mul(x, u), TIME), v), true, true],
  ["changing in time", product(TIME, u, v), true, false],
  ["discontinuous", mul(add(u, apply("sign", u)), v), false, false],
])("a Jacobian that is %s is known as such", (_what, integrand, isLinear, hasConstantJacobian) =>
  withWorkspace({ threads: 1 }, (workspace) => {
    const { assembler } = setUp(workspace, SPACES["2+1, boxes"](), [{ region: ALL_CELLS, integrand: () => integrand }]);
    expect([assembler.isLinear, assembler.hasConstantJacobian]).toEqual([isLinear, hasConstantJacobian]);
  }),
);

describe("functionals", () => {
  const measure = (space, nodal, region, integrals) =>
    withWorkspace({ threads: 1 }, (workspace) => {
      const positions = nodePositions(space);
      const values = workspace.heap.copyFloat64(
        range(space.nodeCount).map((node) =>
          nodal(pointOf({ dimension: space.mesh.dimension, points: positions }, node), node),
        ),
      );
      const reductions = integrals.map((integral) => ({ integral }));
      return compileFunctional(
        new Slab(workspace, space.mesh, false),
        region,
        reductions,
        { trial: { space, fieldCount: 1, values } },
        ofDegree(6),
      )();
    });

  test.each(["quad", "triangle", "hex", "tet"])(
    "second derivatives and normals are right on distorted %s cells",
    async (shape) => {
      const space = continuousSpace(distortedMesh(shape, 3), 2);
      const nodal = ([a, b]) => a * a + 3 * a * b;
      const [xx, xy] = await measure(space, nodal, ALL_CELLS, [square(total(u, 0, 0)), square(total(u, 0, 1))]);
      const [flux] = await measure(space, nodal, { kind: "facets", facets: space.mesh.exterior }, [
        product(u, y, NORMAL[0]),
      ]);
      for (const [computed, exact] of [
        [xx, 4],
        [xy, 9],
        [flux, 1.5],
      ])
        expect(computed).toBeCloseTo(exact, 10);
    },
  );

  const ring = (mesh) => joinBoundaries(mesh, "left", "right");
  const pentatopes = (base) => triangulate(extrudeOver(base, [0, 1]), (vertex) => vertex).mesh;

  test.each([
    ["mixed cells", () => ({ mesh: parseGmsh(mixedSquare(4)) })],
    ["periodic mixed cells", () => ({ mesh: ring(parseGmsh(mixedSquare(4))) })],
    ["periodic pentatopes", () => ({ mesh: pentatopes(ring(unitMesh("hex", 1))) })],
    ["a periodic tree", () => randomlyAdapted(treeOf(ring(turned(distortedMesh("hex", 2)))), 2, seeded(2))],
  ])("the jumps of a broken function obey the divergence theorem on %s", async (name, build) => {
    const refinable = build();
    const { mesh } = refinable;
    const space = brokenSpace(mesh, 2);
    const nodal = (_point, node) => Math.sin(node);
    const interior = { kind: "interior", ...(refinable.interiorFacets?.() ?? interiorFacetsOf(mesh)) };
    const joined = name.includes("periodic") ? ["left", "right"].flatMap((side) => [...mesh.boundaries.get(side)]) : [];
    const facets = mesh.exterior.filter((facet) => !joined.includes(facet));
    const [inCells] = await measure(space, nodal, ALL_CELLS, [total(mul(y, u), 0)]);
    const [outside] = await measure(space, nodal, { kind: "facets", facets }, [product(y, u, NORMAL[0])]);
    const [jumps] = await measure(space, nodal, interior, [product(y, sub(u, asRole("across")(u)), NORMAL[0])]);
    expect(Math.abs(jumps)).toBeGreaterThan(1e-4);
    expect(outside + jumps).toBeCloseTo(inCells, 12);
  });

  test("each cell is given its boundary facets and half of its interior ones", () =>
    withWorkspace({ threads: 1 }, (workspace) => {
      const mesh = parseGmsh(mixedSquare(2));
      const [slab, into] = [new Slab(workspace, mesh, false), new Float64Array(cellCount(mesh))];
      integralsByCell(slab, { kind: "facets", facets: mesh.exterior }, ONE, {}, ofDegree(1), into);
      integralsByCell(slab, { kind: "interior", ...interiorFacetsOf(mesh) }, add(1, 1), {}, ofDegree(1), into);
      const perimeters = range(into.length).map((cell) =>
        cellVertices(mesh, cell).length === 4 ? 2 : 1 + Math.SQRT1_2,
      );
      expect(largestGap(into, perimeters)).toBeLessThan(1e-14);
    }));
});
