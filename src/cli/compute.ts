// The commands that solve.

import { join } from "node:path";
import { InputError } from "../errors.ts";
import { checkFolder, outcomeOf, type Writable, writeFiles } from "../library/solution.ts";
import { adapt } from "../library/studies.ts";
import type { Problem } from "../problem/problem.ts";
import { inPhase } from "../profile.ts";
import { formatOutcome } from "../report/tables.ts";
import { printable } from "../report/text.ts";
import { reproduce } from "../study/reproduce/index.ts";
import type { Outcome } from "../study/results.ts";
import type { Plan } from "../study/settings.ts";
import { PROBLEMS_FOLDER } from "./bundled.ts";
import type { Printout } from "./inspect.ts";
import { interruptibly } from "./interrupt.ts";
import { ProblemFile } from "./problem-file.ts";
import type { Progress } from "./progress.ts";

export interface Flags {
  json?: boolean;
  debug?: boolean;
  profile?: boolean;
  out?: string;
  threads?: number;
  quick?: boolean;
  checkpoint?: string;
  resume?: string;
}

/** The words as a shell would need them. */
function commandLine(words = process.argv.slice(2)): string {
  const quoted = (word: string): string => (/^[\w.,:=/+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
  return ["stfem", ...words.map(quoted)].join(" ");
}

function howToResume({ checkpoint = "", resume }: Flags): string {
  const words = process.argv
    .slice(2)
    .filter((word, at, all) => !/^--resume(=|$)/.test(word) && all[at - 1] !== "--resume");
  const command = checkpoint === resume ? commandLine() : commandLine([...words, "--resume", checkpoint]);
  return `Stopped, and saved to ${checkpoint}. To go on:\n  ${command}`;
}

/** The folder is tried before the work, so that no result is computed only to be lost. */
async function withFiles(
  out: string | undefined,
  progress: Progress,
  work: (onPlan?: (plan: Plan) => void) => Promise<Outcome>,
): Promise<Printout> {
  const outcome = await work(out === undefined ? undefined : await checkFolder(out));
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
    return await withFiles(out, progress, async (onPlan) => {
      const keep = out === undefined ? "ends" : "auto";
      const onNote = (text: string): void => {
        progress.clear();
        process.stderr.write(`stfem: ${printable(text)}\n`);
      };
      const run = (signal?: AbortSignal): Promise<Writable> =>
        study(problem, {
          ...(study === adapt ? { uniform: out !== undefined } : {}),
          ...options,
          keep,
          folder: file.folder,
          onProgress: progress.update,
          ...{ onPlan, onNote, signal },
        });
      const outcome = outcomeOf(await (options.checkpoint ? interruptibly(howToResume(options), run) : run()));
      return { ...outcome, title: problem.title ?? name, command: commandLine(), source: file.source };
    });
  } catch (error) {
    throw error instanceof InputError ? file.located(error) : error;
  }
}

/** By its path, so that a file of the same name in the working directory cannot stand in for it. */
async function loadBundled(name: string): Promise<{ problem: Problem; folder: string }> {
  const file = new ProblemFile(join(PROBLEMS_FOLDER, `${name}.ts`));
  return { problem: await file.load(), folder: file.folder };
}

export async function runPapers(
  paper: string | undefined,
  { quick = false, out, threads }: Flags,
  progress: Progress,
): Promise<Printout> {
  let status = 0;
  const printout = await withFiles(out, progress, async () => {
    const cases = await reproduce(paper, quick, loadBundled, { threads, onProgress: progress.update });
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
