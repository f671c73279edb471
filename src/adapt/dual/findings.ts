import type { NodalFunction, Space } from "../../mesh/space.ts";
import type { Setting } from "./setting.ts";
import { noShares, type Shares } from "./shares.ts";
import type { Stage } from "./stage.ts";

/** What the slabs have given so far. */
export class Findings {
  readonly totals: Shares = noShares();
  private readonly indicators: Float64Array[] = [];
  readonly adjoints: NodalFunction[] = [];
  readonly byStep: Float64Array;
  systemSize = 0;
  /** By cell of the first mesh; see `UnseenInitialData`. */
  doubts?: Float64Array;
  missed?: Float64Array;

  constructor(private readonly setting: Setting) {
    this.byStep = new Float64Array(setting.chains[0].count);
  }

  /** Unresolved data come before all else, and doubts add to the moduli. */
  get steering(): Float64Array[] {
    const { missed, doubts, indicators } = this;
    if (missed) return indicators.map((own, mesh) => (mesh === 0 ? missed : new Float64Array(own.length)));
    if (!doubts) return indicators;
    return indicators.with(
      0,
      indicators[0].map((own, cell) => own + (own < 0 ? -doubts[cell] : doubts[cell])),
    );
  }

  add(index: number, shares: Shares, { partition, apportioner, sides }: Stage): void {
    const [, { adjoint, link }] = sides;
    const { chains, times } = this.setting;
    for (const key of Object.keys(shares) as (keyof Shares)[]) this.totals[key] += shares[key];
    this.byStep[index] = shares.time;
    this.systemSize = Math.max(this.systemSize, link.solver.matrix.rows);
    const byCell = partition.takeByCell();
    for (const key of ["doubts", "missed"] as const) {
      const byHat = apportioner.initialData?.[key];
      if (!byHat) continue;
      partition.addByHat(byHat);
      this[key] = partition.takeByCell();
    }
    if (!chains[0].marches) {
      this.indicators[index] = byCell;
      this.adjoints[index] = { ...adjoint.solution, values: adjoint.solution.values.slice() };
      return;
    }
    // One mesh serves all steps, so shares that cancel between them do so in the error too.
    this.indicators[0] = byCell.map((share, cell) => share + (this.indicators[0]?.[cell] ?? 0));
    const { fieldCount, values } = adjoint.solution;
    const space = link.level?.space as Space;
    this.adjoints[0] ??= { space, fieldCount, values: new Float64Array(space.nodeCount * fieldCount) };
    const mean = this.adjoints[0].values;
    const weight =
      (((times[index + 1] - times[index]) / (times[times.length - 1] - times[0])) * mean.length) / values.length;
    for (let at = 0; at < values.length; at++) mean[at % mean.length] += weight * values[at];
  }
}
