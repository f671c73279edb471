// A kernel as nested lists of instructions on named values, and its translation to a function body.
import { OP, unsigned, type ValueType } from "./encoding.ts";

/** A function, loop or branch. */
export class Block {
  readonly items: (Instruction | Block)[] = [];
  readonly depth: number;

  constructor(readonly parent?: Block) {
    this.depth = parent ? parent.depth + 1 : 0;
  }
}

export interface Value {
  readonly type: ValueType;
  /** The outermost block in which the value is known. */
  readonly block: Block;
}

/** Pushes the inputs, runs the code and keeps what is left as the output. */
export interface Instruction {
  readonly inputs: readonly Value[];
  readonly code: readonly number[];
  readonly output?: Value;
}

/** The instructions in order, and for each block the position just past its end. */
function flatten(root: Block): { instructions: Instruction[]; blockAt: Block[]; endOf: Map<Block, number> } {
  const instructions: Instruction[] = [];
  const blockAt: Block[] = [];
  const endOf = new Map<Block, number>();
  const visit = (block: Block): void => {
    for (const item of block.items) {
      if (item instanceof Block) visit(item);
      else {
        instructions.push(item);
        blockAt.push(block);
      }
    }
    endOf.set(block, instructions.length);
  };
  visit(root);
  return { instructions, blockAt, endOf };
}

/**
 * Gives each value a local, reusing those of dead values: the engine's compilers take time in proportion to locals
 * times blocks. A value touched from an inner block, which may be a loop, lives to that block's end.
 */
export function assemble(root: Block, parameters: readonly Value[]): { locals: ValueType[]; code: number[] } {
  const { instructions, blockAt, endOf } = flatten(root);
  const lastUse = new Map<Value, number>();
  const touch = (value: Value, position: number): void => {
    let [block, until] = [blockAt[position], position];
    for (; block.depth > value.block.depth; block = block.parent as Block) until = (endOf.get(block) as number) - 1;
    lastUse.set(value, Math.max(until, lastUse.get(value) ?? 0));
  };
  instructions.forEach(({ inputs, output }, position) => {
    for (const input of inputs) touch(input, position);
    if (output) touch(output, position);
  });
  const dying: Value[][] = [];
  for (const [value, position] of lastUse) {
    dying[position] ??= [];
    dying[position].push(value);
  }

  const localOf = new Map(parameters.map((value, index) => [value, index]));
  const locals: ValueType[] = [];
  const free: Record<ValueType, number[]> = { i32: [], f64: [], v128: [] };
  const code: number[] = [];
  const access = (opcode: number, value: Value): void => {
    const local = localOf.get(value) as number;
    if (local < 128) code.push(opcode, local);
    else code.push(opcode, ...unsigned(local));
  };
  instructions.forEach((instruction, position) => {
    const { inputs, output } = instruction;
    for (const input of inputs) access(OP.localGet, input);
    for (const byte of instruction.code) code.push(byte);
    if (output) {
      if (!localOf.has(output)) {
        localOf.set(output, free[output.type].pop() ?? parameters.length + locals.push(output.type) - 1);
      }
      access(OP.localSet, output);
    }
    for (const value of dying[position] ?? []) free[value.type].push(localOf.get(value) as number);
  });
  return { locals, code };
}
