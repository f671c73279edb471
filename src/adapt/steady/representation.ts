// The error representation as an indicator: the residual without stabilisation, tested with the adjoint itself.
// Jansson, Hoffman, Degirmenci and Spühler, equations 3.22 and 3.28.
import { NORMAL } from "../../problem/symbols.ts";
import { dot, mul, sub, sum } from "../../symbolic/algebra.ts";
import { divergence, gradient } from "../../symbolic/calculus.ts";
import { sumOf } from "../dual/partition.ts";
import type { Estimate } from "../estimator.ts";
import { type Integrands, strongResiduals, weakResiduals } from "./cell-residuals.ts";
import type { Dual } from "./duals.ts";
import type { SteadyRun } from "./steady-run.ts";

/** Only the viscous flux is integrated by parts. The sum does not depend on that, but each cell's share does. */
function unstabilisedForm({ terms }: SteadyRun): Integrands {
  const { convectiveFlux, viscousFlux, source, dimension } = terms.pde;
  const rows = terms.test.map((v, field) =>
    sub(mul(sub(divergence(convectiveFlux[field]), source[field]), v), dot(viscousFlux[field], gradient(v, dimension))),
  );
  const carried = dot(
    convectiveFlux.map((row) => dot(row, NORMAL)),
    terms.test,
  );
  return { volume: () => sum(rows), lateral: (condition) => sub(terms.boundaryFlux(condition), carried) };
}

/** Formulation 1 leaves the residual weak, and formulation 2 has the jumps of the flux. */
export function represented(run: SteadyRun, { adjoint }: Dual, formulation: 1 | 2): Estimate {
  const form = unstabilisedForm(run);
  const indicators =
    formulation === 1
      ? weakResiduals(run, form, adjoint)
      : strongResiduals(run, form, run.model.pde.viscousFlux, adjoint);
  return { value: sumOf(indicators), indicators: [indicators], adjoints: [adjoint] };
}
