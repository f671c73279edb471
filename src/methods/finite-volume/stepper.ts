import type { Ledger } from "../../ledger.ts";
import { describePlace } from "../../problem/diagnosis.ts";
import type { Marching, Rates, Stability } from "../explicit/steps.ts";
import { ImplicitSteps } from "./implicit.ts";
import type { Volumes } from "./volumes.ts";

/** Up to the limit a scalar's explicit step is monotone. The safe number is Steiner and Noelle's. */
export const STABILITY: Stability = { name: "finite-volume", limit: 1, safe: 0.8 };
/** In a mixed run, the most that an explicit step times the source's rate may be. */
export const EXPLICIT_REACTION = 0.25;

export const SCHEMES = ["explicit", "implicit", "mixed"] as const;
export type Scheme = (typeof SCHEMES)[number];

/** Takes steps: those that it is given, or as a `Marching` the explicit ones of the shared clock. */
export class Stepper implements Marching {
  time: number;
  /** For the clock, which counts in half steps. */
  rates!: Rates;
  /** The state that was held during the last step: its first if that was explicit, and otherwise its last. */
  readonly held: Float64Array;
  private implicit?: ImplicitSteps;
  /** Set between the two halves of a step. */
  private stepStart?: number;

  constructor(private readonly volumes: Volumes) {
    this.time = (volumes.model.time as readonly [number, number])[0];
    this.held = new Float64Array(volumes.state.length);
    this.settle();
  }

  get tightestPlace(): string {
    return describePlace(this.volumes.model, this.volumes.tightestState(this.time));
  }

  /** The first half of a step only moves the clock, and the second does the work of both. */
  halfStepTo(time: number): void {
    const start = this.stepStart;
    this.stepStart = start === undefined ? this.time : undefined;
    this.time = time;
    if (start === undefined) return;
    if (this.volumes.flows.isTimed) this.surveyOver(start, time);
    this.finishExplicitly(start, time);
  }

  ratesAt(time: number): Rates {
    // The clock names the middle of the step, or its end.
    const end = this.stepStart === undefined ? 2 * time - this.time : time;
    const [, last] = this.volumes.model.time as readonly [number, number];
    return perHalfStep(this.surveyOver(this.stepStart ?? this.time, Math.min(end, last)));
  }

  /** Takes one step, and tells whether it was implicit. A mixed scheme is explicit where that is stable. */
  async stepTo(end: number, scheme: Scheme): Promise<boolean> {
    const { volumes, time: start } = this;
    this.time = end;
    const { signal, reaction } = volumes.flows.isTimed ? this.surveyOver(start, end) : perStep(this.rates);
    const isStable = (end - start) * Math.max(signal / STABILITY.limit, reaction / EXPLICIT_REACTION) <= 1 + 1e-9;
    if (scheme === "explicit" || (scheme === "mixed" && isStable)) {
      this.finishExplicitly(start, end);
      return false;
    }
    this.implicit ??= new ImplicitSteps(volumes);
    await this.implicit.take(start, end);
    this.held.set(volumes.state);
    this.settle();
    return true;
  }

  async carry(ledger: Ledger, time: number): Promise<void> {
    const { volumes } = this;
    ledger.array("fields", volumes.state);
    const hints = ledger.hints("solver");
    if (hints.flag("isImplicit", this.implicit !== undefined)) this.implicit ??= new ImplicitSteps(volumes);
    await this.implicit?.carry(hints, time);
    if (ledger.isLoading) this.restore(volumes.state, time);
  }

  /** Gives up all that `carry` does not save. */
  forget(): void {
    this.implicit?.newton.forget();
  }

  /** Goes on from another state. */
  restore(state: Float64Array, time: number): void {
    this.volumes.state.set(state);
    this.time = time;
    this.settle();
  }

  /** It also finds data that are not sound at some time of the step. */
  private surveyOver(start: number, end: number): Rates {
    const { volumes } = this;
    volumes.flows.evaluate(volumes.state, volumes.instants(start, end), "timed");
    return volumes.survey(start);
  }

  private finishExplicitly(start: number, end: number): void {
    this.held.set(this.volumes.state);
    this.volumes.stepExplicitly(start, end);
    this.settle();
  }

  private settle(): void {
    const { volumes, time } = this;
    volumes.flows.evaluate(volumes.state, volumes.instants(time, time));
    this.rates = perHalfStep(volumes.survey(time));
  }
}

function perHalfStep({ signal, reaction }: Rates): Rates {
  return { signal: 2 * signal, reaction: 2 * reaction };
}

export function perStep({ signal, reaction }: Rates): Rates {
  return { signal: signal / 2, reaction: reaction / 2 };
}
