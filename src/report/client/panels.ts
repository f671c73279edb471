import * as Plot from "@observablehq/plot";
import { formatValue } from "../numbers.ts";
import { type Axis, everyNth, type Plane, type Sheet } from "../page-data.ts";
import { chart } from "./chart.ts";
import { type Colouring, colourBar, EXACT_STROKE, lineStyle, strokeOf } from "./colours.ts";
import { caption, element, figureWidth, legend, type Stroke } from "./dom.ts";
import { type Picture, pictureFigure, spanOf } from "./picture.ts";
import type { Outline } from "./raster.ts";
import { formatWithin, type Interval, linearAxis, union, widened } from "./scales.ts";
import { domainOver, type Selection, type Shown, shownTracks } from "./selection.ts";

/** Thinner domains are stretched to this, or nothing could be seen in them. */
const THINNEST = 1 / 25;

function describeRange(range: Interval, { quantity }: Selection): string {
  if (!(range[0] <= range[1])) return "no finite values";
  if (quantity === "errors") return `up to ${formatValue(Math.max(-range[0], range[1]), 2)}`;
  const negligible = 1e-12 * (range[1] - range[0]);
  const [low, high] = range.map((end) => formatWithin(Math.abs(end) < negligible ? 0 : end, range));
  return low === high ? `constant ${low}` : `${low} to ${high}`;
}

/** Height over width of the picture of a plane in space, and a remark if that is not to scale. */
export function shapeOf(axes: readonly Axis[]): { aspect: number; remark: string } {
  const [width, height] = axes.map(spanOf).map(([start, end]) => end - start);
  const aspect = Math.min(1 / THINNEST, Math.max(THINNEST, height / width));
  return { aspect, remark: aspect === height / width ? "" : "stretched" };
}

function colouringOf({ title, quantity }: Selection, domain: Interval): Colouring {
  return { title, map: quantity === "errors" ? "diverging" : "sequential", domain };
}

/** Pictures, each with its aspect, side by side over one colour bar. */
export function gallery(pictures: [Picture, number][], colouring: Colouring, available: number): Node[] {
  const readout = element("p", "note readout");
  const flattest = Math.min(...pictures.map(([, aspect]) => aspect));
  const narrowest = Math.min(700, 255 / Math.min(2, Math.sqrt(flattest)));
  const width = figureWidth(available, pictures.length, narrowest, available);
  const figures = pictures.map(([picture, aspect]) => pictureFigure(picture, { ...colouring, width, aspect, readout }));
  if (colouring.map === "blank") return [element("div", "figures", ...figures)];
  const bar = colourBar(colouring, Math.min(available, 520));
  return [element("div", "figures", ...figures), element("div", "key", bar, readout)];
}

export function planePanels(
  planes: readonly (Plane & { outline: Outline })[],
  selection: Selection,
  withMesh: boolean,
  available: number,
): Node[] {
  const { layers } = selection;
  const pictures = planes.flatMap((plane) => {
    const { aspect, remark } = shapeOf(plane.axes);
    return shownTracks(plane, selection).map(({ track, index, layer, stride, ownTime }): [Picture, number] => {
      const [xs, ys] = plane.axes.map(({ positions }) => everyNth(positions, stride));
      const range = layers.range(layer);
      const remarks = [plane.place, ownTime, describeRange(range, selection), remark];
      const picture = {
        title: track.label,
        detail: remarks.filter(Boolean).join(" · "),
        axes: plane.axes,
        samples: { xs, ys, values: layers.values(layer) },
        range,
        outline: plane.outline,
        edges: withMesh ? plane.edges[index]?.map((edges) => layers.integers(edges)) : undefined,
      };
      return [picture, aspect];
    });
  });
  // The slices of one method stay together.
  const labels = planes[0].tracks.map(({ label }) => label);
  pictures.sort(([first], [second]) => labels.indexOf(first.title) - labels.indexOf(second.title));
  return gallery(pictures, colouringOf(selection, domainOver(planes, selection)), available);
}

/** The whole history of a 1D solution, with time running upwards. */
export function spaceTimePanels(line: Sheet, selection: Selection, available: number): Node[] {
  const { layers, name, quantity, time } = selection;
  const xs = line.axes[0].positions;
  const shown = shownTracks(line, selection).filter(({ track }) => track.times.length > 1);
  const pictures = shown.map(({ track }): [Picture, number] => {
    const values = new Float64Array(xs.length * track.frames.length);
    const ranges = track.frames.map(({ stride, [quantity]: byName }, row): Interval => {
      const layer = byName[name] ?? 0;
      const stored = layers.values(layer);
      for (let at = 0; at < xs.length; at++) {
        const [before, after] = [stored[Math.floor(at / stride)], stored[Math.ceil(at / stride)]];
        values[row * xs.length + at] = before + ((after - before) * (at % stride)) / stride;
      }
      return layers.range(layer);
    });
    const range = union(ranges);
    const axes = [line.axes[0], { name: "t", positions: track.times }];
    const samples = { xs, ys: track.times, values };
    const detail = describeRange(range, selection);
    return [{ title: track.label, detail, axes, samples, range, marker: time }, shown.length > 1 ? 0.75 : 0.45];
  });
  return gallery(pictures, colouringOf(selection, domainOver([line], { ...selection, fixedScale: true })), available);
}

function strokeFor({ track, index }: Shown): Stroke {
  return track.exact ? EXACT_STROKE : strokeOf(index);
}

function curveChart(line: Sheet, selection: Selection, width: number): HTMLElement {
  const height = Math.round(Math.min(380, Math.max(240, 0.55 * width)));
  const [axis] = line.axes;
  const marks = shownTracks(line, selection).map((shown) => {
    const positions = everyNth(axis.positions, shown.stride);
    const values = selection.layers.values(shown.layer);
    return Plot.line(positions, { x: positions, y: values, ...lineStyle(strokeFor(shown)) });
  });
  const x = { ...linearAxis(spanOf(axis), width - 70, "across"), label: axis.name };
  const y = { ...linearAxis(widened(domainOver([line], selection), 0.05), height, "up"), label: selection.title };
  const heading = caption(line.place && `Along ${axis.name}`, line.place && `at ${line.place}`);
  return chart(heading, [width, height], x, y, marks);
}

/** The fields of a system side by side, so that each wave can be followed through all of them. */
export function overviewPanels(line: Sheet, selections: readonly Selection[], available: number): Node {
  const width = figureWidth(available, selections.length, 280, available);
  return element("div", "figures", ...selections.map((selection) => curveChart(line, selection, width)));
}

/** All methods and the exact solution as curves, one chart for each line. */
export function curvePanels(lines: readonly Sheet[], selection: Selection, available: number): Node[] {
  const width = figureWidth(available, lines.length, 330, available);
  const figures = lines.map((line) => curveChart(line, selection, width));
  const entries = shownTracks(lines[0], selection).map((shown) => ({
    ...strokeFor(shown),
    label: shown.ownTime ? `${shown.track.label} (${shown.ownTime})` : shown.track.label,
  }));
  return [legend(entries), element("div", "figures", ...figures)];
}
