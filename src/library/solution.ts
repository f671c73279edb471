import { InputError } from "../errors.ts";
import { pointCount } from "../mesh/mesh.ts";
import { inPhase, type Profile } from "../profile.ts";
import type { Estimated } from "../study/estimation.ts";
import type { Histories, Outcome, Run } from "../study/results.ts";
import type { Plan } from "../study/settings.ts";

export interface Writable {
  /** Writes report.html, VTU files with a .pvd index, CSV and result.json, and returns their paths. */
  write(directory: string): Promise<string[]>;
  /** With the option `profile`. */
  profile?: Profile;
}

/** One run. Its enumerable properties are the data that `--json` prints. */
export interface Solution extends Run, Writable {
  /** Every field and defined name at a point; at the end time unless one is given. */
  at(point: number | readonly number[], time?: number): Record<string, number>;
  /** The nodes, with one coordinate per dimension each. CESE's cells each have their own. */
  readonly points: Float64Array;
  /** By name, the value at each of `points` at the end time. */
  readonly values: Readonly<Record<string, Float64Array>>;
  /** The ends of the steps that were kept, after the start time. */
  readonly times: readonly number[];
  /** Every goal and probe at every step, however few steps were kept. */
  readonly histories: Histories;
}

const outcomes = new WeakMap<object, () => Outcome>();

/** Adds members that JSON leaves out. */
function withHidden<Data extends object, Extra extends object>(data: Data, extra: Extra): Data & Extra {
  for (const [key, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(extra))) {
    Object.defineProperty(data, key, { ...descriptor, enumerable: false });
  }
  return data as Data & Extra;
}

/** Tries a folder, and returns what tries it again once a run's size is known. */
export async function checkFolder(directory: string): Promise<(plan: Plan) => void> {
  const { checkWritable } = await inPhase("output", () => import("../report/write.ts"));
  checkWritable(directory);
  return ({ model: { mesh, names }, degree }) =>
    checkWritable(
      directory,
      pointCount(mesh) * Math.max(degree, 1) ** mesh.dimension * (mesh.dimension + names.length),
    );
}

export async function writeFiles(outcome: Outcome, directory: string): Promise<string[]> {
  return inPhase("output", async () => (await import("../report/write.ts")).writeOutcome(outcome, directory));
}

export function writable<Data extends object>(data: Data, outcome: () => Outcome): Data & Writable {
  outcomes.set(data, outcome);
  return withHidden(data, { write: (directory: string) => writeFiles(outcome(), directory) });
}

/** All that output needs of a result of the library. */
export function outcomeOf(result: Writable): Outcome {
  return (outcomes.get(result) as () => Outcome)();
}

export function solutionOf(
  { run, fields, byGoal, meaning }: Estimated,
  heading: () => Pick<Outcome, "title" | "command" | "settings">,
): Solution {
  let values: Solution["values"] | undefined;
  const solution = withHidden(run, {
    at: (point: number | readonly number[], time?: number) =>
      fields.at(typeof point === "number" ? [point] : point, time),
    times: fields.times,
    get histories() {
      if (!fields.histories) throw new InputError("This run recorded no histories. Solve with histories: true.");
      return fields.histories;
    },
    get points() {
      return fields.gridPoints;
    },
    get values() {
      values ??= fields.gridValues(fields.times.length - 1);
      return values;
    },
  });
  return writable(solution, () => ({ ...heading(), kind: "solve", result: run, views: [fields], byGoal, meaning }));
}
