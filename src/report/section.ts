import { embedPoint, range } from "../element/cell.ts";
import { curvatureOf, straightened } from "../mesh/curvature.ts";
import { mapPoint } from "../mesh/geometry.ts";
import { cellsWhere } from "../mesh/inherit.ts";
import { blockOf, type CellBlock, type Cells, cellCount } from "../mesh/mesh.ts";
import { brokenSpace, latticeMesh } from "../mesh/space.ts";
import { EDGE_SCALE } from "./page-data.ts";

/** The rectangle that a picture shows: all of a 2D domain, or a plane across a 3D one. */
export interface Window {
  /** The axes that run across and up the picture. */
  axes: readonly [number, number];
  low: readonly number[];
  high: readonly number[];
  /** In 3D, a point of the plane. */
  through: readonly number[];
}

/** A curved side is drawn as this many segments. */
const ARC_SEGMENTS = 6;
const ENOUGH_PIECES = 4000;

/** The ends of the segments that follow each side of a curved cell in the plane. */
function arcEnds(mesh: Cells, { cell: shape }: CellBlock, cell: number): number[][] {
  return shape.faces.flatMap((face) => {
    const at = (share: number): number[] => mapPoint(mesh, cell, embedPoint(shape, face.cell, face.vertices, [share]));
    const [from, middle, to] = [0, 0.5, 1].map(at);
    const bend = Math.hypot(...middle.map((own, axis) => own - (from[axis] + to[axis]) / 2));
    const count = bend > 1e-4 * Math.hypot(to[0] - from[0], to[1] - from[1]) ? ARC_SEGMENTS : 1;
    return range(count).flatMap((k) => [at(k / count), at((k + 1) / count)]);
  });
}

/** The faces of a cell as closed loops of its vertices; a quadrilateral's lexicographic order is not a loop. */
function faceLoops({ cell }: CellBlock): number[][] {
  return cell.faces.map(({ vertices: [a, b, c, d] }) => (d === undefined ? [a, b, c] : [a, b, d, c]));
}

/**
 * Visits the outline of each cell in the window, as segments x0 y0 x1 y1 in no particular order, with coordinates
 * from 0 to 1. A visitor that returns false ends the walk.
 */
function forEachOutline(mesh: Cells, window: Window, visit: (ends: Float64Array, length: number) => boolean): void {
  const { dimension, points } = mesh;
  const { axes, low, high, through } = window;
  const [across, up] = axes;
  const normal = 3 - across - up;
  const ends = new Float64Array(16 * ARC_SEGMENTS);
  let length = 0;
  const unit = (point: number, axis: number): number =>
    (points[point * dimension + axis] - low[axis]) / (high[axis] - low[axis]);
  const height = (point: number): number => points[point * dimension + normal] - through[normal];
  const addEnd = (from: number, to: number, fraction: number): void => {
    ends[length++] = unit(from, across) + fraction * (unit(to, across) - unit(from, across));
    ends[length++] = unit(from, up) + fraction * (unit(to, up) - unit(from, up));
  };
  for (const block of mesh.blocks) {
    const [{ cell, vertices }, curvature] = [block, curvatureOf(block)];
    const size = cell.vertices.length;
    const sides = cell.faces.flatMap((face) => face.vertices);
    const loops = dimension === 3 ? faceLoops(block) : [];
    for (let first = 0; first < vertices.length; first += size) {
      length = 0;
      if (dimension === 2 && curvature?.rows[first / size]) {
        for (const end of arcEnds(mesh, block, block.first + first / size))
          for (const axis of axes) ends[length++] = (end[axis] - low[axis]) / (high[axis] - low[axis]);
      } else if (dimension === 2) {
        for (const local of sides) addEnd(vertices[first + local], vertices[first + local], 0);
      } else {
        let above = 0;
        for (let local = 0; local < size; local++) above += Number(height(vertices[first + local]) > 0);
        if (above === 0 || above === size) continue;
        for (const loop of loops) {
          for (let k = 0; k < loop.length; k++) {
            const from = vertices[first + loop[k]];
            const to = vertices[first + loop[(k + 1) % loop.length]];
            if (height(from) > 0 !== height(to) > 0) addEnd(from, to, height(from) / (height(from) - height(to)));
          }
        }
      }
      if (!visit(ends, length)) return;
    }
  }
}

/** Straight cells that nearly fill the mesh. Curved ones are cut up, the more finely the fewer they are. */
export function convexPieces(mesh: Cells): Cells[] {
  if (!mesh.blocks.some(curvatureOf)) return [mesh];
  const isCurved = (cell: number): boolean => {
    const block = blockOf(mesh, cell);
    return Boolean(curvatureOf(block)?.rows[cell - block.first]);
  };
  const curved = cellsWhere(mesh, isCurved);
  const cuts = Math.min(ARC_SEGMENTS, Math.ceil((ENOUGH_PIECES / cellCount(curved)) ** (1 / mesh.dimension)));
  return [cellsWhere(mesh, (cell) => !isCurved(cell)), latticeMesh(brokenSpace(curved, cuts))].map(straightened);
}

/** Neighbours overlap by this much of a pixel, so that round-off leaves no gap between them. */
const OVERLAP = 1e-6;

/** One byte per pixel, rows from the bottom up: 1 where the pixel's centre lies in a cell. */
export function coverage(mesh: Cells, window: Window, width: number, height: number): Uint8Array {
  const covered = new Uint8Array(width * height);
  const fill = (ends: Float64Array, length: number): boolean => {
    let bottom = Infinity;
    let top = -Infinity;
    for (let at = 1; at < length; at += 2) {
      bottom = Math.min(bottom, ends[at]);
      top = Math.max(top, ends[at]);
    }
    const lastRow = Math.min(height - 1, Math.floor(top * height - 0.5 + OVERLAP));
    for (let row = Math.max(0, Math.ceil(bottom * height - 0.5 - OVERLAP)); row <= lastRow; row++) {
      const y = Math.min(top, Math.max(bottom, (row + 0.5) / height));
      let left = Infinity;
      let right = -Infinity;
      for (let at = 0; at < length; at += 4) {
        const fraction = (y - ends[at + 1]) / (ends[at + 3] - ends[at + 1]);
        if (!(fraction >= 0 && fraction <= 1)) continue;
        const x = ends[at] + fraction * (ends[at + 2] - ends[at]);
        left = Math.min(left, x);
        right = Math.max(right, x);
      }
      const last = Math.min(width - 1, Math.floor(right * width - 0.5 + OVERLAP));
      for (let column = Math.max(0, Math.ceil(left * width - 0.5 - OVERLAP)); column <= last; column++) {
        covered[row * width + column] = 1;
      }
    }
    return true;
  };
  for (const part of convexPieces(mesh)) forEachOutline(part, window, fill);
  return covered;
}

/** The x and the y of both ends of each edge, in units of `EDGE_SCALE`; undefined if there are more than `limit`. */
export function meshEdges(mesh: Cells, window: Window, limit: number): [number[], number[]] | undefined {
  const seen = new Set<number>();
  const xs: number[] = [];
  const ys: number[] = [];
  const base = EDGE_SCALE + 1;
  forEachOutline(mesh, window, (ends, length) => {
    for (let at = 0; at < length; at += 4) {
      const [x0, y0, x1, y1] = range(4).map((k) => Math.round(Math.min(1, Math.max(0, ends[at + k])) * EDGE_SCALE));
      const [from, to] = [x0 * base + y0, x1 * base + y1];
      const key = Math.min(from, to) * base * base + Math.max(from, to);
      if (from === to || seen.has(key)) continue;
      seen.add(key);
      xs.push(x0, x1);
      ys.push(y0, y1);
    }
    return seen.size <= limit;
  });
  return seen.size <= limit ? [xs, ys] : undefined;
}
