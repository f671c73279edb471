// Finds the cells of space-time slabs that a moment passes through.
import { range } from "../../element/cell.ts";
import { boundingBox, type Cells, cellCount } from "../../mesh/mesh.ts";
import type { AdaptedView } from "../../study/results.ts";

/** A plane across one axis. Points in it count as lying to one side, so that a face in it belongs to one cell. */
export interface Cut {
  readonly axis: number;
  readonly position: number;
  /** Coordinates this near to `position` are in the plane. */
  readonly slack: number;
  /** Coordinates beyond this are above the plane. */
  readonly divide: number;
}

/** The plane takes the cells above it, unless it lies at the upper end of the span from `low` to `high`. */
export function cutAt(axis: number, position: number, low: number, high: number): Cut {
  const slack = 16 * Number.EPSILON * Math.max(Math.abs(low), Math.abs(high));
  return { axis, position, slack, divide: position + slack >= high ? position - slack : position + slack };
}

/** How far along an edge the plane lies, from coordinate `from` to `to`; exactly 0 or 1 at an end. */
export function fractionAt({ position, slack }: Cut, from: number, to: number): number {
  if (Math.abs(from - position) <= 2 * slack) return 0;
  return Math.abs(to - position) <= 2 * slack ? 1 : (position - from) / (to - from);
}

export interface Moment {
  readonly slab: number;
  readonly cut: Cut;
  readonly cells: readonly number[];
}

function lifetimesOf(mesh: Cells): { births: Float64Array; deaths: Float64Array } {
  const { dimension, points } = mesh;
  const births = new Float64Array(cellCount(mesh)).fill(Infinity);
  const deaths = new Float64Array(births.length).fill(-Infinity);
  for (const { cell, first, vertices } of mesh.blocks) {
    for (let at = 0; at < vertices.length; at++) {
      const own = first + Math.floor(at / cell.vertices.length);
      const time = points[(vertices[at] + 1) * dimension - 1];
      births[own] = Math.min(births[own], time);
      deaths[own] = Math.max(deaths[own], time);
    }
  }
  return { births, deaths };
}

export class Timeline {
  readonly start: number;
  readonly end: number;
  private readonly axis: number;
  private readonly tops: number[];
  private readonly lifetimes: ReturnType<typeof lifetimesOf>[];

  constructor(slabs: readonly AdaptedView[]) {
    const meshes = slabs.map(({ space }) => space.mesh);
    const boxes = meshes.map(boundingBox);
    this.axis = meshes[0].dimension - 1;
    this.tops = boxes.map(({ high }) => high[this.axis]);
    this.start = boxes[0].low[this.axis];
    this.end = this.tops[slabs.length - 1];
    this.lifetimes = meshes.map(lifetimesOf);
  }

  /** From the start to the end. */
  evenTimes(count: number): number[] {
    return [...range(count - 1).map((k) => this.start + ((this.end - this.start) * k) / (count - 1)), this.end];
  }

  at(time: number): Moment {
    const cut = cutAt(this.axis, time, this.start, this.end);
    const slab = this.tops.findIndex((top) => top > cut.divide);
    const { births, deaths } = this.lifetimes[slab];
    const cells: number[] = [];
    for (let cell = 0; cell < births.length; cell++) {
      if (births[cell] <= cut.divide && deaths[cell] > cut.divide) cells.push(cell);
    }
    return { slab, cut, cells };
  }
}
