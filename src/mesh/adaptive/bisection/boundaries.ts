import { namesOf } from "../../inherit.ts";
import type { Cells, Mesh } from "../../mesh.ts";

/**
 * New cells with the boundaries of their parent. `appendChildren` must list the pieces of twin facets in the same
 * order. They are then paired without a look at coordinates, however small or flat they are.
 */
export function withBoundariesOf(
  parent: Mesh,
  cells: Cells,
  appendChildren: (facet: number, children: number[]) => void,
): Mesh {
  const inherit = (facets: Int32Array, first = 0, step = 1): Int32Array => {
    const children: number[] = [];
    for (let at = first; at < facets.length; at += step) appendChildren(facets[at], children);
    return new Int32Array(children);
  };
  const [own, twins] = [0, 1].map((side) => inherit(parent.periodicPairs ?? new Int32Array(), side, 2));
  if (own.length !== twins.length) throw new Error("Periodic facets were divided differently.");
  return {
    ...cells,
    exterior: inherit(parent.exterior),
    boundaries: new Map([...parent.boundaries].map(([name, facets]) => [name, inherit(facets)])),
    ...namesOf(parent),
    periodicPairs: new Int32Array(2 * own.length).map((_, at) => (at % 2 ? twins : own)[at >> 1]),
  };
}
