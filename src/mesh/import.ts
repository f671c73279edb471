// Turns the elements of a mesh file into a checked mesh, whatever the file's format.
import { type ReferenceCell, range, simplexCell } from "../element/cell.ts";
import { lagrangeElement } from "../element/lagrange.ts";
import { InputError } from "../errors.ts";
import { bender } from "./import/bends.ts";
import { checkCells, checkFlat } from "./import/checks.ts";
import { divideIntoZones, gatherGroups, splitBoundaries } from "./import/groups.ts";
import { type Joins, joinLinks } from "./import/links.ts";
import {
  bestTetrahedronOrder,
  type Corners,
  nodesInSweepOrder,
  orderCells,
  TETRAHEDRON_ORDERS,
} from "./import/order.ts";
import { elementKind, type MeshRecords, type Origin, type Records, recordCount } from "./import/records.ts";
import { type CellBlock, type Cells, facetOf, type Mesh, makeBlocks } from "./mesh.ts";

export interface ImportedMesh extends Mesh {
  /** What the file says beyond the mesh. `nodes` are all those that cells use, between the vertices too. */
  readonly file: Omit<Joins, "periodicPairs"> & { readonly nodes: number; readonly order: number };
}

/** The records of all cells, numbered through their lists, of which those with fewer vertices come first. */
class CellRecords {
  readonly lists: readonly Records[];
  readonly firsts = [0];

  constructor(lists: readonly Records[]) {
    this.lists = lists.toSorted((a, b) => a.kind.corners.length - b.kind.corners.length);
    for (const [list, records] of this.lists.entries()) this.firsts.push(this.firsts[list] + recordCount(records));
  }

  listOf(record: number): number {
    let list = 0;
    while (record >= this.firsts[list + 1]) list++;
    return list;
  }

  originOf(record: number): Origin {
    const list = this.listOf(record);
    return this.lists[list].originOf(record - this.firsts[list]);
  }

  corners(): Corners {
    const widths = this.lists.map(({ kind }) => kind.corners.length);
    const width = Math.max(...widths);
    const all = new Int32Array(this.firsts[widths.length] * width);
    let at = 0;
    for (const { kind, nodes } of this.lists) {
      const padded = range(width).map((v) => kind.corners[Math.min(v, kind.corners.length - 1)]);
      for (let start = 0; start < nodes.length; start += kind.size)
        for (let v = 0; v < width; v++) all[at++] = nodes[start + padded[v]];
    }
    return { width, nodes: all, narrow: this.firsts[widths.indexOf(width)], narrowWidth: widths[0] };
  }

  /** Marks the nodes that cells use. */
  usedAmong(count: number): Uint8Array {
    const used = new Uint8Array(count);
    for (const { nodes } of this.lists) for (let at = 0; at < nodes.length; at++) used[nodes[at]] = 1;
    return used;
  }
}

interface Vertices {
  readonly coordinates: Float64Array;
  readonly points: Float64Array;
  /** For each node of the file, or -1. */
  readonly vertexOf: Int32Array;
}

/** The cells of one shape, from the records `chosen`. */
function buildBlock(
  records: CellRecords,
  cell: ReferenceCell,
  chosen: Int32Array,
  { coordinates, points, vertexOf }: Vertices,
): Omit<CellBlock, "first" | "count"> {
  const size = cell.vertices.length;
  const orders = cell === simplexCell(3) ? TETRAHEDRON_ORDERS : [range(size)];
  const benders = records.lists.map(({ kind }) =>
    kind.shape === cell && kind.size > size && cell.dimension > 1
      ? orders.map((order) => bender(kind, order, coordinates))
      : undefined,
  );
  const stride = benders.some(Boolean) ? lagrangeElement(cell, 2).size * cell.dimension : 0;
  const [vertices, bends] = [new Int32Array(chosen.length * size), new Float64Array(chosen.length * stride)];
  const own = new Int32Array(size);
  let isBent = false;
  for (let k = 0; k < chosen.length; k++) {
    const list = records.listOf(chosen[k]);
    const { kind, nodes } = records.lists[list];
    const start = (chosen[k] - records.firsts[list]) * kind.size;
    for (let v = 0; v < size; v++) own[v] = vertexOf[nodes[start + kind.corners[v]]];
    const choice = orders.length > 1 ? bestTetrahedronOrder(points, own) : 0;
    for (let v = 0; v < size; v++) vertices[k * size + v] = own[orders[choice][v]];
    if (benders[list]?.[choice](nodes, start, bends, k * stride)) isBent = true;
  }
  return isBent ? { cell, vertices, bends } : { cell, vertices };
}

function numberVertices(coordinates: Float64Array, corners: Corners, dimension: number): Vertices {
  const nodes = nodesInSweepOrder(coordinates, corners);
  const vertexOf = new Int32Array(coordinates.length / 3).fill(-1);
  const points = new Float64Array(nodes.length * dimension);
  for (let vertex = 0; vertex < nodes.length; vertex++) {
    vertexOf[nodes[vertex]] = vertex;
    for (let axis = 0; axis < dimension; axis++)
      points[vertex * dimension + axis] = coordinates[3 * nodes[vertex] + axis];
  }
  return { coordinates, points, vertexOf };
}

function exteriorOf({ blocks }: Cells, across: Int32Array): Int32Array {
  const exterior: number[] = [];
  for (const { cell, first, count } of blocks) {
    for (let k = first; k < first + count; k++)
      for (let face = 0; face < cell.faces.length; face++)
        if (across[facetOf(k, face)] < 0) exterior.push(facetOf(k, face));
  }
  return Int32Array.from(exterior);
}

export function importMesh(file: MeshRecords): ImportedMesh {
  const elements = file.elements.filter(({ nodes }) => nodes.length > 0);
  const dimension = Math.max(0, ...elements.map(({ kind }) => kind.shape.dimension));
  if (dimension === 0)
    throw new InputError("It holds no cells. Mesh before saving, and put the domain in a Physical Surface or Volume.");
  const [cellLists, facetLists] = [0, 1].map((less) =>
    elements.filter(({ kind }) => kind.shape.dimension === dimension - less),
  );
  const records = new CellRecords(cellLists);
  const corners = records.corners();
  const vertices = numberVertices(file.coordinates, corners, dimension);
  const { points, vertexOf } = vertices;
  const { recordOf, cellOf } = orderCells(corners, vertexOf, points.length / dimension);

  const shapes = [...new Set(records.lists.map(({ kind }) => kind.shape))];
  const ends = [0, ...(shapes.length > 1 ? [recordOf.findIndex((record) => record >= corners.narrow)] : [])];
  const blocks = makeBlocks(
    shapes.map((shape, k) => buildBlock(records, shape, recordOf.subarray(ends[k], ends[k + 1]), vertices)),
  );
  const cells = { dimension, points, blocks };
  const used = records.usedAmong(vertexOf.length);
  checkFlat(file.coordinates, used, cells);
  const neighbours = checkCells(cells, (cell) => records.originOf(recordOf[cell]));
  const exterior = exteriorOf(cells, neighbours.across);

  const sides = gatherGroups(
    facetLists,
    (group) => file.groupName(dimension - 1, group),
    (list, record) => {
      const { kind, nodes } = facetLists[list];
      return neighbours.facetWith(kind.corners.map((corner) => vertexOf[nodes[record * kind.size + corner]]));
    },
  );
  const parts = gatherGroups(
    records.lists,
    (group) => file.groupName(dimension, group),
    (list, record) => cellOf[records.firsts[list] + record],
  );
  const { zones, regions } = divideIntoZones(parts, recordOf.length);
  const { periodicPairs, ...joins } = joinLinks(file, { ...cells, exterior }, vertexOf, neighbours);
  return {
    ...cells,
    exterior,
    ...splitBoundaries(sides, neighbours),
    aliases: sides.aliases,
    ...(regions.size > 0 && {
      blocks: blocks.map((block) => ({ ...block, zones: zones.slice(block.first, block.first + block.count) })),
      regions,
      regionAliases: parts.aliases,
    }),
    ...(periodicPairs.length > 0 && { periodicPairs }),
    file: {
      ...joins,
      nodes: used.reduce((sum, isUsed) => sum + isUsed, 0),
      order: cellLists.some(({ kind }) => kind.size > kind.corners.length) ? 2 : 1,
    },
  };
}

/** A mesh from three coordinates per node, the nodes around each cell, and two per edge of each named boundary. */
export function planeMesh(
  coordinates: readonly number[],
  corners: readonly number[],
  boundaries: Readonly<Record<string, readonly number[]>>,
  shape: "triangle" | "quad" = "triangle",
): Mesh {
  const originOf = (record: number): Origin => ({ place: "Cells", label: record + 1 });
  const edges = Object.values(boundaries).map((nodes, group) => ({
    kind: elementKind([1], "0 2"),
    nodes: Int32Array.from(nodes),
    groups: new Map([[group, Int32Array.from(range(nodes.length / 2))]]),
    originOf,
  }));
  const kind = shape === "quad" ? elementKind([1, 1], "00 20 22 02") : elementKind([2], "00 20 02");
  const cells = { kind, nodes: Int32Array.from(corners), groups: new Map(), originOf };
  return importMesh({
    coordinates: Float64Array.from(coordinates),
    elements: [cells, ...edges],
    links: [],
    groupName: (_, group) => Object.keys(boundaries)[group],
  });
}
