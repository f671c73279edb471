// Gmsh's element types, with their nodes in the order of its reference manual.
import { type ElementKind, lazyKind } from "../mesh/import/records.ts";

const TRIANGLE = "00 20 02";
const QUADRILATERAL = "00 20 22 02";
const TETRAHEDRON = "000 200 020 002";
const HEXAHEDRON = "000 200 220 020 002 202 222 022";
const HEXAHEDRON_EDGES = "100 010 001 210 201 120 221 021 102 012 212 122";

export const GMSH_KINDS: ReadonlyMap<number, () => ElementKind> = new Map([
  [15, lazyKind([], "")],
  [1, lazyKind([1], "0 2")],
  [8, lazyKind([1], "0 2 1")],
  [2, lazyKind([2], TRIANGLE)],
  [9, lazyKind([2], `${TRIANGLE} 10 11 01`)],
  [3, lazyKind([1, 1], QUADRILATERAL)],
  [16, lazyKind([1, 1], `${QUADRILATERAL} 10 21 12 01`)],
  [10, lazyKind([1, 1], `${QUADRILATERAL} 10 21 12 01 11`)],
  [4, lazyKind([3], TETRAHEDRON)],
  [11, lazyKind([3], `${TETRAHEDRON} 100 110 010 001 011 101`)],
  [5, lazyKind([1, 1, 1], HEXAHEDRON)],
  [17, lazyKind([1, 1, 1], `${HEXAHEDRON} ${HEXAHEDRON_EDGES}`)],
  [12, lazyKind([1, 1, 1], `${HEXAHEDRON} ${HEXAHEDRON_EDGES} 110 101 011 211 121 112 111`)],
]);

const OTHER_SHAPES = { prisms: [6, 13, 18, 90, 91], pyramids: [7, 14, 19, 118, 119], polygons: [34], polyhedra: [35] };
const HIGHER_ORDERS = {
  lines: [26, 27, 28, 62, 63, 64, 65, 66],
  triangles: [20, 21, 22, 23, 24, 25, 42, 43, 44, 45, 46],
  quadrilaterals: [36, 37, 38, 39, 40, 41, 47, 48, 49, 50, 51],
  tetrahedra: [29, 30, 31, 32, 33, 71, 72, 73, 74, 75, 137],
  hexahedra: [92, 93, 94, 95, 96, 97, 98, 99],
};

/** Why a type that is none of `GMSH_KINDS` cannot be read. */
export function explainType(type: number): string {
  const [shape, higher] = [OTHER_SHAPES, HIGHER_ORDERS].map(
    (table) => Object.entries(table).find(([, types]) => types.includes(type))?.[0],
  );
  if (shape) return `The mesh has ${shape}, which are not supported. Mesh with tetrahedra or with hexahedra.`;
  if (higher) return `The mesh has ${higher} of third or higher order (type ${type}). Mesh with -order 1 or -order 2.`;
  return `Element type ${type} is not supported. Mesh with -order 1 or -order 2; if you did, the file is damaged, perhaps by converting its line ends.`;
}
