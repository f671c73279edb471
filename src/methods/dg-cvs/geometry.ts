// Fills the nodes' tables of geometry. Offsets are relative to their own node, so periodic sides need no shift.
import type { Table } from "../../kernel/table.ts";
import { type Corners, INTERIOR } from "./corners.ts";
import { type Group, LINKS, listItem } from "./nodes.ts";
import type { Scheme } from "./scheme.ts";

/** Works on one corner at a time, as one of its two nodes sees it. */
class Surveyor {
  /** From the node's anchor to each of the corner's points. In 1D the second coordinate stays 0. */
  private readonly x = new Float64Array(4);
  private readonly y = new Float64Array(4);
  private readonly anchor = [0, 0];
  private readonly centre = [0, 0];
  private readonly dimension: number;
  private readonly last: number;

  constructor(
    private readonly layout: Scheme["layout"],
    private readonly corners: Corners,
    private readonly group: Group,
  ) {
    this.dimension = corners.dimension;
    this.last = 2 ** corners.dimension - 1;
  }

  fill(item: number): void {
    const { cornerList, cornerCount, corners, pieces, members, shape } = this.group;
    const own = cornerList.subarray(item * cornerCount, (item + 1) * cornerCount);
    const volume = this.measure(item, own);
    shape.set(item, this.layout.shape.counts, Number(item < members.length));
    const filled = this.group.sideCounts.map(() => 0);
    for (let k = 0; k < cornerCount; k++) {
      this.load(own[k]);
      const at = listItem(item, k, cornerCount);
      const size = this.signedSize();
      this.writePatch(corners, at, this.last + 1, (point) => point, Math.sign(size) / volume);
      corners.set(at, this.layout.patch.share, Math.abs(size) / volume);
      for (let side = 0; side < this.dimension; side++) this.writeSide(item, at, own[k], side, volume, filled);
    }
    if (pieces !== corners) this.writeWholeCell(item, volume);
  }

  /** A vertex sees a corner's points in the opposite order. */
  private load(corner: number): void {
    const { dimension, last } = this;
    const { points } = this.corners;
    for (let point = 0; point <= last; point++) {
      const at = (corner * (last + 1) + (this.group.isVertex ? last - point : point)) * dimension;
      for (let axis = 0; axis < dimension && point === 0; axis++) this.anchor[axis] = points[at + axis];
      this.x[point] = points[at] - this.anchor[0];
      if (dimension === 2) this.y[point] = points[at + 1] - this.anchor[1];
    }
  }

  private signedSize(): number {
    const { x, y } = this;
    return this.dimension === 1 ? x[1] : (y[3] * (x[1] - x[2]) - x[3] * (y[1] - y[2])) / 2;
  }

  /** The region's centroid and covariance, from the simplices that meet at its anchor. Returns its volume. */
  private measure(item: number, own: Int32Array): number {
    const { x, y, dimension, last, centre } = this;
    let [volume, sx, sy, xx, xy, yy, width] = [0, 0, 0, 0, 0, 0, Infinity];
    for (let k = 0; k < own.length; k++) {
      this.load(own[k]);
      width = Math.min(width, this.corners.widths[this.corners.cellOf[own[k]]]);
      const sign = Math.sign(this.signedSize());
      for (let side = 0; side < dimension; side++) {
        const middle = dimension === 1 ? 0 : side + 1;
        const size = sign * (dimension === 1 ? x[1] : (0.5 - side) * (x[middle] * y[3] - y[middle] * x[3]));
        const [sumX, sumY] = [x[middle] + x[last], y[middle] + y[last]];
        const weight = size / ((dimension + 1) * (dimension + 2));
        volume += size;
        sx += (size * sumX) / (dimension + 1);
        sy += (size * sumY) / (dimension + 1);
        xx += weight * (x[middle] * x[middle] + x[last] * x[last] + sumX * sumX);
        xy += weight * (x[middle] * y[middle] + x[last] * y[last] + sumX * sumY);
        yy += weight * (y[middle] * y[middle] + y[last] * y[last] + sumY * sumY);
      }
    }
    [centre[0], centre[1]] = [sx / volume, sy / volume];
    const spreadX = Math.sqrt(xx / volume - centre[0] ** 2);
    const shear = (xy / volume - centre[0] * centre[1]) / spreadX;
    const spreadY = Math.sqrt(yy / volume - centre[1] ** 2 - shear ** 2);
    const [columns, { shape }] = [this.layout.shape, this.group];
    shape.set(item, columns.frame[0][0], 1 / spreadX);
    if (dimension === 2) {
      shape.set(item, columns.frame[1][0], -shear / (spreadX * spreadY));
      shape.set(item, columns.frame[1][1], 1 / spreadY);
    }
    for (let axis = 0; axis < dimension; axis++)
      shape.set(item, columns.centre[axis], this.anchor[axis] + centre[axis]);
    let reach = 0;
    for (let k = 0; k < own.length; k++) {
      this.load(own[k]);
      for (let point = 0; point <= last; point++) {
        const first = (x[point] - centre[0]) / spreadX;
        reach = Math.max(
          reach,
          Math.abs(first),
          dimension === 1 ? 0 : Math.abs(y[point] - centre[1] - shear * first) / spreadY,
        );
      }
    }
    shape.set(item, columns.reach, reach);
    shape.set(item, columns.volume, volume);
    shape.set(item, columns.inverseWidth, 1 / width);
    return volume;
  }

  private writePatch(table: Table, at: number, count: number, pointOf: (k: number) => number, scale: number): void {
    const { points, origin, scale: scaleColumn } = this.layout.patch;
    for (let axis = 0; axis < this.dimension; axis++) {
      const offsets = axis === 0 ? this.x : this.y;
      for (let k = 0; k < count; k++) table.set(at, points[k][axis], offsets[pointOf(k)] - this.centre[axis]);
      table.set(at, origin[axis], this.anchor[axis] + this.centre[axis]);
    }
    table.set(at, scaleColumn, scale);
  }

  /** The outward normal of the side between two of the corner's points, times its length and a factor. */
  private writeNormal(table: Table, at: number, side: number, from: number, to: number, factor: number): void {
    const columns = this.layout.patch.normals[side];
    const sign = factor * Math.sign(this.signedSize());
    if (this.dimension === 1) table.set(at, columns[0], to === 0 ? -sign : sign);
    else {
      // The points follow one another as 0, 1, 3, 2.
      const turn = from === 1 || to === 1 ? sign : -sign;
      table.set(at, columns[0], turn * (this.y[to] - this.y[from]));
      table.set(at, columns[1], turn * (this.x[from] - this.x[to]));
    }
  }

  /** Half of a face lies at the far end of a cell's corner, and at the anchor of a vertex's. */
  private writeSide(item: number, at: number, corner: number, side: number, volume: number, filled: number[]): void {
    const { dimension, last } = this;
    const { isVertex, corners, sides, sideCounts } = this.group;
    const condition = this.corners.conditions[corner * dimension + (isVertex ? dimension - 1 - side : side)];
    const middle = dimension === 1 ? Number(!isVertex) : side + 1;
    this.writeNormal(corners, at, side, middle, last, isVertex || condition === INTERIOR ? 1 / volume : 0);
    if (condition === INTERIOR) return;
    const [from, to] = isVertex ? [0, middle] : [middle, last];
    const length = dimension === 1 ? 1 : Math.hypot(this.x[to] - this.x[from], this.y[to] - this.y[from]);
    const place = listItem(item, filled[condition]++, sideCounts[condition]);
    this.writePatch(sides[condition], place, dimension, (k) => (k === 0 ? from : to), length / volume);
    this.writeNormal(sides[condition], place, 0, from, to, 1 / length);
  }

  /** A triangle has its last vertex twice. */
  private writeWholeCell(item: number, volume: number): void {
    const { x, y, last } = this;
    const { corners, pieces, cornerCount } = this.group;
    const tip = this.layout.patch.points[last];
    for (let point = 0; point <= last; point++) {
      const at = listItem(item, Math.min(point, cornerCount - 1), cornerCount);
      x[point] = corners.get(at, tip[0]) + this.centre[0];
      if (this.dimension === 2) y[point] = corners.get(at, tip[1]) + this.centre[1];
    }
    const turn = last === 1 ? x[1] - x[0] : (x[1] - x[0]) * (y[2] - y[0]) - (y[1] - y[0]) * (x[2] - x[0]);
    this.writePatch(pieces, item, last + 1, (point) => point, Math.sign(turn) / volume);
  }
}

/** Tells each corner of the groups `own` where its other node is. */
function link({ layout }: Scheme, cornerCount: number, own: readonly Group[], others: readonly Group[]): void {
  const { points, otherCentre, otherFrame } = layout.patch;
  const [frameColumns, otherColumns] = [layout.shape.frame.flat(), otherFrame.flat()];
  const [groupOf, placeOf] = [new Int32Array(cornerCount), new Int32Array(cornerCount)];
  others.forEach(({ cornerList, members, cornerCount: length }, group) => {
    for (let place = 0; place < members.length * length; place++) {
      groupOf[cornerList[place]] = group;
      placeOf[cornerList[place]] = place;
    }
  });
  for (const { cornerList, cornerCount: length, corners, links } of own) {
    for (let place = 0; place < cornerList.length; place++) {
      const at = listItem(Math.floor(place / length), place % length, length);
      const [other, twinPlace] = [others[groupOf[cornerList[place]]], placeOf[cornerList[place]]];
      const item = Math.floor(twinPlace / other.cornerCount);
      const twin = listItem(item, twinPlace % other.cornerCount, other.cornerCount);
      for (let axis = 0; axis < otherCentre.length; axis++)
        corners.set(
          at,
          otherCentre[axis],
          corners.get(at, points[points.length - 1][axis]) - other.corners.get(twin, points[0][axis]),
        );
      for (let k = 0; k < frameColumns.length; k++)
        corners.set(at, otherColumns[k], other.shape.get(item, frameColumns[k]));
      links[at * LINKS.length] = other.state.address(item, 0);
      links[at * LINKS.length + 1] = other.tips.address(twin, 0);
    }
  }
}

export function fillGeometry(scheme: Scheme, corners: Corners, [cells, vertices]: readonly Group[][]): void {
  for (const group of [...cells, ...vertices]) {
    const surveyor = new Surveyor(scheme.layout, corners, group);
    for (let item = 0; item < group.cornerList.length / group.cornerCount; item++) surveyor.fill(item);
  }
  link(scheme, corners.count, cells, vertices);
  link(scheme, corners.count, vertices, cells);
}
