import { describe, expect, test } from "vitest";
import { formatOutcome, formatTable } from "../../src/report/tables.ts";
import type { Comparison, Outcome } from "../../src/study/results.ts";
import { boxCells, EULER_NAMES, HEADING, levelOf, runOf, solved, viewOf } from "./synthetic.ts";

const view = viewOf(boxCells([1]), () => ({ u: 0 }));

function compared(result: Comparison): Outcome {
  return { ...HEADING, kind: "compare", result, views: result.runs.map(() => view) };
}

/** The lines of the output with single spaces between the cells. */
function linesOf(outcome: Outcome): string[] {
  return formatOutcome(outcome)
    .split("\n")
    .map((line) => line.trim().replace(/ +/g, " "));
}

describe("formatTable", () => {
  test("puts text to the left and numbers to the right, counting wide characters twice", () => {
    expect(
      formatTable(
        ["name", "facets"],
        [
          ["inlet", "1,024"],
          ["壁", "8"],
        ],
      ).split("\n"),
    ).toEqual(["name   facets", "-----  ------", "inlet   1,024", "壁          8"]);
  });

  test("wraps long prose within its column", () => {
    const lines = formatTable(["name", "about"], [["gls", "word ".repeat(40).trim()]]).split("\n");
    expect(lines.slice(2).map((line) => line.slice(0, 10))).toEqual(["gls   word", "      word"]);
    expect(lines.join(" ").match(/word/g)).toHaveLength(40);
  });
});

describe("formatOutcome", () => {
  test("events that happened are spelled out, in a run and in a study", () => {
    const run = runOf({ counts: { newtonFailures: 1200, flattenedNodes: 0, limitedHalfSteps: 3 } });
    const events = (lines: string[]): string[] => lines.filter((line) => /failures|nodes|half steps/i.test(line));
    expect(events(linesOf(solved(view, run)))).toEqual(["Newton failures 1,200", "Limited half steps 3"]);
    expect(events(linesOf(compared({ runs: [runOf({ method: "cese" }), run] })))[0]).toBe(
      "gls:1 Newton failures 1,200",
    );
    expect(linesOf(solved(view, runOf({ counts: { newtonFailures: 0 } })))).not.toContain("Events");
  });

  test("solve shows each measurement and leaves out empty tables", () => {
    const run = runOf({
      errors: { u: { l1: 1e-3, l2: 2e-12, max: 0 } },
      range: { u: [-0.5, 1] },
      totals: { u: [2, 2.5] },
      probes: [{ at: [0.25, 0.5], u: 1 / 3 }],
    });
    const lines = linesOf(solved(view, run));
    const rows = [
      "256 16 4,913 1 0.021",
      "u 1.000e-03 2.000e-12 0",
      "u -0.5 1",
      "u 2 2.5 5.000e-01",
      "(0.25, 0.5) 0.333333",
    ];
    expect(lines).toEqual(expect.arrayContaining(rows));
    expect(lines).not.toContain("Goals");
  });

  test("converge puts each order beside the finer of its two levels", () => {
    const runs = [1e-2, 1e-3, 1e-16].map((error) => runOf({ errors: { u: { l1: error, l2: error, max: error } } }));
    const rates = { u: { l1: [1.5, null], l2: [2.5, null], max: [3.5, null] } };
    const lines = linesOf({
      ...HEADING,
      kind: "converge",
      result: { runs, rates },
      views: [view, view, view],
      halved: "time",
    });
    expect(lines).toContain("2 256 16 4,913 0.021 1.000e-03 1.50 1.000e-03 2.50 1.000e-03 3.50");
    expect(lines).toContain("3 256 16 4,913 0.021 1.000e-16 - 1.000e-16 - 1.000e-16 -");
  });

  test("compare finds orders within each method, and names the reference and the skipped", () => {
    const runs = [levelOf("gls", 2, 0), levelOf("gls", 2, 1), levelOf("cese", 3, 0), levelOf("cese", 3, 1)];
    const skipped = [{ method: "lstc", reason: "It needs a wave equation." }];
    const text = linesOf(compared({ runs, reference: "gls:2 on a finer mesh", skipped })).join("\n");
    expect(text).toMatch(/^gls:1 2 .*3\.906e-03 2\.00 /m);
    expect(text).toMatch(/^cese:1 1 .*1\.953e-03 - /m);
    expect(text).toMatch(/^cese:1 2 .*2\.441e-04 3\.00 /m);
    expect(text).toContain("measured against gls:2 on a finer mesh.");
    expect(text).toContain("Skipped lstc: It needs a wave equation.");
  });

  test("compare gives no order where converge gives none: at the level of the solvers' tolerance", () => {
    const noisy = (level, size) => ({
      ...levelOf("gls", 2, level),
      range: { u: [0, 1] },
      errors: { u: { l1: size, l2: size, max: size } },
    });
    expect(linesOf(compared({ runs: [noisy(0, 4e-12), noisy(1, 1e-12)] })).join("\n")).toMatch(
      /1\.000e-12 - 1\.000e-12 - /,
    );
  });

  test("nine names fit in 110 columns, and none is lost", () => {
    const probes = [{ at: [0.5], ...Object.fromEntries(EULER_NAMES.map((name, index) => [name, -(index + 1) / 7e5])) }];
    const runs = [0, 1, 2].map((level) => ({ ...levelOf("fractional-step-theta", 2, level, EULER_NAMES), probes }));
    const text = formatOutcome(compared({ runs }));
    expect(Math.max(...text.split("\n").map(({ length }) => length))).toBeLessThanOrEqual(110);
    for (const name of EULER_NAMES) expect(text).toContain(`Errors in ${name}\n`);
    expect(text).toContain("-1.28571e-5");
  });

  test("reproduce shows enough digits to judge each verdict, and counts them", () => {
    const common = { paper: "khara", basis: "published", reference: 5.57953523, tolerance: 1e-7 } as const;
    const cases = [
      { ...common, name: "drag", computed: 5.57953525, ok: true },
      { ...common, name: "lift", computed: 5.5795361, ok: false },
    ];
    const lines = linesOf({ ...HEADING, kind: "reproduce", result: { cases } });
    expect(lines).toContain("drag published 5.57953523 5.57953525 1e-7 ok");
    expect(lines).toContain("lift published 5.57953523 5.5795361 1e-7 MISSED");
    expect(lines.at(-1)).toBe("1 of 2 cases within tolerance; 1 missed.");
  });

  test("control characters never reach the terminal", () => {
    const nasty = "a\u001b[2J\u009b\u0007\r\u202eb";
    const runs = [{ ...levelOf(nasty, 1, 0, [nasty]), goals: { [nasty]: 1 } }];
    const outcome = compared({ runs, reference: nasty, skipped: [{ method: nasty, reason: nasty }] });
    const text = formatOutcome({ ...outcome, title: nasty });
    expect(text.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\u202e]/u);
    expect(text).toContain("[2J");
  });

  test("a goal named __proto__ is absent from the runs that lack it", () => {
    const runs = [runOf({ goals: { ["__proto__"]: 7 } }), runOf({ method: "cese" })];
    expect(linesOf(compared({ runs }))).toEqual(
      expect.arrayContaining(["method __proto__", "gls:1 7.000000000", "cese:1 -"]),
    );
  });
});
