// Backward Euler steps, by Newton's method with the exact Jacobian.

import { SolverError } from "../../errors.ts";
import type { Ledger } from "../../ledger.ts";
import { Newton, NewtonFailure } from "../../linalg/newton.ts";
import { describePlace, diagnose } from "../../problem/diagnosis.ts";
import { isTrial } from "../../problem/symbols.ts";
import { add, div, mul, sub, sum } from "../../symbolic/algebra.ts";
import { isAffine, jacobian } from "../../symbolic/calculus.ts";
import type { Expr } from "../../symbolic/graph.ts";
import { times, transposed } from "../../symbolic/matrix.ts";
import { dataOf, isTimed } from "./flows.ts";
import type { Instants } from "./instants.ts";
import type { Items } from "./items.ts";
import { CellMatrix, combined } from "./matrix.ts";
import type { Volumes } from "./volumes.ts";

/** What Newton's method leaves of the residual is lost to the totals. */
const TOLERANCE = 1e-13;
/** A step is given up when this share of it is too much to add to the last solution. */
const LEAST_ADVANCE = 2 ** -12;
const REMEDY = "Use more steps, or the option scheme=explicit. The solution may also be blowing up.";

/** Whether every flow is linear in the state, and whether its derivative is also the same at all times. */
function linearityOf({ model: { pde, conditions }, physics }: Volumes): { isLinear: boolean; isFixed: boolean } {
  const damping = mul(physics.linear.waveSpeed, pde.fields[0]);
  const terms = [...pde.storage, ...pde.flux.flat(), ...pde.source, ...conditions.flatMap(dataOf), damping];
  const isLinear = isAffine(terms, isTrial);
  return { isLinear, isFixed: isLinear && !isTimed(jacobian(terms, [...pde.fields, ...pde.gradients.flat()]).flat()) };
}

export class ImplicitSteps {
  readonly newton: Newton;
  private readonly isFixed: boolean;
  private readonly updateJacobian: () => boolean;
  private assembledWeight = -1;
  private readonly previous: Float64Array;
  private readonly solved: Float64Array;
  /** `weight` multiplies the flows. It is the step's length, or less on the way there. */
  private step!: { instants: Instants; start: number; end: number; weight: number };

  constructor(private readonly volumes: Volumes) {
    const { workspace, grid, flows, size, physics } = volumes;
    [this.previous, this.solved] = [0, 1].map(() => workspace.heap.float64(volumes.state.length));
    const cellMatrix = new CellMatrix(grid, size);
    const { matrix } = cellMatrix;
    const argumentsOf = ({ kernel }: Items): Expr[] =>
      ["start", "end", "weight"].map((name) => kernel.realArgument(name));
    const balance = grid.pass({ previous: this.previous, outflows: flows.outflows }, (cells) => {
      const [[start, end, weight], [volume]] = [argumentsOf(cells), cells.read("volumes", 1)];
      const before = physics.pde.storage.map(volumes.inCell(cells, "previous", start));
      const after = physics.pde.storage.map(volumes.inCell(cells, "state", end));
      const net = transposed(grid.slotsOf(cells).map((slots) => slots.read("outflows", size))).map(sum);
      cells.write(
        "residual",
        net.map((flow, row) => add(sub(after[row], before[row]), div(mul(weight, flow), volume))),
      );
    });
    const assemble = grid.pass({ ...flows.derivatives, ...cellMatrix.arrays }, (cells) => {
      const [[, end, weight], [volume]] = [argumentsOf(cells), cells.read("volumes", 1)];
      const [factor, { storage, fields }] = [div(weight, volume), physics.pde];
      const capacity = jacobian(storage, fields).map((row) => row.map(volumes.inCell(cells, "state", end)));
      const own = grid.slotsOf(cells).map((slots) => slots.readMatrix("ownBlocks", size));
      const across = grid
        .facesOf(cells)
        .map((slots) => slots.readMatrix("acrossBlocks", size).map((row) => times(factor, row)));
      cellMatrix.assemble(cells, combined(capacity, factor, own), across);
    });
    const { isLinear, isFixed } = linearityOf(volumes);
    let { state } = volumes;
    const system = {
      matrix,
      fieldCount: size,
      isLinear,
      residual: (at: Float64Array, residual: Float64Array): void => {
        const { instants, start, end, weight } = this.step;
        state = at;
        flows.evaluate(state, instants);
        balance({ state, residual, start, end, weight });
      },
      updateJacobian: (): boolean => {
        const { instants, end, weight } = this.step;
        if (isFixed && weight === this.assembledWeight) return false;
        this.assembledWeight = weight;
        flows.linearise(state, instants);
        matrix.values.fill(0);
        assemble({ state, start: 0, end, weight });
        return true;
      },
    };
    this.newton = new Newton(workspace, system, TOLERANCE);
    [this.isFixed, this.updateJacobian] = [isFixed, system.updateJacobian];
  }

  /** Saves or loads what earlier steps have left behind. */
  async carry(ledger: Ledger, time: number): Promise<void> {
    const weight = ledger.number("weight", this.step?.weight ?? 0, 0);
    const assembled = ledger.number("assembledWeight", this.assembledWeight);
    const holdsMatrix = this.isFixed && assembled > 0;
    if (ledger.isLoading) {
      this.step = { instants: this.volumes.instants(time, time), start: time, end: time, weight: assembled };
      if (holdsMatrix) this.updateJacobian();
      this.step.weight = weight;
    }
    await this.newton.carry(ledger, holdsMatrix);
  }

  /** Where Newton's method fails from the last state, it gets there by way of shorter steps of the same flows. */
  async take(start: number, end: number): Promise<void> {
    const { state } = this.volumes;
    const instants = this.volumes.instants(start, end);
    this.previous.set(state);
    this.solved.set(state);
    for (let [done, advance] = [0, 1]; done < 1; ) {
      const share = Math.min(1, done + advance);
      this.step = { instants, start, end, weight: share * this.lengthOf(start, end) };
      try {
        await this.newton.solve(state);
        this.solved.set(state);
        [done, advance] = [share, 2 * (share - done)];
      } catch (error) {
        if (!(error instanceof SolverError)) throw error;
        state.set(this.solved);
        advance = (share - done) / 4;
        if (advance < LEAST_ADVANCE) throw this.explained(error, end);
      }
    }
  }

  /** Equal steps differ by the rounding of their ends. Taking them as equal lets a fixed matrix keep its factors. */
  private lengthOf(start: number, end: number): number {
    const last = this.step?.weight;
    return Math.abs(end - start - last) <= 4 * Number.EPSILON * Math.max(Math.abs(start), Math.abs(end))
      ? last
      : end - start;
  }

  private explained(error: SolverError, time: number): Error {
    const { model, size } = this.volumes;
    const row = error instanceof NewtonFailure ? Math.max(0, error.row) : 0;
    const state = this.volumes.stateOf(Math.floor(row / size), time);
    const where = error instanceof NewtonFailure ? describePlace(model, state) : `t = ${time}`;
    return (
      diagnose(model, state, REMEDY) ?? new SolverError(`${error.message.replace(/\.$/, "")} at ${where}. ${REMEDY}`)
    );
  }
}
