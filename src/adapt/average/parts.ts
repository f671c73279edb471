// The three parts of a mean's error. Braack, Burman and Taschenberger (2011), proposition 3.1, whose third part has the
// opposite sign to their estimate of it.
import { range } from "../../element/cell.ts";
import type { TiedSpace } from "../../mesh/adaptive/refinable.ts";
import { interpolation } from "../../mesh/nodal-map.ts";
import type { Space } from "../../mesh/space.ts";
import type { Model } from "../../problem/model.ts";
import { compileLoad } from "../../slab/load.ts";
import { foldTies } from "../../slab/reduction.ts";
import { type Integral, ofDegree } from "../../slab/regions.ts";
import { dot } from "../../symbolic/algebra.ts";
import { Partition } from "../dual/partition.ts";
import { difference } from "../dual/weigher.ts";
import { added, overCells, type SteadyRun } from "../steady/steady-run.ts";
import { addMultiple } from "./step-sums.ts";
import type { Weight } from "./weight.ts";
import type { Means } from "./window-sums.ts";

export interface Comparison {
  /** The problem in time. */
  readonly model: Model;
  readonly richer: TiedSpace;
  readonly exactDegree: number;
  /** Of the run, and of a stand-in for the exact solution. */
  readonly own: Means;
  readonly better: Means;
}

/** `quadrature` is the residual at the run's own test functions, which its rule and its stabilisation leave. */
export type Parts = Record<"eta1" | "eta2" | "eta3" | "quadrature", Float64Array>;

/** By richer node and field. */
export function partsOf(
  run: SteadyRun,
  { model, richer, exactDegree, own, better }: Comparison,
  { dual, test, whole }: Weight,
): Parts {
  const { space, fieldCount } = run.solution;
  const { slab, constraints } = run.own.link.state;
  const trial = run.functionOn(richer.space, new Float64Array(test.length));
  const loadOf = (integrals: Integral[]): ((values: Float64Array) => Float64Array) => {
    const load = compileLoad(slab, integrals, trial, { trial }, ofDegree(exactDegree));
    return (values) => {
      const loads = new Float64Array(values.length);
      trial.values.set(values);
      load(loads);
      return loads;
    };
  };
  const weighed = (loads: Float64Array, weights: Float64Array): Float64Array => {
    foldTies([{ ties: richer.ties, fields: range(fieldCount) }], loads, fieldCount);
    return loads.map((load, at) => load * weights[at]);
  };
  const lift = interpolation(space, richer.space);
  const lifted = (means: Means, values: Float64Array): Float64Array => (means === own ? lift.apply(values) : values);

  const storedOf = loadOf(overCells(dot(model.pde.storage, run.terms.test)));
  const [ownRate, betterRate] = [own, better].map((means) => {
    const rate = new Float64Array(test.length);
    for (const { weight, time, values } of means.ends) {
      slab.instant = time;
      addMultiple(rate, weight, storedOf(lifted(means, values)));
    }
    return rate;
  });

  // The mean of the steady operator less its value at the mean: for a flow, the Reynolds stresses.
  let eta2: Float64Array = new Float64Array(test.length);
  if (own.fluctuates) {
    const operatorAt = loadOf([...overCells(run.terms.spatial), ...run.onBoundaries(run.terms.boundaryFlux)]);
    const stressOf = (means: Means, rate: Float64Array): Float64Array =>
      difference(means.terms, added(rate, operatorAt(lifted(means, means.solution))));
    eta2 = weighed(difference(stressOf(own, ownRate), stressOf(better, betterRate)), whole);
  }
  if (own.goalShares && better.goalShares) {
    const [gradient, error] = [new Float64Array(test.length), difference(better.solution, lift.apply(own.solution))];
    dual.goal.addGradient(better.solution, gradient);
    for (let at = 0; at < eta2.length; at++)
      eta2[at] += better.goalShares[at] - own.goalShares[at] - gradient[at] * error[at];
  }

  const interpolant = interpolation(richer.space, space).apply(test);
  constraints.tie(interpolant);
  const residual = added(own.terms, own.data as Float64Array).map((load) => -load);
  const leftOver = lift.applyTransposed(residual);
  constraints.fold(leftOver);
  return {
    eta1: weighed(residual, difference(test, lift.apply(interpolant))),
    eta2,
    eta3: weighed(difference(ownRate, betterRate), whole),
    quadrature: interpolation(richer.space, space).applyTransposed(leftOver.map((load, at) => load * interpolant[at])),
  };
}

/** From shares by node and field of a space. */
export function cellShares(run: SteadyRun, space: Space, shares: Float64Array): Float64Array {
  const byNode = new Float64Array(space.nodeCount);
  for (let at = 0; at < shares.length; at++) byNode[Math.floor(at / run.solution.fieldCount)] += shares[at];
  const partition = new Partition(run.own.link.hats(), "hats");
  partition.addByHat(partition.restricted(space, byNode));
  return partition.takeByCell();
}
