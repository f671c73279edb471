import { gridMesh } from "../mesh/grid.ts";
import type { Mesh } from "../mesh/mesh.ts";
import { checkInterval, checkKeys, checkName, checkWhole, describe, fail } from "./checks.ts";

/** No method fits more cells than this in the memory of one process. */
export const MOST_CELLS = 30_000_000;

export interface MeshRequest {
  readonly cells?: number | readonly number[];
  /** How many times to halve the cells. */
  readonly refine: number;
  /** Where relative paths start. */
  readonly folder?: string;
  /** Hears of the number of cells before they are made, and may refuse. `sample` gives a coarse mesh like them. */
  checkSize?(count: number, sample: () => Mesh): void;
}

/** A mesh that is built when a run needs it, at the resolution that the run asks for. */
export interface MeshSource {
  readonly description: string;
  /** @internal */
  build(request: MeshRequest): Mesh;
}

type Extent = readonly [number, number];

export interface IntervalOptions {
  /** [0, 1] by default. */
  x?: Extent;
  /** One number for all directions, or one per direction. */
  cells: number | readonly number[];
}

export interface RectangleOptions extends IntervalOptions {
  y?: Extent;
  shape?: "quad" | "triangle";
  /** Alternates the diagonal of simplices, which otherwise runs from the low to the high corner. */
  mirrored?: boolean;
}

export interface BoxOptions extends Omit<RectangleOptions, "shape"> {
  z?: Extent;
  shape?: "hex" | "tet";
}

export function checkCellCount(count: number): void {
  if (count <= MOST_CELLS) return;
  fail(
    [],
    `A mesh of ${count < 1e99 ? count.toPrecision(3) : "so many"} cells cannot fit in the 4 GB of one process. Use fewer cells or levels.`,
  );
}

function countsOf(cells: unknown, dimension: number, place: string[]): number[] {
  const counts = Array.isArray(cells) ? cells : Array.from({ length: dimension }, () => cells);
  if (counts.length !== dimension) {
    fail(place, `The mesh is ${dimension}D, so give one number, or one per direction, not ${describe(cells)}.`);
  }
  for (const count of counts) checkWhole(count, place, 1);
  return counts;
}

function gridSource(
  name: string,
  dimension: number,
  shapes: string[],
  options: BoxOptions | RectangleOptions,
): MeshSource {
  const axes = ["x", "y", "z"].slice(0, dimension) as ("x" | "y" | "z")[];
  checkKeys(options, ["cells", ...axes, ...(shapes.length > 0 ? ["shape", "mirrored"] : [])], [name], "option");
  const extents = axes.map((axis) => (options as BoxOptions)[axis] ?? ([0, 1] as const));
  for (const [index, axis] of axes.entries()) checkInterval(extents[index], [name, axis]);
  if (options.shape !== undefined) checkName(options.shape, shapes, [name, "shape"], "shape");
  const simplices = options.shape !== undefined && options.shape === shapes[1];
  countsOf(options.cells, dimension, [name, "cells"]);
  return {
    description: `${name} ${extents.map((extent) => `[${extent.join(", ")}]`).join(" x ")}`,
    build(request) {
      const cells = countsOf(request.cells ?? options.cells, dimension, ["cells"]).map(
        (count) => count * 2 ** request.refine,
      );
      const total = cells.reduce((product, count, axis) => product * count * (simplices ? axis + 1 : 1), 1);
      const grid = { extents, cells, simplices, mirrored: Boolean(options.mirrored) };
      checkCellCount(total);
      request.checkSize?.(total, () => gridMesh({ ...grid, cells: cells.map((count) => Math.min(count, 4)) }));
      return gridMesh(grid);
    },
  };
}

/** Equal cells on a line, with the boundaries `left` and `right`. */
export function interval(options: IntervalOptions): MeshSource {
  return gridSource("interval", 1, [], options);
}

/** Equal cells on a rectangle, with the boundaries `left`, `right`, `bottom` and `top`. */
export function rectangle(options: RectangleOptions): MeshSource {
  return gridSource("rectangle", 2, ["quad", "triangle"], options);
}

/** Equal cells in a box, with the boundaries `left`, `right`, `bottom`, `top`, `front` and `back`. */
export function box(options: BoxOptions): MeshSource {
  return gridSource("box", 3, ["hex", "tet"], options);
}
