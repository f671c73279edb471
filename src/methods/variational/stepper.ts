import { SolverError } from "../../errors.ts";
import type { Ledger } from "../../ledger.ts";
import type { SolvedSlab } from "../method.ts";
import type { Form } from "./form.ts";
import { largerOf, MOST_RETRIES, type ShockCapturing, type Viscosity } from "./shocks/capturing.ts";
import type { SlabSolver } from "./slab-solver.ts";

/** Builds a solver on some layers, with or without the terms that capture shocks. */
export type SolverSource = (form: Form, layers: number, captures: boolean) => SlabSolver;

/** A solved slab, which is valid until the next one is asked for. */
export interface Advance {
  readonly solver: SlabSolver;
  readonly solved: SolvedSlab;
}

type OnLayer = (fraction: number) => Promise<void>;

/** Solves slab after slab of one form, and brings in shock capturing once the solution calls for it. */
export class Stepper {
  private readonly solvers = new Map<boolean, SlabSolver>();
  private marcher?: Stepper;

  constructor(
    private readonly source: SolverSource,
    private readonly form: Form,
    private readonly layers: number,
    private readonly shocks?: ShockCapturing,
  ) {}

  /** Solves all layers at once or, if a shock defeats that, one by one. `onLayer` hears how far a first guess is. */
  async *advance(start: number, step: number, state: Float64Array, onLayer: OnLayer): AsyncGenerator<Advance> {
    const { shocks, layers } = this;
    if (layers <= 1 || this.isLinear) {
      yield await this.solveDirectly(start, step, state);
      return;
    }
    const marcher = this.layerByLayer();
    const solver = await this.guessedSolver(marcher, start, step, state, onLayer);
    const solved = await solver.solve().catch((error) => {
      if (!(error instanceof SolverError && shocks?.isActive)) throw error;
      shocks.counts.slabsSolvedStepByStep++;
    });
    if (solved) {
      yield { solver, solved };
      return;
    }
    for (let layer = 0, from = state; layer < layers; layer++) {
      const advance = await marcher.solveDirectly(start + layer * step, step, from);
      from = advance.solver.level().slice();
      yield advance;
    }
  }

  get isLinear(): boolean {
    return !this.shocks && this.solver(false).isLinear;
  }

  /** Gives up all that `carry` does not save. */
  forget(): void {
    for (const solver of this.solvers.values()) solver.forget();
    this.marcher?.forget();
  }

  async carry(ledger: Ledger, step: number): Promise<void> {
    const captures = this.shocks?.isActive ?? false;
    if (ledger.flag("hasSolver", this.solvers.has(captures))) await this.solver(captures).carry(ledger, step);
    if (ledger.flag("hasMarcher", this.marcher !== undefined) && this.layers > 1)
      await this.layerByLayer().carry(ledger.part("marcher"), step);
  }

  /** A single layer is stable at any step only if it is not cut into simplices. */
  private layerByLayer(): Stepper {
    this.marcher ??= new Stepper(this.source, { ...this.form, simplices: false }, 1, this.shocks);
    return this.marcher;
  }

  private async solveDirectly(
    start: number,
    step: number,
    state: Float64Array,
  ): Promise<Advance & { viscosity?: Viscosity }> {
    const { shocks } = this;
    // Where a step fails or ends in a jump, its result shows where viscosity is wanted, even if its start does not.
    let rejected: Float64Array | undefined;
    if (!shocks?.isActive) {
      const solver = this.solver(false);
      solver.place(start, step, state);
      try {
        const solved = await solver.solve();
        if (!shocks?.watch(solver.level(), start + step)) return { solver, solved };
      } catch (error) {
        if (!(shocks && error instanceof SolverError)) throw error;
        shocks.isActive = true;
      }
      rejected = solver.level();
    }
    const solver = this.solver(true);
    solver.place(start, step, state);
    // Boundary data can bring a jump that the state does not have yet.
    solver.imposeBoundaryData();
    let least = shocks.viscosityFor(solver.level(), start, step);
    let firstFailure: SolverError | undefined;
    for (let retries = 0; retries <= MOST_RETRIES; retries++) {
      if (rejected) least = largerOf(least, { ...shocks.viscosityFor(rejected, start, 0), speed: least.speed });
      const viscosity = shocks.strengthened(least, retries);
      solver.place(start, step, state);
      solver.freeze(shocks.coefficients(viscosity));
      try {
        const solved = await solver.solve();
        shocks.counts.stepsRepeatedWithMoreViscosity += Number(retries > 0);
        return { solver, solved, viscosity };
      } catch (error) {
        if (!(error instanceof SolverError)) throw error;
        firstFailure ??= error;
        rejected = solver.level();
      }
    }
    throw firstFailure;
  }

  /** Newton's method on a long slab needs a good start. Marching through it gives one, and the viscosity too. */
  private async guessedSolver(
    marcher: Stepper,
    start: number,
    step: number,
    state: Float64Array,
    onLayer: OnLayer,
  ): Promise<SlabSolver> {
    const { shocks, layers } = this;
    const { trialDegree } = this.form.time;
    const levels = [state];
    const viscosities: (Viscosity | undefined)[] = [];
    for (let layer = 0; layer < layers; layer++) {
      const { solver, viscosity } = await marcher.solveDirectly(
        start + layer * step,
        step,
        levels[layer * trialDegree],
      );
      await onLayer(layer / layers);
      for (let level = 1; level <= trialDegree; level++) levels.push(solver.level(level).slice());
      viscosities.push(viscosity);
    }
    const solver = this.solver(shocks?.isActive ?? false);
    solver.place(start, step, state);
    levels.forEach((values, level) => {
      solver.level(level).set(values);
      const touching = [Math.ceil(level / trialDegree) - 1, Math.floor(level / trialDegree)];
      const near = touching.flatMap((layer) => viscosities[layer] ?? []);
      if (shocks && near.length > 0) solver.freeze(shocks.coefficients(near.reduce(largerOf)), level);
    });
    return solver;
  }

  solver(captures: boolean): SlabSolver {
    const solver = this.solvers.get(captures) ?? this.source(this.form, this.layers, captures);
    this.solvers.set(captures, solver);
    return solver;
  }
}
