// Norms of the residuals times norms of the dual solution. Hebeker and Rannacher (1999), equations 3.13 and 3.14.
import { cellMeasures } from "../../mesh/geometry.ts";
import { cellCount } from "../../mesh/mesh.ts";
import { cellsHolding } from "../../mesh/piecewise-rule.ts";
import { valuesAt } from "../../mesh/transfer.ts";
import type { FrozenTerms } from "../../methods/sdfem/form.ts";
import { type Inflow, type Weigher, weigher } from "../../methods/sdfem/inflow.ts";
import { atEnd, type Layer } from "../../methods/sdfem/layer.ts";
import type { LayerSolver } from "../../methods/sdfem/layer-solver.ts";
import type { Model } from "../../problem/model.ts";
import { isViscous } from "../../problem/pde.ts";
import { asRole } from "../../problem/symbols.ts";
import { compileByCell } from "../../slab/functional.ts";
import { ALL_CELLS, ofDegree } from "../../slab/regions.ts";
import type { FieldFunction } from "../../slab/slab.ts";
import { CELL_SIZE } from "../../slab/symbols.ts";
import { dot } from "../../symbolic/algebra.ts";
import { TIME_AXIS, total } from "../../symbolic/calculus.ts";
import type { Expr } from "../../symbolic/graph.ts";
import { minus, times } from "../../symbolic/matrix.ts";
import { addFluxResiduals } from "../residual-indicator.ts";
import { DUAL_DIFFUSION, dualAlongStreamlines } from "./dual.ts";

/** The least value that the paper's lemma 3.1 allows for both constants of interpolation. */
const INTERPOLATION = 0.316;
/** Splitting a cell gains little if its weight in time is this many times that in space. */
const STEP_DOMINANCE = 3;
const DEGREES = ofDegree(5);

const squared = (entries: readonly Expr[]): Expr => dot(entries, entries);

/** A slab of the run. */
export interface Step {
  readonly layer: Layer;
  readonly values: Float64Array;
  readonly inflow: Inflow;
}

/** What is compiled for one dual solver. */
interface Meters {
  readonly solver: LayerSolver;
  readonly computed: FieldFunction;
  inCells(into: Float64Array): void;
  onBottoms(into: Float64Array): void;
}

/** Gives the indicators of slab after slab, and sums their parts. */
export class Indicators {
  readonly parts = { residual: 0, streamlineDiffusion: 0, jumpsInTime: 0, jumpsInFlux: 0 };
  /** The sum of the indicators that only shorter steps would lower. */
  limitedBySteps = 0;
  private readonly inCells: readonly Expr[];
  private readonly onBottoms: Expr;
  private readonly weighJump: Weigher;
  private meters?: Meters;

  /** `diffusion` is the run's c_sd. */
  constructor(
    private readonly model: Model,
    frozenTerms: FrozenTerms,
    private readonly diffusion: number,
  ) {
    const { fields, gradients, storage } = model.pde;
    const { terms, frozen, streamlineWeight, start } = frozenTerms;
    this.inCells = [
      terms.residual.map(frozen),
      fields.map((dual) => total(dual, TIME_AXIS)),
      times(streamlineWeight, dualAlongStreamlines(frozenTerms)),
    ].map(squared);
    this.onBottoms = squared(times(CELL_SIZE, gradients.flat()));
    this.weighJump = weigher([squared(minus(storage, storage.map(asRole("inflow"))))], fields, start);
  }

  /** `solver` has just solved the dual problem on the step. */
  of(step: Step, solver: LayerSolver): Float64Array {
    const { parts } = this;
    const { base, start, end } = step.layer;
    const [duration, count, { dimension }] = [end - start, cellCount(base.mesh), base.mesh];
    const meters = this.metersOf(solver);
    const [inCells, onBottoms] = [this.inCells.length, 1].map((width) => new Float64Array(width * count));
    meters.inCells(inCells);
    meters.onBottoms(onBottoms);
    const [jumps, fluxJumps] = [this.squaredJumps(step), this.squaredFluxJumps(step, meters)];
    return onBottoms.map((squaredSlope, cell) => {
      const [residual, rate, alongStreamlines] = [0, 1, 2].map((k) => Math.sqrt(inCells[3 * cell + k]));
      const [inTime, inSpace] = [duration * rate, Math.sqrt(duration * squaredSlope)];
      const weight = Math.hypot(inTime, inSpace);
      const own = {
        residual: INTERPOLATION * weight * residual,
        streamlineDiffusion: (this.diffusion / DUAL_DIFFUSION) * alongStreamlines * residual,
        jumpsInTime: INTERPOLATION * Math.sqrt(squaredSlope * jumps[cell]),
        // The side of an interval is a node, where interpolation in space is exact.
        jumpsInFlux: INTERPOLATION * (dimension === 1 ? inTime : weight) * Math.sqrt(fluxJumps[cell]),
      };
      parts.residual += own.residual;
      parts.streamlineDiffusion += own.streamlineDiffusion;
      parts.jumpsInTime += own.jumpsInTime;
      parts.jumpsInFlux += own.jumpsInFlux;
      const indicator = own.residual + own.streamlineDiffusion + own.jumpsInTime + own.jumpsInFlux;
      if (inTime > STEP_DOMINANCE * inSpace) this.limitedBySteps += indicator;
      return indicator;
    });
  }

  private metersOf(solver: LayerSolver): Meters {
    if (this.meters?.solver === solver) return this.meters;
    const { slab, solution } = solver.state;
    const functions = { trial: solution, inflow: solver.inflow };
    this.meters = {
      solver,
      computed: { ...solution, values: slab.workspace.heap.float64(solution.values.length) },
      inCells: compileByCell(slab, ALL_CELLS, this.inCells, functions, DEGREES),
      onBottoms: compileByCell(
        slab,
        { kind: "facets", facets: solver.ends("bottom") },
        [this.onBottoms],
        functions,
        DEGREES,
      ),
    };
    return this.meters;
  }

  private squaredJumps({ layer, values, inflow }: Step): Float64Array {
    const { mesh } = layer.base;
    const rule = inflow.ruleWith(mesh);
    const above = valuesAt(atEnd(layer.prisms, values, "bottom"), rule.points);
    const weighed = this.weighJump(rule, layer.start, above, inflow.at(rule.points));
    const squares = new Float64Array(cellCount(mesh));
    cellsHolding(mesh, rule.points).forEach((cell, point) => {
      squares[cell] += weighed[point];
    });
    return squares;
  }

  /** Over the cell's size, so that they pair with norms of the dual solution over the cell instead of its sides. */
  private squaredFluxJumps({ layer, values }: Step, { solver, computed }: Meters): Float64Array {
    const { model } = this;
    const { mesh } = layer.base;
    const squares = new Float64Array(cellCount(mesh));
    if (!model.pde.fields.some((_, field) => isViscous(model.pde, field))) return squares;
    computed.values.set(values);
    const refinable = { mesh: layer.prisms.mesh, interiorFacets: () => layer.interiorFacets() };
    addFluxResiduals(model, { slab: solver.state.slab, refinable, solution: computed, degrees: DEGREES }, squares);
    return cellMeasures(mesh).map((measure, cell) => squares[cell] / measure ** (1 / mesh.dimension));
  }
}
