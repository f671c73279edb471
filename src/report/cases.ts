import type { ReproducedCase } from "../study/results.ts";
import { digitsToResolve, formatValue, plural } from "./numbers.ts";
import type { Summary, Table } from "./table-model.ts";

export const VERDICTS = { passed: "ok", failed: "MISSED" };

function casesTable(paper: string, cases: ReproducedCase[]): Table {
  return {
    title: paper,
    header: ["case", "basis", "reference", "computed", "tolerance", "verdict"],
    rows: cases.map(({ name, basis, reference, computed, tolerance, ok }) => {
      const digits = Math.max(6, digitsToResolve(reference, tolerance));
      const numbers = [formatValue(reference, digits), formatValue(computed, digits), formatValue(tolerance, 3)];
      return [name, basis, ...numbers, ok ? VERDICTS.passed : VERDICTS.failed];
    }),
    keys: 1,
    deviations: cases.map(({ reference, computed, tolerance }) =>
      computed === reference ? 0 : (computed - reference) / tolerance,
    ),
  };
}

export function summariseCases(cases: ReproducedCase[]): Summary {
  const papers = [...new Set(cases.map(({ paper }) => paper))];
  const tables = papers.map((paper) =>
    casesTable(
      paper,
      cases.filter((entry) => entry.paper === paper),
    ),
  );
  const passed = cases.filter(({ ok }) => ok).length;
  const missed = passed < cases.length ? `; ${cases.length - passed} missed` : "";
  return { lead: "", tables, notes: [`${passed} of ${plural(cases.length, "case")} within tolerance${missed}.`] };
}
