// What the cells of an adapted mesh can be coloured by.
import type { Layer, LayerReader } from "../layers.ts";
import { formatValue } from "../numbers.ts";
import type { CellShades, MeshFrame, MeshPictures } from "../page-data.ts";
import type { Colouring } from "./colours.ts";
import { centredOnZero, drawable, type Interval, union } from "./scales.ts";

/** Indicators further below the largest than this many powers of ten share the lowest colour. */
const DECADES = 3;
/** The same for those that add up without being squared, and so spread further. */
const DECADES_OF_SHARES = 4;
/** An adjoint whose mean modulus is below this share of its largest gets a logarithmic scale. */
const PEAKED = 0.04;

/** A shading on one scale, which serves some frames. */
export interface Scaled {
  colouring: Colouring;
  /** On the lattice. */
  samples(frame: MeshFrame): Float64Array;
  /** By polygon, if each cell has one colour. */
  fills?(frame: MeshFrame): Float64Array;
}

export interface Shading {
  label: string;
  kind: "solution" | "adjoint" | "indicator" | "none";
  over(frames: readonly MeshFrame[]): Scaled;
}

/** The adjoint of a goal at a point or on a boundary would leave the rest of a linear scale blank. */
function isPeaked(frames: readonly Float64Array[]): boolean {
  let [sum, count, largest] = [0, 0, 0];
  for (const samples of frames) {
    for (const sample of samples) {
      if (Number.isNaN(sample)) continue;
      sum += Math.abs(sample);
      count++;
      largest = Math.max(largest, Math.abs(sample));
    }
  }
  return sum < PEAKED * largest * count;
}

/** A scale of some powers of ten on either side of zero, up to ten to the `highest`. */
function signedLogarithms(
  title: string,
  highest: number,
  decades: number,
): { colouring: Colouring; shade: (isNegative: boolean, logarithm: number) => number } {
  const top = Number.isFinite(highest) ? highest : 0;
  const floor = Math.round(top) - decades;
  const format = (shade: number): string => formatValue(Math.sign(shade) * 10 ** (floor + Math.abs(shade)), 2);
  return {
    colouring: { title, map: "diverging", domain: [floor - top, top - floor], format },
    shade: (isNegative, logarithm) => (isNegative ? -1 : 1) * Math.max(0, logarithm - floor),
  };
}

export function shadingsOf({ names, adjoints, areShares, planes }: MeshPictures, layers: LayerReader): Shading[] {
  const extent = (used: Layer[]): Interval => union(used.map((layer) => layers.range(layer)));
  const rangeOf = (frames: readonly MeshFrame[], index: number): Interval =>
    extent(frames.map(({ values }) => values[index]));
  const ofSolution = (title: string, index: number): Shading => ({
    label: title,
    kind: "solution",
    over: (frames) => ({
      colouring: { title, map: "sequential", domain: drawable(rangeOf(frames, index)) },
      samples: ({ values }) => layers.values(values[index]),
    }),
  });
  const ofAdjoint = (title: string, index: number): Shading => {
    const samples = ({ values }: MeshFrame): Float64Array => layers.values(values[index]);
    const isLogarithmic = isPeaked(planes.flatMap(({ frames }) => frames.map(samples)));
    return {
      label: title,
      kind: "adjoint",
      over(frames) {
        const domain = centredOnZero(rangeOf(frames, index));
        if (!isLogarithmic) return { colouring: { title, map: "diverging", domain }, samples };
        const { colouring, shade } = signedLogarithms(title, Math.log10(domain[1]), DECADES);
        return {
          colouring,
          samples: (frame) => samples(frame).map((own) => shade(own < 0, Math.log10(Math.abs(own)))),
        };
      },
    };
  };
  const byCell = (colouring: Colouring, read: (shades: CellShades) => Float64Array): Scaled => ({
    colouring,
    samples: read,
    fills: ({ polygons }) => read(polygons),
  });
  const logarithms = (frames: readonly MeshFrame[]): Interval =>
    extent(frames.flatMap(({ indicators, polygons }) => [indicators, polygons.indicators]));

  const isSigned = planes.some(({ frames }) => frames.some(({ signs }) => signs !== null));
  const modulus: Shading = {
    label: "error indicator",
    kind: "indicator",
    over(frames) {
      const [low, high] = logarithms(frames);
      const domain = drawable([Math.max(low, high - (areShares ? DECADES_OF_SHARES : DECADES)), high]);
      const title = isSigned ? "log₁₀ of the indicator's modulus" : "log₁₀ of the indicator";
      return byCell({ title, map: "indicator", domain }, ({ indicators }) => layers.values(indicators));
    },
  };
  const signed: Shading = {
    label: "indicator with its sign",
    kind: "indicator",
    over(frames) {
      const { colouring, shade } = signedLogarithms(
        "Indicator with its sign",
        logarithms(frames)[1],
        DECADES_OF_SHARES,
      );
      return byCell(colouring, ({ indicators, signs }) => {
        const areNegative = signs === null ? undefined : layers.values(signs);
        return layers.values(indicators).map((own, at) => shade(areNegative?.[at] === 1, own));
      });
    },
  };
  const none: Shading = {
    label: "none",
    kind: "none",
    over: () => ({
      colouring: { title: "Cells", map: "blank", domain: [0, 1] },
      samples: ({ values }) => layers.values(values[0]),
    }),
  };
  return [
    ...names.map(ofSolution),
    ...adjoints.map((field, index) => ofAdjoint(`adjoint of ${field}`, names.length + index)),
    modulus,
    ...(isSigned ? [signed] : []),
    none,
  ];
}
