import type { SimplexBasis } from "../../element/simplex-basis.ts";
import type { Observer } from "../method.ts";

/**
 * Tells the observer of the layers between `times`, whose nodal values count level by level. `byLevels` makes them
 * polynomials in time at each spatial node.
 */
export function reportSteps(
  observer: Observer,
  values: Float64Array,
  basis: SimplexBasis,
  times: readonly number[],
  byLevels = (own: Float64Array): Float64Array => own,
): void {
  const size = values.length / ((times.length - 1) * basis.degree + 1);
  const levelOf = (all: Float64Array, level: number): Float64Array => all.slice(level * size, (level + 1) * size);
  let polynomials: Float64Array | undefined;
  for (let layer = 0; layer + 1 < times.length; layer++) {
    const first = layer * basis.degree;
    observer.step({
      start: times[layer],
      end: times[layer + 1],
      endValues: () => levelOf(values, first + basis.degree),
      polynomial() {
        polynomials ??= byLevels(values);
        return { basis, levels: basis.nodes.map((_, level) => levelOf(polynomials as Float64Array, first + level)) };
      },
    });
  }
}
