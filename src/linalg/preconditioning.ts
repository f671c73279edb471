import type { Ledger } from "../ledger.ts";
import { inPhase } from "../profile.ts";
import { ArenaFull } from "./arena.ts";
import { nonzerosOf } from "./csr.ts";
import { IncompleteLu } from "./ilu.ts";
import { Jacobi } from "./jacobi.ts";
import { Multigrid } from "./multigrid/multigrid.ts";
import { fieldCountOf, isLikeDiffusion } from "./multigrid/survey.ts";
import type { Preconditioner } from "./preconditioner.ts";
import { SaddlePoint } from "./saddle-point.ts";
import type { ScaledSystem } from "./scaled-system.ts";
import { ThresholdLu } from "./threshold-lu.ts";
import { Upkeep } from "./upkeep.ts";

const GENERAL = ["amg", "ilut", "ilu", "jacobi"] as const;
const NAMES = [...GENERAL, "block"] as const;
export const PRECONDITIONER_CHOICES = ["auto", ...GENERAL] as const;
export type PreconditionerChoice = (typeof PRECONDITIONER_CHOICES)[number];
export type PreconditionerName = (typeof NAMES)[number];

/** In products with ILU(0), as in work.ts: one step of an iteration, and a new set-up that could be put off. */
const COSTS = {
  amg: { step: 2.5, renewal: 25 },
  block: { step: 2.5, renewal: 25 },
  ilut: { step: 1, renewal: 20 },
  ilu: { step: 1, renewal: 0 },
  jacobi: { step: 1, renewal: 0 },
};
/** On fewer rows, ILU(0) takes too few iterations for the others to pay. */
export const LEAST_LARGE_ROWS = 5000;
/** Multigrid that needs more products than this for each digit, without CG, has to compete with "ilut". */
const FAST_MULTIGRID = 7.5;
/** If it needs more than this, it is given up whatever that does. */
const SLOW_MULTIGRID = 60;
/** The shift of ILU(0), as a share of each equilibrated row. */
const SHIFT = 0.5;

/** Chooses a preconditioner, keeps it up to date, and gives way from "block" or "amg" to "ilut" to "ilu" as they fail. */
export class Preconditioning {
  readonly upkeep = new Upkeep();
  private readonly built: Partial<Record<PreconditionerName, Preconditioner>> = {};
  private readonly failed = new Set<PreconditionerName>();
  /** The stretch of the heap that each took when it was first made. */
  private readonly claims = new Map<PreconditionerName, [start: number, end: number]>();
  /** The one that was last made, for these values or for nearby ones. */
  private ready?: { name: PreconditionerName; definite: boolean };
  /** While "ilut" has its chance: the products for each digit that multigrid needed. Zero once multigrid has won. */
  private rivalRate?: number;
  private likeDiffusion = false;
  private isSurveyed = false;
  private fields?: number;
  /** All but the matrix that went into the last update. */
  private updated: { weights?: Float64Array; caution: number } = { caution: 0 };

  /** Without a count of interleaved fields, it is guessed from the pattern. */
  constructor(
    private readonly system: ScaledSystem,
    private choice: PreconditionerChoice = "auto",
    fieldCount?: number,
    private readonly pressureField?: number,
  ) {
    this.fields = fieldCount;
  }

  get name(): PreconditionerName | undefined {
    return this.ready?.name;
  }

  get stepCost(): number {
    return COSTS[this.name ?? "ilu"].step;
  }

  /** The products for each digit beyond which another preconditioner promises more. */
  get rateToBeat(): number {
    const { name, rivalRate } = this;
    if (this.ready?.definite !== false || this.choice !== "auto") return Infinity;
    if (name === "amg") return rivalRate === undefined ? FAST_MULTIGRID : SLOW_MULTIGRID;
    return (name === "ilut" && this.likeDiffusion && rivalRate) || Infinity;
  }

  /** Whether multigrid will be used on a single field, and so take few iterations. */
  get isSureToBeFast(): boolean {
    return this.chosen(true) === "amg" && this.fieldCount === 1;
  }

  get isSaddlePoint(): boolean {
    return this.pressureField !== undefined;
  }

  private get fieldCount(): number {
    this.fields ??= fieldCountOf(this.system.matrix);
    return this.fields;
  }

  refresh(isNearby: boolean): void {
    this.isSurveyed = false;
    if (isNearby) this.upkeep.isStale = true;
    else this.ready = undefined;
  }

  /** Whether one that was made for nearby values is at hand. */
  hasStale(definite: boolean): boolean {
    return this.upkeep.isStale && this.ready?.definite === definite;
  }

  /** `definite` is for CG on a symmetric matrix. */
  prepared(definite: boolean, mayBeStale = false): Preconditioner {
    const { heap } = this.system.workspace;
    while (this.ready?.definite !== definite || (this.upkeep.isStale && !mayBeStale)) {
      const name = this.chosen(definite);
      this.ready = undefined;
      const start = heap.mark();
      try {
        inPhase("factoring", () => this.update(name, definite));
        this.ready = { name, definite };
        this.upkeep.renew(COSTS[name].renewal);
      } catch (error) {
        if (!(error instanceof ArenaFull)) throw error;
      }
      if (!this.claims.has(name)) this.claims.set(name, [start, heap.mark()]);
      if (!this.ready) this.abandon(name);
    }
    return this.built[this.ready.name] as Preconditioner;
  }

  /** Whether `giveWay` has another to offer. */
  get canGiveWay(): boolean {
    const { ilu } = this.built;
    return this.name === "ilu" ? ilu instanceof IncompleteLu && ilu.shift === 0 : this.name !== "jacobi";
  }

  /**
   * Passes to the next, given the products that this one needed for each digit. The last step is a shift, which cures
   * the sweeps of ILU(0) where a weak diagonal makes them unstable, as in unstabilised advection.
   */
  giveWay(rate: number): void {
    const { name, rateToBeat } = this;
    if (rateToBeat === FAST_MULTIGRID && name === "amg" && rate < SLOW_MULTIGRID) this.rivalRate = rate;
    else if (rateToBeat < Infinity && name === "ilut") this.rivalRate = 0;
    else if (name === "ilu") (this.built.ilu as IncompleteLu).shift = SHIFT;
    else if (name) this.abandon(name);
    this.ready = undefined;
  }

  /** Replaces the choice, and returns the one before. */
  choose(choice: PreconditionerChoice): PreconditionerChoice {
    const before = this.choice;
    this.choice = choice;
    this.ready = undefined;
    return before;
  }

  /** With `holdsMatrix`, loading makes the preconditioner again, just as it was made. */
  carry(ledger: Ledger, holdsMatrix: boolean): void {
    const { system, updated } = this;
    this.choice = ledger.word("choice", this.choice, PRECONDITIONER_CHOICES);
    const rivalRate = ledger.number("rivalRate", this.rivalRate ?? -1);
    this.rivalRate = rivalRate < 0 ? undefined : rivalRate;
    this.likeDiffusion = ledger.flag("likeDiffusion", this.likeDiffusion);
    for (const name of this.isSaddlePoint ? NAMES : GENERAL) {
      const own = ledger.part(name);
      if (own.flag("failed", this.failed.has(name))) this.failed.add(name);
      if (!own.flag("isBuilt", this.built[name] !== undefined)) continue;
      const built = this.built[name] ?? this.build(name);
      built.caution = own.number("caution", built.caution ?? 0, 0);
      if (built instanceof IncompleteLu) built.shift = own.number("shift", built.shift, 0, SHIFT);
    }
    const name = ledger.word("ready", this.name, [undefined, ...NAMES]);
    const definite = ledger.flag("definite", this.ready?.definite ?? false);
    this.ready = name && this.built[name] && { name, definite };
    this.upkeep.carry(ledger.part("upkeep"));
    if (!holdsMatrix || !this.ready) return;
    const weights = ledger.optional("weights", updated.weights, system.matrix.rows);
    const caution = ledger.number("caution", updated.caution, 0);
    if (!ledger.isLoading) return;
    system.restoreWeights(weights);
    this.build(this.ready.name).caution = caution;
    this.update(this.ready.name, definite);
  }

  private update(name: PreconditionerName, definite: boolean): void {
    const [built, { weights }] = [this.build(name), this.system];
    this.updated = { weights: weights?.slice(), caution: built.caution ?? 0 };
    built.update(weights, definite);
  }

  /** Its successor can have its room, unless something lies above. */
  private abandon(name: PreconditionerName): void {
    const { heap } = this.system.workspace;
    const [start, end] = this.claims.get(name) ?? [];
    if (heap.mark() === end) heap.release(start);
    this.built[name] = undefined;
    this.failed.add(name);
    if (name === "amg") this.rivalRate = undefined;
  }

  private chosen(definite: boolean): PreconditionerName {
    const { choice, system } = this;
    if (choice === "ilu" || choice === "jacobi") return choice;
    if (choice === "auto" && this.isSaddlePoint && !definite && this.isAvailable("block", SaddlePoint)) return "block";
    if (choice === "auto" && system.matrix.rows < LEAST_LARGE_ROWS) return "ilu";
    // Its factors are not symmetric.
    const mayUseThreshold = !definite && this.isAvailable("ilut", ThresholdLu);
    if (!this.isSurveyed) this.likeDiffusion = isLikeDiffusion(system.matrix, this.fieldCount, system.isSymmetric);
    this.isSurveyed = true;
    if ((choice === "amg" || (choice === "auto" && this.likeDiffusion)) && this.isAvailable("amg", Multigrid)) {
      if (!mayUseThreshold) this.rivalRate &&= 0;
      if (!this.rivalRate) return "amg";
    }
    return mayUseThreshold ? "ilut" : "ilu";
  }

  private isAvailable(name: PreconditionerName, kind: Pick<typeof Multigrid, "bytesNeeded">): boolean {
    const { matrix, workspace } = this.system;
    if (this.failed.has(name)) return false;
    const [own, fallback] = [kind, IncompleteLu].map((each) => each.bytesNeeded(matrix.rows, nonzerosOf(matrix)));
    return name in this.built || own + (name === "amg" ? fallback : 0) <= workspace.heap.freeBytes;
  }

  private build(name: PreconditionerName): Preconditioner {
    const { workspace, space, matrix } = this.system;
    this.built[name] ??= {
      amg: () => new Multigrid(workspace, matrix, this.fieldCount),
      block: () => new SaddlePoint(workspace, matrix, this.fieldCount, this.pressureField as number),
      ilut: () => new ThresholdLu(workspace, matrix),
      ilu: () => new IncompleteLu(space, matrix),
      jacobi: () => new Jacobi(space, matrix),
    }[name]();
    const built = this.built[name];
    if (built instanceof ThresholdLu) built.isForDiffusion = this.likeDiffusion;
    return built;
  }
}
