// The flags of a run, from text to the library's options.
import { type Command, InvalidArgumentError, Option } from "commander";

export function number(text: string): number {
  const value = text.trim() === "" ? Number.NaN : Number(text);
  if (!Number.isFinite(value)) throw new InvalidArgumentError("Expected a number, such as 16 or 1e-3.");
  return value;
}

function numbers(text: string, separator: RegExp, example: string): number[] {
  try {
    return text.split(separator).map(number);
  } catch {
    throw new InvalidArgumentError(`Expected something like ${example}.`);
  }
}

function cells(text: string): number | number[] {
  const counts = numbers(text, /x/i, "32 or 64x16");
  return counts.length === 1 ? counts[0] : counts;
}

function assignment<Value>(
  parse: (text: string) => Value,
): (text: string, earlier?: Record<string, Value>) => Record<string, Value> {
  return (text, earlier) => {
    const at = text.indexOf("=");
    if (at < 1) throw new InvalidArgumentError("Expected name=value.");
    return { ...earlier, [text.slice(0, at).trim()]: parse(text.slice(at + 1)) };
  };
}

function point(text: string, earlier: number[][] = []): number[][] {
  return [...earlier, numbers(text, /,/, "0.25,0.5")];
}

export function withOutputFlags(command: Command): Command {
  return command
    .option("--json", "print one JSON value instead of a table")
    .option("--debug", "print a stack trace on failure");
}

export function withReportFlags(command: Command): Command {
  return withOutputFlags(
    command
      .option("--threads <n>", "threads to use (default: all cores, once a run proves long enough)", number)
      .option("--out <dir>", "write report.html and data files into this folder")
      .option("--profile", "also give the time and memory that each phase took"),
  );
}

export function withEstimatorFlags(command: Command): Command {
  return command
    .option("--goal <name>", "estimate the error of this goal")
    .option("--estimator <name>", "one of those in `stfem list` (default: the method's own; with a goal, pu-dwr)")
    .option("--partition <hats|cells>", "how pu-dwr shares its estimate out (default: hats)")
    .option("--adjoint-memory <mb>", "for stored states; the others are computed again (default: 256)", number)
    .option("--modes <m>", "vibration modes in the adjoint of modal-adjoint (default: 60)", number)
    .option("--blocks <n>", "blocks of time that modal-adjoint gives a mesh and a step each (default: 10)", number);
}

/** A command that has no checkpoints hides these flags, and says why it refuses them. */
export function withCheckpointFlags(command: Command, applies = true): Command {
  const flags = [
    new Option("--checkpoint <file>", "save the run now and then, and on Ctrl-C"),
    new Option("--resume <file>", "go on from a checkpoint; if it is also --checkpoint, it need not exist yet"),
    new Option("--checkpoint-every <seconds>", "time between saves (default: 1 to 60, growing)").argParser(number),
  ];
  for (const flag of flags) command.addOption(flag.hideHelp(!applies));
  return command;
}

export function withRunFlags(command: Command): Command {
  return withReportFlags(
    command
      .argument("<problem>", "a .ts or .js file, or the name of a bundled problem")
      .option("--degree <k>", "degree of the polynomials in space", number)
      .option("--time-degree <k>", "degree in time, for dg-time and gls (default: --degree)", number)
      .option("--cells <n|nxm>", "cells per direction of a generated mesh", cells)
      .option("--mesh <file>", "use this Gmsh file as the mesh")
      .option("--refine <k>", "halve the cells k times", number)
      .option("--steps <n>", "number of time steps", number)
      .option("--dt <step>", "longest time step", number)
      .option("--cfl <number>", "CFL number that sets the step", number)
      .option("--slabs <s>", "slabs that gls, galerkin and avs-fe group the steps into (default: 1)", number)
      .option("--set <name=value>", "override a parameter; repeatable", assignment(number))
      .option("--option <name=value>", "set an option of the method; repeatable", assignment(String))
      .option("--probe <x,y>", "report the solution at a point, at the end time; repeatable", point),
  );
}
