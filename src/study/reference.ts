import { withWorkspace } from "../parallel/workspace.ts";
import { COORDINATES } from "../symbolic/calculus.ts";
import { callback } from "../symbolic/graph.ts";
import { pointFunction } from "../symbolic/point-function.ts";
import type { Fields } from "./fields.ts";
import { Gauge } from "./gauge.ts";
import { errorsOf } from "./measures.ts";
import type { ErrorNorms } from "./results.ts";

/** The errors of one solution, taking another on the same domain as the truth. */
export function errorsAgainst(fields: Fields, reference: Fields): Promise<Record<string, ErrorNorms>> {
  const { model, mesh, space, history } = fields;
  // A kernel asks for each name in turn at the same two points.
  const recent: { point: number[]; values: Record<string, number> }[] = [];
  const valuesAt = (...point: number[]): Record<string, number> => {
    const known = recent.find((entry) => entry.point.every((coordinate, axis) => coordinate === point[axis]));
    if (known) return known.values;
    recent.unshift({ point, values: reference.at(point.slice(0, mesh.dimension)) });
    recent.length = Math.min(recent.length, 2);
    return recent[0].values;
  };
  const truth = new Map(
    model.names.map((name) => [
      name,
      callback(
        pointFunction((x, y, z) => valuesAt(x, y, z)[name], []),
        COORDINATES,
      ),
    ]),
  );
  return withWorkspace({ threads: 1 }, (workspace) => {
    const gauge = new Gauge(workspace, mesh, space, model.pde.fields.length);
    gauge.load(history.last.values, history.last.time);
    return errorsOf(gauge, fields, truth);
  });
}
