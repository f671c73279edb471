import type { NodalFunction, Space } from "../../mesh/space.ts";
import type { Setting } from "./setting.ts";
import { noShares, type Shares } from "./shares.ts";
import type { Stage } from "./stage.ts";

/** What the slabs have given so far. */
export class Findings {
  readonly totals: Shares = noShares();
  readonly indicators: Float64Array[] = [];
  readonly adjoints: NodalFunction[] = [];
  readonly byStep: Float64Array;
  systemSize = 0;
  /** By cell of the first mesh, if the initial data are not resolved. */
  missed?: Float64Array;

  constructor(private readonly setting: Setting) {
    this.byStep = new Float64Array(setting.chains[0].count);
  }

  add(index: number, shares: Shares, { partition, apportioner, sides }: Stage): void {
    const [, { adjoint, link }] = sides;
    const { chains, times } = this.setting;
    for (const key of Object.keys(shares) as (keyof Shares)[]) this.totals[key] += shares[key];
    this.byStep[index] = shares.time;
    this.systemSize = Math.max(this.systemSize, link.solver.matrix.rows);
    const byCell = partition.takeByCell();
    if (apportioner.missed) {
      partition.addByHat(apportioner.missed);
      this.missed = partition.takeByCell();
    }
    if (!chains[0].marches) {
      this.indicators[index] = byCell;
      this.adjoints[index] = { ...adjoint.solution, values: adjoint.solution.values.slice() };
      return;
    }
    // One mesh serves all steps, so shares that cancel between them do so in the error too.
    this.indicators[0] = byCell.map((share, cell) => share + (this.indicators[0]?.[cell] ?? 0));
    const { fieldCount, values } = adjoint.solution;
    const space = link.spaceOfLevel as Space;
    this.adjoints[0] ??= { space, fieldCount, values: new Float64Array(space.nodeCount * fieldCount) };
    const mean = this.adjoints[0].values;
    const weight =
      (((times[index + 1] - times[index]) / (times[times.length - 1] - times[0])) * mean.length) / values.length;
    for (let at = 0; at < values.length; at++) mean[at % mean.length] += weight * values[at];
  }
}
