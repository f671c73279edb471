import * as Plot from "@observablehq/plot";
import { digitsToResolve, formatValue } from "../numbers.ts";
import { type Axis, EDGE_SCALE } from "../page-data.ts";
import { type Colouring, type ColourMap, colourTable, drawingContext, PLOT_STYLE } from "./colours.ts";
import { caption, element } from "./dom.ts";
import { covers, interpolate, latticePlace, type Outline, paint, type Samples } from "./raster.ts";
import { formatWithin, type Interval, labelWidth, linearAxis } from "./scales.ts";

export interface Picture {
  title: string;
  detail: string;
  axes: readonly Axis[];
  samples: Samples;
  /** Of the samples, which their precision is relative to. */
  range: Interval;
  outline?: Outline;
  edges?: readonly Float64Array[];
  /** A level line across the picture, at this height. */
  marker?: number;
  /** Draws over the colours. */
  overlay?: (context: CanvasRenderingContext2D) => void;
}

export interface PictureStyle extends Colouring {
  width: number;
  /** Height over width of the area drawn. */
  aspect: number;
  /** Receives a description of the point under the pointer. */
  readout: HTMLElement;
}

const TALLEST = 520;
const [MARGIN_TOP, MARGIN_RIGHT, MARGIN_BOTTOM] = [8, 12, 36];

export function spanOf({ positions }: Axis): Interval {
  return [positions[0], positions[positions.length - 1]];
}

function drawLines(context: CanvasRenderingContext2D, { edges, marker, axes }: Picture, map: ColourMap): void {
  const { width, height } = context.canvas;
  context.strokeStyle = map === "sequential" ? "rgba(255, 255, 255, 0.6)" : "rgba(0, 0, 0, 0.4)";
  context.beginPath();
  if (edges) {
    const [xs, ys] = edges;
    // Thinner lines for denser meshes, so that the field still shows through.
    context.lineWidth = Math.min(1.2, 0.12 * Math.sqrt((width * height) / (xs.length / 4)));
    for (let at = 0; at < xs.length; at++) {
      context[at % 2 ? "lineTo" : "moveTo"]((xs[at] / EDGE_SCALE) * width, (1 - ys[at] / EDGE_SCALE) * height);
    }
  }
  if (marker !== undefined) {
    const [start, end] = spanOf(axes[1]);
    const y = (height * (end - marker)) / (end - start);
    context.lineWidth = 1.5;
    context.moveTo(0, y);
    context.lineTo(width, y);
  }
  context.stroke();
}

function describePoint(
  { title, axes, samples, range, outline }: Picture,
  { format }: Colouring,
  across: number,
  up: number,
): string {
  const value = interpolate(samples, latticePlace(samples.xs, across), latticePlace(samples.ys, up));
  if (Number.isNaN(value) || (outline && !covers(outline, across, up))) return "";
  const coordinates = [across, up].map((fraction, index) => {
    const [start, end] = spanOf(axes[index]);
    const position = start + fraction * (end - start);
    return `${axes[index].name} = ${formatValue(position, digitsToResolve(position, (end - start) / 50))}`;
  });
  return `${title} at ${coordinates.join(", ")}: about ${format?.(value) ?? formatWithin(value, range)}`;
}

/** A field as colours between labelled axes. */
export function pictureFigure(picture: Picture, style: PictureStyle): HTMLElement {
  const [across, up] = picture.axes;
  const y = linearAxis(spanOf(up), Math.min(TALLEST, 0.85 * style.width * style.aspect), "up");
  const marginLeft = Math.max(40, labelWidth(y) + 26);
  const width = Math.round(Math.min(style.width - marginLeft - MARGIN_RIGHT, TALLEST / style.aspect));
  const height = Math.max(1, Math.round(width * style.aspect));
  const label = { labelAnchor: "center", labelArrow: false } as const;
  const frame = Plot.plot({
    width: width + marginLeft + MARGIN_RIGHT,
    height: height + MARGIN_TOP + MARGIN_BOTTOM,
    marginTop: MARGIN_TOP,
    marginRight: MARGIN_RIGHT,
    marginBottom: MARGIN_BOTTOM,
    marginLeft,
    style: PLOT_STYLE,
    x: { ...linearAxis(spanOf(across), width, "across"), ...label, label: across.name },
    y: { ...y, ...label, label: up.name, ticks: height < 30 ? y.ticks.slice(0, 1) : y.ticks },
    marks: [Plot.frame({ strokeOpacity: 0.3 })],
  });

  const density = Math.min(2, Math.max(1, devicePixelRatio));
  const size = [Math.round(width * density), Math.round(height * density)] as const;
  const canvas = element("canvas");
  const context = drawingContext(canvas, ...size);
  const pixels = paint(picture.samples, picture.outline, size, style.domain, colourTable(style.map));
  context.putImageData(new ImageData(pixels, ...size), 0, 0);
  drawLines(context, picture, style.map);
  picture.overlay?.(context);
  canvas.style.cssText = `left:${marginLeft}px;top:${MARGIN_TOP}px;width:${width}px;height:${height}px`;
  canvas.role = "img";
  canvas.ariaLabel = `${picture.title} ${picture.detail}`;
  canvas.addEventListener("pointermove", ({ offsetX, offsetY }) => {
    style.readout.textContent = describePoint(picture, style, offsetX / width, 1 - offsetY / height);
  });
  canvas.addEventListener("pointerleave", () => style.readout.replaceChildren());

  const figure = element(
    "figure",
    "",
    caption(picture.title, picture.detail),
    element("div", "picture", frame, canvas),
  );
  figure.style.width = `${Math.max(width + marginLeft + MARGIN_RIGHT, Math.min(style.width, 170))}px`;
  return figure;
}
