import * as Plot from "@observablehq/plot";
import { element, type Stroke } from "./dom.ts";
import { type Interval, labelWidth, linearAxis, wholeTicks } from "./scales.ts";

export type ColourMap = "sequential" | "diverging" | "indicator" | "blank";

const MAPS: Record<ColourMap, Plot.ScaleOptions> = {
  sequential: { type: "linear", domain: [0, 1], scheme: "viridis" },
  // Straight in CIELAB from a light centre to two ends of equal lightness.
  diverging: { type: "linear", domain: [0, 0.5, 1], range: ["#1350a2", "#f1f1f1", "#a0141e"], interpolate: "lab" },
  // Light throughout, so that dark edges show on it.
  indicator: { type: "linear", domain: [0, 0.5, 1], range: ["#fffdf0", "#fdc567", "#d7301f"], interpolate: "lab" },
  blank: { type: "linear", domain: [0, 1], range: ["#ffffff", "#ffffff"] },
};

const SHADES = 256;
const tables = new Map<ColourMap, Uint8ClampedArray<ArrayBuffer>>();

/** Red, green, blue and alpha for each shade, from low to high. */
export function colourTable(map: ColourMap): Uint8ClampedArray<ArrayBuffer> {
  let table = tables.get(map);
  if (!table) {
    const context = drawingContext(element("canvas"), SHADES, 1);
    const scale = Plot.scale({ color: MAPS[map] });
    for (let shade = 0; shade < SHADES; shade++) {
      context.fillStyle = scale.apply(shade / (SHADES - 1));
      context.fillRect(shade, 0, 1, 1);
    }
    table = context.getImageData(0, 0, SHADES, 1).data;
    tables.set(map, table);
  }
  return table;
}

/** Sizes and clears a canvas. */
export function drawingContext(canvas: HTMLCanvasElement, width: number, height: number): CanvasRenderingContext2D {
  canvas.width = width;
  canvas.height = height;
  const context = canvas.getContext("2d");
  if (!context) throw new Error("This browser cannot draw on a canvas.");
  return context;
}

export const PLOT_STYLE = { fontSize: "11.5px", background: "transparent", overflow: "visible" };

export interface Colouring {
  title: string;
  map: ColourMap;
  domain: Interval;
  /** What a value stands for, if not for itself. The colour bar then marks whole values. */
  format?: (value: number) => string;
}

export function colourBar({ title, map, domain, format }: Colouring, width: number): HTMLElement {
  const [margin, height] = [40, 12];
  const x = linearAxis(domain, width - 2 * margin, "across");
  if (format) Object.assign(x, { ticks: wholeTicks(domain, width - 2 * margin), tickFormat: format });
  const right = Math.max(margin, labelWidth(x) / 2);
  const axis = Plot.plot({
    width,
    height: height + 40,
    marginTop: 0,
    marginBottom: 40,
    marginLeft: margin,
    marginRight: right,
    style: PLOT_STYLE,
    x: { ...x, label: title, labelAnchor: "center", labelArrow: false, labelOffset: 33 },
    marks: [Plot.frame({ strokeOpacity: 0.4 })],
  });
  const ramp = element("canvas");
  drawingContext(ramp, SHADES, 1).putImageData(new ImageData(colourTable(map), SHADES, 1), 0, 0);
  ramp.style.cssText = `left:${margin}px;top:0;width:${width - margin - right}px;height:${height}px;cursor:auto`;
  return element("div", "picture bar", axis, ramp);
}

/** Methods beyond these are told apart by dashes. */
const LINE_COLOURS = ["#0077bb", "#ee7733", "#009988", "#cc3311", "#aa4499", "#33bbee", "#999933", "#332288"];

export const EXACT_STROKE: Stroke = { colour: "#1c2330", dashed: true };

/** As at the ends of the diverging map. */
export const SIGN_STROKES: (Stroke & { label: string })[] = [
  { label: "positive", colour: "#a0141e", dashed: false },
  { label: "negative", colour: "#1350a2", dashed: false },
];

export function strokeOf(index: number): Stroke {
  return { colour: LINE_COLOURS[index % LINE_COLOURS.length], dashed: index >= LINE_COLOURS.length };
}

export function lineStyle({ colour, dashed }: Stroke): Plot.LineOptions {
  return { stroke: colour, strokeWidth: dashed ? 1.3 : 1.7, strokeDasharray: dashed ? "5 4" : undefined };
}
