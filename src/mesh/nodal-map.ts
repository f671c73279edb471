// Linear maps from the nodal values of one space to values elsewhere.
import type { Location } from "./locate.ts";
import { cellNodes, elementOf, type Space } from "./space.ts";

/** A shape function this small at a point is zero but for round-off. */
const ROUND_OFF = 1e-13;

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

/** `rowOf` gives a cell of the space, and the value of each of its shape functions. */
function mapOf(from: Space, rows: number, rowOf: (row: number) => [number, readonly number[]]): NodalMap {
  const starts = new Int32Array(rows + 1);
  const [sources, weights]: number[][] = [[], []];
  for (let row = 0; row < rows; row++) {
    const [cell, shapes] = rowOf(row);
    const nodes = cellNodes(from, cell);
    for (let local = 0; local < shapes.length; local++) {
      if (Math.abs(shapes[local]) < ROUND_OFF) continue;
      sources.push(nodes[local]);
      weights.push(shapes[local]);
    }
    starts[row + 1] = sources.length;
  }
  return new NodalMap(from.nodeCount, starts, new Int32Array(sources), new Float64Array(weights));
}

export function evaluationAt(from: Space, locations: readonly Location[]): NodalMap {
  return mapOf(from, locations.length, (row) => {
    const { cell, reference } = locations[row];
    return [cell, elementOf(from, cell).evaluate(reference)];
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
