import { range } from "../../element/cell.ts";
import { simplexBasis } from "../../element/simplex-basis.ts";
import { LANES, REAL_BYTES } from "../../kernel/builder.ts";
import { carryColumns, type TableRows } from "../../kernel/table.ts";
import type { Ledger } from "../../ledger.ts";
import { compensatedSum } from "../../linalg/summation.ts";
import type { Arguments } from "../../parallel/launch.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import { describePlace, type PointState } from "../../problem/diagnosis.ts";
import { inPhase } from "../../profile.ts";
import { carryRates, type Marching, type Rates } from "../explicit/steps.ts";
import type { StepPolynomial } from "../method.ts";
import { cornersOf } from "./corners.ts";
import { faultOf, initialFault, stateOf, unsoundNodes } from "./faults.ts";
import { fillGeometry } from "./geometry.ts";
import { type Host, type LimiterSettings, Limiting } from "./limiting.ts";
import { type Group, groupNodes, LINKS, listItem, type Node, nodesOf } from "./nodes.ts";
import { Output } from "./output.ts";
import { type Pair, passOf, type Stage } from "./pair.ts";
import { prepare } from "./prepare.ts";
import type { Scheme } from "./scheme.ts";
import { solversOf } from "./solver.ts";
import type { StepLimits } from "./stability.ts";
import { factorMass, projectInitial } from "./start.ts";
import { survey } from "./survey.ts";
import { Tallies } from "./tallies.ts";

/** Half steps that differ by less than this share are taken as equal, so that factors stay valid. */
const SAME_STEP = 1e-11;

export interface Settings extends LimiterSettings {
  readonly tolerance: number;
}

/** The state of a run, and the half step that advances it: from cells to vertices, or back. */
export class Marcher implements Marching, Host {
  time: number;
  rates: Rates = { signal: 0, reaction: 0 };
  readonly counts = { limitedHalfSteps: 0, flattenedNodes: 0, newtonFailures: 0 };
  readonly output: Output;
  readonly cells: readonly Group[];
  readonly vertices: readonly Group[];
  private newer: readonly Group[];
  private older: readonly Group[];
  /** The last half step, in which the newer nodes measure time. */
  private delta = 1;
  private olderRates?: Rates;
  /** The cells as they were at the start of the step, where the solution inside steps needs them. */
  private readonly kept: { time: number; delta: number; states: Map<Group, Float64Array> };
  readonly tallies: Tallies;
  private readonly limiting?: Limiting;
  private readonly solvers: ReturnType<typeof solversOf>;
  private readonly prepare: Stage;
  private readonly survey: Stage;

  constructor(
    private readonly workspace: Workspace,
    readonly scheme: Scheme,
    limits: StepLimits,
    settings: Settings,
  ) {
    const { heap } = workspace;
    const corners = inPhase("mesh", () => cornersOf(scheme.model));
    const groups = inPhase("mesh", () => groupNodes(heap, scheme, corners));
    inPhase("mesh", () => fillGeometry(scheme, corners, groups));
    [this.cells, this.vertices] = groups;
    [this.newer, this.older] = groups;
    this.time = scheme.model.time?.[0] ?? 0;
    const tallies = new Tallies(workspace, scheme.fields.length);
    this.tallies = tallies;
    this.prepare = this.stage((pair) => prepare(pair, tallies));
    this.survey = this.stage((pair) => survey(pair, limits, tallies));
    this.output = new Output(workspace, scheme, this.cells);
    const keptGroups = scheme.basis.degree > 1 ? this.cells : [];
    this.kept = {
      time: 0,
      delta: 0,
      states: new Map(keptGroups.map((group) => [group, heap.float64(group.state.values.length)])),
    };
    this.solvers = solversOf(workspace, scheme, groups.flat(), settings.tolerance, tallies);

    if (scheme.basis.degree > 1) this.stage(factorMass)(groups.flat());
    this.stage((pair) => projectInitial(pair, tallies))(this.cells);
    if (tallies.takeCount("unsound") > 0) throw initialFault(scheme, unsoundNodes(scheme, this.cells)[0], this.time);
    if (!this.isSound()) throw faultOf(scheme, unsoundNodes(scheme, this.cells)[0], this.time);
    if (settings.limiter !== "off") this.limiting = new Limiting(this, heap, settings);
    this.limiting?.begin(this.cells, this.vertices, corners);
    this.updateRates();
  }

  halfStepTo(time: number): void {
    const { counts, tallies } = this;
    const delta = Math.abs((time - this.time) / this.delta - 1) < SAME_STEP ? this.delta : time - this.time;
    const start = { time: this.time, growth: delta / this.delta };
    [this.older, this.newer, this.time, this.delta] = [this.newer, this.older, time, delta];
    const flattened = new Set<number>();
    for (let isDone = false; !isDone; start.growth = 1) {
      this.prepare(this.older, start);
      for (const group of this.newer) this.solvers.get(group)?.(this.common());
      counts.flattenedNodes += tallies.takeCount("flattenedNodes");
      const failures = tallies.takeCount("newtonFailures");
      isDone = this.isSound();
      if (isDone) counts.newtonFailures += failures;
      else this.flattenAroundFaults(flattened);
    }
    if (this.older === this.cells) {
      Object.assign(this.kept, { time: start.time, delta });
      for (const [group, states] of this.kept.states) states.set(group.state.values);
    }
    this.updateRates();
    this.limiting?.follow(this.newer, this.older);
    if (this.limiting?.isActive) counts.limitedHalfSteps++;
  }

  ratesAt(time: number): Rates {
    this.survey(this.newer, { time });
    this.tallies.takeCount("unsound");
    return this.takeRates();
  }

  /** The cells are the newer nodes. The vertices hold no more than first guesses. */
  carry(ledger: Ledger, time: number): void {
    const {
      coefficients,
      means,
      contents,
      lowest,
      highest,
      jump,
      fault: _,
      width: __,
      ...marks
    } = this.scheme.layout.state;
    const polynomials = { coefficients: coefficients.flat(), means, contents };
    const notes = {
      lowest,
      highest,
      jump,
      ...Object.fromEntries(Object.entries(marks).map(([name, own]) => [name, [own]])),
    };
    const rowsOf = ({ state, members }: Group, rowOf = (item: number): number => item): TableRows => ({
      table: state,
      count: members.length,
      rowOf,
    });
    const cells = this.cells.map((group) => rowsOf(group, (item) => group.members[item]));
    this.time = time;
    this.delta = ledger.number("halfStep", this.delta, Number.MIN_VALUE);
    carryColumns(ledger, cells, polynomials);
    carryColumns(ledger.hints("cells"), cells, notes);
    for (const [k, group] of this.vertices.entries())
      carryColumns(ledger.hints("vertices").part(k), [rowsOf(group)], { ...polynomials, ...notes });
    this.rates = carryRates(ledger.part("rates"), this.rates);
    this.olderRates = carryRates(ledger.hints("ownRates"), this.olderRates ?? this.rates);
    this.limiting?.detector.carry(ledger);
  }

  get tightestPlace(): string {
    const rateOf = ({ group, item }: Node): number => group.state.get(item, this.scheme.layout.state.signalRate);
    const tightest = [...nodesOf(this.newer)].reduce((best, node) => (rateOf(node) > rateOf(best) ? node : best));
    return describePlace(this.scheme.model, stateOf(this.scheme, tightest, this.time));
  }

  /** At the end of a step. */
  totals(): number[] {
    const { state, shape } = this.scheme.layout;
    const nodes = [...nodesOf(this.cells)];
    return state.contents.map((column) => {
      const shares = Float64Array.from(
        nodes,
        ({ group, item }) => group.shape.get(item, shape.volume) * group.state.get(item, column),
      );
      return compensatedSum(shares, 0, shares.length, 1);
    });
  }

  readonly endValues = (): Float64Array =>
    this.output.sample({ ...this.common(), phase: 0 }, (group) => group.state.values);

  /** Over the last step: the old cells' polynomials reach forward to its middle, and the new ones' back. */
  readonly polynomial = (): StepPolynomial => {
    const { time, delta, states } = this.kept;
    const basis = simplexBasis(1, this.scheme.basis.degree);
    const levels = basis.nodes.map(([share]) => {
      const elapsed = share * (this.time - time);
      if (elapsed < delta)
        return this.output.sample(
          { time, delta, phase: elapsed / delta },
          (group) => states.get(group) as Float64Array,
        );
      const phase = ((share - 1) * (this.time - time)) / this.delta;
      return this.output.sample({ ...this.common(), phase }, (group) => group.state.values);
    });
    return { basis, levels };
  };

  private common(): Arguments {
    return { time: this.time, delta: this.delta, tallies: this.tallies.values };
  }

  stage(body: (pair: Pair) => void): Stage {
    const pass = passOf(this.workspace, this.scheme, body);
    return (groups, values) => {
      const all = { ...this.common(), ...values };
      for (const group of groups) pass(group, all);
    };
  }

  *states(): Generator<PointState> {
    for (const node of nodesOf(this.newer)) yield stateOf(this.scheme, node, this.time);
  }

  private isSound(): boolean {
    this.takeRates();
    this.survey(this.newer);
    return this.tallies.takeCount("unsound") === 0;
  }

  private takeRates(): Required<Rates> {
    const [signal, wanted, reaction] = ["signal", "wanted", "reaction"].map((name) => this.tallies.takeMaximum(name));
    return { signal, wanted, reaction };
  }

  /** With constants around it, a node takes a step of the Lax-Friedrichs scheme, which keeps its means positive. */
  private flattenAroundFaults(done: Set<number>): void {
    const { scheme } = this;
    const memory = new Float64Array(this.workspace.heap.memory.buffer);
    for (const node of unsoundNodes(scheme, this.newer)) {
      const { links, cornerCount } = node.group;
      const around = range(cornerCount).map((k) => links[listItem(node.item, k, cornerCount) * LINKS.length] >>> 0);
      const flags = around.map((address) => address / REAL_BYTES + scheme.layout.state.mustFlatten * LANES);
      if (flags.every((flag) => done.has(flag) && !memory[flag]))
        throw faultOf(scheme, node, this.time, { group: this.older[0], item: 0 });
      for (const flag of flags.filter((own) => !done.has(own))) {
        done.add(flag);
        memory[flag] = 1;
      }
    }
  }

  /** Both kinds of node count, or the step would alternate. */
  private updateRates(): void {
    const [own, before] = [this.takeRates(), this.olderRates];
    const greater = (name: keyof Rates): number => Math.max(own[name], before?.[name] ?? 0);
    this.rates = { signal: greater("signal"), wanted: greater("wanted"), reaction: greater("reaction") };
    this.olderRates = own;
  }
}
