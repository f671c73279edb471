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
export { addMany, combine, dotMany, invertEntries, multiplyEntries } from "./vectors";
