// Fields that float: any constant, or for a pressure any function of time, could be added to them. Each such mode is
// held at one node by a spring, its equations lose the uniform load that they cannot balance, and the solution is
// shifted to zero mean afterwards. That solves the system with a multiplier for the mean, but keeps it sparse.
import { inverse, Matrix } from "ml-matrix";
import { range } from "../../element/cell.ts";
import { type SimplexBasis, simplexBasis } from "../../element/simplex-basis.ts";
import { InputError } from "../../errors.ts";
import { type CsrMatrix, diagonalPlaces, pivotSize } from "../../linalg/csr.ts";
import { formatNumber } from "../../mesh/geometry.ts";
import type { Cells } from "../../mesh/mesh.ts";
import type { Model } from "../../problem/model.ts";
import { fieldVariable } from "../../problem/symbols.ts";
import { compileLoad } from "../../slab/load.ts";
import { ALL_CELLS, ofDegree } from "../../slab/regions.ts";
import type { SlabState } from "./slab-state.ts";

/** Data may be out of balance by this share, as they are on a polygon that stands for a circle. */
const MOST_IMBALANCE = 0.02;
const SLACK_SPRING = 1e-10;
const MOST_CORRECTIONS = 20;

/** A function of time in one field, by its nonzero values. */
interface Mode {
  readonly field: number;
  readonly rows: number[];
  readonly values: number[];
  /** The row with the spring. */
  pin: number;
}

/** The times that no cell straddles. */
function breaksOf({ dimension, points, blocks }: Cells): number[] {
  const reach = new Map<number, number>();
  for (const { cell, vertices } of blocks) {
    for (let start = 0; start < vertices.length; start += cell.vertices.length) {
      let [low, high] = [Infinity, -Infinity];
      for (let at = start; at < start + cell.vertices.length; at++) {
        const time = points[(vertices[at] + 1) * dimension - 1];
        [low, high] = [Math.min(low, time), Math.max(high, time)];
      }
      reach.set(low, Math.max(high, reach.get(low) ?? high));
    }
  }
  const breaks: number[] = [];
  let end = -Infinity;
  for (const [low, high] of [...reach].sort(([a], [b]) => a - b)) {
    if (low >= end) breaks.push(low);
    end = Math.max(end, high);
  }
  return [...breaks, end];
}

function modeBasisOf({ slab, constraints }: SlabState, isLowered: boolean): SimplexBasis {
  const { bases } = constraints.numbering.test.blocks[0].element;
  if (!slab.hasTime) return simplexBasis(1, 0);
  return bases.length > 1 ? bases[bases.length - 1] : simplexBasis(1, bases[0].degree - Number(isLowered));
}

function modesOf(state: SlabState, field: number, basis: SimplexBasis): Mode[] {
  const { mesh, constraints } = state;
  const breaks = basis.degree > 0 ? breaksOf(mesh) : [0, 1];
  const modes = range((breaks.length - 1) * basis.degree + 1).map(
    (): Mode => ({ field, rows: [], values: [], pin: -1 }),
  );
  const [peaks, isTied] = [modes.map(() => 0), constraints.isTied(field)];
  const shapesAt = new Map<number, { first: number; shapes: number[] }>();
  constraints.freeNodes.forEach((node, unknown) => {
    const time = basis.degree > 0 ? state.positions[(node + 1) * mesh.dimension - 1] : 0;
    if (!shapesAt.has(time)) {
      const piece = Math.max(
        0,
        breaks.slice(0, -1).findLastIndex((own) => own < time),
      );
      const phase = (time - breaks[piece]) / (breaks[piece + 1] - breaks[piece]);
      shapesAt.set(time, { first: piece * basis.degree, shapes: basis.evaluate([phase], []) });
    }
    const { first, shapes } = shapesAt.get(time) as { first: number; shapes: number[] };
    const row = unknown * constraints.numbering.fieldCount + field;
    for (const [k, value] of shapes.entries()) {
      if (Math.abs(value) < 1e-9) continue;
      modes[first + k].rows.push(row);
      modes[first + k].values.push(value);
      if (!isTied[node] && value > peaks[first + k] + 1e-9) [peaks[first + k], modes[first + k].pin] = [value, row];
    }
  });
  return modes;
}

export class Levels {
  private readonly modes: readonly Mode[];
  /** By unknown node, the integral of its test function. */
  private readonly masses: Float64Array;
  private readonly inverseGram: Matrix;
  private readonly diagonals: Int32Array;
  /** By mode: the uniform load, where the spring is at rest, and its stiffness. */
  private loads?: number[];
  private rests: number[] = [];
  private springs: number[] = [];
  private stretches: number[] = [];
  private loadSizes: number[] = [];

  /** The matrix is the assembled one, before any constraints. */
  constructor(
    private readonly model: Model,
    private readonly state: SlabState,
    private readonly matrix: CsrMatrix,
  ) {
    const { pressure } = model.pde;
    const { test, equationOf, count } = state.constraints.numbering;
    this.modes = model.floating.flatMap((field) =>
      modesOf(state, field, modeBasisOf(state, field === pressure?.field && pressure.isLowered)),
    );
    const integrals = new Float64Array(test.nodeCount);
    const ones = [{ region: ALL_CELLS, integrand: () => fieldVariable("test", 0) }];
    const degree = Math.max(...test.blocks[0].element.degrees) + model.pde.dimension;
    compileLoad(state.slab, ones, { space: test, fieldCount: 1 }, {}, ofDegree(degree))(integrals);
    this.masses = new Float64Array(count);
    for (const [node, equation] of equationOf.entries()) if (equation >= 0) this.masses[equation] += integrals[node];
    const column = new Float64Array(matrix.rows);
    const gram = this.modes.map((mode) => {
      this.add(column.fill(0), mode, 1, true);
      return this.modes.map((other) => this.moment(column, other, false));
    });
    this.inverseGram = inverse(new Matrix(gram));
    this.diagonals = diagonalPlaces(matrix);
  }

  /** Takes from assembled loads what the modes cannot balance, and returns it by mode. */
  balance(loads: Float64Array): number[] {
    const excess = this.coefficients(loads, false);
    for (const [k, mode] of this.modes.entries()) this.add(loads, mode, -excess[k], true);
    return excess;
  }

  addToResidual(unknowns: Float64Array, residual: Float64Array): void {
    const { modes, loads } = this;
    if (!loads) {
      this.rests = modes.map(({ pin }) => unknowns[pin]);
      this.stretches = modes.map(() => 0);
      this.loadSizes = modes.map(({ rows }) => rows.reduce((sum, row) => sum + Math.abs(residual[row]), 0));
      this.loads = this.balance(residual);
      return;
    }
    for (const [k, mode] of modes.entries()) {
      this.stretches[k] = unknowns[mode.pin] - this.rests[k];
      this.add(residual, mode, -loads[k], true);
      residual[mode.pin] += (this.springs[k] ?? 0) * this.stretches[k];
    }
  }

  addToMatrix(): void {
    const { matrix, diagonals } = this;
    for (const [k, { pin }] of this.modes.entries()) {
      const size = pivotSize(matrix, diagonals, pin) || 1;
      // While a spring pulls, it is part of the equations and must stay as it is.
      if (!this.stretches[k] || !this.springs[k]) this.springs[k] = matrix.values[diagonals[pin]] < 0 ? -size : size;
      matrix.values[diagonals[pin]] += this.springs[k];
    }
  }

  /** `improve` solves the equations with their springs. The unknowns are left with zero means. */
  async solve(unknowns: Float64Array, improve: () => Promise<number>): Promise<number> {
    this.loads = undefined;
    let iterations = await improve();
    if (!this.model.time) iterations += await this.relaxSprings(unknowns, improve);
    this.state.tie(unknowns);
    const means = this.coefficients(unknowns, true);
    for (const [k, mode] of this.modes.entries()) this.add(unknowns, mode, -means[k], false);
    return iterations;
  }

  /**
   * The first load is right for equations that conserve the field. With advection, the secant method finds the one that
   * leaves the spring slack.
   */
  private async relaxSprings(unknowns: Float64Array, improve: () => Promise<number>): Promise<number> {
    const { modes, loads = [], model } = this;
    const own = range(modes.length).filter((k) => modes[k].field !== model.pde.pressure?.field);
    const volume = this.masses.reduce((sum, mass) => sum + mass);
    const pullOf = (k: number): number => (this.springs[k] ?? 0) * (unknowns[modes[k].pin] - this.rests[k]);
    this.state.tie(unknowns);
    const sizes = modes.map((mode, k) => this.loadSizes[k] + this.fluxSize(unknowns, mode));
    const isTaut = (k: number): boolean => Math.abs(pullOf(k)) > SLACK_SPRING * sizes[k];
    const slopes = modes.map(() => volume);
    let iterations = 0;
    for (let round = 0; round < MOST_CORRECTIONS && own.some(isTaut); round++) {
      const before = own.filter(isTaut).map((k) => ({ k, pull: pullOf(k), change: -pullOf(k) / slopes[k] }));
      for (const { k, change } of before) loads[k] += change;
      iterations += await improve();
      for (const { k, pull, change } of before) slopes[k] = (pullOf(k) - pull) / change || volume;
    }
    for (const k of own) {
      const excess = -loads[k] * volume;
      if (Math.abs(excess) + Math.abs(pullOf(k)) <= MOST_IMBALANCE * sizes[k]) continue;
      const name = model.pde.fieldNames[modes[k].field];
      throw new InputError(
        `No condition fixes ${name}, so a steady solution needs its source and the flux through the boundary to cancel. ` +
          `They leave a net supply of ${formatNumber(excess)}. Balance them, or give ${name} on some boundary.`,
        ["boundary"],
      );
    }
    return iterations;
  }

  /** How much the field carries from its sources to its sinks. */
  private fluxSize(unknowns: Float64Array, { field, rows, pin }: Mode): number {
    const { rowStart, columns, values } = this.matrix;
    return rows.reduce((size, row) => {
      let sum = 0;
      for (let at = rowStart[row] + field; at < rowStart[row + 1]; at += this.state.solution.fieldCount)
        sum += values[at] * (unknowns[columns[at]] - unknowns[pin]);
      return size + Math.abs(sum);
    }, 0);
  }

  private moment(vector: Float64Array, { rows, values }: Mode, byMass: boolean): number {
    const { fieldCount } = this.state.solution;
    let sum = 0;
    for (let k = 0; k < rows.length; k++)
      sum += vector[rows[k]] * values[k] * (byMass ? this.masses[Math.floor(rows[k] / fieldCount)] : 1);
    return sum;
  }

  private add(vector: Float64Array, { rows, values }: Mode, factor: number, byMass: boolean): void {
    const { fieldCount } = this.state.solution;
    for (let k = 0; k < rows.length; k++)
      vector[rows[k]] += factor * values[k] * (byMass ? this.masses[Math.floor(rows[k] / fieldCount)] : 1);
  }

  private coefficients(vector: Float64Array, byMass: boolean): number[] {
    const moments = this.modes.map((mode) => this.moment(vector, mode, byMass));
    return this.inverseGram.mmul(Matrix.columnVector(moments)).to1DArray();
  }
}
