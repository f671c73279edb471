import { referenceCell } from "../../element/cell.ts";
import { SolverError } from "../../errors.ts";
import type { Ledger } from "../../ledger.ts";
import { modesOf, Pencil } from "../../linalg/structured/pencil.ts";
import { areEqual, correct } from "../../linalg/structured/refinement.ts";
import type { Model } from "../../problem/model.ts";
import { Assembler } from "../../slab/assembler.ts";
import type { Integral } from "../../slab/regions.ts";
import { type FieldFunction, Slab } from "../../slab/slab.ts";
import type { Base, Discretisation } from "./discretisation.ts";
import { type Separation, spatialIntegrals, type TimeSpaces, timeMatrix } from "./separation.ts";
import type { SlabSettings, SlabState } from "./slab-state.ts";
import { rowsOnly, type SpatialSystems, shiftedSolver } from "./spatial-systems.ts";

const MOST_PASSES = 8;
/** What an iteration takes off the residual in a pass after the first. */
const LATER_REDUCTION = 1e-3;
/** Corrections that stop shrinking below this are round-off. */
const ROUND_OFF = Math.sqrt(Number.EPSILON);
/** The accuracy of a pass is measured again whenever the count of steps has grown by this factor. */
const RECHECK_GROWTH = 32;

/** One step of a form, with what its separation found. */
export interface SeparatedStep {
  readonly model: Model;
  readonly base: Base;
  readonly discretisation: Discretisation;
  readonly state: SlabState;
  readonly inflow: FieldFunction;
  /** The whole form, in space and time. */
  readonly integrals: readonly Integral[];
  readonly separation: Separation;
  readonly settings: SlabSettings;
}

/**
 * Solves a linear step by a few systems in space, without its matrix in space and time. Richter, Springer and Vexler
 * (2013). Passes after the first start from the form's own residual, and so both refine and check the result.
 */
export class SeparatedSolver {
  private readonly systems: SpatialSystems;
  private readonly time: TimeSpaces;
  /** The levels that are solved for, as a view of the solution. */
  private readonly unknowns: Float64Array;
  private readonly corrections: Float64Array;
  private whole?: Assembler;
  private held?: Assembler;
  private pencil?: Pencil;
  private step?: number;
  /** The integral of each test polynomial over the step. */
  private profile: number[] = [];
  /** The error that the first pass left when that was last measured, as a share of its correction. */
  private contraction = 1;
  private solves = 0;
  private nextCheck = 0;

  constructor(private readonly of: SeparatedStep) {
    const { model, base, discretisation, state, separation, settings } = of;
    const { test } = discretisation;
    const { values, fieldCount } = state.solution;
    const { workspace } = state.slab;
    const length = base.space.nodeCount * fieldCount;
    const [{ element }] = test.blocks;
    const last = element.bases.length - 1;
    const exactDegree = settings.quadrature(element.cell)[last];
    this.time = { test: element.bases[last], trial: discretisation.timeBasis, exactDegree };
    this.systems = {
      slab: new Slab(workspace, base.mesh, false),
      space: base.space,
      fieldCount,
      isGiven: state.constraints.isGiven.subarray(-length),
      forms: separation.products.map(({ spatial }) => spatialIntegrals(spatial, model, base.mesh)),
      degrees: ({ factors }) => settings.quadrature(referenceCell([...factors, 1])).slice(0, -1),
    };
    this.unknowns = values.subarray(-test.nodeCount * fieldCount);
    this.corrections = workspace.heap.float64(this.unknowns.length);
  }

  /** False means that another solver must take the step, and the state is then as it was placed. */
  async solve(step: number): Promise<boolean> {
    const { state, inflow } = this.of;
    state.imposeBoundaryData();
    try {
      if ((step === this.step || (await this.prepare(step))) && (await this.refine(this.pencil as Pencil))) return true;
    } catch (error) {
      if (!(error instanceof SolverError)) throw error;
    }
    state.solution.values.set(inflow.values);
    return false;
  }

  /** Loading sets the systems up again, for the step that they had. */
  async carry(ledger: Ledger, step: number): Promise<void> {
    if (!ledger.flag("isPrepared", this.step !== undefined)) return;
    if (ledger.isLoading && !(await this.prepare(step))) return;
    this.contraction = ledger.number("contraction", this.contraction, 0);
    this.solves = ledger.count("solves", this.solves);
    this.nextCheck = ledger.count("nextCheck", this.nextCheck);
    await this.pencil?.solver.carry?.(ledger.part("shifts"));
  }

  private assembleWhole(): void {
    const { state, inflow, integrals, discretisation, settings } = this.of;
    this.whole ??= new Assembler(
      state.slab,
      integrals,
      rowsOnly(discretisation.trial, discretisation.test, this.systems.fieldCount),
      { trial: state.solution, inflow },
      settings.quadrature,
    );
    this.whole.assembleResidual(this.corrections);
  }

  /** If the data are constant over the step, an integral in space gives the residual up to a factor for each level. */
  private assembleHeld(): boolean {
    const { model, base, state, inflow, separation } = this.of;
    const { slab, space, fieldCount, isGiven, degrees } = this.systems;
    if (!separation.held || !areEqual(slab.workspace, state.solution.values, inflow.values)) return false;
    this.held ??= new Assembler(
      slab,
      spatialIntegrals(separation.held, model, base.mesh),
      rowsOnly(space, space, fieldCount),
      { trial: { space, fieldCount, values: inflow.values } },
      degrees,
    );
    this.held.assembleResidual(this.corrections.subarray(0, isGiven.length));
    return true;
  }

  private async prepare(step: number): Promise<boolean> {
    const { systems, time } = this;
    const levels = time.test.nodes.length;
    const [p, q] = this.of.separation.products.map(({ factors }) =>
      timeMatrix(factors, time, step).map((row) => row.slice(-levels)),
    );
    const modes = modesOf(p, q);
    if (!modes) return false;
    const count = modes.shifts.length / 2;
    this.pencil ??= new Pencil(
      systems.slab.workspace,
      await shiftedSolver(systems, count, this.of.settings.linear),
      systems.isGiven,
      levels,
      count,
    );
    if (this.pencil.modeCount !== count) return false;
    await this.pencil.setModes(modes);
    // The trial polynomials sum to one.
    const mass = timeMatrix([{ when: "during", testOrder: 0, trialOrder: 0, sign: 1 }], time, step);
    this.profile = mass.map((row) => row.reduce((sum, entry) => sum + entry));
    [this.step, this.solves, this.nextCheck] = [step, 0, 0];
    return true;
  }

  private async refine(pencil: Pencil): Promise<boolean> {
    const { corrections } = this;
    const { tolerance } = this.of.settings;
    const isHeld = this.assembleHeld();
    if (!isHeld) this.assembleWhole();
    await pencil.solve(corrections, tolerance, isHeld ? this.profile : undefined);
    let size = this.correct();
    if (++this.solves >= this.nextCheck) this.contraction = 1;
    if (size * this.contraction <= tolerance) return true;
    for (let pass = 2; pass <= MOST_PASSES && Number.isFinite(size); pass++) {
      this.assembleWhole();
      await pencil.solve(corrections, LATER_REDUCTION);
      const before = size;
      size = this.correct();
      if (pass === 2) [this.contraction, this.nextCheck] = [size / before, RECHECK_GROWTH * this.solves];
      if (size > before / 2) return size <= ROUND_OFF;
      if (size * (size / before) <= tolerance) return true;
    }
    return false;
  }

  private correct(): number {
    return correct(this.systems.slab.workspace, this.unknowns, this.corrections, this.systems.fieldCount);
  }
}
