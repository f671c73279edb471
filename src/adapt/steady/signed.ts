// The error identity, with a stand-in for the adjoint. Becker and Rannacher (1996), equations 4.2 to 4.8.
import { interpolation } from "../../mesh/nodal-map.ts";
import type { NodalFunction } from "../../mesh/space.ts";
import { fieldVariable } from "../../problem/symbols.ts";
import type { FieldFunction } from "../../slab/slab.ts";
import { ONE, ZERO } from "../../symbolic/algebra.ts";
import { sumOf } from "../dual/partition.ts";
import { difference } from "../dual/weigher.ts";
import type { Estimate } from "../estimator.ts";
import { type Integrands, strongResiduals, weakResiduals } from "./cell-residuals.ts";
import { type Dual, ownDual, richerDual } from "./duals.ts";
import { byPatches, type Recovery } from "./recovery.ts";
import { added, overCells, type SteadyRun } from "./steady-run.ts";

/**
 * This multiple of the sum of the terms' moduli must be below the tolerance too, so that terms which cancel cannot feign
 * a small error. On adapted meshes, a recovered adjoint gives each term only roughly.
 */
const DOUBT = { solved: 0.1, recovered: 2 };

export interface Identity {
  readonly dual: Dual;
  /** The stand-in less its interpolant. */
  readonly weight: FieldFunction;
  /** By cell. `quadrature` is what the run's rule and its stabilisation leave out. */
  readonly terms: Readonly<Record<"residual" | "boundary" | "quadrature", Float64Array>>;
  /** What belongs to no cell: the solver's error, and that of the rule by which the run measured its goal. */
  readonly unplaced: Readonly<Record<"iteration" | "quadrature", number>>;
}

function identityWith(run: SteadyRun, dual: Dual, standIn: NodalFunction, form: Integrands): Identity {
  const { form: own, quadrature, state } = run.own.link;
  const { space } = run.solution;
  const interpolant = run.functionOn(space, interpolation(standIn.space, space).apply(standIn.values));
  state.constraints.tie(interpolant.values);
  const lifted = interpolation(space, standIn.space).apply(interpolant.values);
  const weight = run.functionOn(standIn.space, difference(standIn.values, lifted));
  const solved = weakResiduals(run, own, interpolant, quadrature);
  return {
    dual,
    weight,
    terms: {
      residual: strongResiduals(run, form, run.model.pde.flux, weight),
      boundary: dual.boundaryTerm(),
      quadrature: difference(weakResiduals(run, form, interpolant), solved),
    },
    unplaced: {
      iteration: sumOf(solved),
      quadrature: dual.goal.valueAt(dual.lifted) - run.finished.goals[run.goal.name],
    },
  };
}

export async function richerIdentity(run: SteadyRun): Promise<Identity> {
  const dual = await richerDual(run);
  return identityWith(run, dual, dual.adjoint, dual.link.form);
}

function galerkinForm({ terms }: SteadyRun): Integrands {
  return { volume: () => terms.spatial, lateral: terms.boundaryFlux };
}

async function recoveredIdentity(run: SteadyRun, recover: Recovery): Promise<Identity> {
  const dual = await ownDual(run);
  return identityWith(run, dual, recover(run, dual.adjoint), galerkinForm(run));
}

function summed({ dual, terms, unplaced }: Identity, doubt: number): Estimate {
  const indicators = added(...Object.values(terms));
  const value = sumOf(indicators) + unplaced.iteration + unplaced.quadrature;
  return {
    value,
    size: Math.max(Math.abs(value), doubt * sumOf(indicators.map(Math.abs))),
    parts: {
      residual: sumOf(terms.residual),
      boundary: sumOf(terms.boundary),
      iteration: unplaced.iteration,
      quadrature: sumOf(terms.quadrature) + unplaced.quadrature,
    },
    indicators: [indicators],
    adjoints: [dual.adjoint],
  };
}

export async function byRicherAdjoint(run: SteadyRun): Promise<Estimate> {
  return summed(await richerIdentity(run), DOUBT.solved);
}

export async function byRecoveredAdjoint(run: SteadyRun, recover: Recovery): Promise<Estimate> {
  return summed(await recoveredIdentity(run, recover), DOUBT.recovered);
}

/**
 * On each cell, (grad v, grad w) for the weight w, where v of degree 2 has (grad v, grad phi) = r(phi - mean phi) for
 * the cell's residual r. The weight is one such phi, so this is r(w) - r(1) mean w, and v need not be formed.
 */
export async function byLocalProblems(run: SteadyRun): Promise<Estimate> {
  const identity = await recoveredIdentity(run, byPatches);
  const { fields, flux } = run.model.pde;
  const measures = run.byCell(overCells(ONE));
  const imbalances = fields.map((_, field) => {
    const integrals = run.byCell(overCells(fieldVariable("adjoint", field)), { adjoint: identity.weight });
    const unit = fields.map((_other, k) => (k === field ? ONE : ZERO));
    return strongResiduals(run, galerkinForm(run), flux, unit).map(
      (own, cell) => (own * integrals[cell]) / measures[cell],
    );
  });
  const residual = difference(identity.terms.residual, added(...imbalances));
  return summed({ ...identity, terms: { ...identity.terms, residual } }, DOUBT.recovered);
}
