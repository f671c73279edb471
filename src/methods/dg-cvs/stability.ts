// The stable steps, from the growth of waves on periodic intervals, squares and triangles. h is a cell's least width.
import { add, max, mul } from "../../symbolic/algebra.ts";
import type { Expr } from "../../symbolic/graph.ts";
import type { Stability } from "../explicit/steps.ts";

/** The greatest lambda dt/h, by degree from 1: on intervals and quadrilaterals, and where there are triangles. */
const ADVECTIVE_LIMITS = { tensor: [0.62, 0.485, 0.308, 0.3], triangles: [0.6, 0.485, 0.308, 0.3] };
/** The greatest nu dt/h^2, at any stable advection. Degree 1 is stable beyond it, but converges to a wrong solution. */
const DIFFUSIVE_LIMITS = [0.15, 0.15, 0.14, 0.1];
const SAFE_SHARE = 0.8;
/** The nu dt/h^2 of a safe step without advection. */
const SAFE_DIFFUSION = [0.1, 0.1, 0.1, 0.08];

export function safeCfl(degree: number): number {
  return SAFE_SHARE * ADVECTIVE_LIMITS.triangles[degree - 1];
}

export interface StepLimits extends Stability {
  /** From lambda/h and nu/h^2. */
  ratesOf(advective: Expr, diffusive: Expr): { signal: Expr; wanted: Expr };
}

export function stepLimits(degree: number, hasTriangles: boolean): StepLimits {
  const limit = ADVECTIVE_LIMITS[hasTriangles ? "triangles" : "tensor"][degree - 1];
  const safe = safeCfl(degree);
  return {
    name: `dg-cvs of degree ${degree}`,
    limit,
    safe,
    ratesOf: (advective, diffusive) => ({
      signal: mul(2, max(advective, mul(limit / DIFFUSIVE_LIMITS[degree - 1], diffusive))),
      wanted: mul(2, add(advective, mul(safe / SAFE_DIFFUSION[degree - 1], diffusive))),
    }),
  };
}
