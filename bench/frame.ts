// A part is one file in bench/parts. It exports `cases`, our side, each of which `bench.ours` runs in a fresh process,
// and by default a function of a `Bench`, which runs both sides in turns, checks every answer and adds rows.
import { existsSync, readFileSync } from "node:fs";
import { cpus, totalmem } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { type Printed, runProgram, type Toolkit, toolkitOf, type Word } from "./programs.ts";

interface Settings {
  readonly repeats: number;
  readonly scratch: string;
  /** The repository's folder. */
  readonly root: string;
}

interface Findings {
  readonly rows: string[][];
  readonly notes: string[];
  readonly versions: Map<Toolkit, string | undefined>;
}

export interface Peer {
  readonly name: string;
  run(): Printed;
}

interface Row {
  readonly what: string;
  readonly ours: number;
  /** By name. The least is the one that counts, and with none the row has no ratio. */
  readonly others: Record<string, number>;
  /** Seconds, unless given. */
  readonly unit?: string;
  /** The largest ratio that meets the target. */
  readonly target?: number;
}

type Cases = Record<string, (...parameters: never[]) => Promise<object>>;
/** The median over the turns of a figure taken from each. */
type MedianOf<Turn> = (pick: (turn: Turn) => number) => number;

export class Bench<Own extends Cases = Cases> {
  constructor(
    private readonly part: string,
    readonly settings: Settings,
    private readonly findings: Findings,
  ) {}

  /** Runs one of the part's cases in a fresh process, and adds that process's peak memory to its result. */
  ours<Name extends keyof Own & string>(
    name: Name,
    ...parameters: Parameters<Own[Name]>
  ): Awaited<ReturnType<Own[Name]>> & { megabytes: number } {
    const child = join(this.settings.scratch, "child.mjs");
    return runProgram([process.execPath, child, this.part, name, JSON.stringify(parameters)]) as never;
  }

  /** Runs `stfem WORDS --json`, as a user would. */
  command(...words: Word[]): Printed {
    return runProgram([process.execPath, join(this.settings.root, "dist/stfem.js"), ...words, "--json"]);
  }

  /** A program in bench/peers, or undefined if its toolkit is missing. Run FEniCSx once to fill its cache of forms. */
  peer(file: string, ...words: Word[]): Peer | undefined {
    const [toolkit, { versions, notes }] = [toolkitOf(file), this.findings];
    if (!versions.has(toolkit)) {
      versions.set(toolkit, toolkit.version());
      if (!versions.get(toolkit))
        notes.push(
          `${toolkit.name} is missing, and was left out. On Debian 12: \`apt-get install ${toolkit.packages}\``,
        );
    }
    if (!versions.get(toolkit)) return undefined;
    const command = toolkit.prepare([join(this.settings.root, "bench/peers", file), ...words], this.settings.scratch);
    return { name: toolkit.name, run: () => runProgram(command) };
  }

  /** Those of the programs that can run here, each run once already so that its caches are full. */
  warmPeers(...files: string[]): Peer[] {
    const peers = files.flatMap((file) => this.peer(file) ?? []);
    for (const peer of peers) peer.run();
    return peers;
  }

  /** Repeats a turn, which runs each side once and throws if an answer is wrong. Long turns may ask for fewer. */
  inTurns<Turn>(title: string, turn: () => Turn, atMost = Number.POSITIVE_INFINITY): MedianOf<Turn> {
    console.error(`${title} ...`);
    const turns = Array.from({ length: Math.min(this.settings.repeats, atMost) }, turn);
    return (pick) => turns.map(pick).sort((a, b) => a - b)[Math.floor(turns.length / 2)];
  }

  row({ what, ours, others, unit = "s", target }: Row): void {
    const shown = (value: number): string => `${Number(value.toPrecision(3))} ${unit}`;
    const [best] = Object.entries(others).sort(([, a], [, b]) => a - b);
    const ratio = best && ours / best[1];
    const verdict = target === undefined ? "" : `${target}, ${ratio <= target ? "met" : "**missed**"}`;
    const row = [what, shown(ours), ...(best ? [`${shown(best[1])}, ${best[0]}`, ratio.toFixed(2), verdict] : [])];
    console.error(`  ${row.join(" | ")}`);
    this.findings.rows.push(row);
  }
}

export function agree(what: string, computed: number, expected: number, relativeTolerance: number): void {
  if (!(Math.abs(computed / expected - 1) <= relativeTolerance))
    throw new Error(`${what} is ${computed}, not ${expected}.`);
}

export function atMost(what: string, computed: number, limit: number): void {
  if (!(computed <= limit)) throw new Error(`${what} is ${computed}, which is above ${limit}.`);
}

/** The result and its wall time in seconds. */
export async function timed<Result>(work: () => Result | Promise<Result>): Promise<[Result, number]> {
  const started = performance.now();
  const result = await work();
  return [result, (performance.now() - started) / 1000];
}

/** Of this process. On Linux, maxRSS is never less than the size of the parent. */
export function peakMegabytes(): number {
  const status = existsSync("/proc/self/status") ? readFileSync("/proc/self/status", "utf8") : "";
  return Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS) / 1024;
}

function markdown({ rows, notes, versions }: Findings, repeats: number): string {
  const head = ["Case", "stfem", "Against", "Ratio", "Target"];
  const widths = head.map((title, column) => Math.max(title.length, ...rows.map((row) => row[column]?.length ?? 0)));
  const line = (row: string[]): string => `| ${widths.map((width, k) => (row[k] ?? "").padEnd(width)).join(" | ")} |`;
  const table = [head, widths.map((width) => "-".repeat(width)), ...rows].map(line).join("\n");
  const software = [...versions].flatMap(([{ name }, version]) => (version ? `${name} ${version}` : []));
  const machine = `${cpus()[0].model.trim()} (${cpus().length} cores, ${Math.round(totalmem() / 2 ** 30)} GB)`;
  const caption = `Median of ${repeats} on ${machine}, on one thread unless stated.`;
  return [`${caption}\n${[`Node ${process.versions.node}`, ...software].join(", ")}.`, table, ...notes].join("\n\n");
}

/** A part that fails adds no further rows, and the others still run. */
export async function runParts(parts: readonly string[], settings: Settings): Promise<void> {
  const findings: Findings = { rows: [], notes: [], versions: new Map() };
  for (const part of parts) {
    const url = pathToFileURL(join(settings.scratch, "parts", `${part}.mjs`)).href;
    try {
      const [, seconds] = await timed(async () => (await import(url)).default(new Bench(url, settings, findings)));
      console.error(`The part ${part} took ${seconds.toFixed(0)} s.`);
    } catch (error) {
      findings.notes.push(`**The part \`${part}\` failed.** ${error instanceof Error ? error.message : error}`);
      process.exitCode = 1;
    }
  }
  console.log(`\n${markdown(findings, settings.repeats)}`);
}
