// Cuts cells of up to four dimensions down to the polygons that a picture shows.
import type { ReferenceCell } from "../../element/cell.ts";
import { blockOf, type Cells, cellVertices, pointOf } from "../../mesh/mesh.ts";
import { type Cut, fractionAt } from "./timeline.ts";

export interface Corner {
  readonly position: readonly number[];
  readonly reference: readonly number[];
  /** A bit for each face of the cell on which the corner lies. */
  readonly faces: number;
}

const facesByShape = new Map<ReferenceCell, number[]>();

function facesOfVertices(shape: ReferenceCell): number[] {
  let faces = facesByShape.get(shape);
  if (!faces) {
    faces = shape.vertices.map((_, vertex) =>
      shape.faces.reduce((bits, { vertices }, face) => (vertices.includes(vertex) ? bits | (1 << face) : bits), 0),
    );
    facesByShape.set(shape, faces);
  }
  return faces;
}

/** In a product of simplices, and in each section of one, the ends of an edge share all their faces but one. */
function areJoined(first: Corner, second: Corner): boolean {
  const unshared = first.faces & ~second.faces;
  return (unshared & (unshared - 1)) === 0;
}

export function between(from: readonly number[], to: readonly number[], fraction: number): readonly number[] {
  return fraction === 1 ? to : from.map((start, axis) => start + fraction * (to[axis] - start));
}

function sectionOf(corners: readonly Corner[], cut: Cut): Corner[] {
  const { axis, divide } = cut;
  const section: Corner[] = [];
  for (const below of corners) {
    if (below.position[axis] > divide) continue;
    for (const above of corners) {
      if (above.position[axis] <= divide || !areJoined(below, above)) continue;
      const fraction = fractionAt(cut, below.position[axis], above.position[axis]);
      section.push({
        position: between(below.position, above.position, fraction),
        reference: between(below.reference, above.reference, fraction),
        faces: below.faces & above.faces,
      });
    }
  }
  return section;
}

function isCrossed({ dimension, points }: Cells, vertices: Int32Array, { axis, divide }: Cut): boolean {
  let above = 0;
  for (const vertex of vertices) above += Number(points[vertex * dimension + axis] > divide);
  return above > 0 && above < vertices.length;
}

/** What is left of a cell by as many cuts as it has dimensions beyond two, as a loop; empty if they miss it. */
export function polygonOf(mesh: Cells, cell: number, cuts: readonly Cut[]): Corner[] {
  const vertices = cellVertices(mesh, cell);
  if (!cuts.every((cut) => isCrossed(mesh, vertices, cut))) return [];
  const shape = blockOf(mesh, cell).cell;
  const whole = facesOfVertices(shape).map(
    (faces, local): Corner => ({ position: pointOf(mesh, vertices[local]), reference: shape.vertices[local], faces }),
  );
  const loop = cuts.reduce(sectionOf, whole);
  for (let at = 1; at < loop.length - 1; at++) {
    let next = at;
    while (next < loop.length - 1 && !areJoined(loop[at - 1], loop[next])) next++;
    [loop[at], loop[next]] = [loop[next], loop[at]];
  }
  return loop;
}

export function areaOf(loop: readonly Corner[], [across, up]: readonly [number, number]): number {
  let twice = 0;
  for (let at = 2; at < loop.length; at++) {
    const [a, b, c] = [loop[0].position, loop[at - 1].position, loop[at].position];
    twice += (b[across] - a[across]) * (c[up] - a[up]) - (c[across] - a[across]) * (b[up] - a[up]);
  }
  return Math.abs(twice) / 2;
}
