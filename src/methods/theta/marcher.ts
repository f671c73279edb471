import type { Ledger } from "../../ledger.ts";
import type { MethodContext, SolvedSlab } from "../method.ts";
import { slabSettings } from "../variational/define.ts";
import type { Base } from "../variational/discretisation.ts";
import type { Form } from "../variational/form.ts";
import type { FormContext } from "../variational/posing.ts";
import type { ShockCapturing } from "../variational/shocks/capturing.ts";
import { SlabSolver } from "../variational/slab-solver.ts";
import { type Advance, Stepper } from "../variational/stepper.ts";
import { Terms } from "../variational/terms.ts";
import { heldFields, thetaForm } from "./form.ts";
import { BALANCED_THETA, substepsOf, type ThetaStep, thetaOf } from "./substeps.ts";

/** What the observer sees of a substep. The solution has two levels, and the substep's one pressure on both. */
export interface SolvedSubstep extends SolvedSlab {
  readonly substep: ThetaStep;
}

/** Substeps of one kind have the same matrix. All kinds but the first have the same kernels. */
type Kind = "first" | "outer" | "middle";

/** Takes substeps on one mesh. */
export class ThetaMarcher {
  readonly theta: number;
  readonly terms: Terms;
  private readonly steppers = new Map<Kind, Stepper>();
  private readonly solvers: SlabSolver[] = [];
  private endWeight = 1;
  /** What a solution satisfies once its pressure is no longer scaled: in later substeps, and in a special first one. */
  private readonly unscaledForms: readonly Form[];

  constructor(
    private readonly context: FormContext & Pick<MethodContext, "workspace">,
    private readonly base: Base,
    private readonly shocks?: ShockCapturing,
  ) {
    this.theta = thetaOf(context.options);
    this.terms = new Terms(context.model.pde, context.degree, true);
    const isUpwinded = context.options.stabilisation as boolean;
    this.unscaledForms = [false, true].map((isFirst) => thetaForm(this.terms, { isUpwinded, isFirst }));
  }

  get isLinear(): boolean {
    return this.stepperOf("outer").isLinear;
  }

  /** Takes `state` in place to the end of a macro step. Each result is valid until the next is asked for. */
  async *macroStep(start: number, length: number, state: Float64Array): AsyncGenerator<SolvedSubstep> {
    const fieldCount = this.terms.pde.fields.length;
    for (const substep of substepsOf(start, length, this.theta)) {
      await this.context.workspace.breathe();
      const stepper = this.stepperFor(substep);
      this.scalePressure(state, 1 / substep.theta);
      const { value } = await stepper.advance(substep.start, substep.length, state, async () => {}).next();
      const { solver, solved }: Advance = value;
      const [before, after] = [solver.level(0), solver.level()];
      this.scalePressure(after, substep.theta);
      for (const field of this.heldIn(substep))
        for (let at = field; at < after.length; at += fieldCount) before[at] = after[at];
      state.set(after);
      const form = this.unscaledForms[Number(stepper === this.steppers.get("first"))];
      const equations = solved.equations && { ...solved.equations, form };
      yield Object.assign(solved, { substep, equations });
    }
  }

  /** The fields that have one value throughout a substep. */
  heldIn({ start }: ThetaStep): number[] {
    return heldFields(this.terms, start === this.context.model.time?.[0]);
  }

  /** A substep's solver, at both levels of the solution that `macroStep` gave. Its form is scaled. */
  solverAt(substep: ThetaStep, levels: Float64Array): SlabSolver {
    const solver = this.stepperFor(substep).solver(false);
    const scaled = levels.slice();
    this.scalePressure(scaled, 1 / substep.theta);
    solver.place(substep.start, substep.length, solver.level(0, scaled));
    solver.solution.values.set(scaled);
    return solver;
  }

  forget(): void {
    for (const stepper of this.steppers.values()) stepper.forget();
  }

  /** Between macro steps of this length. */
  async carry(ledger: Ledger, length: number): Promise<void> {
    const [outer, middle] = substepsOf(0, length, this.theta);
    for (const [kind, substep] of [["outer", outer] as const, ["middle", middle] as const]) {
      if (!ledger.flag(kind, this.steppers.has(kind))) continue;
      this.weigh(substep.theta);
      await this.stepperOf(kind).carry(ledger.part(kind), substep.length);
    }
  }

  private stepperFor(substep: ThetaStep): Stepper {
    this.weigh(substep.theta);
    if (this.heldIn(substep).some((field) => field !== this.terms.pde.pressure?.field)) return this.stepperOf("first");
    return this.stepperOf(substep.isMiddle && this.theta !== BALANCED_THETA ? "middle" : "outer");
  }

  private weigh(endWeight: number): void {
    this.endWeight = endWeight;
    for (const { state } of this.solvers) state.slab.endWeight = endWeight;
  }

  private scalePressure(values: Float64Array, factor: number): void {
    const { pressure, fields } = this.context.model.pde;
    for (let at = pressure?.field ?? Infinity; at < values.length; at += fields.length) values[at] *= factor;
  }

  private stepperOf(kind: Kind): Stepper {
    const known = this.steppers.get(kind);
    if (known) return known;
    const { context, terms, base } = this;
    const variant = { isUpwinded: context.options.stabilisation as boolean, isFirst: kind === "first", isScaled: true };
    const source = (plain: Form, _layers: number, capturesShocks: boolean): SlabSolver => {
      const form = capturesShocks ? thetaForm(terms, { ...variant, capturesShocks }) : plain;
      const solver = new SlabSolver(
        context.workspace,
        context.model,
        base,
        form,
        1,
        slabSettings(terms, form, context),
      );
      solver.state.slab.endWeight = this.endWeight;
      this.solvers.push(solver);
      return solver;
    };
    const stepper = new Stepper(source, thetaForm(terms, variant), 1, this.shocks);
    this.steppers.set(kind, stepper);
    return stepper;
  }
}
