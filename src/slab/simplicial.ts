// Cutting prisms into simplices keeps their nodes: those of degree p on the simplices are, by their lattice, the nodes
// of degree p in space and in time on the prism.
import { inverse, Matrix } from "ml-matrix";
import { range } from "../element/cell.ts";
import { type Element, lagrangeElement } from "../element/lagrange.ts";
import type { Space } from "../mesh/space.ts";
import type { Cut, Triangulation } from "../mesh/triangulate.ts";

function cached<Result>(compute: (cut: Cut) => Result): (cut: Cut) => Result {
  const results = new Map<Cut, Result>();
  return (cut) => {
    if (!results.has(cut)) results.set(cut, compute(cut));
    return results.get(cut) as Result;
  };
}

/** For each node of one simplex in a prism, the prism's node that it is. */
function nodesInPrism(prism: Element, simplex: Element, vertices: readonly number[]): number[] {
  return simplex.lattice.map(([weights]) => {
    const index = prism.cell.factors.map((size) => range(size + 1).map(() => 0));
    weights.forEach((weight, k) => {
      for (const [factor, corner] of prism.cell.corners[vertices[k]].entries()) index[factor][corner] += weight;
    });
    return prism.nodeAt(index);
  });
}

function elementsOf(prisms: Space, { mesh }: Triangulation): [Element, Element] {
  const [{ element }] = prisms.blocks;
  return [element, lagrangeElement(mesh.blocks[0].cell, element.degrees[0])];
}

/** The space on the simplices that shares its node numbers with a space on prisms. */
export function simplicialSpace(prisms: Space, triangulation: Triangulation): Space {
  const [prism, element] = elementsOf(prisms, triangulation);
  const { mesh, cuts } = triangulation;
  const localsOf = cached((cut) => cut.simplices.flatMap((vertices) => nodesInPrism(prism, element, vertices)));
  const [from, nodes] = [prisms.blocks[0].nodes, new Int32Array(mesh.blocks[0].count * element.size)];
  for (let cell = 0, at = 0; cell < cuts.length; cell++) {
    for (const local of localsOf(cuts[cell])) nodes[at++] = from[cell * prism.size + local];
  }
  return { mesh, nodeCount: prisms.nodeCount, blocks: [{ element, nodes }] };
}

/** Interpolates a function on the simplices at the prisms' nodes, which from degree 3 on lie elsewhere. */
export function interpolateOnPrisms(prisms: Space, triangulation: Triangulation, values: Float64Array): Float64Array {
  const [prism, element] = elementsOf(prisms, triangulation);
  if (element.degrees[0] <= 2) return values;
  const stencilsOf = cached((cut) => {
    const pieces = cut.simplices.map((vertices) => ({
      locals: nodesInPrism(prism, element, vertices),
      toBarycentric: inverse(vertices.map((vertex) => [1, ...prism.cell.vertices[vertex]])).transpose(),
    }));
    return prism.nodes.map((point) => {
      const candidates = pieces.map(({ locals, toBarycentric }) => ({
        locals,
        barycentric: toBarycentric.mmul(Matrix.columnVector([1, ...point])).to1DArray(),
      }));
      const { locals, barycentric } = candidates.reduce((a, b) =>
        Math.min(...b.barycentric) > Math.min(...a.barycentric) ? b : a,
      );
      return { locals, weights: element.evaluate(barycentric.slice(1)) };
    });
  });
  const fieldCount = values.length / prisms.nodeCount;
  const [{ nodes }] = prisms.blocks;
  const result = new Float64Array(values.length);
  triangulation.cuts.forEach((cut, cell) => {
    const start = cell * prism.size;
    stencilsOf(cut).forEach(({ locals, weights }, node) => {
      for (let field = 0; field < fieldCount; field++) {
        let sum = 0;
        for (let k = 0; k < locals.length; k++)
          sum += weights[k] * values[nodes[start + locals[k]] * fieldCount + field];
        result[nodes[start + node] * fieldCount + field] = sum;
      }
    });
  });
  return result;
}
