// One picture of an adapted mesh: the outlines of its cells, and samples of the solution between them.
import { range } from "../../element/cell.ts";
import type { AdaptedView } from "../../study/results.ts";
import { PICTURE_LEVELS } from "../fields-data.ts";
import type { LayerWriter } from "../layers.ts";
import { type CellShades, EDGE_SCALE, type MeshFrame } from "../page-data.ts";
import type { Window } from "../section.ts";
import { areaOf, between, type Corner, polygonOf } from "./polygons.ts";
import type { Cut } from "./timeline.ts";

/** An even lattice from side to side of a window. */
export interface Raster extends Pick<Window, "axes" | "low" | "high"> {
  columns: number;
  rows: number;
}

/** The cells of one slab that may show in a picture, and the cuts that leave two dimensions of them. */
export interface Part {
  view: AdaptedView;
  cells: Iterable<number>;
  cuts: readonly Cut[];
}

/** Neighbours overlap by this much of the lattice's spacing, so that round-off leaves no sample between them. */
const OVERLAP = 1e-7;

/**
 * Visits the samples in a convex polygon. `xs` and `ys` place its corners in units of the lattice. Reference
 * coordinates are interpolated along rows: exactly in simplices and parallelepipeds, and nearly so in other cubes.
 */
function forEachSample(
  { columns, rows }: Raster,
  loop: readonly Corner[],
  [xs, ys]: readonly number[][],
  visit: (sample: number, reference: readonly number[]) => void,
): void {
  const [bottom, top] = [Math.min(...ys), Math.max(...ys)];
  const lastRow = Math.min(rows - 1, Math.floor(top + OVERLAP));
  for (let row = Math.max(0, Math.ceil(bottom - OVERLAP)); row <= lastRow; row++) {
    const y = Math.min(top, Math.max(bottom, row));
    let [left, right] = [Infinity, -Infinity];
    let [leftEnd, rightEnd] = [loop[0].reference, loop[0].reference];
    for (let from = 0; from < loop.length; from++) {
      const to = (from + 1) % loop.length;
      const fraction = (y - ys[from]) / (ys[to] - ys[from]);
      if (!(fraction >= 0 && fraction <= 1)) continue;
      const x = xs[from] + fraction * (xs[to] - xs[from]);
      const reference = between(loop[from].reference, loop[to].reference, fraction);
      if (x < left) [left, leftEnd] = [x, reference];
      if (x > right) [right, rightEnd] = [x, reference];
    }
    const last = Math.min(columns - 1, Math.floor(right + OVERLAP));
    for (let column = Math.max(0, Math.ceil(left - OVERLAP)); column <= last; column++) {
      const fraction = Math.min(1, Math.max(0, (column - left) / (right - left) || 0));
      visit(row * columns + column, between(leftEnd, rightEnd, fraction));
    }
  }
}

/** The area above which at most `limit` cells lie. Cells of one size stay or go together. */
function areaToDraw(areas: readonly number[], limit: number): number {
  return areas.length <= limit ? 0 : (1 + 1e-6) * Float64Array.from(areas).sort()[areas.length - limit - 1];
}

/** Of more than `mostPolygons` cells, only the largest keep their outlines. `levels` holds the precision of each value. */
export function meshFrame(
  parts: readonly Part[],
  raster: Raster,
  levels: readonly number[],
  mostPolygons: number,
  layers: LayerWriter,
): MeshFrame {
  const { axes, low, high, columns, rows } = raster;
  const placed = (loop: readonly Corner[], scales: readonly number[]): number[][] =>
    axes.map((axis, k) =>
      loop.map(({ position }) => (scales[k] * (position[axis] - low[axis])) / (high[axis] - low[axis])),
    );
  const values = levels.map(() => new Float64Array(columns * rows).fill(Number.NaN));
  const owners = new Int32Array(columns * rows).fill(-1);
  const met: { part: Part; cell: number }[] = [];
  const areas: number[] = [];
  const negligible = axes.reduce((area, axis) => area * (high[axis] - low[axis]), 1e-16);
  for (const part of parts) {
    for (const cell of part.cells) {
      const loop = polygonOf(part.view.space.mesh, cell, part.cuts);
      const area = areaOf(loop, axes);
      // A cell that only touches the plane leaves a point or a line, with round-off for an area.
      if (area <= negligible) continue;
      forEachSample(raster, loop, placed(loop, [columns - 1, rows - 1]), (sample, reference) => {
        const found = part.view.at(cell, reference);
        for (let name = 0; name < levels.length; name++) values[name][sample] = found[name];
        owners[sample] = met.length;
      });
      met.push({ part, cell });
      areas.push(area);
    }
  }

  // A zero has no logarithm; it takes the lowest colour.
  const indicators = met.map(({ part, cell }) => part.view.indicators[cell]);
  const logarithms = indicators.map((own) => Math.log10(Math.abs(own)));
  const least = logarithms.reduce((lowest, own) => (own > -Infinity ? Math.min(lowest, own) : lowest), Infinity);
  const isSigned = indicators.some((own) => own < 0);
  const shadesOf = (polygons: ArrayLike<number>): CellShades => {
    const each = (value: (polygon: number) => number): Float64Array => Float64Array.from(polygons, value);
    return {
      indicators: layers.add(
        each((own) => Math.max(least, logarithms[own])),
        PICTURE_LEVELS,
      ),
      signs: isSigned
        ? layers.add(
            each((own) => Number(indicators[own] < 0)),
            1,
          )
        : null,
    };
  };
  const smallest = areaToDraw(areas, mostPolygons);
  const drawn = range(met.length).filter((polygon) => areas[polygon] > smallest);
  const outlines = drawn.map((polygon) => {
    const { part, cell } = met[polygon];
    return placed(polygonOf(part.view.space.mesh, cell, part.cuts), [EDGE_SCALE, EDGE_SCALE]);
  });
  const [xs, ys] = [0, 1].map((k) => layers.addIntegers(outlines.flatMap((outline) => outline[k].map(Math.round))));
  return {
    cellCount: met.length,
    values: values.map((column, name) => layers.add(column, levels[name])),
    ...shadesOf(owners),
    polygons: {
      cornerCounts: layers.addIntegers(outlines.map(([own]) => own.length)),
      xs,
      ys,
      ...shadesOf(drawn),
    },
    omitted:
      smallest > 0
        ? layers.add(
            owners.map((polygon) => Number(areas[polygon] <= smallest)),
            1,
          )
        : null,
  };
}
