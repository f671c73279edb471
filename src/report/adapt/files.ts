import { csvInPieces } from "../../io/csv.ts";
import { pvdIndex, type VtuFields, vtuEncoder } from "../../io/vtu.ts";
import { cellCount } from "../../mesh/mesh.ts";
import type { AdaptedView, Steps } from "../../study/results.ts";
import type { AdaptOutcome } from "../series.ts";
import {
  frameFileName,
  MOST_FRAMES,
  nodeTable,
  type OutputFile,
  solutionFiles,
  VTU_NUMBERS,
} from "../solution-files.ts";
import { withAdjoints } from "./adjoint.ts";
import { type SampledGrid, timeSlicer, wholeGrid } from "./grids.ts";
import { Timeline } from "./timeline.ts";

const STEM = "solution";
/** What a cell's vertices and data take, in doubles. */
const CELL_NUMBERS = 6;
/** Each gives round times; the first that fits is taken. */
const FRAME_COUNTS = [MOST_FRAMES, 21, 11, 6];
const FEWEST_FRAMES = 3;

function vtuOf({ space, columns, cellData }: SampledGrid, view: VtuFields, time?: number): Iterable<string> {
  const values = Object.fromEntries(view.names.map((name, index) => [name, columns[index]]));
  return vtuEncoder(space, view, cellData)(values, time);
}

function* sliceFiles(slabs: readonly AdaptedView[], view: VtuFields): Generator<OutputFile> {
  const timeline = new Timeline(slabs);
  const slicers = slabs.map((slab) => timeSlicer(slab, view.names.length));
  const sliceAt = (time: number): SampledGrid => {
    const moment = timeline.at(time);
    return slicers[moment.slab](moment);
  };
  // At an irrational share of the span, a slice lies in no plane of the mesh and so has the usual size.
  const { space } = sliceAt(timeline.start + (Math.SQRT2 - 1) * (timeline.end - timeline.start));
  const perPoint = 3 + view.names.length + 3 * Object.keys(view.vectors).length;
  const numbers = perPoint * space.nodeCount + CELL_NUMBERS * cellCount(space.mesh);
  const times = timeline.evenTimes(FRAME_COUNTS.find((count) => count * numbers <= VTU_NUMBERS) ?? FEWEST_FRAMES);
  const entries = times.map((time, index) => ({ time, file: frameFileName(STEM, index) }));
  for (const { time, file } of entries) yield { name: file, content: vtuOf(sliceAt(time), view, time) };
  yield { name: `${STEM}.pvd`, content: pvdIndex(entries) };
}

function* blockFiles(slabs: readonly AdaptedView[], view: VtuFields): Generator<OutputFile> {
  const entries = slabs.map(({ block }, index) => ({ time: block?.end ?? 0, file: frameFileName("mesh", index) }));
  for (const [index, { time, file }] of entries.entries())
    yield { name: file, content: vtuOf(wholeGrid([slabs[index]], view.names.length), view, time) };
  yield { name: "mesh.pvd", content: pvdIndex(entries) };
}

function stepsCsv({ times, indicators }: Steps): Iterable<string> {
  const rowOf = (step: number): number[] => [
    step + 1,
    times[step],
    times[step + 1],
    times[step + 1] - times[step],
    indicators[step],
  ];
  return csvInPieces(["step", "start", "end", "length", "indicator"], indicators.length, rowOf);
}

/** A user's own quantity keeps its name. */
function unlike(names: readonly string[], wanted: string): string {
  return names.includes(wanted) ? unlike(names, `${wanted}_`) : wanted;
}

/** The last mesh of the adaptive loop, and the solution and the adjoint on it. */
export function* adaptedFiles(outcome: AdaptOutcome): Generator<OutputFile> {
  const [view] = outcome.views;
  const { slabs, fields } = withAdjoints(outcome);
  const names = [...view.names];
  for (const field of fields) names.push(unlike(names, `adjoint_${field}`));
  const written = { names, vectors: view.vectors };
  const [{ hasTime, space }] = slabs;
  if (outcome.steps) yield { name: "steps.csv", content: stepsCsv(outcome.steps) };
  if (slabs[0].block) yield* blockFiles(slabs, written);
  else if (space.mesh.dimension <= 3) {
    yield { name: hasTime ? "spacetime.vtu" : "mesh.vtu", content: vtuOf(wholeGrid(slabs, names.length), written) };
  }
  if (!hasTime) return yield* solutionFiles(STEM, view, VTU_NUMBERS);
  yield nodeTable(STEM, view);
  yield* sliceFiles(slabs, written);
}
