import type { Ledger } from "../ledger.ts";

/** Stale factors that cost fewer products than this to renew are not worth the risk. */
const LEAST_RENEWAL = 6;

/**
 * Decides how long factors or levels serve for later matrices: until the products that their age has cost would have
 * paid for new ones. That is never worse than twice the best choice.
 */
export class Upkeep {
  /** Whether they were made for an earlier matrix. */
  isStale = false;
  /** Products for each digit of the residual, when they were new. */
  private freshRate = 0;
  private credit = 0;
  /** Failures in a row, and the renewals to wait for before the next try. */
  private failures = 0;
  private pause = 0;

  /** Call when they were made anew, with the cost of that in products. */
  renew(cost: number): void {
    this.isStale = false;
    this.credit = cost < LEAST_RENEWAL || this.pause-- > 0 ? 0 : cost;
  }

  /** The products that a solve with stale ones may take; zero if they are spent. */
  allowance(tolerance: number): number {
    return this.credit > 0 ? Math.ceil(this.expected(tolerance) + this.credit) : 0;
  }

  noteSolve(products: number, tolerance: number): void {
    if (!this.isStale) {
      this.freshRate = products / digitsOf(tolerance);
      return;
    }
    this.credit -= Math.max(0, products - this.expected(tolerance));
    this.failures = 0;
  }

  /** Call when stale ones used up their allowance in vain. */
  noteFailure(): void {
    this.spend();
    this.pause = 2 ** this.failures++;
  }

  spend(): void {
    this.credit = 0;
  }

  carry(ledger: Ledger): void {
    this.isStale = ledger.flag("isStale", this.isStale);
    this.freshRate = ledger.number("freshRate", this.freshRate);
    this.credit = ledger.number("credit", this.credit);
    this.failures = ledger.count("failures", this.failures);
    this.pause = ledger.number("pause", this.pause);
  }

  private expected(tolerance: number): number {
    return Math.max(1, this.freshRate * digitsOf(tolerance));
  }
}

export function digitsOf(tolerance: number): number {
  return -Math.log10(Math.max(tolerance, Number.EPSILON));
}
