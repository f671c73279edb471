import type { ReferenceCell } from "../../element/cell.ts";
import type { Condition } from "../../problem/conditions.ts";
import type { Expr } from "../../symbolic/graph.ts";

/** A variational method on one slab. Integrands are linear in the test functions, and their integrals sum to zero. */
export interface Form {
  /** The polynomials in time on each layer. A continuous solution takes its bottom level from the slab before. */
  readonly time: { readonly trialDegree: number; readonly testDegree: number; readonly continuous: boolean };
  /** Cuts the slab into simplices, with the degree in space as their total degree. */
  readonly simplices?: boolean;
  volume(cell: ReferenceCell): Expr;
  lateral(condition: Condition): Expr;
  readonly bottom?: Expr;
  readonly top?: Expr;
}
