// Raises c_sd while that lowers the estimate, and then changes the meshes. Hebeker and Rannacher (1999), section 4.
import { range } from "../../element/cell.ts";
import { compensatedSum } from "../../linalg/summation.ts";
import type { Refinable } from "../../mesh/adaptive/refinable.ts";
import { formatNumber } from "../../mesh/geometry.ts";
import { interiorFacetsOf } from "../../mesh/interior-facets.ts";
import { cellOfFacet } from "../../mesh/mesh.ts";
import { halvedLayers, type Layer, timesOf } from "../../methods/sdfem/layer.ts";
import type { Assessed, Estimate, Refinement } from "../estimator.ts";

export const FIRST_DIFFUSION = 0.02;
/** The growth of c_sd below each value, as the paper's tables imply it. Beyond the last it only smears. */
const GROWTH = [
  { below: 0.1, factor: 1.33 },
  { below: 0.2, factor: 1.25 },
  { below: 0.5, factor: 1.15 },
  { below: 1, factor: 1.1 },
];
/** An estimate has fallen if it is below this share of the one before. */
const FALL = 0.999;
/** Shares of the mean indicator. */
const REFINED_ABOVE = 0.9;
const MERGED_BELOW = 0.2;
const MOST_MESHES = 10;
/** The loop gives up once this many meshes in a row have not brought the least estimate below a share of itself. */
const PATIENCE = 5;
const PROGRESS = 0.9;

export interface DualEstimate extends Estimate {
  /** The part of the value that only shorter steps would lower. */
  readonly limitedBySteps: number;
}

const meshesOf = ({ finished }: Assessed): Layer[] => (finished.slabs ?? []).map(({ refinable }) => refinable as Layer);
const diffusionOf = ({ task }: Assessed): number => task.options.streamlineDiffusion as number;
const sizeOf = ({ estimate }: Assessed): number => estimate.value;

/** Cells above the threshold, and those that lie between such cells. */
function toSplit(layer: Refinable, indicators: Float64Array, threshold: number): number[] {
  const { facets, across } = layer.interiorFacets?.() ?? interiorFacetsOf(layer.mesh);
  const [neighbours, large] = [0, 1].map(() => new Int32Array(indicators.length));
  for (const facet of facets) {
    const pair = [facet, across[facet]].map(cellOfFacet);
    for (const [side, cell] of pair.entries()) {
      neighbours[cell]++;
      large[cell] += Number(indicators[pair[1 - side]] > threshold);
    }
  }
  const isEnclosed = (cell: number): boolean => neighbours[cell] > 1 && large[cell] === neighbours[cell];
  return range(indicators.length).filter((cell) => indicators[cell] > threshold || isEnclosed(cell));
}

/** The meshes keep neighbours within a factor of two, and so within the paper's four. */
export function updatedMeshes(meshes: readonly Refinable[], indicators: readonly Float64Array[]): Refinable[] {
  const count = indicators.reduce((sum, own) => sum + own.length, 0);
  const mean = indicators.reduce((sum, own) => sum + compensatedSum(own, 0, own.length, 1), 0) / count;
  return meshes.map((layer, k) => {
    const own = indicators[k];
    const spare = range(own.length).filter((cell) => own[cell] < MERGED_BELOW * mean);
    return layer.adapted(toSplit(layer, own, REFINED_ABOVE * mean), spare);
  });
}

function withTimes(meshes: readonly Layer[]): Refinement {
  return { meshes, times: timesOf(meshes) };
}

/** The paper never refines in time. Here the steps are halved once they hold most of the estimate. */
function refinementAfter(cycle: Assessed): Refinement {
  const { indicators, value, limitedBySteps } = cycle.estimate as DualEstimate;
  if (limitedBySteps <= value / 2) return { meshes: updatedMeshes(meshesOf(cycle), indicators) };
  return withTimes(meshesOf(cycle).flatMap((layer) => layer.halves()));
}

/** The runs on each mesh in turn. */
export function byMesh<Cycle extends Assessed>(cycles: readonly Cycle[]): Cycle[][] {
  const firsts = range(cycles.length).filter((k) => k === 0 || meshesOf(cycles[k])[0] !== meshesOf(cycles[k - 1])[0]);
  return firsts.map((first, k) => cycles.slice(first, firsts[k + 1]));
}

function obstacleAfter(cycles: readonly Assessed[]): string | undefined {
  const least = byMesh(cycles).map((runs) => Math.min(...runs.map(sizeOf)));
  const hasStalled = Math.min(...least.slice(-PATIENCE)) > PROGRESS * Math.min(...least.slice(0, -PATIENCE));
  if (!hasStalled && least.length < MOST_MESHES) return undefined;
  const best = cycles.map(sizeOf).indexOf(Math.min(...least));
  const record = `the least was ${formatNumber(sizeOf(cycles[best]))}, in cycle ${best + 1}`;
  return hasStalled
    ? `the last ${PATIENCE} meshes have hardly lowered it, and ${record}. It is a loose bound, which at a shock need not fall when the error does. Raise --tol`
    : `it has tried ${MOST_MESHES} meshes, and ${record}. It is a loose bound. Raise --tol, or start from more cells and steps`;
}

export function nextRun(cycles: readonly Assessed[], tolerance?: number): Refinement | string {
  const [last, before] = (byMesh(cycles).at(-1) as Assessed[]).toReversed();
  const growth = GROWTH.find(({ below }) => diffusionOf(last) < below);
  const hasFallen = !before || sizeOf(last) < FALL * sizeOf(before);
  if (hasFallen && growth && diffusionOf(last) > 0)
    return { meshes: meshesOf(last), options: { streamlineDiffusion: growth.factor * diffusionOf(last) } };
  const best = hasFallen ? last : before;
  return (
    (tolerance === undefined ? undefined : obstacleAfter(cycles)) ?? {
      ...refinementAfter(best),
      options: { streamlineDiffusion: diffusionOf(best) },
    }
  );
}

/** Halves all cells and steps again and again, with the c_sd that the loop has arrived at. */
export function* uniformRuns(cycles: readonly Assessed[]): Generator<Refinement> {
  const options = { streamlineDiffusion: diffusionOf(cycles[cycles.length - 1]) };
  for (let meshes = meshesOf(cycles[0]); ; ) {
    meshes = [...halvedLayers(meshes)];
    yield { ...withTimes(meshes), options };
  }
}
