import type { Space } from "../mesh/space.ts";
import { findPoint } from "../problem/goals.ts";
import type { Model } from "../problem/model.ts";
import type { Expr } from "../symbolic/graph.ts";
import type { TimeSeries } from "./results.ts";
import { type PointReader, sampler } from "./sampling.ts";

/** Follows every name at each probe, as the run goes. */
export class ProbeMeter {
  /** By probe, then by name. */
  readonly histories: Record<string, TimeSeries>[];
  private readonly readers: PointReader[];

  constructor(
    private readonly model: Model,
    space: Space,
    points: readonly (readonly number[])[],
  ) {
    const { pde, names } = model;
    const quantities = names.map((name) => pde.quantities.get(name) as Expr);
    this.readers = points.map((point) => sampler(pde, space, quantities)(findPoint(space.mesh, point, ["probe"])));
    this.histories = points.map(() => Object.fromEntries(names.map((name) => [name, { times: [], values: [] }])));
  }

  record(values: Float64Array, time: number): void {
    this.readers.forEach((read, probe) => {
      const found = read((index) => values[index], time);
      this.model.names.forEach((name, k) => {
        this.histories[probe][name].times.push(time);
        this.histories[probe][name].values.push(found[k]);
      });
    });
  }
}
