/** A facet of a reference cell: where one barycentric coordinate of one factor vanishes. */
export interface Face {
  readonly cell: ReferenceCell;
  readonly factor: number;
  /** The factor's vertex that the face lies opposite to. */
  readonly opposite: number;
  /** The cell's vertices on the face, in the order of the face's own reference cell. */
  readonly vertices: readonly number[];
  /** Outward, with the length that turns the face's reference measure into the true one. */
  readonly normal: readonly number[];
}

/**
 * A product of unit simplices: [1, 1] is a quadrilateral, [2, 1] a prism, [4] a pentatope. Vertices, nodes and
 * quadrature points all count with the first factor fastest, so a quadrilateral's vertices run (0,0) (1,0) (0,1) (1,1).
 */
export interface ReferenceCell {
  readonly name: string;
  readonly factors: readonly number[];
  readonly dimension: number;
  readonly vertices: readonly (readonly number[])[];
  /** For each vertex, which vertex of each factor it is. */
  readonly corners: readonly (readonly number[])[];
  readonly faces: readonly Face[];
  readonly centre: readonly number[];
}

const NAMES: Record<string, string> = {
  "": "point",
  "1": "interval",
  "2": "triangle",
  "3": "tetrahedron",
  "4": "pentatope",
  "1,1": "quadrilateral",
  "1,1,1": "hexahedron",
  "2,1": "prism",
};

/** Every way to take one item from each list, the first list varying fastest. */
export function cartesianProduct<Item>(lists: readonly (readonly Item[])[]): Item[][] {
  let tuples: Item[][] = [[]];
  for (const list of lists) tuples = list.flatMap((item) => tuples.map((tuple) => [...tuple, item]));
  return tuples;
}

export function range(length: number): number[] {
  return Array.from({ length }, (_, index) => index);
}

const cells = new Map<string, ReferenceCell>();

/** Equal factors give the same object. */
export function referenceCell(factors: readonly number[]): ReferenceCell {
  const key = factors.join();
  let cell = cells.get(key);
  if (!cell) {
    cell = buildCell(factors, NAMES[key] ?? factors.map((factor) => NAMES[factor]).join(" x "));
    cells.set(key, cell);
  }
  return cell;
}

function buildCell(factors: readonly number[], name: string): ReferenceCell {
  const corners = cartesianProduct(factors.map((factor) => range(factor + 1)));
  const coordinates = (entry: (factor: number, axis: number) => number): number[] =>
    factors.flatMap((size, factor) => range(size).map((axis) => entry(factor, axis)));
  const faces = factors.flatMap((size, factor) =>
    range(size + 1).map((opposite) => ({
      cell: referenceCell(factors.with(factor, size - 1).filter((remaining) => remaining > 0)),
      factor,
      opposite,
      vertices: range(corners.length).filter((vertex) => corners[vertex][factor] !== opposite),
      normal: coordinates((other, axis) =>
        other !== factor ? 0 : opposite === 0 ? 1 : axis + 1 === opposite ? -1 : 0,
      ),
    })),
  );
  return {
    name,
    factors,
    dimension: factors.reduce((sum, factor) => sum + factor, 0),
    vertices: corners.map((corner) => coordinates((factor, axis) => Number(corner[factor] === axis + 1))),
    corners,
    faces,
    centre: coordinates((factor) => 1 / (factors[factor] + 1)),
  };
}

export function simplexCell(dimension: number): ReferenceCell {
  return referenceCell([dimension]);
}

export function cubeCell(dimension: number): ReferenceCell {
  return referenceCell(range(dimension).map(() => 1));
}

/** The barycentric coordinates of a reference point in each factor. */
export function barycentrics(cell: ReferenceCell, point: ArrayLike<number>): number[][] {
  let axis = 0;
  return cell.factors.map((size) => {
    const weights = [1];
    for (let k = 0; k < size; k++, axis++) {
      weights.push(point[axis]);
      weights[0] -= point[axis];
    }
    return weights;
  });
}

/** The weight of each vertex in the multilinear map at a reference point. */
export function vertexWeights(cell: ReferenceCell, point: ArrayLike<number>): number[] {
  const weights = barycentrics(cell, point);
  return cell.corners.map((corner) => corner.reduce((product, vertex, factor) => product * weights[factor][vertex], 1));
}

/** Carries a point of a face's own reference cell into the cell, in which the face has the given vertices. */
export function embedPoint(
  cell: ReferenceCell,
  faceCell: ReferenceCell,
  faceVertices: readonly number[],
  point: readonly number[],
): number[] {
  const weights = vertexWeights(faceCell, point);
  return range(cell.dimension).map((axis) =>
    faceVertices.reduce((sum, vertex, k) => sum + weights[k] * cell.vertices[vertex][axis], 0),
  );
}
