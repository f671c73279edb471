import { deflateSync, strToU8 } from "fflate";
import { base64 } from "../io/encoding.ts";
import { own } from "../problem/checks.ts";
import type { Run } from "../study/results.ts";
import { meshData, shownView } from "./adapt/mesh-data.ts";
import { stepIntervals } from "./adapt/profiles.ts";
import { clientScript } from "./client.generated.ts";
import { goalOf } from "./estimates.ts";
import { fieldsData } from "./fields-data.ts";
import { historyCharts } from "./histories.ts";
import { LayerWriter } from "./layers.ts";
import type { GoalLevel, PageData, StudyData } from "./page-data.ts";
import {
  type AdaptOutcome,
  errorOf,
  finestOf,
  NORM_LABELS,
  namesIn,
  normsIn,
  observedOrder,
  type RunOutcome,
  refinementsOf,
  runsOf,
  type Series,
  seriesOf,
} from "./series.ts";

function goalLevel(run: Run): GoalLevel | undefined {
  const { estimate, corrected, effectivity, indicator, goalError: error, estimateParts: parts } = run;
  const value = goalOf(run);
  if (value === undefined) return undefined;
  const correctedError = error === undefined || corrected === undefined ? undefined : error - (estimate ?? 0);
  return {
    ...{ value, estimate, corrected, effectivity, indicator, error, correctedError },
    ...{ primal: parts?.primal, adjoint: parts?.adjoint },
  };
}

function studyData(outcome: RunOutcome, allSeries: Pick<Series, "label" | "runs">[]): StudyData {
  const runs = runsOf(outcome);
  const names = namesIn(runs, "errors");
  const norms = normsIn(runs);
  const goals = namesIn(runs, "goals").filter((goal) => goal !== runs[0].goal);
  const byStep = outcome.kind === "converge" && outcome.halved === "time";
  const methods = allSeries.map((series) => ({
    label: series.label,
    levels: series.runs.map((run, level) => ({
      size: byStep ? (run.time - outcome.views[level].times[0]) / run.steps : run.cellSize,
      unknowns: run.unknowns,
      seconds: run.seconds,
      errors: names.map((name) => norms.map((norm) => errorOf(run, name, norm) ?? null)),
      orders: names.map((name) => norms.map((norm) => observedOrder(outcome, series, level, name, norm) ?? null)),
      goals: goals.map((goal) => own(run.goals, goal) ?? null),
      estimate: run.estimate,
      goal: goalLevel(run),
    })),
  }));
  const sizeLabel = byStep ? "time step" : "cell size";
  return { sizeLabel, names, norms: norms.map((norm) => NORM_LABELS[norm]), goals, methods };
}

function describeIndicators({ result: { runs }, estimator }: AdaptOutcome): string {
  if (runs[0].indicator !== undefined) return "The indicators say where to refine, and estimate no error.";
  return estimator?.power === 1
    ? "A cell's indicator is what that cell contributes to the estimate."
    : "The squares of the cells' indicators sum to the square of the estimate.";
}

/** Where later cycles skip the start of the run, the unknowns of the first do not compare with theirs. */
function overOneSpan<Line extends { readonly runs: readonly Run[] }>(line: Line): Line {
  const [first, ...later] = line.runs;
  return first.estimateLeavesOut === "time" && first.steps > later[0]?.steps ? { ...line, runs: later } : line;
}

function pageData(outcome: RunOutcome, layers: LayerWriter): PageData {
  if (outcome.kind === "adapt") {
    const view = shownView(outcome);
    return {
      fields: fieldsData([{ label: "computed", view }], layers),
      histories: historyCharts([{ label: "computed", run: runsOf(outcome).at(-1) as Run, view: outcome.views[0] }]),
      study: studyData(outcome, refinementsOf(outcome).map(overOneSpan)),
      adaptation: {
        tolerance: outcome.tolerance,
        goal: outcome.result.runs[0].goal,
        onIndicators: describeIndicators(outcome),
        mesh: meshData(outcome, view, layers),
        steps: outcome.steps && stepIntervals(outcome.steps),
      },
    };
  }
  const allSeries = seriesOf(outcome);
  const finest = allSeries.map(finestOf);
  return {
    fields: fieldsData(finest, layers),
    histories: historyCharts(finest),
    study: outcome.kind === "solve" ? undefined : studyData(outcome, allSeries),
  };
}

/** As base64, nothing that a user wrote can end the element. */
function dataBlock(id: string, bytes: Uint8Array): string {
  return `<script type="application/octet-stream" id="${id}">${base64(deflateSync(bytes, { level: 4 }))}</script>`;
}

/** The data of the figures and the script that draws them into the element `#figures`. */
export function figureScripts(outcome: RunOutcome): string {
  if (runsOf(outcome).length === 0) return "";
  const layers = new LayerWriter();
  const data = pageData(outcome, layers);
  return [
    dataBlock("page-data", strToU8(JSON.stringify(data))),
    dataBlock("page-layers", layers.bytes()),
    `<script>${clientScript}</script>`,
  ].join("\n");
}
