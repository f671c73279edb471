// Ways to cut a reference cell into smaller ones.
import { cartesianProduct, type ReferenceCell, range } from "./cell.ts";
import type { Element } from "./lagrange.ts";

function permutations(items: readonly number[]): number[][] {
  if (items.length === 0) return [[]];
  return items.flatMap((item, at) => permutations(items.toSpliced(at, 1)).map((rest) => [item, ...rest]));
}

/** The degree^dimension simplices on a simplex's lattice, as whole barycentric coordinates. Freudenthal (1942). */
function latticeSimplices(dimension: number, degree: number): number[][][] {
  const barycentric = (sums: number[]): number[] => [degree, ...sums].map((sum, k) => sum - (sums[k] ?? 0));
  const corners = cartesianProduct(range(dimension).map(() => range(degree)));
  const paths = corners.flatMap((corner) =>
    permutations(range(dimension)).map((order) =>
      range(dimension + 1).map((length) => corner.map((sum, axis) => sum + Number(order.indexOf(axis) < length))),
    ),
  );
  return paths.map((path) => path.map(barycentric)).filter((simplex) => simplex.flat().every((entry) => entry >= 0));
}

/** Cells of the element's own shape that fill it, with its nodes as their vertices. */
export function latticeCells(element: Element): number[][] {
  const pieces = element.cell.factors.map((size, factor) => latticeSimplices(size, element.degrees[factor]));
  return cartesianProduct(pieces).map((simplices) => cartesianProduct(simplices).map((index) => element.nodeAt(index)));
}

/**
 * Simplices that fill the cell: cones from its first-ranked vertex over the far faces, cut likewise. A face's cut
 * depends on its own vertices alone, so neighbours agree. Lee (1991), the pulling triangulation.
 */
export function pullingSimplices(
  cell: ReferenceCell,
  vertices: readonly number[],
  rank: readonly number[],
): number[][] {
  const apex = vertices.reduce((first, vertex) => (rank[vertex] < rank[first] ? vertex : first));
  if (cell.dimension === 0) return [[apex]];
  return cell.faces.flatMap((face) => {
    const onFace = face.vertices.map((local) => vertices[local]);
    return onFace.includes(apex) ? [] : pullingSimplices(face.cell, onFace, rank).map((base) => [apex, ...base]);
  });
}

/** For each face of the parent, the pairs [piece, face of the piece] that lie on it. */
export function facesOnParent(
  parent: Element,
  pieceCell: ReferenceCell,
  pieces: readonly (readonly number[])[],
): [number, number][][] {
  return parent.cell.faces.map((outer) =>
    pieces.flatMap((nodes, piece) =>
      pieceCell.faces.flatMap((inner, face): [number, number][] =>
        inner.vertices.every((local) => parent.liesOn(nodes[local], outer)) ? [[piece, face]] : [],
      ),
    ),
  );
}
