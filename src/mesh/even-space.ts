// Viewers interpolate between equally spaced nodes. Ours crowd towards the ends of a cell from degree 3 on.
import { type Element, productElement } from "../element/lagrange.ts";
import { simplexBasis } from "../element/simplex-basis.ts";
import { brokenSpace, conformingSpace, type Space } from "./space.ts";

/**
 * A space on equally spaced nodes that holds both the given one and the shape of its cells. `isJoined` says that twin
 * nodes on periodic sides are one; they come apart.
 */
export function evenSpace(space: Space, isJoined = false): Space {
  const { mesh } = space;
  const degrees = space.blocks.flatMap(({ element }) => element.degrees);
  const degree = Math.max(mesh.blocks.some(({ bends }) => bends) ? 2 : 1, ...degrees);
  const renumber = space.isBroken || degrees.includes(0) ? brokenSpace : conformingSpace;
  const numbered = !isJoined && degrees.every((own) => own === degree) ? space : renumber(mesh, degree);
  if (degree <= 2) return numbered;
  const blocks = numbered.blocks.map(({ element, nodes }) => ({
    element: productElement(element.cell.factors.map((size) => simplexBasis(size, degree, "even"))),
    nodes,
  }));
  return { ...numbered, blocks };
}

/** A value is that of the `anchor` node, plus the weights times the other nodes' differences from it. */
export interface Stencil {
  readonly anchor: number;
  /** None on the anchor itself. With the differences, this keeps nodal values and constants exact. */
  readonly weights: readonly number[];
}

/** For each node of `to`, how to find the value there of a function in `from`. */
export function stencilsOf(from: Element, to: Element): Stencil[] {
  return to.nodes.map((node, local) => {
    if (from === to || from.size === 1) return { anchor: from === to ? local : 0, weights: [] };
    const weights = from.evaluate(node);
    const anchor = weights.indexOf(Math.max(...weights));
    const isOnAnchor = node.every((coordinate, axis) => Math.abs(coordinate - from.nodes[anchor][axis]) < 1e-14);
    return { anchor, weights: isOnAnchor ? [] : weights };
  });
}
