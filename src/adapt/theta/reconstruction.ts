// Functions of one degree more in time, from the values on a patch. Meidner and Richter (2014), section 4.
import { combination } from "../../linalg/summation.ts";
import type { ThetaStep } from "../../methods/theta/substeps.ts";

export type Curve = (time: number) => Float64Array;

export function polynomialThrough(times: readonly number[], values: readonly Float64Array[]): Curve {
  return (time) =>
    combination(
      times.map((own) =>
        times.reduce((shape, other) => (other === own ? shape : (shape * (time - other)) / (own - other)), 1),
      ),
      values,
    );
}

/** For what is constant on substeps: through its mean over each macro step, at that step's middle. */
export function polynomialThroughMeans<Part extends ThetaStep>(
  steps: readonly (readonly Part[])[],
  valuesOf: (substep: Part) => Float64Array,
): Curve {
  const lengths = steps.map((substeps) => substeps.reduce((sum, { length }) => sum + length, 0));
  return polynomialThrough(
    steps.map(([{ start }], step) => start + lengths[step] / 2),
    steps.map((substeps, step) =>
      combination(
        substeps.map(({ length }) => length / lengths[step]),
        substeps.map(valuesOf),
      ),
    ),
  );
}
