import { ALPHA } from "../cese/method.ts";
import { explicitRefusal } from "../explicit/steps.ts";
import type { Method } from "../method.ts";

/** Where the fourth-order term of the modified equation, 8 nu^4 + 4 nu^2 - 1, stops damping. */
const STABLE_CFL = Math.sqrt(Math.sqrt(3) - 1) / 2;
const SAFE_CFL = 0.4;

/** The method with another limit on its steps. The paper's own runs lie beyond the stable one. */
export function lstcUpTo(limit: number): Method {
  return {
    name: "lstc",
    summary: "explicit relative of cese that keeps to one set of nodes; 1D, captures shocks",
    degrees: [1],
    marching: "explicit",
    needsStraightCells: true,
    safeCfl: () => SAFE_CFL,
    options: { alpha: ALPHA },
    refusal: (model) =>
      explicitRefusal(model) ??
      (model.mesh.dimension > 1
        ? `is a scheme for one dimension, and the mesh has ${model.mesh.dimension}`
        : undefined),
    async run(context) {
      const { LstcMarcher } = await import("./marcher.ts");
      return new LstcMarcher(context, context.options.alpha as number).run({ name: "lstc", limit, safe: SAFE_CFL });
    },
  };
}

/** The local space-time conservation scheme of Shen, Liu and Zhang. */
export const lstc: Method = lstcUpTo(STABLE_CFL);
