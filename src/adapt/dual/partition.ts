// Shares an estimate out by a partition of unity. Richter and Wick (2015).
import type { TiedSpace } from "../../mesh/adaptive/refinable.ts";
import { cellCount } from "../../mesh/mesh.ts";
import { interpolation, type NodalMap } from "../../mesh/nodal-map.ts";
import { brokenSpace, type Space } from "../../mesh/space.ts";
import { foldTies } from "../../slab/reduction.ts";
import type { PartitionName } from "../estimator.ts";

export function sumOf(values: Float64Array): number {
  let sum = 0;
  for (let at = 0; at < values.length; at++) sum += values[at];
  return sum;
}

/** Collects the signed shares of one slab. Those that belong to nodes go by the hats under either partition. */
export class Partition {
  /** Its shape functions sum to one. */
  readonly space: Space;
  private readonly byHat: Float64Array;
  private readonly byPiece: Float64Array;
  private readonly fromHats = new Map<Space, NodalMap>();

  constructor(
    readonly hats: TiedSpace,
    name: PartitionName,
  ) {
    this.space = name === "hats" ? hats.space : brokenSpace(hats.space.mesh, 0);
    this.byHat = new Float64Array(hats.space.nodeCount);
    this.byPiece = name === "hats" ? this.byHat : new Float64Array(this.space.nodeCount);
  }

  /** One share for each shape function of `space`. */
  add(shares: Float64Array, factor = 1): void {
    for (let piece = 0; piece < shares.length; piece++) this.byPiece[piece] += factor * shares[piece];
  }

  addByHat(shares: Float64Array, factor = 1): void {
    for (let hat = 0; hat < shares.length; hat++) this.byHat[hat] += factor * shares[hat];
  }

  /** Takes loads on the nodes of another space to loads on the hats. */
  restricted(from: Space, loads: Float64Array): Float64Array {
    const map = this.fromHats.get(from) ?? interpolation(this.hats.space, from);
    this.fromHats.set(from, map);
    return map.applyTransposed(loads);
  }

  /** Empties the collection, and gives each cell's share. A hat's goes in equal parts to the cells at its vertex. */
  takeByCell(): Float64Array {
    const { byHat, byPiece, hats } = this;
    const { mesh, blocks } = hats.space;
    const byCell = byPiece === byHat ? new Float64Array(cellCount(mesh)) : byPiece.slice();
    foldTies([{ ties: hats.ties, fields: [0] }], byHat, 1);
    const cellsAt = new Int32Array(byHat.length);
    for (const { nodes } of blocks) for (let at = 0; at < nodes.length; at++) cellsAt[nodes[at]]++;
    blocks.forEach(({ element, nodes }, block) => {
      const { first } = mesh.blocks[block];
      for (let at = 0; at < nodes.length; at++)
        byCell[first + Math.floor(at / element.size)] += byHat[nodes[at]] / cellsAt[nodes[at]];
    });
    byHat.fill(0);
    byPiece.fill(0);
    return byCell;
  }
}
