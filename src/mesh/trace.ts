import { embedPoint, type Face, type ReferenceCell } from "../element/cell.ts";
import { type Element, lagrangeElement } from "../element/lagrange.ts";
import { inherit, namesOf } from "./inherit.ts";
import {
  blockIndexOf,
  blockOf,
  type Cells,
  cellOfFacet,
  faceOf,
  faceOfFacet,
  type Mesh,
  makeBlocks,
  pointCount,
} from "./mesh.ts";
import { adjacency } from "./neighbours.ts";
import { conformingSpace, type NodalFunction, type Space } from "./space.ts";

/** A shape function that is this close to 0 or 1 at a node differs from it by round-off alone. */
const ROUND_OFF = 1e-11;

/** For each node of a face's element, the nodes of the cell that decide its value, and their weights. */
type Restriction = readonly (readonly { readonly local: number; readonly weight: number }[])[];

function restrictionOf(element: Element, face: Face, degree: number): Restriction {
  return lagrangeElement(face.cell, degree).nodes.map((node) =>
    element
      .evaluate(embedPoint(element.cell, face.cell, face.vertices, node))
      .map((weight, local) => ({ local, weight: Math.abs(weight - 1) < ROUND_OFF ? 1 : weight }))
      .filter(({ weight }) => Math.abs(weight) > ROUND_OFF),
  );
}

function groupedByShape(mesh: Cells, facets: Int32Array): [ReferenceCell, number[]][] {
  const groups = new Map<ReferenceCell, number[]>();
  for (const facet of facets) {
    const { cell } = faceOf(mesh, facet);
    if (!groups.get(cell)?.push(facet)) groups.set(cell, [facet]);
  }
  return [...groups];
}

function forEachVertex(mesh: Cells, facet: number, visit: (vertex: number) => void): void {
  const { cell, first, vertices } = mesh.blocks[blockIndexOf(mesh, cellOfFacet(facet))];
  const start = (cellOfFacet(facet) - first) * cell.vertices.length;
  for (const local of cell.faces[faceOfFacet(facet)].vertices) visit(vertices[start + local]);
}

function endMesh(slab: Mesh, groups: readonly [ReferenceCell, number[]][]): Mesh {
  const dimension = slab.dimension - 1;
  const numbers = new Int32Array(pointCount(slab)).fill(-1);
  const coordinates: number[] = [];
  const shapes = groups.map(([cell, facets]) => {
    const vertices = new Int32Array(facets.length * cell.vertices.length);
    let at = 0;
    const append = (vertex: number): void => {
      if (numbers[vertex] < 0) {
        numbers[vertex] = coordinates.length / dimension;
        for (let axis = 0; axis < dimension; axis++) coordinates.push(slab.points[vertex * slab.dimension + axis]);
      }
      vertices[at++] = numbers[vertex];
    };
    for (const facet of facets) forEachVertex(slab, facet, append);
    return { cell, vertices };
  });
  const straight = { dimension, points: new Float64Array(coordinates), blocks: makeBlocks(shapes) };
  const all = groups.flatMap(([, facets]) => facets);
  const cells = inherit(slab, straight, {
    parentOf: (cell) => cellOfFacet(all[cell]),
    cornersOf: (cell) =>
      faceOf(slab, all[cell]).vertices.map((local) => blockOf(slab, cellOfFacet(all[cell])).cell.vertices[local]),
  });

  // A lateral facet reaches the end if its vertices there make up a face. The slab's own ends never do.
  const { facetWith } = adjacency(cells);
  const reached = (facets: Int32Array): Int32Array => {
    const onEnd: number[] = [];
    const keep = (vertex: number): void => {
      if (numbers[vertex] >= 0) onEnd.push(numbers[vertex]);
    };
    const faces = facets.map((facet) => {
      onEnd.length = 0;
      forEachVertex(slab, facet, keep);
      return onEnd.length < dimension ? -1 : facetWith(onEnd);
    });
    return faces.filter((face) => face >= 0);
  };
  const named = [...slab.boundaries].map(([name, facets]) => [name, reached(facets)] as const);
  const boundaries = new Map(named.filter(([, facets]) => facets.length > 0));
  const aliases = slab.aliases && new Map([...slab.aliases].filter(([, name]) => boundaries.has(name)));
  return { ...cells, ...namesOf(slab), exterior: reached(slab.exterior), boundaries, aliases };
}

/**
 * The facets at one end of a slab as a spatial mesh, and a continuous function's restriction to them. The mesh has the
 * lateral boundaries that reach it, and no periodic pairs.
 */
export function traceOf(
  from: NodalFunction,
  mesh: Mesh,
  facets: Int32Array,
): { mesh: Mesh; space: Space; values: Float64Array } {
  const { fieldCount } = from;
  const groups = groupedByShape(mesh, facets);
  const end = endMesh(mesh, groups);
  const [degree] = from.space.blocks[0].element.degrees;
  const space = conformingSpace(end, degree);
  const values = new Float64Array(space.nodeCount * fieldCount);
  const restrictions = new Map<Face, Restriction>();
  groups.forEach(([, group], index) => {
    const targets = space.blocks[index].nodes;
    let at = 0;
    for (const facet of group) {
      const block = blockIndexOf(mesh, cellOfFacet(facet));
      const { element, nodes } = from.space.blocks[block];
      const start = (cellOfFacet(facet) - mesh.blocks[block].first) * element.size;
      const face = faceOf(mesh, facet);
      if (!restrictions.has(face)) restrictions.set(face, restrictionOf(element, face, degree));
      for (const terms of restrictions.get(face) as Restriction) {
        for (let field = 0; field < fieldCount; field++) {
          let sum = 0;
          for (const { local, weight } of terms) sum += weight * from.values[nodes[start + local] * fieldCount + field];
          values[targets[at] * fieldCount + field] = sum;
        }
        at++;
      }
    }
  });
  return { mesh: end, space, values };
}
