// What a cell sends at fourth order. Bilyeu et al. (2012), equations 13 to 19: the stored quantities and their second
// derivatives are conserved alike.

import type { Kernel } from "../../../kernel/builder.ts";
import type { Condition } from "../../../problem/conditions.ts";
import { isPositive } from "../../../problem/diagnosis.ts";
import { add, all, dot, not, select, sum, toExpr, ZERO } from "../../../symbolic/algebra.ts";
import type { Expr } from "../../../symbolic/graph.ts";
import { plus } from "../../../symbolic/matrix.ts";
import {
  affine,
  CONSTANT_TERM,
  composition,
  derivativeBy,
  type Polynomial,
  sumOf,
  type Term,
  valueAt,
  withTerms,
} from "../../../symbolic/polynomial.ts";
import type { Physics } from "../../explicit/physics.ts";
import { reflected } from "../ghosts.ts";
import { returnState, sendState } from "../kernels.ts";
import { kernelOver, Pair } from "../pair.ts";
import type { GhostPatch, Patch } from "../patches.ts";
import { mirrored } from "../shapes.ts";
import { SolutionElement } from "./solution-element.ts";
import { centreOf, meanRise, storedOf } from "./state.ts";

/** The messages, each with its column. */
function messagesOf(physics: Physics, pair: Pair, element: SolutionElement): [number, Expr][] {
  const { pde } = physics;
  const { terms, conservedTerms, sending, messages } = pair.layout;
  const delta = pair.kernel.realArgument("delta");
  return element.stored.flatMap((stored, row) => {
    const held = sumOf(stored, element.during(element.sources[row], delta));
    const carried = element.fluxes[row].map((series) => element.during(series, delta));
    const shareOf = (face: number, conserved: Term): Expr => {
      const { moments, sideMoments } = sending.faces[face];
      const count = conserved === CONSTANT_TERM ? terms.length : 1 + pde.dimension;
      const integral = (cubic: Polynomial, columns: readonly number[]): Expr =>
        dot(terms.slice(0, count).map(derivativeBy(cubic, conserved)), columns.map(pair.sending.get));
      return add(integral(held, moments), sum(carried.map((cubic, axis) => integral(cubic, sideMoments[axis]))));
    };
    const later = element.after(stored, delta);
    return [
      ...terms.map((term, k): [number, Expr] => [messages.shared.cubics[row][k], later(term)]),
      ...conservedTerms.flatMap((term, k) =>
        messages.faces.map(({ shares }, face): [number, Expr] => [shares[row][k], shareOf(face, term)]),
      ),
    ];
  });
}

function staysPositive(physics: Physics, pair: Pair, element: SolutionElement): Expr {
  const local = pair.local("sending");
  return all(
    [ZERO, pair.kernel.realArgument("delta")].flatMap((delay) => {
      const cubics = element.fields.map((series) => element.after(series, delay));
      return pair.faces.map(({ toBasic }) => {
        const fields = cubics.map((cubic) => valueAt(cubic, pair.layout.terms, toBasic));
        const state = { ...local, point: plus(local.point, toBasic), time: add(local.time, delay), fields };
        return physics.at(state)(isPositive(physics.pde));
      });
    }),
  );
}

export function sendKernel(physics: Physics, patch: Patch, isGhost: boolean): Kernel {
  return kernelOver(patch, (pair) => {
    const { kernel, layout } = pair;
    const element = new SolutionElement(
      physics,
      centreOf(pair, "sending"),
      pair.local("sending").fields,
      storedOf(pair),
    );
    for (const [column, value] of messagesOf(physics, pair, element)) pair.messages.set([column], [value]);
    sendState(pair);
    if (physics.pde.positive.size === 0) return;

    // A cell whose expansion would not stay positive is taken as its mean, which costs no conservation.
    const stays = staysPositive(physics, pair, element);
    kernel.when(not(stays), () => {
      // All is read anew, which keeps the work inside this rare branch.
      const again = new Pair(kernel, pair.first, layout);
      const means = storedOf(again).map((cubic) => add(cubic(CONSTANT_TERM), isGhost ? 0 : meanRise(again, cubic)));
      const values = physics.recover(kernel, means, again.local("sending"));
      const flat = new SolutionElement(
        physics,
        centreOf(again, "sending"),
        values,
        means.map((mean) => affine(mean)),
      );
      for (const [column, value] of messagesOf(physics, again, flat))
        again.messages.set([column], [select(stays, again.messages.get(column), value)]);
    });
  });
}

/** A wall's ghost sends back the mirror image of what it gets. */
export function wallKernel(patch: GhostPatch, condition: Condition & { kind: "wall" }): Kernel {
  return kernelOver(patch, (pair) => {
    const { terms, conservedTerms, messages } = pair.layout;
    const { normal } = pair.faces[0];
    const axes = normal.map((_, axis) => normal.map((_entry, other) => toExpr(Number(other === axis))));
    const images = axes.map((direction) => affine(0, mirrored(direction, normal)));
    const mirror = (own: readonly Term[], rows: readonly number[][], read: (column: number) => Expr): void => {
      const cubics = rows.map((columns) => withTerms(own, columns.map(read))).map(composition(own, images));
      for (const [k, term] of own.entries())
        pair.messages.set(
          rows.map((columns) => columns[k]),
          reflected(
            cubics.map((cubic) => cubic(term)),
            condition,
            normal,
          ),
        );
    };
    mirror(terms, messages.shared.cubics, pair.neighbour("messages", 0));
    mirror(conservedTerms, messages.faces[0].shares, pair.neighbour("messagesFace", 0));
    returnState(pair);
  });
}
