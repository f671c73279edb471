import { LANES } from "../../kernel/builder.ts";
import { blockIndexOf, cellOfFacet, facetOf, type Mesh } from "../../mesh/mesh.ts";

/** The verdict on a cell that is not calm. */
export const RESTLESS = -1;

/** Which pairs of cells share a face. */
export class PairGraph {
  /** For each pair the same number of places. A face on the boundary gives the pair itself. */
  private readonly neighbours: Int32Array;
  private readonly width: number;
  private readonly driven: readonly number[];
  private readonly distances: Uint8Array;
  private readonly queue: Int32Array;

  /** `firstPairs` has one entry per block, and then the count. The cells of `drivenFacets` are never calm. */
  constructor(mesh: Mesh, across: Int32Array, firstPairs: readonly number[], drivenFacets: readonly number[]) {
    const count = firstPairs[mesh.blocks.length];
    const pairOf = (facet: number): number => {
      const block = blockIndexOf(mesh, cellOfFacet(facet));
      return firstPairs[block] + Math.floor((cellOfFacet(facet) - mesh.blocks[block].first) / LANES);
    };
    this.width = LANES * Math.max(...mesh.blocks.map(({ cell }) => cell.faces.length));
    this.neighbours = new Int32Array(count * this.width);
    for (let pair = 0; pair < count; pair++) this.neighbours.fill(pair, pair * this.width, (pair + 1) * this.width);
    for (const [k, block] of mesh.blocks.entries()) {
      for (let item = 0; item < block.count; item++) {
        const at = (firstPairs[k] + Math.floor(item / LANES)) * this.width + (item % LANES);
        for (let face = 0; face < block.cell.faces.length; face++) {
          const twin = across[facetOf(block.first + item, face)];
          if (twin >= 0) this.neighbours[at + LANES * face] = pairOf(twin);
        }
      }
    }
    this.driven = drivenFacets.map(pairOf);
    this.distances = new Uint8Array(count);
    this.queue = new Int32Array(count);
  }

  /** The faces between each pair and the nearest restless one, or one more than `most`. The next call overwrites it. */
  distancesFrom(verdicts: Float64Array, most: number): Uint8Array {
    const { neighbours, width, distances, queue } = this;
    distances.fill(most + 1);
    for (const pair of this.driven) distances[pair] = 0;
    let count = 0;
    for (let pair = 0; pair < distances.length; pair++) {
      for (let lane = 0; lane < LANES; lane++) if (verdicts[LANES * pair + lane] === RESTLESS) distances[pair] = 0;
      if (distances[pair] === 0) queue[count++] = pair;
    }
    for (let next = 0; next < count && distances[queue[next]] < most; next++) {
      const pair = queue[next];
      for (let at = pair * width; at < (pair + 1) * width; at++) {
        if (distances[neighbours[at]] <= most) continue;
        distances[neighbours[at]] = distances[pair] + 1;
        queue[count++] = neighbours[at];
      }
    }
    return distances;
  }
}
