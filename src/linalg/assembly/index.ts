export { dividePanel, factorPanel, updateStrips } from "./cholesky";
export { eliminatePanel, packPanel, updateColumns } from "./dense";
export { assembleFront, storeFront } from "./fronts";
export { factorIncomplete, sweepLower, sweepUpper } from "./ilu";
export {
  addColumnSums,
  copyDiagonal,
  multiplyAbsoluteRows,
  multiplyRows,
  residualRows,
  rowsAreSymmetric,
} from "./sparse";
export { substituteBackwards, substituteForwards } from "./substitution";
export { assembleSymmetricFront } from "./symmetric-fronts";
export { solveWithFactor, solveWithTranspose } from "./symmetric-substitution";
export { addMany, combine, dotMany, invertEntries, multiplyEntries } from "./vectors";
