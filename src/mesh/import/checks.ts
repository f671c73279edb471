// Refuses meshes on which no solution makes sense.
import type { Face, ReferenceCell } from "../../element/cell.ts";
import { lagrangeElement } from "../../element/lagrange.ts";
import { InputError } from "../../errors.ts";
import { cellCentre, forEachDeterminant, formatPoint, smallDeterminant } from "../geometry.ts";
import { boundingBox, type Cells, cellCount, cellOfFacet, facetOf, makeBlocks } from "../mesh.ts";
import { type Adjacency, adjacency } from "../neighbours.ts";
import type { Origin } from "./records.ts";

/** The determinant of a curved cell is sampled at the nodes of this degree. */
const SAMPLING_DEGREE = 4;

/** Throws an error about a cell. */
type Refuse = (cell: number, fault: string) => never;

/** The coordinates that the mesh drops must be the same at all the nodes that are `used`. */
export function checkFlat(coordinates: Float64Array, used: Uint8Array, mesh: Cells): void {
  const { low, high } = boundingBox(mesh);
  const tolerance = 1e-9 * Math.max(...high.map((end, axis) => end - low[axis]));
  const first = used.indexOf(1);
  for (let axis = mesh.dimension; axis < 3; axis++) {
    const level = coordinates[3 * first + axis];
    const slack = tolerance + 8 * Number.EPSILON * Math.abs(level);
    if (used.every((isUsed, node) => !isUsed || Math.abs(coordinates[3 * node + axis] - level) <= slack)) continue;
    const [plane, group] = mesh.dimension === 1 ? ["on the x axis", "Surface"] : ["in the x-y plane", "Volume"];
    throw new InputError(
      `It has no ${mesh.dimension + 1}D cells, and its ${mesh.dimension}D cells do not lie ${plane}. ` +
        `If they are only the boundary, add a Physical ${group} in Gmsh.`,
    );
  }
}

/** For each cell, the size of determinant that round-off alone could give. */
function leastDeterminants(mesh: Cells): Float64Array {
  const { dimension, points, blocks } = mesh;
  const least = new Float64Array(cellCount(mesh));
  for (const { cell, first, count, vertices } of blocks) {
    const size = cell.vertices.length;
    for (let k = 0; k < count; k++) {
      let reach = 0;
      for (let v = 1; v < size; v++) {
        for (let axis = 0; axis < dimension; axis++) {
          const step =
            points[vertices[k * size + v] * dimension + axis] - points[vertices[k * size] * dimension + axis];
          reach = Math.max(reach, Math.abs(step));
        }
      }
      least[first + k] = 1e-13 * reach * (dimension > 1 ? reach : 1) * (dimension > 2 ? reach : 1);
    }
  }
  return least;
}

/** Checks the straight cells, and returns the sign of each one's determinant. */
function checkShapes(mesh: Cells, refuse: Refuse): Int8Array {
  const [least, signs] = [leastDeterminants(mesh), new Int8Array(cellCount(mesh))];
  forEachDeterminant(
    { ...mesh, blocks: mesh.blocks.map((block) => ({ ...block, bends: undefined })) },
    ({ cell }) => (cell.factors.length > 1 ? cell.vertices : [cell.centre]),
    (determinant, cell, corner) => {
      if (corner === 0) signs[cell] = Math.sign(determinant);
      if (determinant * signs[cell] > least[cell] && Number.isFinite(determinant)) return;
      refuse(cell, "is flat, twisted or not convex. Check the order of its nodes, or mesh that region again.");
    },
  );
  return signs;
}

/** A bend must not turn any part of its cell inside out. Most cells have none, and are passed over. */
function checkBends(mesh: Cells, signs: Int8Array, refuse: Refuse): void {
  for (const { cell, first, count, vertices, bends } of mesh.blocks) {
    if (!bends) continue;
    const bent = new Set<number>();
    for (let at = 0; at < bends.length; at++) if (bends[at] !== 0) bent.add(Math.floor(at / (bends.length / count)));
    const chosen = [...bent];
    const pick = <Items extends Int32Array | Float64Array>(items: Items): Items => {
      const size = items.length / count;
      const picked = items.slice(0, chosen.length * size);
      for (const [to, k] of chosen.entries()) picked.set(items.subarray(k * size, (k + 1) * size), to * size);
      return picked as Items;
    };
    forEachDeterminant(
      { ...mesh, blocks: makeBlocks([{ cell, vertices: pick(vertices), bends: pick(bends) }]) },
      () => lagrangeElement(cell, SAMPLING_DEGREE).nodes,
      (determinant, k) => {
        if (determinant * signs[first + chosen[k]] > 0 && Number.isFinite(determinant)) return;
        const fault = "is curved so much that it is tangled. Mesh more finely there, or in Gmsh with -optimize_ho.";
        refuse(first + chosen[k], fault);
      },
    );
  }
}

/** The vertices of a face in order around it, and whether that order turns about the outward normal or against it. */
function ringOf(cell: ReferenceCell, { vertices, normal }: Face): { ring: readonly number[]; sign: number } {
  const [origin, ...others] = vertices.slice(0, cell.dimension).map((vertex) => cell.vertices[vertex]);
  const rows = [normal, ...others.map((point) => point.map((entry, axis) => entry - origin[axis]))];
  const ring = vertices.length === 4 ? [0, 1, 3, 2].map((k) => vertices[k]) : vertices;
  return { ring, sign: Math.sign(smallDeterminant(rows.flat(), cell.dimension)) };
}

/** Whether a ring of vertices goes on from its lowest to the lower of that one's neighbours (1) or the higher (-1). */
function directionOf(vertices: Int32Array, start: number, ring: readonly number[]): number {
  const { length } = ring;
  let lowest = 0;
  for (let k = 1; k < length; k++) if (vertices[start + ring[k]] < vertices[start + ring[lowest]]) lowest = k;
  if (length < 3) return lowest === 0 ? 1 : -1;
  return Math.sign(
    vertices[start + ring[(lowest + length - 1) % length]] - vertices[start + ring[(lowest + 1) % length]],
  );
}

/** Cells may have either orientation, so a fold shows only in two of them lying on the same side of their common face. */
function findFold(mesh: Cells, signs: Int8Array, across: Int32Array): [number, number] | undefined {
  const sides = new Int8Array(across.length);
  for (const { cell, first, count, vertices } of mesh.blocks) {
    const rings = cell.faces.map((face) => ringOf(cell, face));
    for (let k = 0; k < count; k++) {
      for (let face = 0; face < rings.length; face++) {
        const facet = facetOf(first + k, face);
        if (across[facet] < 0) continue;
        const { ring, sign } = rings[face];
        sides[facet] = signs[first + k] * sign * directionOf(vertices, k * cell.vertices.length, ring);
        if (sides[facet] === sides[across[facet]]) return [first + k, cellOfFacet(across[facet])];
      }
    }
  }
  return undefined;
}

export function checkCells(mesh: Cells, originOf: (cell: number) => Origin): Adjacency {
  const refuse: Refuse = (cell, fault) => {
    const { place, label } = originOf(cell);
    throw new InputError(`${place}: Element ${label}, near ${formatPoint(cellCentre(mesh, cell))}, ${fault}`);
  };
  const signs = checkShapes(mesh, refuse);
  checkBends(mesh, signs, refuse);
  const side = ["a node", "an edge", "a face"][mesh.dimension - 1];
  const neighbours = adjacency(mesh, (facets) => {
    const [a, b, last] = facets.map(cellOfFacet).sort((a, b) => originOf(a).label - originOf(b).label);
    const others = `elements ${originOf(a).label} and ${originOf(b).label}`;
    refuse(last, `shares ${side} with both ${others}. Mesh the domain without overlaps.`);
  });
  const fold = findFold(mesh, signs, neighbours.across);
  if (fold) refuse(fold[0], `overlaps element ${originOf(fold[1]).label}: the mesh is folded. Mesh that region again.`);
  return neighbours;
}
