import type { NodalFunction, Space } from "../../mesh/space.ts";
import { sumOf } from "./partition.ts";
import type { Setting } from "./setting.ts";
import { noShares, type Shares } from "./shares.ts";
import type { Stage } from "./stage.ts";

function addTo(all: Float64Array[], mesh: number, values: Float64Array): void {
  all[mesh] = values.map((own, cell) => own + (all[mesh]?.[cell] ?? 0));
}

/** What the slabs have given so far. A method that marches has one mesh for all of them. */
export class Findings {
  readonly totals: Shares = noShares();
  readonly indicators: Float64Array[] = [];
  readonly byStep: Float64Array;
  readonly doubts: { cells: Float64Array[]; steps: Float64Array };
  readonly adjoints: NodalFunction[] = [];
  readonly richerSolutions: NodalFunction[] = [];
  systemSize = 0;
  /** By cell of the first mesh, if the initial data are not resolved. */
  missed?: Float64Array;

  constructor(private readonly setting: Setting) {
    this.byStep = new Float64Array(setting.chains[0].count);
    this.doubts = { cells: [], steps: this.byStep.slice() };
  }

  add(index: number, shares: Shares, stage: Stage): void {
    const { partition, apportioner, sides } = stage;
    const [, { adjoint, link }] = sides;
    const { marches } = this.setting.chains[0];
    const mesh = marches ? 0 : index;
    for (const key of Object.keys(shares) as (keyof Shares)[]) this.totals[key] += shares[key];
    this.byStep[index] = shares.time;
    this.systemSize = Math.max(this.systemSize, link.solver.matrix.rows);
    // A cell's shares keep their signs, since those that cancel between steps do so in the error too.
    addTo(this.indicators, mesh, partition.takeByCell());
    this.doubts.cells[mesh] ??= new Float64Array(this.indicators[mesh].length);
    const cut = stage.doubtsOf(index);
    if (cut) addTo(this.doubts.cells, mesh, cut.inSpace);
    if (cut) this.doubts.steps[index] = sumOf(cut.inTime);
    const byCell = (byHat: Float64Array): Float64Array => {
      partition.addByHat(byHat);
      return partition.takeByCell();
    };
    const { doubts, missed } = apportioner.initialData ?? {};
    if (doubts) addTo(this.doubts.cells, mesh, byCell(doubts));
    if (missed) this.missed = byCell(missed);
    if (marches) {
      this.addToMean(index, adjoint.solution, link.level?.space as Space);
      return;
    }
    [this.adjoints[index], this.richerSolutions[index]] = [adjoint, link.state].map(({ solution }) => ({
      ...solution,
      values: solution.values.slice(),
    }));
  }

  private addToMean(step: number, { fieldCount, values }: NodalFunction, space: Space): void {
    const { times } = this.setting;
    this.adjoints[0] ??= { space, fieldCount, values: new Float64Array(space.nodeCount * fieldCount) };
    const mean = this.adjoints[0].values;
    const share = (times[step + 1] - times[step]) / (times[times.length - 1] - times[0]);
    for (let at = 0; at < values.length; at++)
      mean[at % mean.length] += (share * values[at] * mean.length) / values.length;
  }
}
