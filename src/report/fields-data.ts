import { range } from "../element/cell.ts";
import type { Cells } from "../mesh/mesh.ts";
import type { FieldView } from "../study/results.ts";
import { spreadFrames } from "./frames.ts";
import { focusOf, type Grading, gradedPositions, gradingsOf } from "./lattice.ts";
import type { Layer, LayerWriter } from "./layers.ts";
import { digitsToResolve, formatValue } from "./numbers.ts";
import type { FieldsData, Mask, Plane, Sheet } from "./page-data.ts";
import { coverage, meshEdges, type Window } from "./section.ts";
import { type Subject, sampleTracks } from "./tracks.ts";

export const AXIS_NAMES = ["x", "y", "z"];
/** The axes across and up each picture, by dimension. */
export const PLANE_AXES: [number, number][][] = [
  [],
  [],
  [[0, 1]],
  [
    [0, 1],
    [0, 2],
    [1, 2],
  ],
];

// A value takes about a microsecond to evaluate and at most a byte in the page, so these bound both time and size.
const VALUES_AT_END = 0.9e6;
const VALUES_BEFORE_END = 1.5e6;
const VALUES_IN_CUTS = 0.2e6;
/** Finding a point costs several values, and its result is kept. Over all methods. */
const MOST_PROBES = 160_000;

export const PICTURE_LEVELS = 255;
export const CURVE_LEVELS = 4095;
const MASK_SIDE = 1200;
const MOST_EDGES = 60_000;

export function clamp(value: number, least: number, most: number): number {
  return Math.min(most, Math.max(least, value));
}

interface Plan {
  /** At the end time, over all planes, or on the line in 1D. */
  points: number;
  stride: number;
  frames: number;
}

/** Shares the budget between sharpness and smooth motion. `cost` is the number of values at one point and time. */
function planSampling(gradings: Grading[], methods: number, cost: number, storedTimes: number): Plan {
  const dimension = gradings.length;
  const cells = gradings.slice(0, 2).reduce((product, grading) => product * grading.cells, 1);
  const [fewest, most, mostFrames] =
    dimension === 1 ? [600, 1200, 201] : [10_000, Math.min(Math.max(60_000, 4 * cells), MOST_PROBES / methods), 33];
  const points = Math.max(fewest, Math.min(most, VALUES_AT_END / cost));
  const framesAt = (stride: number): number =>
    1 + VALUES_BEFORE_END / ((cost * points) / stride ** Math.min(dimension, 2));
  const enough = Math.min(storedTimes, dimension === 1 ? mostFrames : mostFrames / 2);
  const stride =
    [1, 2].find((candidate) => framesAt(candidate) >= enough) ?? (points > 40_000 || dimension === 1 ? 3 : 2);
  return { points, stride, frames: clamp(framesAt(stride), 5, mostFrames) };
}

/** The slider follows the run with the fewest times that still moves smoothly, since finer runs can match those. */
function sliderTimes(views: FieldView[], frames: number, fewest: number): number[] {
  const lists = views.map(({ times }) => times).sort((first, second) => first.length - second.length);
  const times = lists.find(({ length }) => length >= fewest) ?? lists[lists.length - 1];
  return spreadFrames(times, frames).map((frame) => times[frame]);
}

export function placeOf(gradings: Grading[], focus: number[], along: readonly number[]): string {
  return gradings
    .flatMap(({ low, high }, axis) => {
      const digits = digitsToResolve(focus[axis], (high - low) / 100);
      const position = Math.abs(focus[axis]) < 1e-12 * (high - low) ? 0 : focus[axis];
      return along.includes(axis) ? [] : [`${AXIS_NAMES[axis]} = ${formatValue(position, digits)}`];
    })
    .join(", ");
}

export function maskOf(mesh: Cells, window: Window, layers: LayerWriter): Mask {
  const sides = window.axes.map((axis) => window.high[axis] - window.low[axis]);
  const [width, height] = sides.map((side) => Math.max(120, Math.round((MASK_SIDE * side) / Math.max(...sides))));
  const covered = coverage(mesh, window, width, height);
  const toggles: number[] = [];
  for (let pixel = 0; pixel < covered.length; pixel++) {
    if (covered[pixel] !== toggles.length % 2) toggles.push(pixel);
  }
  return { width, height, toggles: layers.addIntegers(toggles) };
}

/** Methods mostly share their mesh, whose edges are then stored once. */
function edgesOf({ methods, layers }: Subject, window: Window): Plane["edges"] {
  const stored = new Map<string, [Layer, Layer]>();
  return methods.map(({ view }) => {
    const edges = meshEdges(view.mesh, window, MOST_EDGES);
    if (!edges) return null;
    const key = edges.join();
    const pair = stored.get(key) ?? [layers.addIntegers(edges[0]), layers.addIntegers(edges[1])];
    stored.set(key, pair);
    return pair;
  });
}

function samplePlane(subject: Subject, gradings: Grading[], window: Window, points: number, stride: number): Plane {
  const [across, up] = window.axes;
  const columns = clamp(Math.sqrt((points * gradings[across].cells) / gradings[up].cells), points / 1200, 1200);
  const xs = gradedPositions(gradings[across], columns);
  const ys = gradedPositions(gradings[up], points / xs.length);
  const lattice = ys.flatMap((y) => xs.map((x) => window.through.with(across, x).with(up, y)));
  return {
    place: placeOf(gradings, [...window.through], window.axes),
    axes: [
      { name: AXIS_NAMES[across], positions: xs },
      { name: AXIS_NAMES[up], positions: ys },
    ],
    tracks: sampleTracks(subject, { points: lattice, rowLength: xs.length, stride, levels: PICTURE_LEVELS }),
    mask: maskOf(subject.methods[0].view.mesh, window, subject.layers),
    edges: edgesOf(subject, window),
  };
}

/** Samples the solutions on a few planes and lines, at a cost that hardly depends on the size of the runs. */
export function fieldsData(methods: Subject["methods"], layers: LayerWriter): FieldsData {
  const views = methods.map(({ view }) => view);
  const [first] = views;
  const gradings = gradingsOf(first.mesh);
  const dimension = gradings.length;
  const focus = focusOf(first, gradings);
  const names = [...new Set(views.flatMap((view) => view.names))];
  const exact = first.exactAt(focus, first.times[first.times.length - 1]);
  const exactNames = names.filter((name) => Object.hasOwn(exact, name));
  const cost = views.length * (names.length + exactNames.length);
  const plan = planSampling(gradings, views.length, cost, Math.max(...views.map(({ times }) => times.length)));
  // In 1D the frames are also the rows of the x-t picture, which needs more of them than an animation does.
  const times = sliderTimes(views, plan.frames, dimension === 1 ? plan.frames : plan.frames / 4);
  const subject = { methods, names, exactNames, times, layers };

  const box = { low: gradings.map(({ low }) => low), high: gradings.map(({ high }) => high) };
  const planes = PLANE_AXES[dimension].map((axes, _, all) =>
    samplePlane(subject, gradings, { axes, ...box, through: focus }, plan.points / all.length, plan.stride),
  );
  const cutStride = clamp(Math.ceil((600 * dimension * cost * times.length) / VALUES_IN_CUTS), 1, 3);
  const [count, stride] = dimension === 1 ? [plan.points, plan.stride] : [600, cutStride];
  const cuts = range(dimension).map((axis): Sheet => {
    const positions = gradedPositions(gradings[axis], count);
    const points = positions.map((position) => focus.with(axis, position));
    return {
      place: placeOf(gradings, focus, [axis]),
      axes: [{ name: AXIS_NAMES[axis], positions }],
      tracks: sampleTracks(subject, { points, rowLength: points.length, stride, levels: CURVE_LEVELS }),
    };
  });
  return { names, times, planes, cuts };
}
