import type { NodalFunction } from "../../mesh/space.ts";
import type { Chain } from "../../methods/variational/chain.ts";
import type { PartitionName } from "../estimator.ts";
import type { GoalSetting } from "./goal.ts";

/** Something of the run's own spaces, and the same of the richer ones. */
export type Pair<Item> = readonly [own: Item, rich: Item];

/** What stays the same while one run is estimated. */
export interface Setting extends Omit<GoalSetting, "chain"> {
  readonly chains: Pair<Chain>;
  /** For a method that marches: its forms for richer spaces in time alone. */
  readonly richerInTime?: Chain;
  readonly partition: PartitionName;
  /** The run's solution by slab, where it was kept. */
  readonly known: readonly NodalFunction[];
  /** The richer solutions of the cycle before. */
  readonly guesses?: readonly NodalFunction[];
  readonly counts: Record<"newtonIterations" | "krylovIterations", number>;
}
