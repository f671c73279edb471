// The commands that solve.

import { InputError } from "../errors.ts";
import { checkFolder, outcomeOf, type Writable, writeFiles } from "../library/solution.ts";
import { adapt } from "../library/studies.ts";
import type { Problem } from "../problem/problem.ts";
import { inPhase } from "../profile.ts";
import { formatOutcome } from "../report/tables.ts";
import { reproduce } from "../study/reproduce/index.ts";
import type { Outcome } from "../study/results.ts";
import type { Printout } from "./inspect.ts";
import { ProblemFile } from "./problem-file.ts";
import type { Progress } from "./progress.ts";

export interface Flags {
  json?: boolean;
  debug?: boolean;
  profile?: boolean;
  out?: string;
  threads?: number;
  quick?: boolean;
}

/** The words as a shell would need them. */
function commandLine(): string {
  const quoted = (word: string): string => (/^[\w.,:=/+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
  return ["stfem", ...process.argv.slice(2).map(quoted)].join(" ");
}

/** The folder is tried before the work, so that no result is computed only to be lost. */
async function withFiles(out: string | undefined, progress: Progress, work: () => Promise<Outcome>): Promise<Printout> {
  if (out !== undefined) await checkFolder(out);
  const outcome = await work();
  const afterwards = async (): Promise<string> => {
    const paths = await writeFiles(outcome, out as string);
    const report = paths.find((path) => path.endsWith("report.html"));
    return `Wrote ${report} and ${paths.length - 1} data files.`;
  };
  progress.clear();
  const warning = outcome.kind === "adapt" ? outcome.result.reason : undefined;
  return {
    warning,
    status: Number(warning !== undefined),
    json: outcome.result,
    text: () => formatOutcome(outcome),
    afterwards: out === undefined ? undefined : afterwards,
  };
}

export async function runStudy(
  study: (problem: Problem, options: object) => Promise<Writable>,
  name: string,
  { json: _json, debug: _debug, profile: _profile, out, ...options }: Flags,
  progress: Progress,
): Promise<Printout> {
  const file = new ProblemFile(name);
  try {
    const problem = await inPhase("loading", () => file.load());
    return await withFiles(out, progress, async () => {
      const keep = out === undefined ? "ends" : "auto";
      const outcome = outcomeOf(
        await study(problem, {
          ...(study === adapt ? { uniform: out !== undefined } : {}),
          ...options,
          keep,
          folder: file.folder,
          onProgress: progress.update,
        }),
      );
      return { ...outcome, title: problem.title ?? name, command: commandLine(), source: file.source };
    });
  } catch (error) {
    throw error instanceof InputError ? file.located(error) : error;
  }
}

export async function runPapers(
  paper: string | undefined,
  { quick = false, out, threads }: Flags,
  progress: Progress,
): Promise<Printout> {
  let status = 0;
  const printout = await withFiles(out, progress, async () => {
    const cases = await reproduce(paper, quick, { threads, onProgress: progress.update });
    status = Number(cases.some(({ ok }) => !ok));
    return {
      kind: "reproduce",
      result: { cases },
      title: "Reference figures beside ours",
      command: commandLine(),
      settings: [],
    };
  });
  return { ...printout, status };
}
