// The parts of the WebAssembly binary format that kernels use.

export const TYPE = { i32: 0x7f, f64: 0x7c, v128: 0x7b } as const;
export type ValueType = keyof typeof TYPE;

export function unsigned(value: number): number[] {
  const bytes: number[] = [];
  let rest = value;
  for (; rest >= 128; rest = Math.floor(rest / 128)) bytes.push((rest % 128) | 128);
  return [...bytes, rest];
}

function signed(value: number): number[] {
  const [low, rest] = [value & 127, value >> 7];
  return rest === (low & 64 ? -1 : 0) ? [low] : [low | 128, ...signed(rest)];
}

const simd = (opcode: number): number[] => [0xfd, ...unsigned(opcode)];

export const OP = {
  block: [0x02, 0x40],
  loop: [0x03, 0x40],
  if: [0x04, 0x40],
  end: [0x0b],
  branch: (depth: number): number[] => [0x0c, depth],
  branchIf: (depth: number): number[] => [0x0d, depth],
  callFirstImport: [0x10, 0],
  select: [0x1b],
  localGet: 0x20,
  localSet: 0x21,
  i32: {
    const: (value: number): number[] => [0x41, ...signed(value | 0)],
    load: (offset: number): number[] => [0x28, 0, ...unsigned(offset)],
    load16: (offset: number): number[] => [0x2f, 0, ...unsigned(offset)],
    isZero: [0x45],
    lessThan: [0x48],
    atLeast: [0x4e],
    add: [0x6a],
    mul: [0x6c],
    toReal: [0xb7],
  },
  v128: {
    const: (value: number): number[] => [...simd(12), ...new Uint8Array(Float64Array.of(value, value).buffer)],
    load: (offset: number): number[] => [...simd(0), 0, ...unsigned(offset)],
    loadSplat: (offset: number): number[] => [...simd(10), 0, ...unsigned(offset)],
    loadLane: (offset: number, lane: number): number[] => [...simd(87), 0, ...unsigned(offset), lane],
    store: (offset: number): number[] => [...simd(11), 0, ...unsigned(offset)],
    storeLane: (offset: number, lane: number): number[] => [...simd(91), 0, ...unsigned(offset), lane],
    extractInt: (lane: number): number[] => [...simd(27), lane],
    not: simd(77),
    and: simd(78),
    andNot: simd(79),
    or: simd(80),
    bitselect: simd(82),
    anyTrue: simd(83),
    shiftLeft64: simd(203),
    shiftRight64: simd(205),
  },
  f64x2: {
    splat: simd(20),
    extractLane: (lane: number): number[] => [...simd(33), lane],
    replaceLane: (lane: number): number[] => [...simd(34), lane],
    equal: simd(71),
    notEqual: simd(72),
    less: simd(73),
    lessOrEqual: simd(75),
    floor: simd(117),
    abs: simd(236),
    neg: simd(237),
    sqrt: simd(239),
    add: simd(240),
    sub: simd(241),
    mul: simd(242),
    div: simd(243),
    min: simd(246),
    max: simd(247),
  },
} as const;

export interface FunctionBody {
  readonly parameters: readonly ValueType[];
  readonly locals: readonly ValueType[];
  readonly code: readonly number[];
  /** Whether it calls the import `callback(number, x, y, z, t)`. */
  readonly callsBack: boolean;
}

export const KERNEL_EXPORT = "kernel";

/** A module that imports the run's shared memory and exports one function. */
export function encodeModule({ parameters, locals, code, callsBack }: FunctionBody): Uint8Array<ArrayBuffer> {
  const sized = (bytes: readonly number[]): number[] => unsigned(bytes.length).concat(bytes);
  const list = (items: readonly number[][]): number[] => unsigned(items.length).concat(...items);
  const text = (name: string): number[] => sized([...name].map((character) => character.charCodeAt(0)));
  const signature = (inputs: readonly ValueType[], outputs: readonly ValueType[]): number[] =>
    [0x60].concat(...[inputs, outputs].map((types) => sized(types.map((type) => TYPE[type]))));
  const section = (id: number, items: readonly number[][]): number[] => [id].concat(sized(list(items)));

  const sharedMemory = [...text("env"), ...text("memory"), 2, 3, 1, ...unsigned(65536)];
  const callback = [...text("env"), ...text("callback"), 0, 1];
  const declarations = unsigned(locals.length).concat(locals.flatMap((type) => [1, TYPE[type]]));
  return Uint8Array.from(
    [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0].concat(
      section(1, [signature(parameters, []), signature(["i32", "f64", "f64", "f64", "f64"], ["f64"])]),
      section(2, callsBack ? [sharedMemory, callback] : [sharedMemory]),
      section(3, [[0]]),
      section(7, [[...text(KERNEL_EXPORT), 0, Number(callsBack)]]),
      section(10, [sized(declarations.concat(code, OP.end))]),
    ),
  );
}
