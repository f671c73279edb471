import type { ReferenceCell } from "../../element/cell.ts";
import type { Condition } from "../../problem/conditions.ts";
import type { Expr } from "../../symbolic/graph.ts";

/** A variational method on one slab. Integrands are linear in the test functions, and their integrals sum to zero. */
export interface Form {
  /** The polynomials in time on each layer. A continuous solution takes its bottom level from the slab before. */
  readonly time: { readonly trialDegree: number; readonly testDegree: number; readonly continuous: boolean };
  /** Its integrands are constant in time, and its Jacobian depends on the step only through that times `END_WEIGHT`. */
  readonly isThetaRule?: boolean;
  /** Cuts the slab into simplices, with the degree in space as their total degree. */
  readonly simplices?: boolean;
  /**
   * Adds the test functions of a bottom level that is not solved for to those of the level above, instead of dropping
   * them. The test functions then sum to one, so the form conserves.
   */
  readonly keepsBottomTests?: boolean;
  /** How many coefficients, frozen during a solve, follow the fields in the inflow function. */
  readonly frozenCount?: number;
  /**
   * `smoothness` is given once shocks are being captured. It falls from 1 to 0 where their viscosity takes over, and is
   * the share of upwinding to add: that damps the wiggles which a shock sheds, but would itself overshoot at the shock.
   */
  volume(cell: ReferenceCell, smoothness?: Expr): Expr;
  lateral(condition: Condition): Expr;
  readonly bottom?: Expr;
  readonly top?: Expr;
}
