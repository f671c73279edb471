import { TIME_AVERAGE_ESTIMATORS } from "./average/estimator.ts";
import { puDwr } from "./dual/pu-dwr.ts";
import { minimised, residual } from "./energy.ts";
import type { Estimator } from "./estimator.ts";
import { hebeker } from "./hebeker/estimator.ts";
import { modalEstimatorWith } from "./modal/estimator.ts";
import { STEADY_ESTIMATORS } from "./steady/estimators.ts";
import { steiner } from "./steiner/estimator.ts";
import { timeResidual } from "./theta/estimator.ts";

/** The default is the first that suits the method, and estimates what is asked for. */
export const ESTIMATORS: readonly Estimator[] = [
  minimised,
  residual,
  puDwr,
  ...STEADY_ESTIMATORS,
  steiner,
  hebeker,
  timeResidual,
  ...TIME_AVERAGE_ESTIMATORS,
  modalEstimatorWith(),
];
