import { describe, expect, test } from "vitest";
import { range } from "../../src/element/cell.ts";
import { bisectable } from "../../src/mesh/adaptive/bisection.ts";
import { treeOf } from "../../src/mesh/adaptive/tree.ts";
import { cellCentre, cellMeasures, facetMeasure, mapPoint } from "../../src/mesh/geometry.ts";
import { locate } from "../../src/mesh/locate.ts";
import { curvedBy } from "../../src/mesh/mapped.ts";
import { blockOf, cellCount, cellOfFacet, faceOf } from "../../src/mesh/mesh.ts";
import { refineUniformly } from "../../src/mesh/refine.ts";
import { brokenSpace, conformingSpace, latticeMesh, nodePositions } from "../../src/mesh/space.ts";
import { traceOf } from "../../src/mesh/trace.ts";
import { triangulate } from "../../src/mesh/triangulate.ts";
import { withWorkspace } from "../../src/parallel/workspace.ts";
import { NORMAL } from "../../src/problem/symbols.ts";
import { compileFunctional } from "../../src/slab/functional.ts";
import { extrudeOver, SLAB_ENDS } from "../../src/slab/layers.ts";
import { ALL_CELLS, ofDegree } from "../../src/slab/regions.ts";
import { simplexSlab } from "../../src/slab/simplex-slab.ts";
import { Slab } from "../../src/slab/slab.ts";
import { mul, ONE } from "../../src/symbolic/algebra.ts";
import { COORDINATES } from "../../src/symbolic/calculus.ts";
import { unitMesh } from "../support/meshes.ts";

const total = (list) => list.reduce((sum, entry) => sum + entry, 0);

/** Right of x = 1/2, y is raised by a parabola, which cells of degree 2 follow exactly. */
const arch = ([x, y, ...rest]) => [x, y + Math.max(0, x - 0.5) ** 2, ...rest];

/** Zone 1 is the curved half. */
function arched(shape) {
  const mesh = curvedBy(unitMesh(shape, 2), arch);
  const zones = Int32Array.from(range(cellCount(mesh)), (cell) => Number(cellCentre(mesh, cell)[0] > 0.5));
  return { ...mesh, blocks: [{ ...mesh.blocks[0], zones }], regions: new Map([["bent", [1]]]) };
}

function adapted(refinable, rounds) {
  const some = ({ mesh }, start) => range(cellCount(mesh)).filter((cell) => cell % 5 === start);
  const others = ({ mesh }) => range(cellCount(mesh)).filter((cell) => cell > cellCount(mesh) / 2);
  return range(rounds).reduce((own, round) => own.adapted(some(own, 3 - round), others(own)), refinable).mesh;
}

function topOf(slab) {
  const space = conformingSpace(slab, 1);
  const values = new Float64Array(space.nodeCount);
  return traceOf({ space, fieldCount: 1, values }, slab, slab.boundaries.get(SLAB_ENDS.top)).mesh;
}

const TIMES = [0, 0.25, 1];
const MADE = {
  "refined triangles": () => refineUniformly(refineUniformly(arched("triangle"))),
  "refined hexahedra": () => refineUniformly(arched("hex")),
  "refined tetrahedra": () => refineUniformly(arched("tet")),
  "triangulated hexahedra": () => triangulate(arched("hex"), Math.sin).mesh,
  prisms: () => extrudeOver(arched("triangle"), TIMES),
  "prisms cut into simplices": () => triangulate(extrudeOver(arched("triangle"), TIMES), Math.sin).mesh,
  "bisected tetrahedra": () => adapted(bisectable(arched("tet")), 3),
  "a bisected slab": () => adapted(simplexSlab(arched("quad"), TIMES), 3),
  "the top of a bisected slab": () => topOf(adapted(simplexSlab(arched("triangle"), TIMES), 3)),
  "a tree": () => adapted(treeOf(arched("quad")), 4),
  "a tree in space and time": () => adapted(treeOf(extrudeOver(arched("quad"), TIMES)), 2),
};

function integrals(mesh, region, integrands) {
  return withWorkspace({ threads: 1 }, (workspace) => {
    const terms = integrands.map((integral) => ({ integral }));
    return compileFunctional(new Slab(workspace, mesh, false), region, terms, {}, ofDegree(2))();
  });
}

describe.each(Object.entries(MADE))("%s under a parabola", (_name, make) => {
  const mesh = make();

  test("keep to the curve, and keep their zones", () => {
    expect(total(cellMeasures(mesh))).toBeCloseTo(1, 12);
    for (const facet of mesh.boundaries.get("top")) {
      const [cell, { vertices }] = [cellOfFacet(facet), faceOf(mesh, facet)];
      const [a, b] = [vertices[0], vertices.at(-1)].map((local) => blockOf(mesh, cell).cell.vertices[local]);
      const [x, y] = mapPoint(
        mesh,
        cell,
        a.map((entry, axis) => 0.3 * entry + 0.7 * b[axis]),
      );
      expect(y).toBeCloseTo(arch([x, 1])[1], 13);
    }
    const expected = range(cellCount(mesh)).map((cell) => Number(cellCentre(mesh, cell)[0] > 0.5));
    expect([[...mesh.blocks[0].zones], mesh.regions.get("bent")]).toEqual([expected, [1]]);
  });

  test("give the moment of y in the cells and by the divergence theorem", async () => {
    const y = COORDINATES[1];
    const [inside] = await integrals(mesh, ALL_CELLS, [y]);
    const [flux] = await integrals(mesh, { kind: "facets", facets: mesh.exterior }, [mul(mul(y, y), NORMAL[1])]);
    expect(inside).toBeCloseTo(1 / 2 + 1 / 24, 12);
    expect(flux / 2).toBeCloseTo(1 / 2 + 1 / 24, 12);
  });

  test("find the points in the bulge, and none in the hollow", () => {
    const rest = range(mesh.dimension - 2).map(() => 0.4);
    for (const point of [arch([0.77, 0.001, ...rest]), arch([0.61, 0.999, ...rest])]) {
      const { cell, reference } = locate(mesh, point);
      expect(mapPoint(mesh, cell, reference)).toEqual(point.map((entry) => expect.closeTo(entry, 12)));
    }
    expect(locate(mesh, arch([0.75, 1.03, ...rest]))).toBeUndefined();
  });
});

test("the lattice of cubic elements has its nodes and cells on the curve", () => {
  const space = brokenSpace(arched("triangle"), 3);
  const lattice = latticeMesh(space);
  expect([...lattice.points]).toEqual([...nodePositions(space)].map((entry) => expect.closeTo(entry, 14)));
  expect(total(cellMeasures(lattice).filter((_, cell) => lattice.blocks[0].zones[cell]))).toBeCloseTo(0.5, 13);
});

/** The box [-1, 1]^d, with each cube about its centre made a sphere. */
function ball(shape, cells) {
  return curvedBy(unitMesh(shape, cells, true), (point) => {
    const centred = [...point].map((entry) => 2 * entry - 1);
    const reach = Math.max(...centred.map(Math.abs));
    return centred.map((entry) => (reach === 0 ? 0 : entry * (1 - reach + (reach * reach) / Math.hypot(...centred))));
  });
}

test.each([
  ["triangle", Math.PI, 2 * Math.PI],
  ["tet", (4 * Math.PI) / 3, 4 * Math.PI],
])("the measures of a ball of %s cells converge at fourth order", async (shape, volume, surface) => {
  const errors = [];
  for (const mesh of [ball(shape, 4), ball(shape, 8)]) {
    const [outer] = await integrals(mesh, { kind: "facets", facets: mesh.exterior }, [ONE]);
    if (errors.length === 0)
      expect(total([...mesh.exterior].map((facet) => facetMeasure(mesh, facet)))).toBeCloseTo(outer, 4);
    errors.push([(await integrals(mesh, ALL_CELLS, [ONE]))[0] - volume, outer - surface]);
  }
  for (const k of [0, 1]) expect(Math.log2(errors[0][k] / errors[1][k])).toBeGreaterThan(3.7);
});

test("points on the true circle are found, however often the cells are refined", () => {
  const mesh = range(3).reduce(refineUniformly, ball("triangle", 4));
  for (const angle of range(20)) {
    expect(locate(mesh, [Math.cos(angle), Math.sin(angle)])).toBeDefined();
    expect(locate(mesh, [1.02 * Math.cos(angle), 1.02 * Math.sin(angle)])).toBeUndefined();
  }
});
