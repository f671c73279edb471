import { smallDeterminant } from "./geometry.ts";
import { blockOf, boundingBox, type Cells, cellCount } from "./mesh.ts";

/** How far outside a cell, in its reference coordinates, a point still counts as inside. */
const SLACK = 1e-6;
const CELLS_PER_BIN = 4;

export interface Location {
  readonly cell: number;
  readonly reference: readonly number[];
}

/** Finds points among simplices and cubes of up to three dimensions, through a grid of bins over their boxes. */
class Locator {
  private readonly low: number[];
  private readonly binsPerLength: number[];
  private readonly binsPerAxis: number;
  private readonly bins: number[][] = [];
  /** For each cell and axis, its least and greatest coordinate. */
  private readonly boxes: Float64Array;
  /** The tangents, row by row, and after them the way still to go. */
  private readonly system = new Float64Array(12);
  private readonly replaced = new Float64Array(9);

  constructor(private readonly mesh: Cells) {
    const { dimension, points } = mesh;
    const { low, high } = boundingBox(mesh);
    this.low = low;
    this.binsPerAxis = Math.ceil((cellCount(mesh) / CELLS_PER_BIN) ** (1 / dimension));
    this.binsPerLength = high.map((end, axis) => this.binsPerAxis / (end - low[axis]));
    this.bins.length = this.binsPerAxis ** dimension;
    this.boxes = new Float64Array(2 * dimension * cellCount(mesh));
    for (const { cell: shape, first, count, vertices } of mesh.blocks) {
      const size = shape.vertices.length;
      for (let k = 0; k < count; k++) {
        for (let axis = 0; axis < dimension; axis++) {
          let [least, most] = [Infinity, -Infinity];
          for (let v = k * size; v < (k + 1) * size; v++) {
            least = Math.min(least, points[vertices[v] * dimension + axis]);
            most = Math.max(most, points[vertices[v] * dimension + axis]);
          }
          this.boxes[2 * ((first + k) * dimension + axis)] = least - SLACK * (most - least);
          this.boxes[2 * ((first + k) * dimension + axis) + 1] = most + SLACK * (most - least);
        }
        this.addToBins(first + k, 0, 0);
      }
    }
  }

  find(point: readonly number[]): Location | undefined {
    const { dimension } = this.mesh;
    let bin = 0;
    for (let axis = 0; axis < dimension; axis++) bin = bin * this.binsPerAxis + this.binOf(point[axis], axis);
    let [best, bestDepth]: [Location | undefined, number] = [undefined, -SLACK];
    for (const cell of this.bins[bin] ?? []) {
      let axis = 0;
      for (let at = 2 * cell * dimension; point[axis] >= this.boxes[at] && point[axis] <= this.boxes[at + 1]; at += 2) {
        if (++axis === dimension) break;
      }
      if (axis < dimension) continue;
      const reference = this.referenceOf(cell, point);
      const isSimplex = blockOf(this.mesh, cell).cell.factors.length === 1;
      const depth = Math.min(
        ...reference,
        1 - (isSimplex ? reference.reduce((a, b) => a + b) : Math.max(...reference)),
      );
      if (depth > bestDepth) [best, bestDepth] = [{ cell, reference }, depth];
      if (depth >= 0) break;
    }
    return best;
  }

  private binOf(coordinate: number, axis: number): number {
    return Math.max(
      0,
      Math.min(this.binsPerAxis - 1, Math.floor((coordinate - this.low[axis]) * this.binsPerLength[axis])),
    );
  }

  private addToBins(cell: number, axis: number, bin: number): void {
    if (axis === this.mesh.dimension) {
      this.bins[bin] ??= [];
      this.bins[bin].push(cell);
      return;
    }
    const at = 2 * (cell * this.mesh.dimension + axis);
    const last = this.binOf(this.boxes[at + 1], axis);
    for (let index = this.binOf(this.boxes[at], axis); index <= last; index++)
      this.addToBins(cell, axis + 1, bin * this.binsPerAxis + index);
  }

  /** Inverts the cell's map by Newton's method, which takes one step on a simplex. */
  private referenceOf(cell: number, point: readonly number[]): number[] {
    const { system, replaced } = this;
    const { dimension, points } = this.mesh;
    const { cell: shape, first, vertices } = blockOf(this.mesh, cell);
    const [start, isSimplex] = [(cell - first) * shape.vertices.length, shape.factors.length === 1];
    const origin = vertices[start] * dimension;
    const reference = shape.centre.slice();
    for (let turn = 0; turn < 20; turn++) {
      system.fill(0);
      for (let axis = 0; axis < dimension; axis++)
        system[dimension * dimension + axis] = point[axis] - points[origin + axis];
      for (let v = 1; v < shape.vertices.length; v++) {
        const corner = shape.vertices[v];
        // Row `dimension` takes minus the vertex's weight, and each other row its slope along that axis.
        for (let row = 0; row <= dimension; row++) {
          let weight = row === dimension ? -1 : 1;
          if (isSimplex) weight *= row === dimension ? reference[v - 1] : corner[row];
          else
            for (let r = 0; r < dimension; r++)
              weight *= r === row ? 2 * corner[r] - 1 : corner[r] ? reference[r] : 1 - reference[r];
          for (let axis = 0; axis < dimension; axis++) {
            system[row * dimension + axis] +=
              weight * (points[vertices[start + v] * dimension + axis] - points[origin + axis]);
          }
        }
      }
      let moved = 0;
      for (let row = 0; row < dimension; row++) {
        for (let at = 0; at < dimension * dimension; at++) replaced[at] = system[at];
        for (let axis = 0; axis < dimension; axis++)
          replaced[row * dimension + axis] = system[dimension * dimension + axis];
        const step = smallDeterminant(replaced, dimension) / smallDeterminant(system, dimension);
        reference[row] += step;
        moved += Math.abs(step);
      }
      if (isSimplex || moved < 1e-8) break;
    }
    return reference;
  }
}

const locators = new WeakMap<Cells, Locator>();

/** The cell that holds a point, if any does. */
export function locate(mesh: Cells, point: readonly number[]): Location | undefined {
  const locator = locators.get(mesh) ?? new Locator(mesh);
  locators.set(mesh, locator);
  return locator.find(point);
}
