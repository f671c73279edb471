import { range } from "../element/cell.ts";
import { type Curvature, curvatureOf } from "../mesh/curvature.ts";
import type { CellBlock, Cells } from "../mesh/mesh.ts";
import type { Space } from "../mesh/space.ts";
import type { Workspace } from "../parallel/workspace.ts";
import { TIME_AXIS } from "../symbolic/calculus.ts";

/** Fields in a finite element space, as `values[node * fieldCount + field]` on the heap. */
export interface FieldFunction {
  readonly space: Space;
  readonly fieldCount: number;
  readonly values: Float64Array;
}

/** For each vertex, the signed vertices whose sum is the coefficient of its monomial in the cell's map. */
export function mixedDifferences({ cell }: Pick<CellBlock, "cell">): { vertex: number; sign: number }[][] {
  const moved = (corner: readonly number[]): number => corner.filter((index) => index > 0).length;
  return cell.corners.map((corner) =>
    cell.corners.flatMap((other, vertex) =>
      other.every((index, factor) => index === 0 || index === corner[factor])
        ? [{ vertex, sign: (moved(corner) - moved(other)) % 2 ? -1 : 1 }]
        : [],
    ),
  );
}

/**
 * A mesh as kernels see it. With time, that is its last coordinate; a steady problem, or one instant of a solution, is
 * a slab without.
 */
export class Slab {
  /** The axis of each coordinate. */
  readonly axes: readonly number[];
  /** On the heap. Kernels follow changes to it, as long as what `vanishingTerms` found stays zero. */
  readonly points: Float64Array;
  /** On the heap, for each block with curved cells. */
  readonly bends: readonly (Pick<Curvature, "rows" | "coefficients"> | undefined)[];
  /** The time of a slab without that coordinate. */
  instant = 0;
  /** The value of `END_WEIGHT`. */
  endWeight = 1;
  private readonly copies = new Map<Int32Array, Int32Array>();
  private readonly vanishing = new Map<CellBlock, boolean[][]>();

  constructor(
    readonly workspace: Workspace,
    readonly mesh: Cells,
    readonly hasTime: boolean,
  ) {
    this.axes = range(mesh.dimension).map((axis) => (hasTime && axis === mesh.dimension - 1 ? TIME_AXIS : axis));
    this.points = workspace.heap.copyFloat64(mesh.points);
    this.bends = mesh.blocks.map(curvatureOf).map(
      (own) =>
        own && {
          rows: workspace.heap.copyInt32(own.rows),
          coefficients: workspace.heap.copyFloat64(own.coefficients),
        },
    );
  }

  /** The heap's copy of a list of vertices or nodes. */
  onHeap(indices: Int32Array): Int32Array {
    const copy = this.copies.get(indices) ?? this.workspace.heap.copyInt32(indices);
    this.copies.set(indices, copy);
    return copy;
  }

  /**
   * By vertex and coordinate, the terms of the cell map that are zero in every cell of a block. Kernels leave them
   * out, and so specialise themselves to cells that are at rest, affine or aligned with the axes.
   */
  vanishingTerms(block: CellBlock): boolean[][] {
    const { points, dimension } = this.mesh;
    const { vertices } = block;
    const size = block.cell.vertices.length;
    const vanishes = (corners: Int32Array, signs: Float64Array, axis: number): boolean => {
      for (let start = 0; start < vertices.length; start += size) {
        let [sum, magnitude] = [0, 0];
        for (let k = 0; k < corners.length; k++) {
          const coordinate = points[vertices[start + corners[k]] * dimension + axis];
          sum += signs[k] * coordinate;
          magnitude += Math.abs(coordinate);
        }
        if (Math.abs(sum) > Number.EPSILON * magnitude) return false;
      }
      return true;
    };
    const found =
      this.vanishing.get(block) ??
      mixedDifferences(block).map((terms, vertex) => {
        const [corners, signs] = [
          Int32Array.from(terms, (term) => term.vertex),
          Float64Array.from(terms, (term) => term.sign),
        ];
        return range(dimension).map((axis) => vertex > 0 && vanishes(corners, signs, axis));
      });
    this.vanishing.set(block, found);
    return found;
  }
}
