// The integrals of each term of a cubic over the parts of a conservation element, about the solution point.
import type { Kernel } from "../../../kernel/builder.ts";
import { add, div, dot, mul, pow, sub, sum } from "../../../symbolic/algebra.ts";
import type { Expr } from "../../../symbolic/graph.ts";
import { minus, times, transposed } from "../../../symbolic/matrix.ts";
import { monomial, powersOf, type Term, termOf } from "../../../symbolic/polynomial.ts";
import { kernelOver } from "../pair.ts";
import type { Patch, Patches } from "../patches.ts";
import type { SendingFace } from "../scheme.ts";
import { endsOf, meanRule, type Vector } from "../shapes.ts";
import { DEGREE } from "./solution-element.ts";

function meanOver(corners: readonly Vector[]): (term: Term) => Expr {
  const rule = meanRule(corners, DEGREE);
  return (term) => sum(rule.map(({ point, weight }) => mul(weight, monomial(term, point))));
}

/** The centroids of the cell and of its neighbour, which are the apexes of the two pyramids on a face. */
function apexesOf(faces: readonly SendingFace[], { basicVolume, pyramid, normal, toFace, toBasic }: SendingFace) {
  const dimension = normal.length;
  const between = minus(times(dimension + 1, toBasic), times(dimension, toFace));
  const isGhost = faces.length === 1;
  const own = isGhost
    ? minus(between, times(div(mul(dimension, pyramid), dot(normal, normal)), normal))
    : transposed(faces.map((face) => face.toFace)).map((entries) => mul(1 / faces.length, sum(entries)));
  return [own, times(div(1, sub(basicVolume, pyramid)), minus(times(basicVolume, between), times(pyramid, own)))];
}

function momentKernel(patch: Patch): Kernel {
  return kernelOver(patch, (pair) => {
    const { terms, sending, receiving } = pair.layout;
    const { faces } = pair;
    const volumes = faces.map((face, index) => {
      const { basicVolume, pyramid, normal } = face;
      const ends = endsOf(face);
      const [inside, outside] = apexesOf(faces, face).map((apex) => meanOver([apex, ...ends]));
      const onFace = meanOver(ends);
      const columns = sending.faces[index];
      // By the divergence theorem, the flux in through the pyramid's outer sides is the flux out through the face, less
      // the divergence between.
      normal.forEach((entry, axis) => {
        const slopeOf = (term: Term, power = powersOf(term)[axis] ?? 0): Expr | number =>
          power && mul(power, inside(term - termOf(axis)));
        pair.sending.set(
          columns.sideMoments[axis],
          terms.map((term) => sub(mul(entry, onFace(term)), mul(pyramid, slopeOf(term)))),
        );
      });
      const moments = terms.map((term) =>
        add(mul(basicVolume, outside(term)), mul(pyramid, sub(inside(term), outside(term)))),
      );
      pair.sending.set(columns.moments, moments);
      return moments;
    });
    const totals = transposed(volumes).map(sum);
    pair.receiving.set(
      receiving.means,
      totals.map((total) => div(total, totals[0])),
    );
    pair.receiving.set(receiving.size, [pow(sum(faces.map((face) => face.pyramid)), 1 / faces[0].normal.length)]);
  });
}

/** Completes the geometry that `buildElements` has begun. */
export function buildMoments(patches: Patches): void {
  for (const patch of [...patches.cells, ...patches.ghosts]) patches.pass(patch, momentKernel(patch))({});
}
