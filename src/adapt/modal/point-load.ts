import { range } from "../../element/cell.ts";
import { interpret } from "../../kernel/interpreter.ts";
import { physicalGradient, tangents } from "../../mesh/geometry.ts";
import { zoneOf } from "../../mesh/mesh.ts";
import { cellNodes, elementOf, type Space } from "../../mesh/space.ts";
import { findPoint } from "../../problem/goals.ts";
import { fieldVariable, ZONE } from "../../problem/symbols.ts";
import { COORDINATES, derivativeOf } from "../../symbolic/calculus.ts";
import type { Expr } from "../../symbolic/graph.ts";

/** The value at a point of an expression that is linear in the test function, for each shape function in turn. */
export function pointLoad(space: Space, components: number, expr: Expr, point: readonly number[]): Float64Array {
  const { mesh } = space;
  const { cell, reference } = findPoint(mesh, point, ["goals"]);
  const [element, nodes, rows] = [elementOf(space, cell), cellNodes(space, cell), tangents(mesh, cell, reference)];
  const axes = range(mesh.dimension);
  const [shapes, ...slopes] = [[], ...axes.map((axis) => [axis])].map((by) => element.evaluate(reference, by));
  const tests = range(components).map((component) => fieldVariable("test", component));
  const leaves = tests.flatMap((test) => [test, ...axes.map((axis) => derivativeOf(test, axis))]);
  const evaluate = interpret([expr], [...COORDINATES.slice(0, mesh.dimension), ZONE, ...leaves]);
  const load = new Float64Array(space.nodeCount * components);
  nodes.forEach((node, local) => {
    const own = [
      shapes[local],
      ...physicalGradient(
        rows,
        slopes.map((slope) => slope[local]),
      ),
    ];
    for (const component of tests.keys()) {
      const inputs = tests.flatMap((_, other) => own.map((value) => (other === component ? value : 0)));
      load[node * components + component] += evaluate([...point, zoneOf(mesh, cell), ...inputs])[0];
    }
  });
  return load;
}
