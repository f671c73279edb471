// Turns the extra nodes of second-order elements into the bends of cells.
import { range } from "../../element/cell.ts";
import { lagrangeElement } from "../../element/lagrange.ts";
import { type ElementKind, spanOf } from "./records.ts";

/** A node this near to its straight place, as a fraction of its edge or face, is off only by the digits of the file. */
const STRAIGHT = 1e-8;

/** Writes the bends of the record that starts at `start` of `nodes`, from `at` on; says whether any is not zero. */
export type Bender = (nodes: Int32Array, start: number, bends: Float64Array, at: number) => boolean;

/** For cells whose vertex v is vertex `order[v]` of the record. */
export function bender(kind: ElementKind, order: readonly number[], coordinates: Float64Array): Bender {
  const { shape, corners, spans } = kind;
  const { dimension } = shape;
  const places = lagrangeElement(shape, 2).nodes.map((point, node) => {
    const span = spanOf(shape, point);
    const vertices = order.filter((_, vertex) => span & (1 << vertex));
    const source = spans.indexOf(vertices.reduce((bits, vertex) => bits | (1 << vertex), 0));
    return { node, span, source, ends: vertices.map((vertex) => corners[vertex]) };
  });
  const given = places.filter(({ source, ends }) => source >= 0 && ends.length > 1);
  // A serendipity element bends in the middle of a face, or of itself, by the blend of its edges. Gordon and Hall (1973).
  const blended = places
    .filter(({ source }) => source < 0)
    .map(({ node, span, ends }) => ({
      node,
      weight: 2 / ends.length,
      edges: given.filter((edge) => (edge.span & span) === edge.span).map((edge) => edge.node),
    }));
  const axes = range(dimension);
  return (nodes, start, bends, at) => {
    let isBent = false;
    for (const { node, source, ends } of given) {
      let [largest, noise] = [0, 0];
      const target = at + node * dimension;
      for (let axis = 0; axis < dimension; axis++) {
        const own = coordinates[3 * nodes[start + source] + axis];
        let sum = 0;
        for (let end = 0; end < ends.length; end++) {
          const step = own - coordinates[3 * nodes[start + ends[end]] + axis];
          sum += step;
          noise = Math.max(noise, 2 * STRAIGHT * Math.abs(step) + 8 * Number.EPSILON * Math.abs(own));
        }
        bends[target + axis] = sum / ends.length;
        largest = Math.max(largest, Math.abs(sum / ends.length));
      }
      if (largest > noise) isBent = true;
      else for (let axis = 0; axis < dimension; axis++) bends[target + axis] = 0;
    }
    if (!isBent) return false;
    for (const { node, weight, edges } of blended) {
      for (const edge of edges)
        for (const axis of axes) bends[at + node * dimension + axis] += weight * bends[at + edge * dimension + axis];
    }
    return true;
  };
}
