export {
  findLimits,
  foundAggregates,
  joinAggregates,
  smoothAggregates,
} from "./aggregation";
export { dividePanel, factorPanel, updateStrips } from "./cholesky";
export { multiplyThree, transposeRows } from "./coarse-product";
export { eliminatePanel, packPanel, updateColumns } from "./dense";
export { assembleFront, storeFront } from "./fronts";
export { factorIncomplete, sweepLower, sweepUpper } from "./ilu";
export { copyKept, countKept, findScales, subtractProduct, sweepBlock } from "./levels";
export { listProduct, sumProduct } from "./product";
export {
  addColumnSums,
  copyDiagonal,
  multiplyAbsoluteRows,
  multiplyAndDot,
  multiplyRows,
  residualRows,
  rowsAreSymmetric,
  visitNeighbours,
} from "./sparse";
export { substituteBackwards, substituteForwards } from "./substitution";
export { assembleSymmetricFront } from "./symmetric-fronts";
export { solveWithFactor, solveWithTranspose } from "./symmetric-substitution";
export { factorByThreshold, gatherScaled, substituteInPart } from "./threshold";
export { addMany, advanceAlong, combine, dotMany, invertEntries, multiplyEntries } from "./vectors";
