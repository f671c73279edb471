// What cells take over from those that they were made from: their zones, and their place on a curved map.
import { range, vertexWeights } from "../element/cell.ts";
import { lagrangeElement } from "../element/lagrange.ts";
import { curvatureOf, leewayOf } from "./curvature.ts";
import { blockIndexOf, blockOf, type CellBlock, type Cells, type Mesh, makeBlocks, pointCount } from "./mesh.ts";

/** A child's bend this small beside its parent's is round-off. */
const ROUND_OFF = 1e-13;

/** Where each new cell lies in the old mesh. The new one may have time as a further coordinate, or have lost it. */
export interface Descent {
  parentOf(cell: number): number;
  /** The cell's vertices, in its parent's reference coordinates. Asked only if that is curved. */
  cornersOf(cell: number): readonly (readonly number[])[];
}

function inheritedZones(parent: Cells, { first, count }: CellBlock, { parentOf }: Descent): Int32Array {
  return new Int32Array(count).map((_, k) => {
    const cell = parentOf(first + k);
    const block = blockOf(parent, cell);
    return block.zones?.[cell - block.first] ?? 0;
  });
}

/** Also tells `move` the parent's bend at each vertex. */
function inheritedBends(
  parent: Cells,
  { cell: shape, first, count, vertices }: CellBlock,
  { parentOf, cornersOf }: Descent,
  move: (vertex: number, offsets: Float64Array, at: number) => void,
): Float64Array | undefined {
  const weights = lagrangeElement(shape, 2).nodes.map((node) => vertexWeights(shape, node));
  const [{ dimension }, size, width] = [shape, shape.vertices.length, Math.max(shape.dimension, parent.dimension)];
  const [atCorners, atNode] = [new Float64Array(size * width), new Float64Array(width)];
  const reference = new Float64Array(parent.dimension);
  let bends: Float64Array | undefined;
  for (let k = 0; k < count; k++) {
    const cell = parentOf(first + k);
    const block = blockOf(parent, cell);
    const curvature = curvatureOf(block);
    if (!curvature?.rows[cell - block.first]) continue;
    bends ??= new Float64Array(count * weights.length * dimension);
    const corners = cornersOf(first + k);
    atCorners.fill(0);
    for (let v = 0; v < size; v++) {
      curvature.add(cell - block.first, corners[v], atCorners, v * width);
      move(vertices[k * size + v], atCorners, v * width);
    }
    for (let node = 0, at = k * weights.length * dimension; node < weights.length; node++) {
      reference.fill(0);
      atNode.fill(0);
      for (let v = 0; v < size; v++) {
        const weight = weights[node][v];
        for (let r = 0; weight !== 0 && r < parent.dimension; r++) {
          reference[r] += weight * corners[v][r];
          atNode[r] -= weight * atCorners[v * width + r];
        }
      }
      curvature.add(cell - block.first, reference, atNode);
      for (let axis = 0; axis < dimension; axis++, at++)
        if (Math.abs(atNode[axis]) > ROUND_OFF * curvature.greatest) bends[at] = atNode[axis];
    }
  }
  return bends;
}

/**
 * Cells that were cut from the parent's straight cells, carried onto its curved ones, and with its zones. The bend of a
 * simplex cut from a cube interpolates the cube's, which neighbours do alike.
 */
export function inherit(parent: Cells, cells: Cells, descent: Descent): Cells {
  const { dimension } = cells;
  const hasZones = parent.blocks.some((block) => block.zones);
  const leeway = Math.max(...parent.blocks.map(leewayOf));
  if (!hasZones && !(leeway > 0)) return cells;
  const points = leeway > 0 ? cells.points.slice() : cells.points;
  const isMoved = new Uint8Array(leeway > 0 ? pointCount(cells) : 0);
  const move = (vertex: number, offsets: Float64Array, at: number): void => {
    for (let axis = 0; !isMoved[vertex] && axis < dimension; axis++)
      points[vertex * dimension + axis] += offsets[at + axis];
    isMoved[vertex] = 1;
  };
  const blocks = cells.blocks.map((block) => {
    const bends = leeway > 0 ? inheritedBends(parent, block, descent, move) : undefined;
    return {
      ...block,
      ...(bends && { bends, leeway }),
      ...(hasZones && { zones: inheritedZones(parent, block, descent) }),
    };
  });
  return { dimension, points, blocks };
}

/** For blocks that hold the same pieces of each cell of the parent's block in turn, once or layer after layer. */
export function blockwiseDescent(
  parent: Cells,
  cells: Cells,
  piecesOf: (block: number) => readonly (readonly (readonly number[])[])[],
): Descent {
  const pieces = range(parent.blocks.length).map(piecesOf);
  return {
    parentOf(cell) {
      const block = blockIndexOf(cells, cell);
      const { first, count } = parent.blocks[block];
      return first + (Math.floor((cell - cells.blocks[block].first) / pieces[block].length) % count);
    },
    cornersOf(cell) {
      const block = blockIndexOf(cells, cell);
      return pieces[block][(cell - cells.blocks[block].first) % pieces[block].length];
    },
  };
}

/** The parent of each piece, given where the pieces of each parent start, and where the last ones end. */
export function ownersOf(firsts: Int32Array): Int32Array {
  const owners = new Int32Array(firsts[firsts.length - 1]);
  for (let owner = 0, piece = 0; piece < owners.length; owner++)
    while (piece < firsts[owner + 1]) owners[piece++] = owner;
  return owners;
}

/** Some of the cells, on the same points. */
export function cellsWhere(mesh: Cells, isChosen: (cell: number) => boolean): Cells {
  const shapes = mesh.blocks.map(({ cell, first, count, vertices, bends, zones, leeway }) => {
    const chosen = range(count).filter((k) => isChosen(first + k));
    const pick = <List extends Int32Array | Float64Array>(list: List): List => {
      const width = list.length / count;
      const picked = list.slice(0, chosen.length && chosen.length * width) as List;
      for (const [at, k] of chosen.entries()) picked.set(list.subarray(k * width, (k + 1) * width), at * width);
      return picked;
    };
    return { cell, vertices: pick(vertices), bends: bends && pick(bends), zones: zones && pick(zones), leeway };
  });
  return { dimension: mesh.dimension, points: mesh.points, blocks: makeBlocks(shapes) };
}

/** The names that a mesh hands on as they are. */
export function namesOf({
  aliases,
  regions,
  regionAliases,
}: Mesh): Pick<Mesh, "aliases" | "regions" | "regionAliases"> {
  return { aliases, regions, regionAliases };
}
