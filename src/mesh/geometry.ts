import { embedPoint, range, vertexWeights } from "../element/cell.ts";
import { lagrangeElement } from "../element/lagrange.ts";
import { faceQuadrature, quadrature } from "../element/quadrature.ts";
import { curvatureOf } from "./curvature.ts";
import { blockOf, type Cells, cellCount, cellOfFacet, cellVertices, faceOf, facetVertices } from "./mesh.ts";

/** The stretch of a curved facet is no polynomial. */
const CURVED_FACET_DEGREE = 7;

export function formatNumber(value: number): string {
  return String(Number(value.toPrecision(5)));
}

export function formatPoint(point: readonly number[]): string {
  return point.map((coordinate, axis) => `${"xyzt"[axis]} = ${formatNumber(coordinate)}`).join(", ");
}

/** Of a square matrix of up to four rows, stored row after row. */
export function smallDeterminant(m: ArrayLike<number>, size: number): number {
  if (size < 3) return size === 1 ? m[0] : m[0] * m[3] - m[1] * m[2];
  if (size === 4) {
    return (
      (m[0] * m[5] - m[1] * m[4]) * (m[10] * m[15] - m[11] * m[14]) -
      (m[0] * m[6] - m[2] * m[4]) * (m[9] * m[15] - m[11] * m[13]) +
      (m[0] * m[7] - m[3] * m[4]) * (m[9] * m[14] - m[10] * m[13]) +
      (m[1] * m[6] - m[2] * m[5]) * (m[8] * m[15] - m[11] * m[12]) -
      (m[1] * m[7] - m[3] * m[5]) * (m[8] * m[14] - m[10] * m[12]) +
      (m[2] * m[7] - m[3] * m[6]) * (m[8] * m[13] - m[9] * m[12])
    );
  }
  return m[0] * (m[4] * m[8] - m[5] * m[7]) - m[1] * (m[3] * m[8] - m[5] * m[6]) + m[2] * (m[3] * m[7] - m[4] * m[6]);
}

/** The x with the sum over r of x[r] rows[r] equal to `target`, by Cramer's rule. */
export function combinationOf(rows: readonly (readonly number[])[], target: readonly number[]): number[] {
  const size = rows.length;
  const entries: number[] = [];
  const determinantWith = (replaced: number): number => {
    for (let row = 0, at = 0; row < size; row++)
      for (let column = 0; column < size; column++) entries[at++] = (row === replaced ? target : rows[row])[column];
    return smallDeterminant(entries, size);
  };
  const whole = determinantWith(-1);
  return rows.map((_, row) => determinantWith(row) / whole);
}

function weightedSum(mesh: Cells, vertices: ArrayLike<number>, weights: readonly number[]): number[] {
  const { dimension, points } = mesh;
  const sum: number[] = [];
  for (let axis = 0; axis < dimension; axis++) {
    let coordinate = 0;
    for (let k = 0; k < vertices.length; k++) coordinate += weights[k] * points[vertices[k] * dimension + axis];
    sum.push(coordinate);
  }
  return sum;
}

export function mapPoint(mesh: Cells, cell: number, reference: readonly number[]): number[] {
  const block = blockOf(mesh, cell);
  const point = weightedSum(mesh, cellVertices(mesh, cell), vertexWeights(block.cell, reference));
  curvatureOf(block)?.add(cell - block.first, reference, point);
  return point;
}

export function cellCentre(mesh: Cells, cell: number): number[] {
  return mapPoint(mesh, cell, blockOf(mesh, cell).cell.centre);
}

export function facetCentre(mesh: Cells, facet: number): number[] {
  const [vertices, cell] = [facetVertices(mesh, facet), cellOfFacet(facet)];
  const centre = weightedSum(
    mesh,
    vertices,
    vertices.map(() => 1 / vertices.length),
  );
  const [block, face] = [blockOf(mesh, cell), faceOf(mesh, facet)];
  curvatureOf(block)?.add(
    cell - block.first,
    embedPoint(block.cell, face.cell, face.vertices, face.cell.centre),
    centre,
  );
  return centre;
}

/** Row r is the derivative of the position along reference axis r. */
export function tangents(mesh: Cells, cell: number, reference: readonly number[]): number[][] {
  const block = blockOf(mesh, cell);
  const element = lagrangeElement(block.cell, 1);
  return range(mesh.dimension).map((axis) => {
    const tangent = weightedSum(mesh, cellVertices(mesh, cell), element.evaluate(reference, [axis]));
    curvatureOf(block)?.add(cell - block.first, reference, tangent, 0, axis);
    return tangent;
  });
}

/** The gradient in space of a function whose derivatives along the reference axes are `slopes`. */
export function physicalGradient(rows: readonly (readonly number[])[], slopes: readonly number[]): number[] {
  return combinationOf(
    rows.map((_, axis) => rows.map((row) => row[axis])),
    slopes,
  );
}

/** Calls `visit` with the determinant of each cell's map at each of the points that `pointsOf` gives for its block. */
export function forEachDeterminant(
  mesh: Cells,
  pointsOf: (block: Cells["blocks"][number]) => readonly (readonly number[])[],
  visit: (determinant: number, cell: number, point: number) => void,
): void {
  const { dimension, points } = mesh;
  const matrix = new Float64Array(dimension * dimension);
  for (const block of mesh.blocks) {
    const element = lagrangeElement(block.cell, 1);
    const size = element.size;
    const [references, curvature] = [pointsOf(block), curvatureOf(block)];
    const slopes = references.map((point) => range(dimension).flatMap((axis) => element.evaluate(point, [axis])));
    for (let k = 0; k < block.count; k++) {
      const origin = block.vertices[k * size] * dimension;
      for (let point = 0; point < slopes.length; point++) {
        for (let entry = 0; entry < matrix.length; entry++) matrix[entry] = 0;
        for (let v = 1; v < size; v++) {
          const vertex = block.vertices[k * size + v] * dimension;
          for (let axis = 0; axis < dimension; axis++) {
            const offset = points[vertex + axis] - points[origin + axis];
            for (let r = 0; r < dimension; r++) matrix[r * dimension + axis] += slopes[point][r * size + v] * offset;
          }
        }
        for (let r = 0; curvature && r < dimension; r++) curvature.add(k, references[point], matrix, r * dimension, r);
        visit(smallDeterminant(matrix, dimension), block.first + k, point);
      }
    }
  }
}

export function cellMeasures(mesh: Cells): Float64Array {
  const measures = new Float64Array(cellCount(mesh));
  let weights: readonly number[] = [];
  forEachDeterminant(
    mesh,
    (block) => {
      const { cell } = block;
      const rule = quadrature(
        cell,
        cell.factors.map((_, factor) =>
          curvatureOf(block)?.isBent[factor] ? 2 * cell.dimension - cell.factors[factor] : cell.factors.length - 1,
        ),
      );
      weights = rule.weights;
      return rule.points;
    },
    (determinant, cell, point) => {
      measures[cell] += weights[point] * Math.abs(determinant);
    },
  );
  return measures;
}

/** The edge of a cube, or the leg of a right simplex, with each cell's measure: the least, and the typical one. */
export function cellSizes(mesh: Cells): { least: number; mean: number } {
  let [least, sum] = [Infinity, 0];
  forEachDeterminant(
    mesh,
    ({ cell }) => [cell.centre],
    (determinant) => {
      least = Math.min(least, Math.abs(determinant));
      sum += Math.abs(determinant);
    },
  );
  return { least: least ** (1 / mesh.dimension), mean: (sum / cellCount(mesh)) ** (1 / mesh.dimension) };
}

export function facetMeasure(mesh: Cells, facet: number): number {
  const [cell, face] = [cellOfFacet(facet), faceOf(mesh, facet)];
  const { cell: shape, bends } = blockOf(mesh, cell);
  const { points, weights } = faceQuadrature(
    shape,
    face,
    shape.factors.map(() => (bends ? CURVED_FACET_DEGREE : 2)),
  );
  return points.reduce((sum, point, k) => {
    const rows = tangents(mesh, cell, point);
    const stretch =
      Math.abs(smallDeterminant(rows.flat(), rows.length)) * Math.hypot(...physicalGradient(rows, face.normal));
    return sum + weights[k] * stretch;
  }, 0);
}

/** Outwards, from the map at the centre of the facet's cell. */
export function unitNormal(mesh: Cells, facet: number): number[] {
  const cell = cellOfFacet(facet);
  const normal = physicalGradient(tangents(mesh, cell, blockOf(mesh, cell).cell.centre), faceOf(mesh, facet).normal);
  return normal.map((entry) => entry / Math.hypot(...normal));
}
