import { cubeCell } from "../../element/cell.ts";
import { lagrangeElement } from "../../element/lagrange.ts";
import { InputError } from "../../errors.ts";
import type { InteriorFacets } from "../interior-facets.ts";
import type { Mesh } from "../mesh.ts";
import type { Refinable, TiedSpace } from "./refinable.ts";
import { adaptForest, type Forest, plantForest } from "./tree/forest.ts";
import { facetsBetweenLeaves, leafMesh } from "./tree/leaf-mesh.ts";
import { type ForestNodes, forestNodes } from "./tree/nodes.ts";
import { type LeafNodes, LeafOrder } from "./tree/order.ts";
import { hangingTies } from "./tree/ties.ts";

class Tree implements Refinable {
  readonly mesh: Mesh;
  private readonly order: LeafOrder;
  private readonly vertices: [ForestNodes, LeafNodes];

  constructor(private readonly forest: Forest) {
    this.order = new LeafOrder(forest);
    this.vertices = this.nodesOf(1, false);
    this.mesh = leafMesh(forest, this.order, ...this.vertices);
  }

  adapted(refine: ArrayLike<number>, coarsen: ArrayLike<number> = []): Refinable {
    const { leaves } = this.order;
    const inForest = (cells: ArrayLike<number>): Int32Array =>
      new Int32Array(cells).map((cell) => {
        if (cell < 0 || cell >= leaves.length) throw new RangeError(`A mesh of ${leaves.length} has no cell ${cell}.`);
        return leaves[cell];
      });
    return new Tree(adaptForest(this.forest, inForest(refine), inForest(coarsen)));
  }

  spaceOf(degree: number): TiedSpace {
    const { forest, mesh } = this;
    const [all, onLeaves] =
      degree === 1 && !forest.roots.periodicPairs?.length ? this.vertices : this.nodesOf(degree, true);
    const blocks = [{ element: lagrangeElement(mesh.blocks[0].cell, degree), nodes: onLeaves.nodes }];
    return { space: { mesh, nodeCount: onLeaves.count, blocks }, ties: hangingTies(forest, all, onLeaves) };
  }

  interiorFacets(): InteriorFacets {
    return facetsBetweenLeaves(this.forest, this.order);
  }

  placesInFamily(): Int32Array {
    const { parents, firstChildren } = this.forest;
    return this.order.leaves.map((cell) => (parents[cell] < 0 ? -1 : cell - firstChildren[parents[cell]]));
  }

  private nodesOf(degree: number, joinsPeriodicSides: boolean): [ForestNodes, LeafNodes] {
    const all = forestNodes(this.forest, degree, joinsPeriodicSides);
    return [all, this.order.numberNodes(all)];
  }
}

/**
 * A conforming mesh of cubes, refined by halving cells along all their axes. Cells that share a face differ by at most
 * one level. Cells and vertices are numbered anew, on the first mesh too.
 */
export function treeOf(mesh: Mesh): Refinable {
  const other = mesh.blocks.find(({ cell }) => cell !== cubeCell(mesh.dimension));
  if (other) {
    throw new InputError(
      `Refinement with hanging nodes needs intervals, quadrilaterals or hexahedra, but this mesh has ${other.cell.name} cells.`,
    );
  }
  return new Tree(plantForest(mesh));
}
