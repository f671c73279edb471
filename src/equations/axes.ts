/** Helpers for writing an equation once for all dimensions. */
export interface Axis {
  /** x, y or z. */
  readonly name: string;
  /** The velocity's component along it: u, v or w. */
  readonly velocity: string;
}

export function axesOf(dimension: number): Axis[] {
  return Array.from({ length: dimension }, (_, axis) => ({ name: "xyz"[axis], velocity: "uvw"[axis] }));
}

export function sumOver(axes: readonly Axis[], term: (axis: Axis) => string): string {
  return `(${axes.map(term).join(" + ")})`;
}

export function entriesOver<Value>(
  axes: readonly Axis[],
  entry: (axis: Axis) => [string, Value],
): Record<string, Value> {
  return Object.fromEntries(axes.map(entry));
}

/** A vector option: zero if omitted, and a lone value counts as a list of one. */
export function vectorOption<Entry>(
  option: Entry | readonly Entry[] | undefined,
  dimension: number,
): readonly (Entry | 0)[] {
  return option === undefined ? axesOf(dimension).map(() => 0) : ([option].flat() as Entry[]);
}
