import type { Ledger } from "../../../ledger.ts";
import type { Workspace } from "../../../parallel/workspace.ts";
import { stateEvaluator } from "../../../problem/diagnosis.ts";
import type { Model } from "../../../problem/model.ts";
import { isConstraint, type Pde } from "../../../problem/pde.ts";
import { isTrial } from "../../../problem/symbols.ts";
import { isAffine } from "../../../symbolic/calculus.ts";
import { isZero } from "../../../symbolic/graph.ts";
import type { Base } from "../discretisation.ts";
import type { Terms } from "../terms.ts";
import { initialMeans } from "./mean-data.ts";
import { ShockSensor } from "./sensor.ts";
import { VertexFields } from "./vertex-field.ts";
import { FROZEN, frozenCount } from "./viscous-form.ts";

export const MOST_RETRIES = 5;
/** Viscosity is spread over no more cells than this to either side, however long the step. */
const MOST_LAYERS = 50;
/** Initial data are averaged where their roughness exceeds this. */
const ROUGH = 0.5;

/** By vertex: the share of the monotone scheme's viscosity that is added, and the wave speed. */
export interface Viscosity {
  readonly share: Float64Array;
  readonly speed: Float64Array;
  /** The viscosity in time that goes with a full share, in steps. */
  readonly damping?: number;
}

export function largerOf(a: Viscosity, b: Viscosity): Viscosity {
  const [share, speed] = (["share", "speed"] as const).map((key) => a[key].map((own, k) => Math.max(own, b[key][k])));
  return { share, speed };
}

/** Shocks form where the speed of a wave depends on the solution. With a constraint there is no finite speed. */
export function canFormShocks(pde: Pde): boolean {
  const fluxes = pde.convectiveFlux.flat();
  return (
    !pde.fields.some((_, field) => isConstraint(pde, field)) &&
    !fluxes.every(isZero) &&
    !isAffine([...fluxes, ...pde.storage], isTrial)
  );
}

/** Decides how much viscosity a run needs, and where. It needs none until a jump appears. */
export class ShockCapturing {
  isActive = false;
  readonly counts = { stepsWithShockCapturing: 0, stepsRepeatedWithMoreViscosity: 0, slabsSolvedStepByStep: 0 };
  private readonly sensor: ShockSensor;
  private geometry?: { linear: VertexFields; spacing: Float64Array[]; widths: Float64Array };

  constructor(
    workspace: Workspace,
    private readonly model: Model,
    terms: Terms,
    private readonly base: Base,
    private readonly scale: number,
  ) {
    this.sensor = new ShockSensor(workspace, terms, base.space);
  }

  /** The mean of the cells' least widths. */
  get cellWidth(): number {
    const { widths } = this.measured;
    return widths.reduce((sum, width) => sum + width) / widths.length;
  }

  carry(ledger: Ledger): void {
    this.isActive = ledger.flag("capturesShocks", this.isActive);
    ledger.record("counts", this.counts);
  }

  /** Turns active if the state has a jump, and says whether it is. */
  watch(state: Float64Array, time: number): boolean {
    if (this.isActive) return true;
    this.sensor.load(state, time);
    this.isActive = this.sensor.hasJump();
    return this.isActive;
  }

  /** Replaces interpolated initial data by linear functions through local means, around their jumps. */
  prepare(state: Float64Array, time: number): void {
    const { pde, initial } = this.model;
    const evaluate = stateEvaluator(pde, initial);
    this.sensor.load(state, time);
    this.isActive = this.sensor.hasJump((point) => evaluate({ point, time, fields: initial.map(() => 0) }));
    if (!this.isActive) return;
    const { linear } = this.measured;
    const roughness = linear.fromNodes(this.sensor.roughness());
    const isRough = (vertex: number): boolean => roughness[vertex] > ROUGH;
    initialMeans(this.model, linear.vertices, isRough).forEach((means, field) => {
      const own = linear.atVertices(state, field);
      const values = means.map((mean, vertex) => (isRough(vertex) ? mean : own[vertex]));
      linear.toNodes(values, state, field, isRough);
    });
  }

  /** For a step that starts from this state. */
  viscosityFor(state: Float64Array, time: number, step: number): Viscosity {
    const { sensor } = this;
    const { linear, widths } = this.measured;
    sensor.load(state, time);
    const speeds = linear.fromNodes(sensor.speeds());
    const shares = linear.fromNodes(sensor.roughness()).map((roughness) => roughness ** 2);
    const crossings = shares.map((share, vertex) => (share * speeds[vertex] * step) / widths[vertex]);
    // The viscosity must be there when the shock arrives.
    const reach = Math.min(Math.floor(crossings.reduce((a, b) => Math.max(a, b))), MOST_LAYERS);
    return {
      share: linear.widened(linear.widened(shares, reach), 1, 0.5),
      speed: linear.widened(speeds, reach + 1),
    };
  }

  /** More of it, after a solve has failed that many times. */
  strengthened({ share, speed }: Viscosity, retries: number): Viscosity {
    if (retries === 0) return { share, speed };
    const { linear } = this.measured;
    const layers = 2 ** (retries - 1);
    return {
      share: linear.widened(share, layers).map((own) => Math.min(1, own * 4 ** retries)),
      speed: linear.widened(speed, layers).map((own) => own * 2 ** (retries - 1)),
      damping: 10 ** retries,
    };
  }

  /** The frozen coefficients of `withShockViscosity`, by node. */
  coefficients({ share, speed, damping = 0 }: Viscosity): Float64Array {
    const { linear, spacing } = this.measured;
    const table = new Float64Array(this.base.space.nodeCount * frozenCount(this.model.pde.dimension));
    linear.toNodes(
      share.map((own) => Math.min(1, this.scale * own)),
      table,
      FROZEN.share,
    );
    linear.toNodes(
      share.map((own, vertex) => this.scale * own * speed[vertex]),
      table,
      FROZEN.speed,
    );
    linear.toNodes(
      share.map((own) => damping * own),
      table,
      FROZEN.damping,
    );
    for (const [entry, values] of spacing.entries()) linear.toNodes(values, table, FROZEN.spacing + entry);
    return table;
  }

  private get measured(): NonNullable<ShockCapturing["geometry"]> {
    if (this.geometry) return this.geometry;
    const { dimension } = this.model.pde;
    const linear = new VertexFields(this.base.mesh, this.base.space);
    const spacing = linear.spacing();
    const diagonal = spacing.filter((_, entry) => entry % (dimension + 1) === 0);
    const [degree] = this.base.space.blocks[0].element.degrees;
    const widths = diagonal[0].map((_, vertex) => degree * Math.min(...diagonal.map((entries) => entries[vertex])));
    this.geometry = { linear, spacing, widths };
    return this.geometry;
  }
}
