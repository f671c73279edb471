import { cartesianProduct, cubeCell, range, simplexCell } from "../../src/element/cell.ts";
import { type Cells, makeBlocks, pointCount, pointOf } from "../../src/mesh/mesh.ts";
import { conformingSpace } from "../../src/mesh/space.ts";
import type { FieldView, Outcome, Run } from "../../src/study/results.ts";

export type Field = (point: readonly number[], time: number) => Record<string, number>;

export interface BoxOptions {
  low?: number[];
  high?: number[];
  simplices?: boolean;
  /** Leaves out the cubes whose centres it refuses. */
  keep?: (centre: number[]) => boolean;
}

/** Kuhn's simplices of the cube, by dimension. Half of them are negatively oriented. */
const SIMPLICES = [
  [],
  [0, 1],
  [0, 1, 3, 0, 2, 3],
  [0, 1, 3, 7, 0, 1, 5, 7, 0, 2, 3, 7, 0, 2, 6, 7, 0, 4, 5, 7, 0, 4, 6, 7],
];

export function boxCells(counts: number[], options: BoxOptions = {}): Cells {
  const { low = counts.map(() => 0), high = counts.map(() => 1), simplices = false, keep = () => true } = options;
  const dimension = counts.length;
  const place = (index: number[]): number[] =>
    index.map((step, axis) => low[axis] + ((high[axis] - low[axis]) * step) / counts[axis]);
  const number = (index: number[]): number =>
    index.reduceRight((sum, step, axis) => sum * (counts[axis] + 1) + step, 0);
  const cube = cubeCell(dimension);
  const vertices = cartesianProduct(counts.map(range))
    .filter((index) => keep(place(index.map((step) => step + 0.5))))
    .flatMap((index) => {
      const corners = cube.corners.map((corner) => number(index.map((step, axis) => step + corner[axis])));
      return simplices ? SIMPLICES[dimension].map((corner) => corners[corner]) : corners;
    });
  return {
    dimension,
    points: Float64Array.from(cartesianProduct(counts.map((count) => range(count + 1))).flatMap(place)),
    blocks: makeBlocks([{ cell: simplices ? simplexCell(dimension) : cube, vertices: Int32Array.from(vertices) }]),
  };
}

export interface ViewOptions {
  times?: number[];
  exact?: Field;
  vectors?: FieldView["vectors"];
  inside?: (point: readonly number[]) => boolean;
}

/** A solution given by a formula. */
export function viewOf(mesh: Cells, field: Field, options: ViewOptions = {}): FieldView {
  const { times = [0], exact = () => ({}), vectors = {}, inside = () => true } = options;
  const names = Object.keys(field(pointOf(mesh, 0), times[0]));
  const gridValues: FieldView["gridValues"] = (frame) => {
    const rows = range(pointCount(mesh)).map((point) => field(pointOf(mesh, point), times[frame]));
    return Object.fromEntries(names.map((name) => [name, Float64Array.from(rows, (row) => row[name])]));
  };
  return {
    mesh,
    names,
    vectors,
    times,
    grid: () => mesh,
    gridValues,
    evenly: () => ({ space: conformingSpace(mesh, 1), valuesAt: gridValues }),
    probe: (point) => (inside(point) ? (frame) => field(point, times[frame]) : undefined),
    exactAt: exact,
  };
}

export function evenTimes(steps: number): number[] {
  return range(steps + 1).map((step) => step / steps);
}

export function runOf(changes: Partial<Run> = {}): Run {
  return {
    ...{ method: "gls", degree: 1, cells: 256, steps: 16, unknowns: 4913, threads: 1, processes: 1 },
    ...{ time: 1, seconds: 0.021, cellSize: 1 / 16, errors: {}, range: {}, totals: {}, goals: {}, probes: [] },
    ...changes,
  };
}

/** A run on a square whose errors in each name fall at the given order. */
export function levelOf(method: string, order: number, level: number, names = ["u"]): Run {
  const side = 8 * 2 ** level;
  const error = side ** -order;
  const norms = { l1: error / 2, l2: error, max: 4 * error, l2SpaceTime: error / 5 };
  return runOf({
    ...{ method, cells: side ** 2, steps: side, unknowns: (side + 1) ** 3, cellSize: 1 / side },
    seconds: 1e-5 * order * side ** 3,
    errors: Object.fromEntries(names.map((name) => [name, norms])),
    range: Object.fromEntries(names.map((name) => [name, [-error / 3, 1 + error / 3]])),
    goals: { mass: 0.25 + error },
  });
}

export const HEADING = { title: "Pulse", command: "stfem solve pulse.ts", settings: [] };

export function solved(view: FieldView, run: Run = runOf()): Outcome {
  return { ...HEADING, kind: "solve", result: run, views: [view] };
}

export const EULER_NAMES = ["rho", "u", "v", "w", "p", "mx", "my", "mz", "E"];
export const HOSTILE = `</script><img src=x onerror="alert(1)">&'`;
