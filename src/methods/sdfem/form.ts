// The equations of one sweep over a slab. Hebeker and Rannacher (1999), equation 2.1 in conservative form.
import { isConstraint } from "../../problem/pde.ts";
import { fieldVariables, isDerivative } from "../../problem/symbols.ts";
import { CELL_DURATION, CELL_PHASE, CELL_SIZE } from "../../slab/symbols.ts";
import {
  add,
  binding,
  div,
  dot,
  max,
  mul,
  norm,
  product,
  sub,
  substitution,
  sum,
  ZERO,
} from "../../symbolic/algebra.ts";
import {
  derivativeOf,
  directional,
  functionReplacements,
  gradient,
  jacobian,
  TIME_AXIS,
  total,
} from "../../symbolic/calculus.ts";
import type { Expr, Variable } from "../../symbolic/graph.ts";
import { minus, plus, timesMatrix } from "../../symbolic/matrix.ts";
import { withBalancedRows } from "../variational/balance.ts";
import type { Form } from "../variational/form.ts";
import { marchingForm } from "../variational/marching-form.ts";
import type { Terms } from "../variational/terms.ts";
import type { Units } from "./units.ts";

type Rewrite = (expr: Expr) => Expr;

function remembered<Key>(find: (key: Key) => Expr): (key: Key) => Expr {
  const found = new Map<Key, Expr>();
  return (key) => found.get(key) ?? (found.set(key, find(key)).get(key) as Expr);
}

/**
 * The terms of streamline diffusion, with coefficients that are frozen at a known function. The inflow function holds
 * the state that the slab starts from, then that known function, then the two factors.
 */
export class FrozenTerms {
  readonly start: readonly Variable[];
  readonly known: readonly Variable[];
  /** The paper's c_sd, in the streamline term and in the viscosity. As fields, they change without a new kernel. */
  readonly factors: readonly Variable[];
  /** Puts the known function in place of the solution. */
  readonly frozen: Rewrite;

  constructor(
    readonly terms: Terms,
    readonly units: Units,
  ) {
    const { fields } = terms.pde;
    const all = fieldVariables("inflow", 2 * fields.length + 2);
    [this.start, this.known, this.factors] = [0, 1, 2].map((k) =>
      all.slice(k * fields.length, k < 2 ? (k + 1) * fields.length : undefined),
    );
    this.frozen = substitution(functionReplacements(fields, this.known));
  }

  /** The paper's delta. It fades where the equation's own diffusion resolves the cell, as in Johnson (1987). */
  get streamlineWeight(): Expr {
    const { speed } = this.units;
    const unresolved = max(0, sub(CELL_SIZE, div(this.frozen(this.terms.linear.diffusivity), speed)));
    return div(mul(this.factors[0], unresolved), speed);
  }

  /** v_t + A^T grad v, by row. */
  get alongStreamlines(): Expr[] {
    const { terms } = this;
    return plus(terms.testRate, terms.advection(terms.test)).map(this.frozen);
  }

  /** The change of a frozen expression when the known function, or some of its derivatives, change by `changes`. */
  changeBy(changes: readonly Expr[], isVaried = (_leaf: Variable): boolean => true): Rewrite {
    const changeOf = functionReplacements(this.known, changes);
    return directional((leaf) => (isVaried(leaf) ? changeOf(leaf) : undefined));
  }

  /** Galerkin's terms, each rewritten, and `added` inside the cells. Slab after slab asks for the same integrands. */
  galerkinWith(rewrite: Rewrite, added: Expr): Form {
    const { terms } = this;
    const plain = withBalancedRows(
      marchingForm(terms, { trialDegree: 1, testDegree: 1, continuous: false }),
      terms.pde,
    );
    return {
      time: plain.time,
      frozenCount: this.known.length + this.factors.length,
      volume: remembered((cell) => add(rewrite(plain.volume(cell)), added)),
      lateral: remembered((condition) => rewrite(plain.lateral(condition))),
      bottom: rewrite(plain.bottom ?? ZERO),
      top: rewrite(plain.top ?? ZERO),
    };
  }
}

/** What lifts each row's diffusivity to c h R/(|grad U| + h), where R is the size of the residual and of the jump. */
function shockViscosity({ terms, units, known, start, factors, frozen }: FrozenTerms): Expr {
  const { pde, linear, test } = terms;
  const { storage, fields, dimension } = pde;
  const stored = storage.map(frozen);
  const atBottom = known.map((own) => sub(own, product(CELL_PHASE, CELL_DURATION, derivativeOf(own, TIME_AXIS))));
  const jump = minus(storage.map(binding([fields, atBottom])), storage.map(binding([fields, start])));
  const evolving = terms.residual.filter((_, row) => !isConstraint(pde, row));
  const residual = add(norm(evolving.map(frozen)), div(norm(jump), CELL_DURATION));
  const steepness = norm(
    stored.flatMap((own) => [...gradient(own, dimension), div(total(own, TIME_AXIS), units.speed)]),
  );
  const least = mul(units.value / units.length ** 2, CELL_SIZE);
  const viscosity = div(product(factors[1], CELL_SIZE, residual), add(steepness, least));
  // Gradients of the fields, since those of what they store do not vanish for a lake at rest.
  const slopes = timesMatrix(
    jacobian(storage, fields).map((row) => row.map(frozen)),
    pde.gradients,
  );
  return sum(
    slopes.flatMap((own, row) =>
      own.map((slope, axis) => {
        const lacking = max(0, sub(viscosity, frozen(linear.diffusion[axis][axis][row][row])));
        return product(lacking, slope, derivativeOf(test[row], axis));
      }),
    ),
  );
}

/**
 * Linear in the solution, with the last iterate as the known function. Galerkin's terms are linearised as by Newton's
 * method, so that every sweep conserves. The stabilising terms keep the iterate's coefficients.
 */
export function sweepForm(parts: FrozenTerms, capturesShocks: boolean): Form {
  const { terms, known, frozen } = parts;
  const update = minus(terms.pde.fields, known);
  const [change, slopesChange] = [parts.changeBy(update), parts.changeBy(update, isDerivative)];
  const withoutSlopes = substitution((leaf) => (isDerivative(leaf) ? ZERO : undefined));
  const residual = terms.residual.map(frozen).map((own) => sum([own, slopesChange(own), change(withoutSlopes(own))]));
  const streamline = mul(parts.streamlineWeight, dot(residual, parts.alongStreamlines));
  const linearised: Rewrite = (expr) => add(frozen(expr), change(frozen(expr)));
  return parts.galerkinWith(linearised, add(streamline, capturesShocks ? shockViscosity(parts) : ZERO));
}
