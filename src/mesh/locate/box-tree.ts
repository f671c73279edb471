import { curvatureOf } from "../curvature.ts";
import { boundingBox, type CellBlock, type Cells, cellCount } from "../mesh.ts";

/** Boxes are wider than their cells by this fraction on each side. */
const MARGIN = 1e-5;
/** Covers the rounding of a coordinate to single precision. */
const ROUNDING = 2 ** -23;
const CELLS_PER_LEAF = 8;

/** No polynomial of degree 2 on a cell exceeds its nodal values by more than this factor. */
const LEBESGUE_CONSTANT = 2.5;

function greatestBulge({ cell, count, bends = new Float64Array() }: CellBlock, k: number, axis: number): number {
  const width = bends.length / count;
  let greatest = 0;
  for (let at = k * width + axis; at < (k + 1) * width; at += cell.dimension)
    greatest = Math.max(greatest, Math.abs(bends[at]));
  return LEBESGUE_CONSTANT * greatest;
}

export interface CellVisitor {
  /** Returns whether the search is over. */
  visit(cell: number): boolean;
  /** Cells whose boxes are farther from the point than the root of this, in the tree's units, are skipped. */
  readonly squaredReach: number;
}

/**
 * A hierarchy of bounding boxes over the cells. Its depth follows the grading of the mesh. Lengths along each axis are
 * counted in mean cell widths, so that the units of time and space do not matter.
 */
export class BoxTree {
  readonly scales: Float64Array;
  private readonly origin: Float64Array;
  private readonly dimension: number;
  /** The cells, leaf after leaf. */
  private readonly order: Int32Array;
  /** In that order, the least and greatest coordinate along each axis. */
  private readonly cellBoxes: Float32Array;
  private readonly nodeBoxes: Float32Array;
  /** For each node: its second child or 0, and the range of its cells. Its first child follows it. */
  private readonly links: number[] = [];
  private readonly parents: Int32Array;
  private readonly point: Float64Array;
  private lastLeaf = 0;

  constructor(mesh: Cells) {
    const { dimension } = mesh;
    const count = cellCount(mesh);
    this.dimension = dimension;
    this.origin = Float64Array.from(boundingBox(mesh).low);
    this.scales = new Float64Array(dimension);
    this.point = new Float64Array(dimension);
    this.order = new Int32Array(count);
    for (let cell = 0; cell < count; cell++) this.order[cell] = cell;
    this.cellBoxes = new Float32Array(2 * dimension * count);
    this.measureCells(mesh);
    this.divide(0, count, this.centreBounds(0, count));
    this.nodeBoxes = new Float32Array((2 * dimension * this.links.length) / 3);
    this.parents = new Int32Array(this.links.length / 3);
    this.measureNodes();
  }

  /**
   * Visits the cells whose boxes hold the point, and returns whether the visitor ended the search. With `isNearLast`
   * it works outwards from where the last search ended.
   */
  searchAt(point: Float64Array, visitor: CellVisitor, isNearLast: boolean): boolean {
    const { links } = this;
    for (let axis = 0; axis < this.dimension; axis++) this.point[axis] = point[axis] - this.origin[axis];
    let node = isNearLast ? this.lastLeaf : 0;
    if (this.searchInside(node, visitor)) return true;
    for (; node > 0; node = this.parents[node]) {
      const parent = this.parents[node];
      if (this.searchInside(node === parent + 1 ? links[3 * parent] : parent + 1, visitor)) return true;
    }
    return false;
  }

  /** Visits the cells within the visitor's reach of the point last searched at, nearer branches first. */
  searchAround(visitor: CellVisitor, node = 0): void {
    const { links, nodeBoxes } = this;
    const second = links[3 * node];
    if (second === 0) {
      for (let k = links[3 * node + 1]; k < links[3 * node + 2]; k++) {
        if (this.squaredGap(this.cellBoxes, k) < visitor.squaredReach) visitor.visit(this.order[k]);
      }
      return;
    }
    const near = this.squaredGap(nodeBoxes, node + 1) <= this.squaredGap(nodeBoxes, second) ? node + 1 : second;
    const far = node + 1 + second - near;
    if (this.squaredGap(nodeBoxes, near) < visitor.squaredReach) this.searchAround(visitor, near);
    if (this.squaredGap(nodeBoxes, far) < visitor.squaredReach) this.searchAround(visitor, far);
  }

  private searchInside(start: number, visitor: CellVisitor): boolean {
    const { links, nodeBoxes, cellBoxes } = this;
    for (let node = start; this.holds(nodeBoxes, node); node = links[3 * node]) {
      if (links[3 * node] === 0) {
        this.lastLeaf = node;
        for (let k = links[3 * node + 1]; k < links[3 * node + 2]; k++) {
          if (this.holds(cellBoxes, k) && visitor.visit(this.order[k])) return true;
        }
        break;
      }
      if (this.searchInside(node + 1, visitor)) return true;
    }
    return false;
  }

  private holds(boxes: Float32Array, box: number): boolean {
    const { dimension, point } = this;
    for (let axis = 0, at = 2 * dimension * box; axis < dimension; axis++, at += 2) {
      if (!(point[axis] >= boxes[at] && point[axis] <= boxes[at + 1])) return false;
    }
    return true;
  }

  private squaredGap(boxes: Float32Array, box: number): number {
    const { dimension, point, scales } = this;
    let sum = 0;
    for (let axis = 0, at = 2 * dimension * box; axis < dimension; axis++, at += 2)
      sum += (scales[axis] * Math.max(0, boxes[at] - point[axis], point[axis] - boxes[at + 1])) ** 2;
    return sum;
  }

  private measureCells({ dimension, points, blocks }: Cells): void {
    const { cellBoxes, origin, scales } = this;
    for (const block of blocks) {
      const [{ cell, first, count, vertices }, curvature] = [block, curvatureOf(block)];
      const size = cell.vertices.length;
      for (let k = 0, at = 2 * dimension * first; k < count; k++) {
        for (let axis = 0; axis < dimension; axis++) {
          let least = points[vertices[k * size] * dimension + axis];
          let most = least;
          for (let v = k * size + 1; v < (k + 1) * size; v++) {
            const coordinate = points[vertices[v] * dimension + axis];
            if (coordinate < least) least = coordinate;
            if (coordinate > most) most = coordinate;
          }
          const bulge = curvature?.rows[k] ? greatestBulge(block, k, axis) : 0;
          const margin = bulge + MARGIN * (most - least) + ROUNDING * (most - origin[axis]);
          cellBoxes[at++] = least - origin[axis] - margin;
          cellBoxes[at++] = most - origin[axis] + margin;
          scales[axis] += most - least;
        }
      }
    }
    for (let axis = 0; axis < dimension; axis++) scales[axis] = this.order.length / scales[axis];
  }

  /** The box around the doubled centres of some cells' boxes. */
  private centreBounds(start: number, end: number): number[] {
    const { dimension, cellBoxes } = this;
    const bounds: number[] = [];
    for (let axis = 0; axis < dimension; axis++) {
      let least = Infinity;
      let most = -Infinity;
      for (let at = 2 * (start * dimension + axis); at < 2 * end * dimension; at += 2 * dimension) {
        const centre = cellBoxes[at] + cellBoxes[at + 1];
        if (centre < least) least = centre;
        if (centre > most) most = centre;
      }
      bounds.push(least, most);
    }
    return bounds;
  }

  /** Makes a node of some cells by halving `bounds`, which hold their centres. They are tightened only if that fails. */
  private divide(start: number, end: number, bounds: number[], isTight = false): void {
    const { links, scales } = this;
    if (end - start <= CELLS_PER_LEAF) {
      links.push(0, start, end);
      return;
    }
    let axis = 0;
    for (let other = 1; other < this.dimension; other++) {
      const width = scales[other] * (bounds[2 * other + 1] - bounds[2 * other]);
      if (width > scales[axis] * (bounds[2 * axis + 1] - bounds[2 * axis])) axis = other;
    }
    const low = bounds[2 * axis];
    const high = bounds[2 * axis + 1];
    const middle = this.partition(start, end, axis, (low + high) / 2);
    if (middle === start || middle === end) {
      if (isTight) links.push(0, start, end);
      else this.divide(start, end, this.centreBounds(start, end), true);
      return;
    }
    const link = links.push(0, start, end) - 3;
    bounds[2 * axis + 1] = (low + high) / 2;
    this.divide(start, middle, bounds);
    bounds[2 * axis + 1] = high;
    links[link] = links.length / 3;
    bounds[2 * axis] = (low + high) / 2;
    this.divide(middle, end, bounds);
    bounds[2 * axis] = low;
  }

  /** Moves the cells whose doubled centres lie below `plane` to the front, and returns where the others start. */
  private partition(start: number, end: number, axis: number, plane: number): number {
    const { cellBoxes, order } = this;
    const width = 2 * this.dimension;
    for (let front = start, back = end - 1; ; front++, back--) {
      while (front <= back && cellBoxes[front * width + 2 * axis] + cellBoxes[front * width + 2 * axis + 1] < plane)
        front++;
      while (front < back && cellBoxes[back * width + 2 * axis] + cellBoxes[back * width + 2 * axis + 1] >= plane)
        back--;
      if (front >= back) return front;
      const cell = order[front];
      order[front] = order[back];
      order[back] = cell;
      for (let k = 0; k < width; k++) {
        const bound = cellBoxes[front * width + k];
        cellBoxes[front * width + k] = cellBoxes[back * width + k];
        cellBoxes[back * width + k] = bound;
      }
    }
  }

  private measureNodes(): void {
    const { links, nodeBoxes, cellBoxes } = this;
    const width = 2 * this.dimension;
    for (let node = links.length / 3 - 1; node >= 0; node--) {
      const second = links[3 * node];
      if (second > 0) this.parents[node + 1] = this.parents[second] = node;
      const boxes = second === 0 ? cellBoxes : nodeBoxes;
      const first = second === 0 ? links[3 * node + 1] : node + 1;
      const last = second === 0 ? links[3 * node + 2] - 1 : second;
      const step = second === 0 ? 1 : second - first;
      for (let side = 0; side < width; side += 2) {
        let least = Infinity;
        let most = -Infinity;
        for (let box = first; box <= last; box += step) {
          if (boxes[box * width + side] < least) least = boxes[box * width + side];
          if (boxes[box * width + side + 1] > most) most = boxes[box * width + side + 1];
        }
        nodeBoxes[node * width + side] = least;
        nodeBoxes[node * width + side + 1] = most;
      }
    }
  }
}
