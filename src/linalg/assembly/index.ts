export { factorIncomplete, sweepLower, sweepUpper } from "./ilu";
export {
  addColumnSums,
  copyDiagonal,
  multiplyAbsoluteRows,
  multiplyRows,
  residualRows,
  rowsAreSymmetric,
} from "./sparse";
export { addMany, combine, dotMany, invertEntries, multiplyEntries } from "./vectors";
