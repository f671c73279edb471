import type { LayerReader } from "../layers.ts";
import { plural } from "../numbers.ts";
import type { MeshFrame, MeshPictures } from "../page-data.ts";
import { fillCells, strokeCells } from "./cells.ts";
import { checkbox, drawToFit, element, figureWidth, menu } from "./dom.ts";
import { FADED } from "./fields.ts";
import { gallery, shapeOf } from "./panels.ts";
import type { Picture } from "./picture.ts";
import { player } from "./player.ts";
import { outlineOf } from "./raster.ts";
import { extentOf, union } from "./scales.ts";
import { formatTime } from "./selection.ts";
import { type Shading, shadingsOf } from "./shadings.ts";

/** Two panels stand side by side if each gets this many pixels. */
const NARROWEST_PANEL = 400;

export function isInSpaceTime({ times, planes, showsBlocks }: MeshPictures): boolean {
  return !showsBlocks && (times.length > 0 || planes[0].mask === null);
}

function noteOn({ times, planes, showsSteps, showsBlocks }: MeshPictures, onIndicators: string): string {
  const lattice = planes[0].axes.map(({ positions }) => positions.length).join(" × ");
  const isSliced = times.length > 0 && !showsBlocks;
  return [
    showsBlocks && "Each block of time has its own mesh, and is shown with the solution at its end.",
    (isSliced || planes.length > 1) && `The outlines are sections through the ${isSliced ? "space-time " : ""}cells.`,
    showsSteps && "Each row of cells is one step. Lines between thin rows are left out.",
    onIndicators,
    `The solution is drawn from ${lattice} sample points.`,
    planes.some(({ frames }) => frames.some(({ omitted }) => omitted !== null)) &&
      "Where the cells are too many to outline, the smallest are tinted instead.",
  ]
    .filter(Boolean)
    .join(" ");
}

/** What a picture of a spatial mesh says of time. */
function momentOf({ endTime, areShares }: MeshPictures, { kind }: Shading): string {
  if (endTime && kind === "adjoint") return "mean over time";
  return endTime && kind === "indicator" && areShares ? "over all steps" : endTime;
}

/** Where the slices have most cells. An adjoint often vanishes at the end time. */
function finestStop({ times, planes }: MeshPictures): number {
  const counts = times.map((_, stop) => planes.reduce((sum, { frames }) => sum + frames[stop].cellCount, 0));
  const stops = counts.flatMap((count, stop) => (count === Math.max(...counts) ? [stop] : []));
  return stops[stops.length >> 1];
}

/** The section that shows the last mesh, coloured by the solution, and by the adjoint and the indicators. */
export function showMesh(parent: HTMLElement, data: MeshPictures, layers: LayerReader, onIndicators: string): void {
  const { names, adjoints, times, planes } = data;
  const outlines = planes.map(({ mask }) => (mask ? outlineOf(mask, layers) : undefined));
  const allFrames = planes.flatMap(({ frames }) => frames);
  const framesAt = (stop: number): MeshFrame[] => planes.map(({ frames }) => frames[stop]);
  const spread = (frames: MeshFrame[], index: number): number => {
    const [low, high] = union(frames.map(({ values }) => layers.range(values[index])));
    return high - low;
  };
  const firstVarying = (list: string[], offset: number): number =>
    offset +
    Math.max(
      0,
      list.findIndex((_, at) => spread(allFrames, offset + at) > 0),
    );

  const shadings = shadingsOf(data, layers);
  const solution = firstVarying(names, 0);
  // On a spatial mesh the next section shows the solution, so it can leave its place to the adjoint.
  const firstChoices =
    adjoints.length === 0
      ? [solution]
      : [
          firstVarying(adjoints, names.length),
          names.length + adjoints.length,
          ...(isInSpaceTime(data) ? [solution] : []),
        ];
  const labels = shadings.map(({ label }) => label);
  const menus = firstChoices.map((choice, panel) => {
    const own = menu(["Colour", "Second picture", "Third picture"][panel], labels, draw);
    own.input.selectedIndex = choice;
    return own;
  });
  const edges = checkbox("cell edges", draw);
  const fixed = checkbox("one scale for all times", draw);
  const clock = times.length > 0 ? player(times, draw, adjoints.length > 0 ? finestStop(data) : undefined) : undefined;
  edges.input.checked = true;
  fixed.input.checked =
    adjoints.length > 0 ||
    spread(framesAt(planes[0].frames.length - 1), solution) >= FADED * spread(allFrames, solution);
  const controls = [...menus.map(({ label }) => label), edges.label, ...(clock ? [fixed.label, clock.root] : [])];
  const body = element("div", "figures");
  const heading = element("h2", "", "Adapted mesh");
  const note = element("p", "note", noteOn(data, onIndicators));
  const section = element("section", "", heading, element("div", "controls", ...controls), body, note);
  section.id = "mesh";
  parent.append(section);

  function panelOf(shading: Shading, width: number): HTMLElement {
    const frames = framesAt(clock ? times.indexOf(clock.time()) : 0);
    const { colouring, ...shades } = shading.over(fixed.input.checked ? allFrames : frames);
    const pictures = planes.map(({ axes, place, mask }, plane): [Picture, number] => {
      const frame = frames[plane];
      const samples = { xs: axes[0].positions, ys: axes[1].positions, values: shades.samples(frame) };
      const { aspect, remark } = mask ? shapeOf(axes) : { aspect: width < 700 ? 1 : 0.5, remark: "" };
      const where = [place, momentOf(data, shading)].filter(Boolean).join(", ");
      const remarks = [where, clock && formatTime(clock.time(), times), plural(frame.cellCount, "cell"), remark];
      const overlay = (context: CanvasRenderingContext2D): void => {
        if (shades.fills) fillCells(context, frame.polygons, layers, colouring, shades.fills(frame));
        if (edges.input.checked || shading.kind === "none")
          strokeCells(context, frame, layers, colouring, samples, data.showsSteps);
      };
      const detail = remarks.filter(Boolean).join(" · ");
      const range = extentOf(samples.values);
      return [{ title: colouring.title, detail, axes, samples, range, outline: outlines[plane], overlay }, aspect];
    });
    const panel = element("div", "", ...gallery(pictures, colouring, width));
    panel.style.width = `${width}px`;
    return panel;
  }

  function draw(): void {
    const chosen = menus.map(({ input }) => shadings[input.selectedIndex]);
    edges.input.disabled = chosen.every(({ kind }) => kind === "none");
    const whole = body.clientWidth;
    const isFlat = planes[0].mask !== null && shapeOf(planes[0].axes).aspect < 0.5;
    const isPaired = chosen.length > 1 && planes.length === 1 && !isFlat;
    const half = isPaired ? figureWidth(whole, 2, NARROWEST_PANEL, whole) : whole;
    body.replaceChildren(...chosen.map((shading, panel) => panelOf(shading, panel < 2 ? half : whole)));
  }
  drawToFit(body, draw);
}
