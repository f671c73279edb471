// The layout of a front's record of 32-bit integers. Both TypeScript and AssemblyScript compile this file.

/** The number of unknowns in the front's own block. */
export const OWN = 0;
/** The number of later unknowns that are coupled to them. */
export const BORDER = 1;
/** The address of the list of both. */
export const UNKNOWNS = 2;
/** The address of the (row, position) pairs of the matrix entries that are added here, and their number. */
export const ENTRIES = 3;
export const ENTRY_COUNT = 4;
/** Addresses of records, or zero. */
export const FIRST_CHILD = 5;
export const NEXT_SIBLING = 6;

// In the LU the rest depends on the pivots, and so on the values. Cholesky uses only the last two, laid out in tiles.

/** The order of the front: its own unknowns, those that its children delayed, and its border. */
export const SIZE = 7;
export const PIVOTS = 8;
/** The address of the numbers of its rows, followed by those of its columns. */
export const INDICES = 9;
/** The address of its pivot columns, followed by the rest of its pivot rows, both by columns. */
export const FACTORS = 10;
/** The address of the Schur complement that it leaves to its parent. */
export const COMPLEMENT = 11;

export const RECORD_LENGTH = 12;

/** Spare rows and columns of a front, into which the last 4 x 4 tiles may reach. */
export const PADDING = 3;

/** A 4 x 4 tile of numbers. */
export const TILE_BYTES = 128;
