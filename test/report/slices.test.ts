import { describe, expect, test } from "vitest";
import { range } from "../../src/element/cell.ts";
import { cellMeasures } from "../../src/mesh/geometry.ts";
import { cellCount, cellVertices, pointCount, pointOf } from "../../src/mesh/mesh.ts";
import { nodePositions } from "../../src/mesh/space.ts";
import { timeSlicer, wholeGrid } from "../../src/report/adapt/grids.ts";
import { meshFrame } from "../../src/report/adapt/mesh-frame.ts";
import { areaOf, polygonOf } from "../../src/report/adapt/polygons.ts";
import { cutAt, Timeline } from "../../src/report/adapt/timeline.ts";
import { LayerReader, LayerWriter } from "../../src/report/layers.ts";
import { adaptedSlabs, polynomial } from "./adapted-slabs.ts";

/** The start, a plane of the mesh up to round-off, no such plane, the joint of the slabs, and the end. */
const TIMES = [0.1, 0.3, 0.3456, 0.4, 0.7];
const sum = (values) => values.reduce((total, value) => total + value, 0);
const largest = (errors) => errors.reduce((most, error) => Math.max(most, Math.abs(error)), 0);

function worstValue({ space, columns }, ...time) {
  const grid = { dimension: space.mesh.dimension, points: nodePositions(space) };
  return largest(range(pointCount(grid)).map((at) => columns[0][at] - polynomial([...pointOf(grid, at), ...time])));
}

describe.each([1, 2])("grids of degree %d", (degree) => {
  test.each(["interval", "quad", "triangle", "hex", "tet"])(
    "slices over %s cells fill space and keep the solution",
    (shape) => {
      const slabs = adaptedSlabs(shape, degree);
      const timeline = new Timeline(slabs);
      const slicers = slabs.map((slab) => timeSlicer(slab, 1));
      for (const time of TIMES) {
        const moment = timeline.at(time);
        const slice = slicers[moment.slab](moment);
        const measures = cellMeasures(slice.space.mesh);
        expect(sum(measures)).toBeCloseTo(1, 12);
        expect(measures.every((measure) => measure > 1e-12)).toBe(true);
        expect(worstValue(slice, time)).toBeLessThan(1e-13);
        const { indicator, slab, cell } = slice.cellData;
        expect(indicator).toEqual(indicator.map((_, at) => slabs[slab[at]].indicators[cell[at]]));
      }
    },
  );

  test.each(["interval", "quad", "triangle"])(
    "the cells over %s cells keep their measures, and fill the cylinder",
    (shape) => {
      const slabs = adaptedSlabs(shape, degree);
      const whole = wholeGrid(slabs, 1);
      const measures = cellMeasures(whole.space.mesh);
      const unfilled = slabs.map(({ space }) => cellMeasures(space.mesh));
      for (const [at, measure] of measures.entries())
        unfilled[whole.cellData.slab[at]][whole.cellData.cell[at]] -= measure;
      expect(sum(measures)).toBeCloseTo(0.6, 12);
      expect(largest(unfilled.map(largest))).toBeLessThan(1e-14);
      expect(worstValue(whole)).toBeLessThan(1e-13);
    },
  );
});

test("the tetrahedra of a slice meet face to face", () => {
  const slabs = adaptedSlabs("tet");
  const grid = timeSlicer(slabs[0], 1)(new Timeline(slabs).at(0.2345)).space.mesh;
  const unmatched = new Set();
  for (const cell of range(cellCount(grid))) {
    for (const omitted of range(4)) {
      const key = [...cellVertices(grid, cell).toSorted()].toSpliced(omitted, 1).join();
      if (!unmatched.delete(key)) unmatched.add(key);
    }
  }
  const isOnSide = (key) => {
    const corners = key.split(",").map((vertex) => pointOf(grid, Number(vertex)));
    return range(3).some((axis) => [0, 1].some((side) => corners.every((corner) => corner[axis] === side)));
  };
  expect(unmatched.size).toBeGreaterThan(0);
  expect([...unmatched].filter((key) => !isOnSide(key))).toEqual([]);
});

describe("pictures", () => {
  const raster = { axes: [0, 1], low: [0, 0], high: [1, 1], columns: 9, rows: 13 };

  function frameOf(part, mostPolygons) {
    const writer = new LayerWriter();
    const frame = meshFrame([part], raster, [255], mostPolygons, writer);
    return { frame, layers: new LayerReader(writer.bytes()) };
  }

  test.each([
    ["quad", []],
    ["triangle", []],
    ["hex", [0.5]],
    ["tet", [0.5]],
    ["tet", [0.37]],
  ])("sections over %s cells at heights %j tile the square and keep the solution", (shape, heights) => {
    const slabs = adaptedSlabs(shape);
    for (const time of TIMES) {
      const { slab, cut, cells } = new Timeline(slabs).at(time);
      const [view, cuts] = [slabs[slab], [cut, ...heights.map((z) => cutAt(2, z, 0, 1))]];
      expect(sum(cells.map((cell) => areaOf(polygonOf(view.space.mesh, cell, cuts), [0, 1])))).toBeCloseTo(1, 12);
      const { frame, layers } = frameOf({ view, cells, cuts }, Infinity);
      const [low, high] = layers.range(frame.values[0]);
      const exact = (at) => polynomial([(at % 9) / 8, Math.floor(at / 9) / 12, ...heights, time]);
      expect(largest(layers.values(frame.values[0]).map((value, at) => value - exact(at)))).toBeLessThan(
        (high - low) / 500,
      );
      expect(frame.omitted).toBeNull();
    }
  });

  test("of too many cells the largest are outlined, and the others are marked", () => {
    const slabs = adaptedSlabs("triangle");
    const { cut, cells } = new Timeline(slabs).at(0.2345);
    const { frame, layers } = frameOf({ view: slabs[0], cells, cuts: [cut] }, 12);
    const outlined = layers.integers(frame.polygons.cornerCounts).length;
    expect([outlined > 0, outlined <= 12, frame.cellCount]).toEqual([true, true, cells.length]);
    const marked = sum(layers.values(frame.omitted)) / (9 * 13);
    expect(marked).toBeGreaterThan(0);
    expect(marked).toBeLessThan(1 - outlined / cells.length);
    expect(layers.values(frame.values[0]).every(Number.isFinite)).toBe(true);
  });
});
