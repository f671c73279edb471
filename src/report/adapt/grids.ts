// Adapted meshes and their slices in time, as the cells that VTU files hold.
import { type ReferenceCell, range, referenceCell, simplexCell } from "../../element/cell.ts";
import { latticeCells } from "../../element/subdivision.ts";
import { evenSpace } from "../../mesh/even-space.ts";
import { blockIndexOf, type CellBlock, cellCount, makeBlocks } from "../../mesh/mesh.ts";
import { cellNodes, conformingSpace, nodePositions, type Space } from "../../mesh/space.ts";
import type { AdaptedView } from "../../study/results.ts";
import { fractionAt, type Moment } from "./timeline.ts";

export interface SampledGrid {
  readonly space: Space;
  /** By name, then by point. */
  readonly columns: Float64Array[];
  /** For each cell, the slab and the cell in it of which it is a piece, and that cell's indicator. */
  readonly cellData: { indicator: Float64Array; slab: Int32Array; cell: Int32Array };
}

/** All slabs in one grid. They share no points, since their meshes need not match. */
export function wholeGrid(slabs: readonly AdaptedView[], nameCount: number): SampledGrid {
  const spaces = slabs.map(({ space }) => evenSpace(space));
  const { dimension } = spaces[0].mesh;
  const totalOf = (countOf: (space: Space) => number): number => spaces.reduce((sum, own) => sum + countOf(own), 0);
  const [nodeCount, count] = [totalOf((own) => own.nodeCount), totalOf(({ mesh }) => cellCount(mesh))];
  const points = new Float64Array(totalOf(({ mesh }) => mesh.points.length));
  const columns = range(nameCount).map(() => new Float64Array(nodeCount));
  const cellData = { indicator: new Float64Array(count), slab: new Int32Array(count), cell: new Int32Array(count) };
  const isSampled = new Uint8Array(nodeCount);
  const shapes: CellBlock[] = [];
  const blocks: Space["blocks"][number][] = [];
  let [firstPoint, firstNode, firstCell] = [0, 0, 0];
  for (const [slab, { mesh, ...space }] of spaces.entries()) {
    points.set(mesh.points, firstPoint * dimension);
    cellData.indicator.set(slabs[slab].indicators, firstCell);
    cellData.slab.fill(slab, firstCell);
    cellData.cell.set(range(cellCount(mesh)), firstCell);
    for (const [index, { element, nodes }] of space.blocks.entries()) {
      const block = mesh.blocks[index];
      const vertices = block.vertices.map((vertex) => firstPoint + vertex);
      shapes.push({ ...block, first: firstCell + block.first, vertices });
      blocks.push({ element, nodes: nodes.map((node) => firstNode + node) });
      for (let at = 0; at < nodes.length; at++) {
        const node = firstNode + nodes[at];
        if (isSampled[node]) continue;
        isSampled[node] = 1;
        const values = slabs[slab].at(block.first + Math.floor(at / element.size), element.nodes[at % element.size]);
        for (let name = 0; name < nameCount; name++) columns[name][node] = values[name];
      }
    }
    firstPoint += mesh.points.length / dimension;
    firstNode += space.nodeCount;
    firstCell += cellCount(mesh);
  }
  return { space: { mesh: { dimension, points, blocks: shapes }, nodeCount, blocks }, columns, cellData };
}

/**
 * A plane cuts a simplex in a product of two simplices, with a corner for each pair of a vertex below and one above.
 * The monotone paths through the table of these pairs triangulate it. Each is a list of [row, column].
 */
function staircases(rows: number, columns: number): [number, number][][] {
  if (rows === 0 || columns === 0) return [];
  const before = rows + columns === 2 ? [[]] : [...staircases(rows - 1, columns), ...staircases(rows, columns - 1)];
  return before.map((path) => [...path, [rows - 1, columns - 1]]);
}

function isSimplex(cell: ReferenceCell): boolean {
  return cell.factors.length === 1;
}

/** Slices one slab. Simplices give simplices, and cubes give cubes; the values at the points are exact. */
export function timeSlicer(view: AdaptedView, nameCount: number): (moment: Moment) => SampledGrid {
  const { space } = view;
  const { mesh, nodeCount } = space;
  const dimension = mesh.dimension - 1;
  const positions = nodePositions(space);
  const piecesByBlock = space.blocks.map(({ element }) => latticeCells(element));
  const pathsByBelow = range(dimension + 3).map((below) => staircases(below, dimension + 2 - below));
  const timeOf = (node: number): number => positions[node * mesh.dimension + dimension];

  return ({ slab, cut, cells }) => {
    const points: number[] = [];
    const columns = range(nameCount).map((): number[] => []);
    const parents: number[] = [];
    const verticesByBlock = mesh.blocks.map((): number[] => []);
    const pointOnEdge = new Map<number, number>();

    for (const cell of cells) {
      const block = blockIndexOf(mesh, cell);
      const { element } = space.blocks[block];
      const nodes = cellNodes(space, cell);
      const crossing = (lower: number, upper: number): number => {
        const fraction = fractionAt(cut, timeOf(nodes[lower]), timeOf(nodes[upper]));
        const [from, to] = [fraction === 1 ? upper : lower, fraction === 0 ? lower : upper];
        const key = nodes[from] * nodeCount + nodes[to];
        const known = pointOnEdge.get(key);
        if (known !== undefined) return known;
        for (let axis = 0; axis < dimension; axis++) {
          const start = positions[nodes[from] * mesh.dimension + axis];
          points.push(start + fraction * (positions[nodes[to] * mesh.dimension + axis] - start));
        }
        const reference = element.nodes[from].map(
          (start, axis) => start + fraction * (element.nodes[to][axis] - start),
        );
        const values = view.at(cell, reference);
        for (let name = 0; name < nameCount; name++) columns[name].push(values[name]);
        pointOnEdge.set(key, pointOnEdge.size);
        return pointOnEdge.size - 1;
      };
      const add = (corners: number[]): void => {
        // Where the plane passes through a node, some simplices collapse.
        if (corners.some((corner, at) => corners.indexOf(corner) < at)) return;
        verticesByBlock[block].push(...corners);
        parents.push(cell);
      };
      for (const piece of piecesByBlock[block]) {
        const below = piece.filter((local) => timeOf(nodes[local]) <= cut.divide);
        if (below.length === 0 || below.length === piece.length) continue;
        const above = piece.filter((local) => !below.includes(local));
        if (isSimplex(element.cell)) {
          // In the order of the mesh's nodes, neighbours cut the face between them alike.
          for (const side of [below, above]) side.sort((first, second) => nodes[first] - nodes[second]);
          for (const path of pathsByBelow[below.length])
            add(path.map(([row, column]) => crossing(below[row], above[column])));
        } else add(below.map((local, corner) => crossing(local, above[corner])));
      }
    }

    const shapes = mesh.blocks.map(({ cell }, block) => ({
      cell: isSimplex(cell) ? simplexCell(dimension) : referenceCell(cell.factors.slice(0, -1)),
      vertices: Int32Array.from(verticesByBlock[block]),
    }));
    return {
      space: conformingSpace({ dimension, points: Float64Array.from(points), blocks: makeBlocks(shapes) }, 1),
      columns: columns.map((column) => Float64Array.from(column)),
      cellData: {
        indicator: Float64Array.from(parents, (cell) => view.indicators[cell]),
        slab: new Int32Array(parents.length).fill(slab),
        cell: Int32Array.from(parents),
      },
    };
  };
}
