// Draws the cells of an adapted mesh over a picture.
import type { LayerReader } from "../layers.ts";
import { EDGE_SCALE, type MeshFrame, type Polygons } from "../page-data.ts";
import { type Colouring, colourTable, drawingContext } from "./colours.ts";
import { element } from "./dom.ts";
import { interpolate, type Samples } from "./raster.ts";

/** Lines between steps that are fewer pixels apart would hide all else. */
const THINNEST_STEP = 5;

/**
 * Traces each polygon as a path of its own, for `draw` to style. Sizes and centres are in pixels.
 * Of those that are less high than `thinnest`, only the sides are traced, and the size is the width.
 */
function forEachPath(
  context: CanvasRenderingContext2D,
  polygons: Polygons,
  layers: LayerReader,
  draw: (polygon: number, size: number, centre: number[]) => void,
  thinnest = 0,
): void {
  const { width, height } = context.canvas;
  const xs = layers.integers(polygons.xs).map((x) => (x / EDGE_SCALE) * width);
  const ys = layers.integers(polygons.ys).map((y) => (1 - y / EDGE_SCALE) * height);
  let first = 0;
  layers.integers(polygons.cornerCounts).forEach((count, polygon) => {
    let twiceArea = 0;
    const centre = [0, 0];
    const [own, heights] = [xs, ys].map((all) => all.subarray(first, first + count));
    const isThin = thinnest > 0 && Math.max(...heights) - Math.min(...heights) < thinnest;
    context.beginPath();
    for (let corner = 0; corner < count; corner++) {
      const [at, next] = [first + corner, first + ((corner + 1) % count)];
      if (!isThin) context.lineTo(xs[at], ys[at]);
      else if (xs[at] === xs[next]) {
        context.moveTo(xs[at], ys[at]);
        context.lineTo(xs[next], ys[next]);
      }
      twiceArea += xs[at] * ys[next] - xs[next] * ys[at];
      centre[0] += xs[at] / count;
      centre[1] += ys[at] / count;
    }
    if (!isThin) context.closePath();
    draw(polygon, isThin ? Math.max(...own) - Math.min(...own) : Math.sqrt(Math.abs(twiceArea) / 2), centre);
    first += count;
  });
}

/** Gives each cell the one colour of its value, which the samples beneath would blur. */
export function fillCells(
  context: CanvasRenderingContext2D,
  polygons: Polygons,
  layers: LayerReader,
  { map, domain: [low, high] }: Colouring,
  values: Float64Array,
): void {
  const table = colourTable(map);
  const lastShade = table.length / 4 - 1;
  forEachPath(context, polygons, layers, (polygon) => {
    const shade = Math.round(lastShade * Math.min(1, Math.max(0, (values[polygon] - low) / (high - low) || 0)));
    context.fillStyle = `rgb(${table.subarray(4 * shade, 4 * shade + 3).join()})`;
    context.fill();
  });
}

const [LIGHT_INK, DARK_INK] = [
  [255, 255, 255],
  [28, 35, 48],
];
/** Above this share of its scale, the sequential map is too bright for light lines. */
const BRIGHT = 0.6;

function inkOn(value: number, { map, domain: [low, high] }: Colouring): number[] {
  return map === "sequential" && value < low + BRIGHT * (high - low) ? LIGHT_INK : DARK_INK;
}

/** Cells without outlines take the tint that crowded edges would give, lest they look like one large cell. */
function tintOmitted(
  context: CanvasRenderingContext2D,
  { xs, ys, values }: Samples,
  omitted: Float64Array,
  colouring: Colouring,
): void {
  const image = new ImageData(xs.length, ys.length);
  omitted.forEach((flag, sample) => {
    const row = ys.length - 1 - Math.floor(sample / xs.length);
    if (flag > 0.5)
      image.data.set([...inkOn(values[sample], colouring), 110], 4 * (row * xs.length + (sample % xs.length)));
  });
  const tint = element("canvas");
  drawingContext(tint, xs.length, ys.length).putImageData(image, 0, 0);
  context.drawImage(tint, 0.5, 0.5, xs.length - 1, ys.length - 1, 0, 0, context.canvas.width, context.canvas.height);
}

/** `samples` are those that the picture is coloured by, on an even lattice. */
export function strokeCells(
  context: CanvasRenderingContext2D,
  { polygons, omitted }: MeshFrame,
  layers: LayerReader,
  colouring: Colouring,
  samples: Samples,
  showsSteps: boolean,
): void {
  if (omitted !== null) tintOmitted(context, samples, layers.values(omitted), colouring);
  const { width, height } = context.canvas;
  // Every inner edge is drawn twice.
  const opacity = colouring.map === "blank" ? 0.7 : 0.4;
  context.lineJoin = "round";
  forEachPath(
    context,
    polygons,
    layers,
    (_, size, [x, y]) => {
      const beneath = interpolate(
        samples,
        (x / width) * (samples.xs.length - 1),
        (1 - y / height) * (samples.ys.length - 1),
      );
      context.strokeStyle = `rgb(${inkOn(beneath, colouring).join(" ")} / ${opacity})`;
      // Small cells get thin lines, so that their colour still shows.
      context.lineWidth = Math.min(1, Math.max(0.05, 0.16 * size));
      context.stroke();
    },
    showsSteps ? THINNEST_STEP : 0,
  );
}
