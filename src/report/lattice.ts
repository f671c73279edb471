import { cartesianProduct, range } from "../element/cell.ts";
import { cellCentre } from "../mesh/geometry.ts";
import { boundingBox, type Cells, cellCount } from "../mesh/mesh.ts";
import type { FieldView } from "../study/results.ts";
import { convexPieces } from "./section.ts";

const BINS = 256;
/** However coarse the mesh, a picture deserves the samples of this many cells along its longest side. */
const FEWEST_CELLS = 32;

/** How finely one axis needs sampling along its length. */
export interface Grading {
  low: number;
  high: number;
  /** For each of some equal stretches of the axis, how many of the narrowest cells there would span the whole axis. */
  demand: Float64Array;
  /** The mean of `demand`. */
  cells: number;
}

export function gradingsOf(mesh: Cells): Grading[] {
  const { dimension, points } = mesh;
  const boxes = convexPieces(mesh).map(boundingBox);
  const box = {
    low: range(dimension).map((axis) => Math.min(...boxes.map(({ low }) => low[axis]))),
    high: range(dimension).map((axis) => Math.max(...boxes.map(({ high }) => high[axis]))),
  };
  const longest = Math.max(...box.high.map((high, axis) => high - box.low[axis]));
  return range(dimension).map((axis) => {
    const low = box.low[axis];
    const length = box.high[axis] - low;
    const demand = new Float64Array(BINS).fill((FEWEST_CELLS * length) / longest);
    for (const { cell, vertices } of mesh.blocks) {
      const size = cell.vertices.length;
      for (let first = 0; first < vertices.length; first += size) {
        let start = Infinity;
        let end = -Infinity;
        for (let local = 0; local < size; local++) {
          const position = (points[vertices[first + local] * dimension + axis] - low) / length;
          start = Math.min(start, position);
          end = Math.max(end, position);
        }
        const wanted = 1 / Math.max(end - start, 1e-4);
        for (let bin = Math.floor(start * BINS); bin < end * BINS; bin++) demand[bin] = Math.max(demand[bin], wanted);
      }
    }
    return { low, high: box.high[axis], demand, cells: demand.reduce((sum, wanted) => sum + wanted) / BINS };
  });
}

/** Every stride up to three divides this, so that a coarser lattice still reaches both sides. */
const INTERVAL_MULTIPLE = 6;

/** About `count` positions from side to side: half spread evenly, half drawn to where the mesh is fine. */
export function gradedPositions({ low, high, demand, cells }: Grading, count: number): number[] {
  const intervals = INTERVAL_MULTIPLE * Math.max(2, Math.round(count / INTERVAL_MULTIPLE));
  const share = (bin: number): number => (0.5 + (0.5 * demand[bin]) / cells) / BINS;
  let bin = 0;
  let before = 0;
  const positions = range(intervals).map((index) => {
    while (before + share(bin) < index / intervals) before += share(bin++);
    return low + ((high - low) * (bin + (index / intervals - before) / share(bin))) / BINS;
  });
  return [...positions, high];
}

/** Candidates for the focus along each axis, by dimension. Odd, so that the centre is one. */
const CANDIDATES = [1, 1, 41, 13];
/** Slices and cuts keep this far from the sides, where they would show only boundary data. */
const MARGIN = 0.08;
/** Deviations within this fraction of the largest count as equal, and the most central of them wins. */
const TIE = 0.02;
/** As many as symmetry gives. */
const FEW_SHARERS = 8;

/** An interesting point of the domain: where the first field that varies is farthest from its median at the end. */
export function focusOf(view: FieldView, gradings: readonly Grading[]): number[] {
  const count = CANDIDATES[gradings.length];
  const offsets = range(count).map((index) => ((index - (count - 1) / 2) * (1 - 2 * MARGIN)) / Math.max(1, count - 1));
  const candidates = cartesianProduct(gradings.map(() => offsets))
    .sort((first, second) => Math.hypot(...first) - Math.hypot(...second))
    .flatMap((offset) => {
      const point = gradings.map(({ low, high }, axis) => low + (0.5 + offset[axis]) * (high - low));
      const values = view.probe(point)?.(view.times.length - 1);
      return values ? [{ point, values }] : [];
    });
  if (candidates.length === 0) return cellCentre(view.mesh, cellCount(view.mesh) >> 1);
  const exact = candidates.map(({ point }) => view.exactAt(point, view.times[view.times.length - 1]));
  for (const name of view.names) {
    // Where the exact solution is constant, all that varies is error.
    if (Object.hasOwn(exact[0], name) && exact.every((values) => values[name] === exact[0][name])) continue;
    const samples = Float64Array.from(candidates, ({ values }) => values[name]);
    const median = samples.toSorted()[samples.length >> 1];
    // An extreme that many candidates share, such as the value along an inner wall, marks no place.
    const [below, above] = [Math.min(...samples), Math.max(...samples)].map((extreme) => {
      const sharers = samples.filter((sample) => Math.abs(sample - extreme) <= 1e-9 * Math.abs(extreme - median));
      return 1 / Math.ceil(sharers.length / FEW_SHARERS);
    });
    const deviations = samples.map((sample) => Math.abs(sample - median) * (sample < median ? below : above) || 0);
    const largest = Math.max(...deviations);
    if (largest > 1e-10 * Math.abs(median)) {
      return candidates[deviations.findIndex((deviation) => deviation >= (1 - TIE) * largest)].point;
    }
  }
  return candidates[0].point;
}
