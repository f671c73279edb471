import { range } from "../../element/cell.ts";
import type { Ledger } from "../../ledger.ts";
import { cellCount } from "../../mesh/mesh.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import type { Model } from "../../problem/model.ts";
import { inPhase } from "../../profile.ts";
import type { FieldTies } from "../../slab/reduction.ts";
import type { FieldFunction } from "../../slab/slab.ts";
import type { SolvedSlab } from "../method.ts";
import { type Base, type Discretisation, discretise } from "./discretisation.ts";
import type { Form } from "./form.ts";
import { FormSolver, integralsOf } from "./form-solver.ts";
import { SeparatedSolver } from "./separated-solver.ts";
import { separate } from "./separation.ts";
import { type SlabSettings, SlabState } from "./slab-state.ts";

const REMEDY = "Use more steps or cells. For a strong shock, raise the option shockCapturing or use the method cese.";
/** The matrix and its incomplete factors, per entry. */
const BYTES_PER_ENTRY = 24;

/** An estimate, found before anything large is built: every cell adds a full row for each node that it owns. */
export function estimatedBytes({ mesh, space }: Base, form: Form, layers: number, fieldCount: number): number {
  const levels = layers === 0 ? 1 : form.time.testDegree + 1;
  const nodesPerCell = space.blocks[0].element.size * levels;
  const nodes = space.nodeCount * (layers > 1 ? layers * form.time.trialDegree : levels);
  const entries = nodes * fieldCount ** 2 * (form.simplices ? nodesPerCell : 1.5 * nodesPerCell);
  return BYTES_PER_ENTRY * entries + 2 * cellCount(mesh) * Math.max(layers, 1) * nodesPerCell ** 2;
}

/** Copies rows of `width` numbers into the wider rows of a function, from the position `first` on. */
export function copyColumns(
  rows: Float64Array,
  width: number,
  { values, fieldCount }: FieldFunction,
  first: number,
): void {
  for (let from = 0, to = first; from < rows.length; to += fieldCount)
    for (let column = 0; column < width; column++) values[to + column] = rows[from++];
}

/** The base's ties on each level of nodes from `first` to before `end`. */
function tiesOfLevels({ space, ties }: Base, first: number, end: number, fieldCount: number): FieldTies[] {
  if (!ties) return [];
  return range((end - first) / space.nodeCount).map((level) => {
    const raised = (nodes: Int32Array): Int32Array => nodes.map((node) => node + first + level * space.nodeCount);
    return { ties: { ...ties, nodes: raised(ties.nodes), masters: raised(ties.masters) }, fields: range(fieldCount) };
  });
}

/**
 * Solves a form on a slab of some layers, again and again as the slab moves up in time. No layers: a steady problem.
 */
export class SlabSolver {
  readonly discretisation: Discretisation;
  readonly solution: FieldFunction;
  readonly isLinear: boolean;
  readonly state: SlabState;
  readonly inflow: FieldFunction;
  private readonly equations: SolvedSlab["equations"];
  private readonly makePlain: () => FormSolver;
  private plain?: FormSolver;
  private separated?: SeparatedSolver;
  /** Times the slab's `endWeight`, which is one except in a theta rule. */
  private step = Number.NaN;
  /** Where the slab lay when its Jacobian was last due. */
  private assembledAt = 0;

  constructor(
    workspace: Workspace,
    model: Model,
    private readonly base: Base,
    readonly form: Form,
    readonly layers: number,
    readonly settings: SlabSettings,
  ) {
    const { heap } = workspace;
    const fieldCount = model.pde.fields.length;
    const { method, preconditioner } = settings.linear;
    const maySeparate =
      layers === 1 && method === "auto" && preconditioner === "auto" && !base.ties?.nodes.length && !model.pde.pressure;
    const separation = maySeparate && !form.isThetaRule ? separate(form, model, base.mesh) : undefined;
    const plainBytes = estimatedBytes(base, form, layers, fieldCount);
    // The systems in space take about as much as two rows of the blocks that couple the levels.
    heap.require(separation ? (2 * plainBytes) / (form.time.testDegree + 1) : plainBytes);
    this.discretisation = inPhase("mesh", () => discretise(base, form, layers));
    const { trial, ends } = this.discretisation;
    const inherited = range(layers > 0 && form.time.continuous ? base.space.nodeCount : 0);
    this.state = new SlabState(
      workspace,
      model,
      this.discretisation,
      {
        inherited,
        keepsBottomTests: form.keepsBottomTests,
        ties: tiesOfLevels(base, inherited.length, trial.nodeCount, fieldCount),
      },
      REMEDY,
    );
    this.solution = this.state.solution;
    const inflowCount = fieldCount + (form.frozenCount ?? 0);
    this.inflow = { space: trial, fieldCount: inflowCount, values: heap.float64(trial.nodeCount * inflowCount) };
    const { state, inflow, discretisation } = this;
    this.equations = { form, quadrature: settings.quadrature, inflow, ends };
    this.makePlain = () => {
      if (separation) heap.require(plainBytes);
      return new FormSolver(state, model, form, { ends, inflow }, settings);
    };
    if (separation) {
      const integrals = integralsOf(form, model, state, ends);
      this.separated = new SeparatedSolver({
        model,
        base,
        discretisation,
        state,
        inflow,
        integrals,
        separation,
        settings,
      });
    }
    this.isLinear = separation !== undefined || this.solver.assembler.isLinear;
  }

  /** With the whole slab's matrix. A step that separates builds it only if it is asked for. */
  get solver(): FormSolver {
    this.plain ??= this.makePlain();
    return this.plain;
  }

  /** The nodal values of one level, or of the last, as a view. */
  level(index = -1, values = this.solution.values): Float64Array {
    const size = this.base.space.nodeCount * this.solution.fieldCount;
    const first = index < 0 ? values.length - size : index * size;
    return values.subarray(first, first + size);
  }

  /** Puts the slab's bottom at `start`, and takes the state there as the first guess at every level. */
  place(start: number, step: number, state: Float64Array): void {
    // Equal steps that were found as differences of times differ in their last digits.
    const { endWeight } = this.state.slab;
    const isAsBefore =
      Math.abs(endWeight * step - this.step) <= 4 * Number.EPSILON * endWeight * (Math.abs(start) + step);
    if (this.plain) this.plain.isStale ||= !isAsBefore;
    if (!isAsBefore) this.step = endWeight * step;
    if (this.plain?.isStale ?? true) this.assembledAt = start;
    this.state.place(start, this.step / endWeight);
    const { solution, inflow } = this;
    for (let at = 0; at < solution.values.length; at += state.length) solution.values.set(state, at);
    if (inflow.fieldCount === solution.fieldCount) inflow.values.set(solution.values);
    else copyColumns(solution.values, solution.fieldCount, inflow, 0);
  }

  /** Sets the form's frozen coefficients, given by spatial node, on one level or on all. */
  freeze(coefficients: Float64Array, level?: number): void {
    const { inflow, solution, base } = this;
    const { nodeCount } = base.space;
    for (const each of level === undefined ? range(inflow.space.nodeCount / nodeCount) : [level]) {
      const first = each * nodeCount * inflow.fieldCount + solution.fieldCount;
      copyColumns(coefficients, coefficients.length / nodeCount, inflow, first);
    }
  }

  imposeBoundaryData(): void {
    this.state.imposeBoundaryData();
  }

  forget(): void {
    this.plain?.newton.forget();
  }

  /** Saves or loads what earlier solves, of slabs with this step, have left behind. */
  async carry(ledger: Ledger, step: number): Promise<void> {
    if (!ledger.flag("isPlaced", !Number.isNaN(this.step))) return;
    const { endWeight } = this.state.slab;
    const own = endWeight * step;
    this.step = ledger.number("step", ledger.isLoading ? own : this.step, own * (1 - 1e-6), own * (1 + 1e-6));
    this.assembledAt = ledger.number("assembledAt", this.assembledAt);
    if (ledger.isLoading) this.state.place(this.assembledAt, this.step / endWeight);
    if (!ledger.flag("separates", this.separated !== undefined)) this.separated = undefined;
    await (this.separated?.carry(ledger.part("separated"), this.step) ?? this.solver.carry(ledger.part("plain")));
  }

  async solve(): Promise<SolvedSlab> {
    return Object.assign(await this.solveFastest(), { equations: this.equations });
  }

  private async solveFastest(): Promise<SolvedSlab> {
    if (await this.separated?.solve(this.step)) {
      return this.state.accept(1, () => {
        this.solver.jacobianUpdater()();
        return this.solver.matrix;
      });
    }
    this.separated = undefined;
    return this.solver.solve();
  }
}
