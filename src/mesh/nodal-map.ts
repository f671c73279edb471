// Linear maps from the nodal values of one space to values elsewhere.
import { type Location, locatorOf } from "./locate.ts";
import { cellNodes, elementOf, type Space } from "./space.ts";

/** A shape function this small at a point is zero but for round-off. */
const ROUND_OFF = 1e-13;

export type AddToRow = (source: number, weight: number) => void;

/** Row `k` is the sum of `weights` times `sources` over `starts[k]` to `starts[k + 1]`. It treats all fields alike. */
export class NodalMap {
  constructor(
    private readonly sourceCount: number,
    private readonly starts: Int32Array,
    private readonly sources: Int32Array,
    private readonly weights: Float64Array,
  ) {}

  apply(values: Float64Array): Float64Array {
    const { starts, sources, weights } = this;
    const [rows, fieldCount] = [starts.length - 1, values.length / this.sourceCount];
    const result = new Float64Array(rows * fieldCount);
    for (let row = 0; row < rows; row++) {
      for (let field = 0; field < fieldCount; field++) {
        let sum = 0;
        for (let at = starts[row]; at < starts[row + 1]; at++)
          sum += weights[at] * values[sources[at] * fieldCount + field];
        result[row * fieldCount + field] = sum;
      }
    }
    return result;
  }

  visitRow(row: number, visit: AddToRow): void {
    for (let at = this.starts[row]; at < this.starts[row + 1]; at++) visit(this.sources[at], this.weights[at]);
  }

  /** The map that applies `first`, and then this one. */
  after(first: NodalMap): NodalMap {
    return mapByRows(first.sourceCount, this.starts.length - 1, (row, add) =>
      this.visitRow(row, (middle, outer) => first.visitRow(middle, (source, inner) => add(source, outer * inner))),
    );
  }

  applyTransposed(loads: Float64Array): Float64Array {
    const { starts, sources, weights } = this;
    const rows = starts.length - 1;
    const fieldCount = loads.length / rows;
    const result = new Float64Array(this.sourceCount * fieldCount);
    for (let row = 0; row < rows; row++) {
      for (let field = 0; field < fieldCount; field++) {
        const load = loads[row * fieldCount + field];
        for (let at = starts[row]; at < starts[row + 1]; at++)
          result[sources[at] * fieldCount + field] += weights[at] * load;
      }
    }
    return result;
  }
}

/** `fill` may add to one source several times. */
export function mapByRows(sourceCount: number, rows: number, fill: (row: number, add: AddToRow) => void): NodalMap {
  const starts = new Int32Array(rows + 1);
  const places = new Int32Array(sourceCount).fill(-1);
  const [sources, weights]: number[][] = [[], []];
  let row = 0;
  const add: AddToRow = (source, weight) => {
    if (Math.abs(weight) < ROUND_OFF) return;
    if (places[source] >= starts[row]) weights[places[source]] += weight;
    else {
      places[source] = sources.push(source) - 1;
      weights.push(weight);
    }
  };
  for (; row < rows; row++) {
    fill(row, add);
    starts[row + 1] = sources.length;
  }
  return new NodalMap(sourceCount, starts, new Int32Array(sources), new Float64Array(weights));
}

/** `rowOf` gives a cell of the space, and the value of each of its shape functions. */
function mapOf(from: Space, rows: number, rowOf: (row: number) => [number, readonly number[]]): NodalMap {
  return mapByRows(from.nodeCount, rows, (row, add) => {
    const [cell, shapes] = rowOf(row);
    const nodes = cellNodes(from, cell);
    for (let local = 0; local < shapes.length; local++) add(nodes[local], shapes[local]);
  });
}

export function evaluationAt(from: Space, locations: readonly Location[]): NodalMap {
  return mapOf(from, locations.length, (row) => {
    const { cell, reference } = locations[row];
    return [cell, elementOf(from, cell).evaluate(reference)];
  });
}

/** Just outside the mesh, the nearest cell's polynomial is continued. */
export function evaluationNear(from: Space, points: Float64Array): NodalMap {
  const { dimension } = from.mesh;
  const locator = locatorOf(from.mesh);
  return mapOf(from, points.length / dimension, (row) => {
    locator.findNearest(points, row * dimension);
    return [locator.cell, elementOf(from, locator.cell).evaluate([...locator.reference.subarray(0, dimension)])];
  });
}

/** Interpolates at the nodes of another space on the same cells. */
export function interpolation(from: Space, to: Space): NodalMap {
  const cellOf = new Int32Array(to.nodeCount);
  const shapesOf = new Array<readonly number[]>(to.nodeCount).fill([]);
  to.blocks.forEach(({ element, nodes }, block) => {
    const shapes = element.nodes.map((node) => from.blocks[block].element.evaluate(node));
    const { first } = to.mesh.blocks[block];
    for (let at = 0; at < nodes.length; at++) {
      cellOf[nodes[at]] = first + Math.floor(at / element.size);
      shapesOf[nodes[at]] = shapes[at % element.size];
    }
  });
  return mapOf(from, to.nodeCount, (node) => [cellOf[node], shapesOf[node]]);
}
