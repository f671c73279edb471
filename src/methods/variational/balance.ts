import type { Pde } from "../../problem/pde.ts";
import { fieldVariable, NORMAL } from "../../problem/symbols.ts";
import { add, binding, dot, mul, sub, sum, ZERO } from "../../symbolic/algebra.ts";
import { divergence } from "../../symbolic/calculus.ts";
import type { Form } from "./form.ts";

/**
 * Undoes the integration by parts of the well-balanced rows' flux at rest, which for water is the pressure. Its
 * divergence then cancels the source at every point, and not just as far as quadrature resolves the bed.
 */
export function withBalancedRows(form: Form, { balancedRows, fields, convectiveFlux, dimension }: Pde): Form {
  if (balancedRows.length === 0) return form;
  const atRest = binding([balancedRows.map((row) => fields[row]), balancedRows.map(() => ZERO)]);
  const tested = Array.from({ length: dimension }, (_, axis) =>
    sum(balancedRows.map((row) => mul(atRest(convectiveFlux[row][axis]), fieldVariable("test", row)))),
  );
  return {
    ...form,
    volume: (cell, smoothness) => add(form.volume(cell, smoothness), divergence(tested)),
    lateral: (condition) => sub(form.lateral(condition), dot(tested, NORMAL)),
  };
}
