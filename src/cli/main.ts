import { Console } from "node:console";
import { Command, CommanderError } from "commander";
import { InputError, SolverError } from "../errors.ts";
import { readText } from "../io/text.ts";
import { adapt, compare, converge, solve } from "../library/studies.ts";
import { inPhase, profiled } from "../profile.ts";
import { formatProfile } from "../report/profile-table.ts";
import { printable } from "../report/text.ts";
import { suggestion } from "../suggest.ts";
import { PACKAGE_FILE } from "./bundled.ts";
import { type Flags, runPapers, runStudy } from "./compute.ts";
import {
  number,
  withCheckpointFlags,
  withEstimatorFlags,
  withOutputFlags,
  withReportFlags,
  withRunFlags,
} from "./flags.ts";
import { createStarter, listAll, type Printout } from "./inspect.ts";
import { Interrupted } from "./interrupt.ts";
import { describeMesh } from "./mesh-summary.ts";
import { type Importer, importWith } from "./modules.ts";
import { Progress } from "./progress.ts";

const words = process.argv.slice(2);
// Read here, because a failure to parse the other flags must follow them too.
const [wantsJson, wantsStack] = [words.includes("--json"), words.includes("--debug")];
/** The result, which a failure to write its files does not take back. */
let computed: object | undefined;
const progress = new Progress(process.stderr);

/** All text is printed here, so that names from users and their files cannot steer the terminal. */
function show(stream: NodeJS.WriteStream, text: string): void {
  stream.write(`${text.split("\n").map(printable).join("\n")}\n`);
}

/** JSON escapes only the first 32 control characters by itself. */
function showJson(value: object): void {
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const text = JSON.stringify(value, undefined, 2).replace(/[\x7f-\x9f\u2028\u2029\p{Bidi_Control}]/gu, escaped);
  show(process.stdout, text);
}

/** A table is shown before the files are written. JSON is one value, so it waits to see whether that fails. */
async function print(command: () => Printout | Promise<Printout>, wantsProfile = false): Promise<void> {
  const work = async (): Promise<Printout & { note?: string }> => {
    const printout = await command();
    computed = printout.json;
    if (!wantsJson) inPhase("output", () => show(process.stdout, printout.text()));
    return { ...printout, note: await printout.afterwards?.() };
  };
  const [{ json, note, status = 0, warning }, profile] = wantsProfile ? await profiled(work, true) : [await work()];
  if (wantsJson) showJson({ ...json, profile });
  else if (profile) show(process.stdout, `\n${formatProfile(profile)}`);
  if (note) show(process.stderr, `${wantsJson ? "" : "\n"}${note}`);
  // A table on the terminal has said it already.
  if (warning && (wantsJson || !process.stdout.isTTY)) show(process.stderr, `stfem: ${warning}`);
  process.exitCode = status;
}

function defineCommands(): Command {
  const program = new Command("stfem")
    .description("Solve a PDE, stated once, by space-time finite elements and by CESE.")
    .version(JSON.parse(readText(PACKAGE_FILE)).version)
    .exitOverride()
    .showSuggestionAfterError(false)
    .configureOutput({ outputError: () => {} });
  const study = (name: string, description: string, run: Parameters<typeof runStudy>[0]): Command =>
    program
      .command(name)
      .description(description)
      .action((problem: string, flags: Flags) => print(() => runStudy(run, problem, flags, progress), flags.profile));
  const method = ["--method <name>", "one of those in `stfem list` (default: chosen to suit the equation)"] as const;

  withRunFlags(
    withEstimatorFlags(
      study("solve", "run a problem once", solve)
        .option(...method)
        .option("--estimate", "also estimate the error: of --goal, or else of every goal"),
    ),
  );
  withRunFlags(
    study("converge", "halve the cells and the step again and again, and report the observed orders", converge)
      .option("--levels <n>", "number of runs (default: 3)", number)
      .option("--in <space|time>", "halve only one of the two")
      .option(...method),
  );
  withRunFlags(
    study("compare", "run several methods side by side", compare)
      .option("--methods <list>", "such as cese,gls:2, each as name or name:degree (default: all that suit)")
      .option("--levels <n>", "runs per method, each twice as fine (default: 1)", number),
  );
  withRunFlags(
    withEstimatorFlags(
      study("adapt", "solve, estimate the error and refine, until the estimate is small enough", adapt),
    )
      .option("--tol <e>", "the estimate to get below", number)
      .option("--cycles <n>", "the most meshes to solve on", number)
      .option("--max-unknowns <n>", "refine no further than this (default: 300000 in one linear system)", number)
      .option("--marking <name>", "dorfler (default), fixed-fraction, threshold, per-cell or tolerance-reduction")
      .option(
        "--fraction <share>",
        "of all indicators (0.5) or cells (0.2) to mark; of the estimate to aim at (0.5)",
        number,
      )
      .option("--threshold <e>", "mark the cells whose indicator is above this", number)
      .option("--coarsening <share>", "merge cells that hold less of all indicators than this", number)
      .option("--settle <time>", "for time-average: go on from the last cycle, this long before the window", number)
      .option("--uniform", "also refine uniformly, for comparison (default: with --out)")
      .option("--no-uniform", "do not")
      .option("--method <name>", "one that has an estimator (default: gls; with a goal, as for solve)"),
  );
  for (const command of program.commands) withCheckpointFlags(command, ["solve", "adapt"].includes(command.name()));
  withReportFlags(
    program
      .command("reproduce")
      .description("set the reference figures for a paper beside ours")
      .argument("[paper]", "one of those in `stfem list` (default: all)")
      .option("--quick", "leave out cases that take more than a minute"),
  ).action((paper: string | undefined, flags: Flags) => print(() => runPapers(paper, flags, progress), flags.profile));
  withOutputFlags(program.command("mesh").description("say what a mesh file holds").argument("<file>")).action(
    (file: string) => print(() => describeMesh(file)),
  );
  withOutputFlags(program.command("list").description("list the methods, equations, problems and papers")).action(() =>
    print(listAll),
  );
  withOutputFlags(program.command("new").description("write a commented starter problem").argument("<file>")).action(
    (file: string) => print(() => createStarter(file)),
  );
  return program;
}

function usageError(error: CommanderError, program: Command): InputError {
  const command = program.commands.find((known) => known.name() === words[0]);
  const word = /'(.*?)(=.*)?'/.exec(error.message)?.[1] ?? "";
  const commands = program.commands.map((known) => known.name());
  if (error.code === "commander.unknownCommand")
    return new InputError(`Unknown command "${word}". ${suggestion(word, commands, "commands")}`);
  if (!command) return new InputError(`Begin with a command: ${commands.join(", ")}. "stfem --help" describes them.`);
  if (error.code === "commander.unknownOption") {
    const flags = command.options.map((option) => option.long as string);
    return new InputError(`Unknown flag "${word}". ${suggestion(word, flags, `flags of ${command.name()}`)}`);
  }
  const cause = error.message.replace(/^error: (.)/, (_all, first: string) => first.toUpperCase()).replace(/\.?$/, ".");
  return new InputError(`${cause} See "stfem ${command.name()} --help".`);
}

function reportFailure(error: unknown): void {
  const kinds = Object.entries({ input: InputError, solver: SolverError, interrupted: Interrupted });
  const [kind = "internal"] = kinds.find(([, type]) => error instanceof type) ?? [];
  const cause = error instanceof Error ? error.message : String(error);
  const message = kind === "internal" ? `Unexpected failure: ${cause}. Run again with --debug to see where.` : cause;
  if (wantsJson) showJson({ ...computed, error: { kind, message } });
  const shown = wantsStack && error instanceof Error ? error.stack : message;
  show(process.stderr, `stfem: ${shown}`);
  process.exitCode = error instanceof Interrupted ? error.status : kind === "input" ? 2 : 1;
}

export async function main(importer: Importer): Promise<void> {
  importWith(importer);
  // What a problem file logs must not spoil the JSON.
  if (wantsJson) globalThis.console = new Console(process.stderr) as typeof console;
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
  });

  const program = defineCommands();
  try {
    await program.parseAsync(words, { from: "user" });
  } catch (error) {
    progress.clear();
    if (!(error instanceof CommanderError)) reportFailure(error);
    else if (error.exitCode !== 0) reportFailure(usageError(error, program));
  }
}
