// Defined names whose integrals are conserved along with the fields'.
import { binding, ZERO } from "../symbolic/algebra.ts";
import { isAffine, jacobian, TIME } from "../symbolic/calculus.ts";
import { dependsOn, type Expr, isConstant } from "../symbolic/graph.ts";
import type { Pde } from "./pde.ts";
import { isDerivative, isTrial } from "./symbols.ts";

/** A defined name that is a stored field plus `offset`, a function of the place alone. */
export interface ShiftedField {
  readonly name: string;
  readonly field: number;
  readonly offset: Expr;
}

/** The depth of water is one: it is the surface less the bed. */
export function shiftedFields({ quantities, fields, storage }: Pde): ShiftedField[] {
  const atZero = binding([fields, fields.map(() => ZERO)]);
  return [...quantities].slice(fields.length).flatMap(([name, quantity]) => {
    const [slopes] = jacobian([quantity], fields);
    const field = slopes.findIndex((slope) => isConstant(slope, 1));
    const isShifted =
      field >= 0 &&
      storage[field] === fields[field] &&
      isAffine([quantity], isTrial) &&
      slopes.every((slope, other) => other === field || isConstant(slope, 0)) &&
      !dependsOn([quantity], (leaf) => leaf === TIME || isDerivative(leaf));
    return isShifted ? [{ name, field, offset: atZero(quantity) }] : [];
  });
}
