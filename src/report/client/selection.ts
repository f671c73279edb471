import { nearestIndex } from "../frames.ts";
import type { Layer, LayerReader } from "../layers.ts";
import { digitsToResolve, formatValue } from "../numbers.ts";
import type { Sheet, Track } from "../page-data.ts";
import { centredOnZero, drawable, type Interval, union } from "./scales.ts";

/** What the reader has chosen to see. */
export interface Selection {
  layers: LayerReader;
  /** The position in the list of names. */
  name: number;
  quantity: "values" | "errors";
  /** Of the quantity, for axes and colour bars. */
  title: string;
  times: readonly number[];
  time: number;
  /** Whether one scale serves all times. */
  fixedScale: boolean;
}

export function formatTime(time: number, times: readonly number[]): string {
  const span = times[times.length - 1] - times[0];
  return `t = ${formatValue(time, digitsToResolve(time, span / times.length / 10))}`;
}

/** One track at the selected time. */
export interface Shown {
  track: Track;
  /** The track's position in its sheet. */
  index: number;
  layer: Layer;
  stride: number;
  /** The track's own time if that is not the slider's, else empty. */
  ownTime: string;
}

export function shownTracks(sheet: Sheet, { name, quantity, time, times }: Selection): Shown[] {
  return sheet.tracks.flatMap((track, index) => {
    const frame = nearestIndex(track.times, time);
    const layer = track.frames[frame][quantity][name];
    const stamp = formatTime(track.times[frame], times);
    const ownTime = times.length > 1 && stamp !== formatTime(time, times) ? stamp : "";
    return layer === null ? [] : [{ track, index, layer, stride: track.frames[frame].stride, ownTime }];
  });
}

/**
 * The range of the selected quantity over some sheets: at all times if the scale is fixed, else at the selected one.
 */
export function rangeOver(sheets: readonly Sheet[], selection: Selection): Interval {
  const { layers, name, quantity, fixedScale } = selection;
  const used = sheets.flatMap((sheet) =>
    fixedScale
      ? sheet.tracks.flatMap(({ frames }) => frames.flatMap((frame) => frame[quantity][name] ?? []))
      : shownTracks(sheet, selection).map(({ layer }) => layer),
  );
  return union(used.map((layer) => layers.range(layer)));
}

/** The positions of the names worth a look: those that are not constant, in the exact solution if it has them. */
export function varyingNames(sheets: readonly Sheet[], count: number, layers: LayerReader): number[] {
  const tracks = sheets.flatMap((sheet) => sheet.tracks);
  return Array.from({ length: count }, (_, name) => name).filter((name) => {
    const exact = tracks.filter((track) => track.exact && track.frames[0].values[name] !== null);
    const used = (exact.length > 0 ? exact : tracks).flatMap(({ frames }) =>
      frames.flatMap(({ values }) => values[name] ?? []),
    );
    const [low, high] = union(used.map((layer) => layers.range(layer)));
    return high - low > 1e-12 * Math.max(high, -low);
  });
}

export function domainOver(sheets: readonly Sheet[], selection: Selection): Interval {
  return (selection.quantity === "errors" ? centredOnZero : drawable)(rangeOver(sheets, selection));
}
