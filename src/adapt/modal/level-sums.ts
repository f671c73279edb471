// Many weighted sums of the states of a block, gathered as it is solved, so that no state has to be kept.
import { combination } from "../../linalg/summation.ts";
import { VectorSpace } from "../../linalg/vectors.ts";
import type { Motion, Stage } from "./stage.ts";

/** Velocities wait until there are this many, so that each sum passes through the cache less often. */
const BATCH = 8;

/** By sum, the factors on the displacement and on the velocity of one state. */
export type Shares = readonly [Float64Array, Float64Array];

export function newShares(count: number): Shares {
  return [new Float64Array(count), new Float64Array(count)];
}

export class LevelSums {
  private readonly space: VectorSpace;
  private readonly sums: readonly Float64Array[];
  /** The states whose factors are complete, and then the last. */
  private readonly waiting: readonly Float64Array[];
  private factors: Float64Array[] = [];
  private ofEntry?: Shares;
  private ofLast: Shares;

  constructor(
    private readonly stage: Stage,
    count: number,
  ) {
    const { workspace, body } = stage;
    this.space = new VectorSpace(workspace, body.size);
    this.waiting = this.space.scratch(BATCH + 1);
    this.sums = Array.from({ length: count }, () => workspace.heap.float64(body.size));
    this.ofLast = newShares(count);
  }

  /** Takes a step's shares of the states at its two ends, and the velocity at the second. It keeps the shares. */
  add(step: number, early: Shares, late: Shares, velocity: Float64Array): void {
    if (!this.ofEntry) this.ofEntry = early;
    else {
      // Within a stage u_n = u_(n+1) - step (v_n + v_(n+1))/2, so only the last displacement is needed.
      const [onDisplacement, onVelocity] = this.ofLast;
      for (let k = 0; k < onVelocity.length; k++) {
        const carried = onDisplacement[k] + early[0][k];
        onVelocity[k] += early[1][k] - (carried * step) / 2;
        late[0][k] += carried;
        late[1][k] -= (carried * step) / 2;
      }
      if (this.factors.push(onVelocity) === BATCH) this.flush();
    }
    this.waiting[this.factors.length].set(velocity);
    this.ofLast = late;
  }

  /** Call after the last step. The result gives each sum as nodal values on the stage's union. */
  finish([displacement]: Motion): (index: number) => Float64Array {
    const { body, union, entry } = this.stage;
    this.waiting[this.factors.push(this.ofLast[1])].set(displacement);
    this.factors.push(this.ofLast[0]);
    this.flush();
    const [onDisplacement, onVelocity] = this.ofEntry as Shares;
    return (index) =>
      combination(
        [1, onDisplacement[index], onVelocity[index]],
        [union.from.apply(body.nodalValues(this.sums[index])), ...entry],
      );
  }

  private flush(): void {
    const { factors } = this;
    const own = new Float64Array(factors.length);
    this.sums.forEach((sum, index) => {
      for (let k = 0; k < own.length; k++) own[k] = -factors[k][index];
      this.space.subtractScratch(sum, own.length, own);
    });
    this.factors = [];
  }
}
