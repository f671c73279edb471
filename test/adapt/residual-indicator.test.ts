import { describe, expect, test } from "vitest";
import { residualEstimate, residualIndicators } from "../../src/adapt/residual-indicator.ts";
import { range } from "../../src/element/cell.ts";
import { advectionDiffusion } from "../../src/equations/advection-diffusion.ts";
import { NO_TIES } from "../../src/mesh/adaptive/refinable.ts";
import { treeOf } from "../../src/mesh/adaptive/tree.ts";
import { cellCentre } from "../../src/mesh/geometry.ts";
import { pointOf } from "../../src/mesh/mesh.ts";
import { continuousSpace, nodePositions } from "../../src/mesh/space.ts";
import { triangulate } from "../../src/mesh/triangulate.ts";
import { withWorkspace } from "../../src/parallel/workspace.ts";
import { dirichlet, neumann, outflow, periodic, robin, wall } from "../../src/problem/boundary.ts";
import { bindModel } from "../../src/problem/model.ts";
import { extrudeOver } from "../../src/slab/layers.ts";
import { ofDegree } from "../../src/slab/regions.ts";
import { Slab } from "../../src/slab/slab.ts";
import { distortedMesh, unitMesh } from "../support/meshes.ts";
import { randomlyAdapted, seeded, turned, withTies } from "../support/trees.ts";

const FIXED = { "*": dirichlet({ u: 0 }) };
const conforming = (mesh) => ({ mesh, spaceOf: (degree) => ({ space: continuousSpace(mesh, degree), ties: NO_TIES }) });
const simplices = (mesh) => conforming(triangulate(mesh, (vertex) => vertex).mesh);
const adaptedTree = (mesh) => randomlyAdapted(treeOf(mesh), 2, seeded(5));

/** The indicators of an interpolant, behind which stands a second field that the equation does not have. */
function measure({ base, times, meshOf, degree = 1, nodal, ...problem }) {
  const time = times && [times[0], times.at(-1)];
  const model = bindModel({ boundary: FIXED, initial: times && { u: 0 }, ...problem, time }, base);
  const refinable = meshOf(times ? extrudeOver(model.mesh, times) : model.mesh);
  const { mesh } = refinable;
  const { space, ties } = refinable.spaceOf(degree);
  const nodes = { dimension: mesh.dimension, points: nodePositions(space) };
  const own = withTies(
    range(space.nodeCount).map((node) => nodal(...pointOf(nodes, node))),
    ties,
  );
  return withWorkspace({ threads: 1 }, (workspace) => {
    const slab = new Slab(workspace, mesh, times !== undefined);
    const solution = { space, fieldCount: 2, values: workspace.heap.copyFloat64(own.flatMap((value) => [value, 7])) };
    const degrees = ofDegree(2 * degree);
    for (const indices of [mesh.blocks[0].vertices, space.blocks[0].nodes]) slab.onHeap(indices);
    const mark = workspace.heap.mark();
    const indicators = [...residualIndicators(model, slab, refinable, solution, degrees)];
    expect(workspace.heap.mark()).toBe(mark);
    return {
      indicators,
      sum: indicators.reduce((a, b) => a + b),
      byCentre: Object.fromEntries(indicators.map((value, cell) => [cellCentre(mesh, cell), value])),
      estimate: refinable.interiorFacets ? undefined : residualEstimate(model.pde, slab, mesh, solution, degrees),
    };
  });
}

const closeTo = (expected) =>
  Object.fromEntries(Object.entries(expected).map(([key, value]) => [key, expect.closeTo(value, 12)]));

test.each([
  ["a steady tree", turned(distortedMesh("quad", 3)), undefined, adaptedTree],
  ["a 2+1 tree", turned(distortedMesh("quad", 2)), [0, 0.4, 1], adaptedTree],
  ["a 3+1 tree", unitMesh("hex", 1), [0, 1], adaptedTree],
  ["tetrahedra", distortedMesh("triangle", 2), [0, 0.4, 1], simplices],
  ["pentatopes", unitMesh("tet", 1), [0, 1], simplices],
])("the indicator vanishes for a polynomial solution on %s", async (_name, base, times, meshOf) => {
  const { sum } = await measure({
    base,
    times,
    meshOf,
    degree: 2,
    equation: advectionDiffusion({ diffusivity: 0.3, velocity: ["y", "1", "2"].slice(0, base.dimension) }),
    exact: { u: `x^2 + 3*x*y${times ? " + t*y - t^2" : ""}` },
    nodal: (x, y, ...rest) => x * x + 3 * x * y + (rest.at(-1) ?? 0) * (y - (rest.at(-1) ?? 0)),
    manufactured: true,
    boundary: { left: dirichlet("exact"), "*": neumann("exact") },
  });
  expect(sum).toBeLessThan(1e-22);
});

describe("beside a hanging face", () => {
  const [base, equation] = [unitMesh("quad", 2), advectionDiffusion({ diffusivity: 3 })];
  const meshOf = (mesh) => treeOf(mesh).adapted([0]);
  const nodal = (x, y) => Math.abs(x - 0.5) * y;
  /** The share of each cell in a face of length h from y on, where the flux jumps by 6 y. */
  const share = (y, h) => 0.5 * h * 12 * ((y + h) ** 3 - y ** 3);
  const [low, high, whole] = [share(0, 0.25), share(0.25, 0.25), share(0.5, 0.5)];

  test("the jumps are integrated over the small faces", async () => {
    const { byCentre } = await measure({ base, meshOf, equation, nodal });
    expect(byCentre).toEqual(
      closeTo({
        ...{ "0.125,0.125": 0, "0.125,0.375": 0, "0.375,0.125": low, "0.375,0.375": high },
        ...{ "0.75,0.25": low + high, "0.25,0.75": whole, "0.75,0.75": whole },
      }),
    );
  });

  test("and likewise across periodic sides", async () => {
    const { byCentre } = await measure({
      base,
      meshOf,
      equation,
      nodal,
      boundary: { left: periodic("right"), ...FIXED },
    });
    expect(byCentre).toEqual(
      closeTo({
        ...{ "0.125,0.125": low, "0.125,0.375": high, "0.375,0.125": low, "0.375,0.375": high },
        ...{ "0.75,0.25": 2 * (low + high), "0.25,0.75": 2 * whole, "0.75,0.75": 2 * whole },
      }),
    );
  });

  test("a flux that is continuous between two materials has no jump", async () => {
    const layered = advectionDiffusion({ diffusivity: "x < 0.5 ? 1 : 4" });
    const { sum } = await measure({ base, meshOf, equation: layered, nodal: (x) => Math.min(4 * x, 1.5 + x) });
    expect(sum).toBeLessThan(1e-24);
  });
});

test.each([
  ["dirichlet", dirichlet({ u: 1 }), 0],
  ["dirichlet without data", dirichlet({}), 3],
  ["outflow", outflow(), 3],
  ["neumann", neumann({ u: 1 }), 2],
  ["robin", robin({ u: { coefficient: 2, value: 1 } }), 4],
  ["wall", wall(), 3],
])("a %s boundary adds the defect of its flux", async (_name, right, defect) => {
  const { indicators } = await measure({
    base: unitMesh("interval", 2),
    times: [0, 0.5],
    meshOf: treeOf,
    equation: advectionDiffusion({ diffusivity: 3 }),
    boundary: { right, ...FIXED },
    nodal: (x) => x,
  });
  expect(indicators).toEqual([expect.closeTo(0, 12), expect.closeTo(0.25 * defect ** 2, 12)]);
});

test.each([
  ["cubes", conforming, 1],
  ["simplices", simplices, 2],
])("without diffusion, the residual on %s is weighted by the size in space", async (_name, meshOf, pieces) => {
  const { indicators, estimate } = await measure({
    base: unitMesh("interval", 4),
    times: [0, 5, 10],
    meshOf,
    equation: advectionDiffusion({ velocity: [2] }),
    nodal: (x, t) => x + t,
  });
  expect(indicators).toEqual(range(8 * pieces).map(() => expect.closeTo((0.25 ** 2 * 9 * 1.25) / pieces, 12)));
  expect(estimate).toBeCloseTo(0.25 * Math.sqrt(90), 12);
});

test("the unit of time changes all indicators by one factor", async () => {
  const [seconds, minutes] = await Promise.all(
    [1, 60].map((unit) =>
      measure({
        base: distortedMesh("triangle", 2),
        times: [0, 0.1, 1].map((time) => time / unit),
        meshOf: simplices,
        equation: advectionDiffusion({ diffusivity: 0.1 * unit, velocity: [unit, 0] }),
        nodal: (x, y, t) => Math.sin(3 * x + y * y - 2 * t * unit),
      }),
    ),
  );
  expect(minutes.indicators.map((value, cell) => value / seconds.indicators[cell])).toEqual(
    seconds.indicators.map(() => expect.closeTo(60, 4)),
  );
});
