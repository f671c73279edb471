// Whole slabs for equations of second order in time.
import { InputError } from "../../errors.ts";
import type { Model } from "../../problem/model.ts";
import { CELL_DURATION } from "../../slab/symbols.ts";
import { add, product, substitution } from "../../symbolic/algebra.ts";
import { derivativeOf, TIME_AXIS } from "../../symbolic/calculus.ts";
import type { Form } from "./form.ts";
import { isTest, type Terms } from "./terms.ts";

/**
 * The energy bounds the solution only if u_t = v holds in the energy's inner product too, and that follows only on
 * products of space and time. A least-squares term would need the second derivatives that cells of low degree lack, so
 * the whole weak form is tested with w + upwinding dt w_t instead. That is consistent, and damps in time alone.
 */
export function secondOrderForm(terms: Terms, timeDegree: number, upwinding: number): Form {
  const upwinded = substitution((leaf) =>
    isTest(leaf) ? add(leaf, product(upwinding, CELL_DURATION, derivativeOf(leaf, TIME_AXIS))) : undefined,
  );
  return {
    time: { trialDegree: timeDegree, testDegree: timeDegree, continuous: true },
    volume: () => upwinded(add(terms.storageRate, terms.spatial)),
    lateral: (condition) => upwinded(terms.boundaryFlux(condition)),
  };
}

export function checkRefinableInSpaceTime({ pde }: Model): void {
  if (pde.rates.length === 0) return;
  throw new InputError(
    "An equation of second order in time is stable only on layers, so its slabs cannot be refined locally. " +
      "Name a goal with --goal, and use --method crank-nicolson or dg-time.",
  );
}
