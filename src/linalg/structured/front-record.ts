// The 32-bit entries that describe a complex front to the kernels. Offsets count bytes within one shift's memory.
export const SIZE = 0;
export const PIVOTS = 1;
/** The address of the front's unknowns, its own first. */
export const UNKNOWNS = 2;
/** The address of its parts: cells, and what its children left. */
export const PARTS = 3;
export const PART_COUNT = 4;
/** The offsets of the rows of L, of the rows of U from the last to the first, and of the pivots' equations. */
export const LOWER = 5;
export const UPPER = 6;
export const EQUATIONS = 7;
/** The offset of what it leaves to its parent. */
export const COMPLEMENT = 8;
export const RECORD_LENGTH = 9;

export const IS_CELL = 0;
/** The offset of a cell's matrix, or of a complement. */
export const SOURCE = 1;
export const PART_SIZE = 2;
/** The address of each row's place in the front. That of a given value is the front's size, where there is a spare row. */
export const PLACES = 3;
export const PART_LENGTH = 4;
