// Functions of degree 2 that are recovered from an adjoint of degree 1. Becker and Rannacher (1996), section 4.

import { range, vertexWeights } from "../../element/cell.ts";
import { lagrangeElement } from "../../element/lagrange.ts";
import type { Refinable, TiedSpace } from "../../mesh/adaptive/refinable.ts";
import { NO_TIES } from "../../mesh/adaptive/refinable.ts";
import { countingSort } from "../../mesh/counting-sort.ts";
import { curvatureOf } from "../../mesh/curvature.ts";
import { boundingBox, type Cells, cellVertices } from "../../mesh/mesh.ts";
import { evaluationNear, interpolation, mapByRows, type NodalMap } from "../../mesh/nodal-map.ts";
import { continuousSpace, type NodalFunction, nodesOnFacets, type Space } from "../../mesh/space.ts";
import { fixedValues } from "../../methods/variational/nodal-data.ts";
import type { Model } from "../../problem/model.ts";
import { fieldVariables } from "../../problem/symbols.ts";
import { compileLoad } from "../../slab/load.ts";
import { applyTies, foldTies } from "../../slab/reduction.ts";
import { ofDegree } from "../../slab/regions.ts";
import type { FieldFunction } from "../../slab/slab.ts";
import { CELL_SIZE } from "../../slab/symbols.ts";
import { div, dot, ONE, pow } from "../../symbolic/algebra.ts";
import { overCells, type SteadyRun } from "./steady-run.ts";

export type Recovered = NodalFunction & TiedSpace;
export type Recovery = (run: SteadyRun, adjoint: FieldFunction) => Recovered;

/** Makes a function a test function: zero where Dirichlet data are given, and continuous at hanging nodes. */
export function admitted({ model, mesh }: SteadyRun, recovered: Recovered): Recovered {
  const { space, ties, fieldCount, values } = recovered;
  for (const condition of model.conditions) {
    const fixed = range(fieldCount).filter((field) => fixedValues(condition, fieldCount)[field]);
    for (const node of nodesOnFacets(space, mesh.boundaries.get(condition.boundary) ?? []))
      for (const field of fixed) values[node * fieldCount + field] = 0;
  }
  applyTies([{ ties, fields: range(fieldCount) }], values, fieldCount);
  return recovered;
}

/** By node, field and axis. Weights inverse to the cells' sizes make them central differences on uneven lines too. */
function meanGradients({ own: { link }, model: { pde } }: SteadyRun, adjoint: FieldFunction): Float64Array {
  const slopes = [...pde.gradients.flat(), ONE];
  const width = slopes.length;
  const { space } = adjoint;
  const sums = new Float64Array(space.nodeCount * width);
  const integrand = div(dot(slopes, fieldVariables("test", width)), pow(CELL_SIZE, pde.dimension + 1));
  const test = { space, fieldCount: width };
  compileLoad(link.state.slab, overCells(integrand), test, { trial: adjoint }, ofDegree(2))(sums);
  const ties = [{ ties: link.hats().ties, fields: range(width) }];
  foldTies(ties, sums, width);
  const means = sums.map((sum, at) => sum / sums[at - (at % width) + width - 1]);
  applyTies(ties, means, width);
  return means.filter((_, at) => at % width < width - 1);
}

/** Adds half of each vertex's gradient times the way from it, blended by the hats. That is exact for quadratics. */
export const byDifferences: Recovery = (run, adjoint) => {
  const { mesh, refinable } = run;
  const [{ dimension, points }, { fieldCount }] = [mesh, adjoint];
  const { space, ties } = refinable?.spaceOf(2) ?? { space: continuousSpace(mesh, 2), ties: NO_TIES };
  const values = interpolation(adjoint.space, space).apply(adjoint.values);
  const gradients = meanGradients(run, adjoint);
  const isDone = new Uint8Array(space.nodeCount);
  space.blocks.forEach(({ element, nodes }, block) => {
    const [{ vertices }, own] = [mesh.blocks[block], adjoint.space.blocks[block].nodes];
    const hats = element.nodes.map((node) => vertexWeights(element.cell, node));
    const { bends } = mesh.blocks[block];
    for (let at = 0; at < nodes.length; at++) {
      if (isDone[nodes[at]]) continue;
      isDone[nodes[at]] = 1;
      const hat = hats[at % element.size];
      const first = Math.floor(at / element.size) * hat.length;
      for (let axis = 0; axis < dimension; axis++) {
        let position = 0;
        for (let v = 0; v < hat.length; v++) position += hat[v] * points[vertices[first + v] * dimension + axis];
        const bend = bends?.[at * dimension + axis] ?? 0;
        for (let v = 0; v < hat.length; v++) {
          const way = hat[v] * (bend + 0.5 * (position - points[vertices[first + v] * dimension + axis]));
          for (let field = 0; field < fieldCount; field++)
            values[nodes[at] * fieldCount + field] +=
              way * gradients[(own[first + v] * fieldCount + field) * dimension + axis];
        }
      }
    }
  });
  return admitted(run, { space, ties, fieldCount, values });
};

/** Each cell's place in its patch, or -1. The roots of a generated box are paired along each axis. */
function placesInPatch({ mesh: { grid } }: Model, refinable: Refinable): Int32Array {
  const [{ mesh }, places] = [refinable, refinable.placesInFamily?.() as Int32Array];
  if (!grid) return places;
  const { low, high } = boundingBox(mesh);
  return places.map((place, cell) => {
    if (place >= 0) return place;
    const first = cellVertices(mesh, cell)[0] * mesh.dimension;
    const indices = grid.cells.map((count, axis) =>
      Math.round((count * (mesh.points[first + axis] - low[axis])) / (high[axis] - low[axis])),
    );
    const isPaired = indices.every((index, axis) => (index | 1) < grid.cells[axis]);
    return isPaired ? indices.reduce((bits, index, axis) => bits + ((index % 2) << axis), 0) : -1;
  });
}

/** The nodes of degree 2 of each cell's patch, whose map is the cell's own, continued. */
function patchNodes({ dimension, points, blocks }: Cells, cells: readonly number[], places: Int32Array): Float64Array {
  const [{ cell: cube, vertices }] = blocks;
  const { nodes } = lagrangeElement(cube, 2);
  const references = cube.vertices.map((corner) =>
    nodes.map((node) => node.map((own, axis) => 2 * own - corner[axis])),
  );
  const hats = references.map((own) => own.map((reference) => vertexWeights(cube, reference)));
  const curvature = curvatureOf(blocks[0]);
  const found = new Float64Array(cells.length * nodes.length * dimension);
  let at = 0;
  for (const cell of cells)
    for (const [node, hat] of hats[places[cell]].entries()) {
      curvature?.add(cell, references[places[cell]][node], found, at);
      for (let axis = 0; axis < dimension; axis++, at++)
        for (let v = 0; v < hat.length; v++)
          found[at] += hat[v] * points[vertices[cell * hat.length + v] * dimension + axis];
    }
  return found;
}

/** Interpolates a function of degree 2 on each patch of siblings of a tree. Cells without a patch keep their values. */
export function patchInterpolation(model: Model, refinable: Refinable, space: Space): NodalMap {
  const [{ element, nodes }] = space.blocks;
  const { size } = element;
  const places = placesInPatch(model, refinable);
  const cells = range(places.length).filter((cell) => places[cell] >= 0);
  const samples = evaluationNear(space, patchNodes(refinable.mesh, cells, places));
  const shapes = element.cell.vertices.map((corner) =>
    element.nodes.map((node) => element.evaluate(node.map((own, axis) => (own + corner[axis]) / 2))),
  );
  const held = new Int32Array(cells.length * size).map(
    (_, at) => nodes[cells[Math.floor(at / size)] * size + (at % size)],
  );
  const { order, starts } = countingSort(held, space.nodeCount);
  return mapByRows(space.nodeCount, space.nodeCount, (node, add) => {
    const holders = order.subarray(starts[node], starts[node + 1]);
    if (holders.length === 0) add(node, 1);
    for (const at of holders) {
      const k = Math.floor(at / size);
      shapes[places[cells[k]]][at % size].forEach((shape, from) => {
        samples.visitRow(k * size + from, (source, weight) => add(source, (shape * weight) / holders.length));
      });
    }
  });
}

/**
 * Differences supply the values at a patch's hanging nodes, where the adjoint itself is only linear, and serve the cells
 * that have no patch.
 */
export const byPatches: Recovery = (run, adjoint) => {
  const start = byDifferences(run, adjoint);
  const patches = patchInterpolation(run.model, run.refinable as Refinable, start.space);
  return admitted(run, { ...start, values: patches.apply(start.values) });
};
