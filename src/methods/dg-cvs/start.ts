// What is worked out once: the nodes' modes, and the cells' initial polynomials.
import { isAdmissible } from "../../problem/diagnosis.ts";
import { Modes } from "../../slab/taylor/modes.ts";
import { Moments } from "../../slab/taylor/moments.ts";
import { instant } from "../../slab/taylor/region.ts";
import { binding, not, ONE, select } from "../../symbolic/algebra.ts";
import { COORDINATES } from "../../symbolic/calculus.ts";
import type { Pair } from "./pair.ts";
import type { Tallies } from "./tallies.ts";

export function factorMass(pair: Pair): void {
  const { basis, layout } = pair.scheme;
  const moments = new Moments(pair.region, instant(0), [[ONE, 2 * basis.degree]]);
  moments.clear();
  pair.forEachPiece((patch) => moments.add(patch, {}));
  const numbers = Modes.factorMass(basis, (a, b) =>
    moments.get(ONE, moments.basis.product({ space: a, time: 0 }, { space: b, time: 0 })),
  );
  for (const [k, number] of numbers.entries()) pair.shape.set(layout.shape.modes[k], number);
}

/** Projects corner by corner, so that a jump through the middle of a cell is integrated exactly. */
export function projectInitial(pair: Pair, tallies: Tallies): void {
  const { kernel, scheme, region, modes, state } = pair;
  const { basis, layout, model } = scheme;
  const moments = new Moments(
    region,
    instant(0),
    model.initial.map((field) => [field, basis.degree]),
  );
  const isAdmitted = binding([model.pde.fields, model.initial])(isAdmissible(model.pde));
  moments.clear();
  pair.forEachCorner(({ patch }) => {
    moments.add(patch, {});
    region.forEachPoint(patch, {}, (point) => {
      const at = point.at(0);
      const isFaulty = not(at(isAdmitted));
      kernel.when(isFaulty, () => {
        const columns = [layout.state.isUnsound, ...layout.state.fault];
        const found = [ONE, ...COORDINATES.map(at)];
        state.setAll(
          columns,
          columns.map((column, k) => select(isFaulty, found[k], state.get(column))),
        );
        tallies.count(kernel, "unsound", isFaulty);
      });
    });
  });
  model.initial.forEach((field, row) => {
    const trace = modes.toCoefficients(
      modes.fromMoments(basis.upTo(basis.degree).map((space) => moments.get(field, { space, time: 0 }))),
    );
    pair.coefficients.from(row, basis.size).setAll(basis.layer(0), trace);
  });
  state.set(layout.state.needsPredictor, 1);
}
