// Fills every slot with what leaves its cell there, on average over a step, and on request with its derivatives.
import type { Arguments } from "../../parallel/launch.ts";
import type { Condition } from "../../problem/conditions.ts";
import type { Model } from "../../problem/model.ts";
import { add, div, dot, mul, neg, norm, ZERO } from "../../symbolic/algebra.ts";
import { jacobian, TIME } from "../../symbolic/calculus.ts";
import { dependsOn, type Expr, type Variable } from "../../symbolic/graph.ts";
import { minus, plus, times } from "../../symbolic/matrix.ts";
import type { Physics } from "../explicit/physics.ts";
import { balancedSource, type Exchange, type Face, Fluxes, type Side } from "./fluxes.ts";
import type { Grid } from "./grid.ts";
import { type Instants, overStep, type Sampled } from "./instants.ts";
import type { Items, Pass } from "./items.ts";

/** Slots that one formula serves. */
interface Patch {
  readonly count: number;
  readonly lists: Arguments;
  readonly isTimed: boolean;
  /** For each side that is a cell, its slot and its fields. */
  open(items: Items): { sides: { slots: Items; fields: Variable[] }[]; at(time: Expr): Exchange };
}

/** By slot. The blocks are derivatives by the fields of the slot's own cell and of the one across. */
export type Derivatives = {
  readonly ownBlocks: Float64Array;
  readonly acrossBlocks: Float64Array;
  /** The mean of the outflow times the time since the middle of the step. */
  readonly moments: Float64Array;
};

export function isTimed(exprs: readonly Expr[]): boolean {
  return dependsOn(exprs, (leaf) => leaf === TIME);
}

export function dataOf(condition: Condition): readonly Expr[] {
  return condition.kind === "value" ? condition.outside : condition.kind === "flux" ? condition.influx : [];
}

export class Flows {
  /** By slot. */
  readonly outflows: Float64Array;
  readonly slotRates: Float64Array;
  /** Whether anything but the state changes the flows. */
  readonly isTimed: boolean;
  readonly fluxes: Fluxes;
  private readonly patches: Patch[];
  private readonly size: number;
  private plain?: Pass[];
  private linearised?: Pass[];
  private blocks?: Derivatives;

  /** `range` is that of a scalar's data. */
  constructor(
    private readonly grid: Grid,
    private readonly physics: Physics,
    { conditions, mesh }: Model,
    private readonly range: number,
  ) {
    const { pde, linear } = physics;
    this.size = pde.fields.length;
    this.fluxes = new Fluxes(physics);
    this.outflows = grid.workspace.heap.float64(grid.twins.length * this.size);
    this.slotRates = grid.workspace.heap.float64(grid.twins.length);
    const factors = jacobian(pde.source, pde.gradients.flat()).flat();
    const hasTimedFlux = isTimed([...pde.flux.flat(), ...pde.storage, ...factors, linear.waveSpeed]);
    this.patches = [
      this.interior(hasTimedFlux),
      ...conditions.map((own) => this.boundary(own, mesh.boundaries.get(own.boundary) ?? [], hasTimedFlux)),
      ...(grid.hasSourceSlot ? [this.source()] : []),
    ];
    this.isTimed = this.patches.some((patch) => patch.isTimed);
  }

  get derivatives(): Derivatives {
    const { heap } = this.grid.workspace;
    const length = this.outflows.length;
    this.blocks ??= {
      ownBlocks: heap.float64(length * this.size),
      acrossBlocks: heap.float64(length * this.size),
      moments: heap.float64(length),
    };
    return this.blocks;
  }

  /** `diffusing` is 0 to leave diffusion out of the rates. */
  evaluate(state: Float64Array, instants: Instants, which: "all" | "timed" = "all", diffusing = 1): void {
    this.plain ??= this.patches.map((patch) => this.compile(patch, false));
    const changing = { state, diffusing, ...instants };
    for (const [k, pass] of this.plain.entries()) if (which === "all" || this.patches[k].isTimed) pass(changing);
  }

  linearise(state: Float64Array, instants: Instants): void {
    this.linearised ??= this.patches.map((patch) => this.compile(patch, true));
    const changing = { state, diffusing: 1, ...instants };
    for (const pass of this.linearised) pass(changing);
  }

  private compile(patch: Patch, isLinearised: boolean): Pass {
    const { size, outflows, slotRates, range } = this;
    const body = (items: Items): void => {
      const { kernel } = items;
      const { sides, at } = patch.open(items);
      const outputs = sides.flatMap(({ slots }, side) => [
        { slots, side, array: "outflows" },
        ...(isLinearised ? sides : []).map(({ fields }, other) => ({
          ...{ slots, side, fields },
          array: other === side ? "ownBlocks" : "acrossBlocks",
        })),
      ]);
      const widths = outputs.map((output) => ("fields" in output ? size * size : size));
      const hasMoments = isLinearised && patch.isTimed;
      const sample = (time: Expr): Sampled => {
        const exchange = at(time);
        const means = outputs.flatMap((output) => {
          const flows = exchange.outflows[output.side];
          return "fields" in output ? jacobian(flows, output.fields as Variable[]).flat() : flows;
        });
        const rate = add(exchange.waves, mul(kernel.realArgument("diffusing"), exchange.diffusion));
        return { means, moments: exchange.outflows.flat(), peaks: [rate] };
      };
      const sizes = { means: widths.reduce((a, b) => a + b), moments: hasMoments ? sides.length * size : 0, peaks: 1 };
      const { means, moments, peaks } = patch.isTimed ? overStep(kernel, sizes, sample) : sample(ZERO);
      const left = [...means];
      for (const [k, { slots, array }] of outputs.entries()) slots.write(array, left.splice(0, widths[k]));
      for (const [side, { slots }] of sides.entries()) {
        slots.write("slotRates", peaks);
        if (hasMoments) slots.write("moments", moments.slice(side * size, (side + 1) * size));
      }
    };
    const arrays = { ...patch.lists, ...(isLinearised ? this.derivatives : {}), outflows, slotRates, range };
    return this.grid.pass(arrays, body, patch.count);
  }

  private sideOf(cells: Items): Side & { fields: Variable[] } {
    return { fields: cells.read("state", this.size), point: cells.read("centroids", this.grid.dimension) };
  }

  /** `beyond` leads from the point on the other side to the face. */
  private faceOf(slots: Items, { point }: Side, beyond?: readonly Expr[]): Omit<Face, "time"> {
    const [normal, toFace] = ["normals", "toFaces"].map((array) => slots.read(array, this.grid.dimension));
    const distance = div(dot(beyond ? minus(toFace, beyond) : toFace, normal), norm(normal));
    return { kernel: slots.kernel, centre: plus(point, toFace), normal, distance };
  }

  private interior(isTimed: boolean): Patch {
    const { twins, workspace, dimension } = this.grid;
    const faces = workspace.heap.int32(twins.length >> 1);
    let count = 0;
    for (let slot = 0; slot < twins.length; slot++) if (twins[slot] > slot) faces[count++] = slot;
    const open: Patch["open"] = (items) => {
      const own = items.follow("faces");
      const across = own.follow("twins");
      const [left, right] = [across, own].map((slots) => this.sideOf(slots.follow("neighbours")));
      const face = this.faceOf(own, left, across.read("toFaces", dimension));
      return {
        sides: [
          { slots: own, fields: left.fields },
          { slots: across, fields: right.fields },
        ],
        at: (time) => this.fluxes.between({ ...face, time }, left, right),
      };
    };
    return { count, lists: { faces }, isTimed, open };
  }

  private boundary(condition: Condition, facets: ArrayLike<number>, hasTimedFlux: boolean): Patch {
    const faces = this.grid.workspace.heap.copyInt32(Int32Array.from(facets, (facet) => this.grid.slotOf(facet)));
    const open: Patch["open"] = (items) => {
      const slots = items.follow("faces");
      const inner = this.sideOf(slots.follow("neighbours"));
      const face = this.faceOf(slots, inner);
      return {
        sides: [{ slots, fields: inner.fields }],
        at: (time) => this.fluxes.onBoundary({ ...face, time }, inner, condition),
      };
    };
    return { count: faces.length, lists: { faces }, isTimed: hasTimedFlux || isTimed(dataOf(condition)), open };
  }

  private source(): Patch {
    const terms = balancedSource(this.physics.pde);
    const open: Patch["open"] = (cells) => {
      const [side, [volume]] = [this.sideOf(cells), cells.read("volumes", 1)];
      const outflowAt = (time: Expr): Expr[] => times(neg(volume), terms.map(this.fluxes.at(side, time)));
      return {
        sides: [{ slots: this.grid.slotsOf(cells)[this.grid.slotsPerCell - 1], fields: side.fields }],
        at: (time) => ({ outflows: [outflowAt(time)], waves: ZERO, diffusion: ZERO }),
      };
    };
    return { count: this.grid.cellCount, lists: {}, isTimed: isTimed(terms), open };
  }
}
