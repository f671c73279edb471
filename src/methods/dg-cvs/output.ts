// The cells' polynomials as values at the nodes of a broken Lagrange space, which holds them exactly.
import { range, vertexWeights } from "../../element/cell.ts";
import type { Element } from "../../element/lagrange.ts";
import { INDEX_BYTES, type Int, LANES, REAL_BYTES } from "../../kernel/builder.ts";
import { paddedCount } from "../../kernel/table.ts";
import { brokenSpace, cellNodes, elementOf, type Space } from "../../mesh/space.ts";
import type { Arguments } from "../../parallel/launch.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import { isPositive } from "../../problem/diagnosis.ts";
import { all, dot, select } from "../../symbolic/algebra.ts";
import type { Expr } from "../../symbolic/graph.ts";
import type { Group } from "./nodes.ts";
import { type Pair, type Pass, passOf } from "./pair.ts";
import type { Scheme } from "./scheme.ts";

/** At the argument `phase` of the polynomials' own time. A cell that is not positive at every node gives its means. */
function writeValues(pair: Pair, element: Element): void {
  const { kernel, scheme, region } = pair;
  const { pde } = scheme.model;
  const corners = pair.cellVertices(element.cell.vertices.length);
  const origin = scheme.layout.shape.centre.map(pair.shape.get);
  const weights = region.constants.reals(element.nodes.flatMap((node) => vertexWeights(element.cell, node)));
  const forEachNode = (body: (at: (expr: Expr) => Expr, node: Int) => void): void =>
    kernel.loop(0, element.size, 1, (node) => {
      const own = corners.map((_, vertex) =>
        kernel.broadcast(weights.at(node, corners.length * REAL_BYTES).at(vertex, REAL_BYTES)),
      );
      const offset = origin.map((_, axis) =>
        dot(
          own,
          corners.map((corner) => corner[axis]),
        ),
      );
      body(region.pointOf(offset, origin, { trial: pair.polynomial() }).at(kernel.realArgument("phase")), node);
    });
  const holds = kernel.accumulator(1);
  if (pde.positive.size > 0) forEachNode((at) => holds.set(all([holds.get(), at(isPositive(pde))])));
  const [isKept, means] = [holds.get(), scheme.layout.state.means.map(pair.state.get)];
  const starts = range(LANES).map((lane) =>
    kernel.loadInt(kernel.intArgument("starts").at(pair.first.plus(lane), INDEX_BYTES)),
  );
  forEachNode((at, node) => {
    const targets = starts.map((start) => kernel.intArgument("values").at(start.plus(node), means.length * REAL_BYTES));
    for (const [field, mean] of means.entries())
      kernel.scatter(targets, field * REAL_BYTES, select(isKept, at(pde.fields[field]), mean));
  });
}

export class Output {
  readonly space: Space;
  private readonly values: Float64Array;
  private readonly parts: readonly { group: Group; pass: Pass; starts: Int32Array }[];

  constructor(workspace: Workspace, scheme: Scheme, cells: readonly Group[]) {
    const space = brokenSpace(scheme.model.mesh, scheme.basis.degree);
    const passes = new Map(
      space.blocks.map(({ element }) => [element, passOf(workspace, scheme, (pair) => writeValues(pair, element))]),
    );
    this.space = space;
    this.values = workspace.heap.float64(space.nodeCount * scheme.fields.length);
    this.parts = cells.map((group) => {
      const { members } = group;
      const starts = workspace.heap.int32(paddedCount(members.length));
      for (const item of starts.keys()) starts[item] = cellNodes(space, members[item] ?? members[item - 1])[0];
      return { group, starts, pass: passes.get(elementOf(space, members[0])) as Pass };
    });
  }

  /** `statesOf` gives the table of states to read. */
  sample(values: Arguments, statesOf: (group: Group) => Float64Array): Float64Array {
    for (const { group, pass, starts } of this.parts)
      pass(group, { ...values, starts, values: this.values, state: statesOf(group) });
    return this.values.slice();
  }
}
