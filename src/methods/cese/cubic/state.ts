// Reads and writes the cubics that cells hold, and gives them their first values and their output.
import { vertexWeights } from "../../../element/cell.ts";
import { lagrangeElement } from "../../../element/lagrange.ts";
import type { Kernel } from "../../../kernel/builder.ts";
import { isPositive } from "../../../problem/diagnosis.ts";
import { abs, all, apply, div, dot, largest, mul, select, sub, sum } from "../../../symbolic/algebra.ts";
import type { Expr } from "../../../symbolic/graph.ts";
import { minus, plus, times, transposed } from "../../../symbolic/matrix.ts";
import {
  affine,
  CONSTANT_TERM,
  either,
  type Polynomial,
  type Term,
  termOf,
  valueAt,
  withTerms,
} from "../../../symbolic/polynomial.ts";
import type { Physics } from "../../explicit/physics.ts";
import { keep } from "../kernels.ts";
import { kernelOver, type Pair } from "../pair.ts";
import type { CellPatch } from "../patches.ts";
import type { Vector } from "../shapes.ts";
import { type Centre, DEGREE, expansionAbout, fieldsStoring } from "./solution-element.ts";

/** Data are sampled this part of the way to a cell's vertices and faces, short of any jump along those. */
const SAMPLE_REACH = 0.95;

export function centreOf(pair: Pair, table: "sending" | "receiving" = "receiving"): Centre {
  const { point, time } = pair.local(table);
  return { point, time, size: pair.receiving.get(pair.layout.receiving.size[0]) };
}

/** The cubics of the stored quantities in a row of states. */
export function storedOf({ layout, state }: Pair, read = state.get): Polynomial[] {
  return layout.state.cubics.map((columns) => withTerms(layout.terms, columns.map(read)));
}

/** The mean of a cubic over the conservation element, less its value at the solution point, which is the centroid. */
export function meanRise({ layout, receiving }: Pair, cubic: Polynomial): Expr {
  const firstCurved = 1 + layout.receiving.point.length;
  return dot(layout.terms.slice(firstCurved).map(cubic), layout.receiving.means.slice(firstCurved).map(receiving.get));
}

/** The cubic where the condition holds, and elsewhere a constant. */
export function unlessFlat(condition: Expr, cubic: Polynomial, value = cubic(CONSTANT_TERM)): Polynomial {
  return either(condition, cubic, affine(value));
}

/** Stores a new state. */
export function keepCubics(
  physics: Physics,
  pair: Pair,
  fields: readonly Polynomial[],
  stored: readonly Polynomial[],
): void {
  const { terms, state } = pair.layout;
  keep(physics, pair, {
    ...centreOf(pair),
    fields: fields.map((series) => series(CONSTANT_TERM)),
    gradients: fields.map((series) => physics.axes.map((axis) => series(termOf(axis)))),
  });
  for (const [row, columns] of state.cubics.entries()) pair.state.set(columns, terms.map(stored[row]));
}

export function keepFields(physics: Physics, pair: Pair, fields: readonly Polynomial[]): void {
  keepCubics(physics, pair, fields, physics.pde.storage.map(expansionAbout(physics, centreOf(pair), fields)));
}

/**
 * Whether the data's cubic serves over the given reaches from its centre. Beside a singularity, or a front that the
 * mesh cannot resolve, it fits far worse than a constant does.
 */
export function fitsData(
  physics: Physics,
  centre: Centre,
  data: Expr,
  terms: readonly Term[],
  reaches: readonly Vector[],
  cubic: Polynomial,
): Expr {
  const offsets = reaches.map((reach) => times(SAMPLE_REACH, reach));
  const { fields, gradients } = physics.pde;
  const rises = offsets.map((offset) =>
    sub(physics.at({ ...centre, point: plus(centre.point, offset), fields, gradients })(data), cubic(CONSTANT_TERM)),
  );
  const allowed = mul(2, largest(rises.map(abs)));
  return all(
    offsets.map((offset, k) =>
      apply("lessOrEqual", abs(sub(rises[k], valueAt(cubic, terms.slice(1), offset))), allowed),
    ),
  );
}

/** Each cell starts from the data's Taylor series, or from their value alone where that series does not fit. */
export function initialKernel(physics: Physics, patch: CellPatch, initial: readonly Expr[]): Kernel {
  return kernelOver(patch, (pair) => {
    const centre = centreOf(pair);
    const vertices = pair.corners(patch.block.cell).map((corner) => minus(corner, centre.point));
    const reaches = [...vertices, ...pair.faces.map((face) => face.toFace)];
    const fields = initial
      .map(expansionAbout(physics, centre, []))
      .map((cubic, field) =>
        unlessFlat(fitsData(physics, centre, initial[field], pair.layout.terms, reaches, cubic), cubic),
      );
    keepFields(physics, pair, fields);
  });
}

/** Writes each cell's cubic at its nodes; its value alone where that would not stay positive. */
export function nodeKernel(physics: Physics, patch: CellPatch): Kernel {
  const { cell } = patch.block;
  return kernelOver(patch, (pair) => {
    const local = pair.local("receiving");
    const fields = fieldsStoring(physics, centreOf(pair), local.fields, storedOf(pair));
    const vertices = transposed(pair.corners(cell).map((corner) => minus(corner, local.point)));
    const states = lagrangeElement(cell, DEGREE).nodes.map((node) => {
      const offset = vertices.map((coordinates) => dot(coordinates, vertexWeights(cell, node)));
      const values = fields.map((cubic) => valueAt(cubic, pair.layout.terms, offset));
      return { ...local, point: plus(local.point, offset), fields: values };
    });
    const stays = all(states.map((state) => physics.at(state)(isPositive(physics.pde))));
    pair.writeOut(
      "values",
      states.flatMap((state) => state.fields.map((value, field) => select(stays, value, local.fields[field]))),
    );
  });
}

/** Writes what each cell adds to the totals. The conservation elements cover the domain twice. */
export function contentKernel(patch: CellPatch): Kernel {
  return kernelOver(patch, (pair) => {
    const volume = div(0.5, pair.receiving.get(pair.layout.receiving.inverseVolume));
    pair.writeOut(
      "contents",
      storedOf(pair).map((cubic) => mul(volume, sum([cubic(CONSTANT_TERM), meanRise(pair, cubic)]))),
    );
  });
}
