import { checkName } from "../../problem/checks.ts";
import { inPhase } from "../../profile.ts";
import type { ReproducedCase } from "../results.ts";
import type { Bundled, CommonOptions, Experiment } from "./case.ts";

const EXPERIMENTS: Record<string, () => Promise<{ experiments: readonly Experiment[] }>> = {
  becker: () => import("./becker.ts"),
  bilyeu: () => import("./bilyeu.ts"),
  braack: () => import("./braack.ts"),
  endtmayer: () => import("./endtmayer.ts"),
  "hansbo-moving": () => import("./hansbo-moving.ts"),
  hebeker: () => import("./hebeker.ts"),
  jansson: () => import("./jansson.ts"),
  khara: () => import("./khara.ts"),
  meidner: () => import("./meidner.ts"),
  shen: () => import("./shen.ts"),
  steiner: () => import("./steiner.ts"),
  tu: () => import("./tu.ts"),
  "valseth-convection": () => import("./valseth-convection.ts"),
  "valseth-water": () => import("./valseth-water.ts"),
  verdugo: () => import("./verdugo.ts"),
};

export const PAPERS: readonly string[] = Object.keys(EXPERIMENTS);

/** Computes the figures of one paper, or of all. */
export async function reproduce(
  only: string | undefined,
  quick: boolean,
  bundled: Bundled,
  common: CommonOptions = {},
): Promise<ReproducedCase[]> {
  if (only !== undefined) checkName(only, PAPERS, [], "paper");
  const cases: ReproducedCase[] = [];
  for (const paper of only === undefined ? PAPERS : [only]) {
    const { experiments } = await inPhase("loading", EXPERIMENTS[paper]);
    for (const experiment of experiments.filter(({ isLong }) => !(quick && isLong))) {
      for (const figure of await experiment.run(common, bundled)) {
        cases.push({ paper, ...figure, ok: Math.abs(figure.computed - figure.reference) <= figure.tolerance });
      }
    }
  }
  return cases;
}
