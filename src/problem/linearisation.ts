// What methods need to know of an equation beyond its terms. All of it is derived, and none depends on units.
import { range } from "../element/cell.ts";
import { abs, add, div, largest, mul, neg, norm, sqrt, sub, substitution, sum, ZERO } from "../symbolic/algebra.ts";
import { divergence, jacobian, TIME_AXIS, total } from "../symbolic/calculus.ts";
import type { Expr } from "../symbolic/graph.ts";
import { inverse, type Matrix, timesMatrix } from "../symbolic/matrix.ts";
import { isConstraint, type Pde } from "./pde.ts";
import { isDerivative } from "./symbols.ts";

/** d/dt storage + div flux - source, which vanishes for a solution. */
export function strongResidual(pde: Pde): Expr[] {
  return pde.storage.map((stored, field) =>
    sub(add(total(stored, TIME_AXIS), divergence(pde.flux[field])), pde.source[field]),
  );
}

/**
 * The equation near a state, as q_t + sum A[a] q_a - sum D[a][b] q_ab - R q in the stored quantities q. A constraint's
 * field counts as its own stored quantity.
 */
export interface Linearisation {
  /** How the fields change with the stored quantities. */
  readonly fieldsByStorage: Matrix;
  readonly advection: readonly Matrix[];
  readonly diffusion: readonly (readonly Matrix[])[];
  readonly reaction: Matrix;
  /** Bounds on the fastest wave, the largest diffusivity and the fastest growth or decay. */
  readonly waveSpeed: Expr;
  readonly diffusivity: Expr;
  readonly reactionRate: Expr;
}

const entrywise = (a: Matrix, b: Matrix, combine: (x: Expr, y: Expr) => Expr): Expr[][] =>
  a.map((row, i) => row.map((entry, j) => combine(entry, b[i][j])));

/**
 * Real eigenvalues lie within sqrt(m - 1) standard deviations of their mean, and both follow from traces.
 * Wolkowicz and Styan (1980). This is sharp for one or two fields, and a fifth too high for a gas at rest in 2D.
 */
function waveSpeedBound(advection: readonly Matrix[]): Expr {
  const size = advection[0].length;
  const means = advection.map((matrix) => div(sum(matrix.map((row, i) => row[i])), size));
  const centred = advection.map((matrix, axis) =>
    matrix.map((row, i) => row.map((entry, j) => (i === j ? sub(entry, means[axis]) : entry))),
  );
  const traceOfProduct = (a: Matrix, b: Matrix): Expr =>
    sum(a.flatMap((row, i) => row.map((entry, j) => mul(entry, b[j][i]))));
  const spread = largest(centred.map((a) => sum(centred.map((b) => abs(traceOfProduct(a, b))))));
  return add(norm(means), sqrt(mul((size - 1) / size, spread)));
}

/** Gershgorin's bound, with each pair of couplings replaced by its geometric mean. */
function spectralBound(sizes: Matrix): Expr {
  return largest(sizes.map((row, i) => sum(row.map((entry, j) => (i === j ? entry : sqrt(mul(entry, sizes[j][i])))))));
}

export function linearise(pde: Pde): Linearisation {
  const { fields, gradients } = pde;
  const axes = range(pde.dimension);
  const stored = pde.storage.map((entry, field) => (isConstraint(pde, field) ? fields[field] : entry));
  const fieldsByStorage = inverse(jacobian(stored, fields));
  const perStorage = (rows: readonly Expr[], by: typeof fields): Matrix =>
    timesMatrix(jacobian(rows, by), fieldsByStorage);
  const along = <Entry>(rows: readonly (readonly Entry[])[], axis: number): Entry[] => rows.map((row) => row[axis]);

  const advection = axes.map((a) =>
    entrywise(perStorage(along(pde.convectiveFlux, a), fields), perStorage(pde.source, along(gradients, a)), sub),
  );
  const diffusion = axes.map((a) => axes.map((b) => perStorage(along(pde.flux, a).map(neg), along(gradients, b))));
  // The carrying velocity of a flow counts as given, as in Oseen's equations.
  const atRest = substitution((leaf) => (pde.pressure && isDerivative(leaf) ? ZERO : undefined));
  const reaction = perStorage(pde.source, fields).map((row) => row.map(atRest));
  const diffusionSizes = fields.map((_, i) =>
    fields.map((_field, j) => largest(diffusion.map((row) => sum(row.map((matrix) => abs(matrix[i][j])))))),
  );
  return {
    fieldsByStorage,
    advection,
    diffusion,
    reaction,
    waveSpeed: pde.statedWaveSpeed ? abs(pde.statedWaveSpeed) : waveSpeedBound(advection),
    diffusivity: spectralBound(diffusionSizes),
    reactionRate: spectralBound(reaction.map((row) => row.map(abs))),
  };
}
