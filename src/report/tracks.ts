import type { FieldView } from "../study/results.ts";
import { nearestIndex } from "./frames.ts";
import type { LayerWriter } from "./layers.ts";
import type { Track } from "./page-data.ts";

/** What is sampled, on whichever line or plane. */
export interface Subject {
  methods: { label: string; view: FieldView }[];
  names: string[];
  /** Those of `names` that have an exact solution. */
  exactNames: string[];
  /** The stops of the slider. */
  times: number[];
  layers: LayerWriter;
}

export interface Lattice {
  /** Row after row. */
  points: number[][];
  rowLength: number;
  /** For all times but the last, which is the one studied closely and always gets every point. */
  stride: number;
  /** Of quantisation. */
  levels: number;
}

/** By position in `Subject.names`. */
type Columns = (Float64Array | undefined)[];

function stridedIndices({ points, rowLength }: Lattice, stride: number): number[] {
  const indices: number[] = [];
  for (let row = 0; row < points.length; row += stride * rowLength) {
    for (let column = 0; column < rowLength; column += stride) indices.push(row + column);
  }
  return indices;
}

function sampleColumns(
  names: readonly string[],
  present: readonly string[],
  indices: readonly number[],
  valuesAt: (index: number) => Record<string, number> | undefined,
): Columns {
  const columns = present.map(() => new Float64Array(indices.length).fill(Number.NaN));
  for (let sample = 0; sample < indices.length; sample++) {
    const values = valuesAt(indices[sample]);
    if (values) for (let k = 0; k < present.length; k++) columns[k][sample] = values[present[k]];
  }
  return names.map((name) => columns[present.indexOf(name)]);
}

/**
 * Samples each method at its stored times nearest to the slider's, and the exact solution at the slider's own.
 * Errors are taken at the method's time, so that a mismatch of times never shows as an error.
 */
export function sampleTracks({ methods, names, exactNames, times, layers }: Subject, lattice: Lattice): Track[] {
  const { points, levels } = lattice;
  const probes = methods.map(({ view }) => points.map((point) => view.probe(point)));
  const inside = points.map((_, index) => probes.some((found) => found[index]));
  const pack = (columns: Columns): (number | null)[] =>
    columns.map((column) => (column ? layers.add(column, levels) : null));
  const tracks = methods.map(({ label }): Track => ({ label, exact: false, times: [], frames: [] }));
  const exactTrack: Track = { label: "exact", exact: true, times, frames: [] };

  times.forEach((time, stop) => {
    const last = stop === times.length - 1;
    const stride = last ? 1 : lattice.stride;
    const indices = stridedIndices(lattice, stride);
    const exactByTime = new Map<string, Columns>();
    const exactAt = (moment: number): Columns => {
      if (exactNames.length === 0) return names.map(() => undefined);
      const key = moment.toPrecision(15);
      const columns =
        exactByTime.get(key) ??
        sampleColumns(names, exactNames, indices, (index) =>
          inside[index] ? methods[0].view.exactAt(points[index], moment) : undefined,
        );
      exactByTime.set(key, columns);
      return columns;
    };
    exactTrack.frames.push({ stride, values: pack(exactAt(time)), errors: names.map(() => null) });

    methods.forEach(({ view }, method) => {
      const frame = last ? view.times.length - 1 : nearestIndex(view.times, time);
      const track = tracks[method];
      const moment = view.times[frame];
      if (moment === track.times.at(-1) || (!last && frame === view.times.length - 1)) return;
      const values = sampleColumns(names, view.names, indices, (index) => probes[method][index]?.(frame));
      const errors = exactAt(moment).map((exact, name) => exact && values[name]?.map((value, at) => value - exact[at]));
      track.times.push(moment);
      track.frames.push({ stride, values: pack(values), errors: pack(errors) });
    });
  });
  return exactNames.length > 0 ? [...tracks, exactTrack] : tracks;
}
