import { type Expr, nodesOf, type Variable } from "../symbolic/graph.ts";
import { meaningOf } from "../symbolic/operators.ts";

/** Takes one number per input; the array that it returns is overwritten by the next call. */
export type Interpreted = (inputs: ArrayLike<number>) => Float64Array;

/** Evaluates expressions one operation at a time: the reference for compiled kernels, and enough for single points. */
export function interpret(outputs: readonly Expr[], inputs: readonly Variable[]): Interpreted {
  const nodes = nodesOf([...inputs, ...outputs]);
  const slotOf = new Map(nodes.map((node, slot) => [node, slot]));
  const slotsOf = (exprs: readonly Expr[]): number[] => exprs.map((expr) => slotOf.get(expr) as number);
  const values = new Float64Array(nodes.length);
  const steps: { slot: number; meaning: (...operands: number[]) => number; from: number[] }[] = [];
  nodes.forEach((node, slot) => {
    if (node.kind === "constant") values[slot] = node.value;
    else if (node.kind !== "variable") {
      const meaning = node.kind === "callback" ? node.target.evaluate : meaningOf[node.operator];
      steps.push({ slot, meaning, from: [...slotsOf(node.operands), 0, 0, 0] });
    } else if (!inputs.includes(node)) throw new Error(`The variable ${node.name} has no value.`);
  });
  const [inputSlots, outputSlots] = [slotsOf(inputs), slotsOf(outputs)];
  const results = new Float64Array(outputs.length);
  return (given) => {
    for (let k = 0; k < inputSlots.length; k++) values[inputSlots[k]] = given[k];
    for (const { slot, meaning, from } of steps) {
      values[slot] = meaning(values[from[0]], values[from[1]], values[from[2]], values[from[3]]);
    }
    for (let k = 0; k < outputSlots.length; k++) results[k] = values[outputSlots[k]];
    return results;
  };
}
