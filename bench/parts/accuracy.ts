// Cases A and B: the time to a given error, with the fastest settings that we found for each side.
import { join } from "node:path";
import { advectionDiffusion, defineProblem, dirichlet, rectangle, solve } from "../../src/index.ts";
import { atMost, type Bench } from "../frame.ts";
import pulse from "../problems/rotating-pulse.ts";

const heat = defineProblem({
  equation: advectionDiffusion({ diffusivity: 0.01, source: "(0.08*pi^2 - 1)*exp(-t)*sin(2*pi*x)*sin(2*pi*y)" }),
  mesh: rectangle({ cells: 2 }),
  time: [0, 1],
  exact: { u: "exp(-t)*sin(2*pi*x)*sin(2*pi*y)" },
  boundary: { "*": dirichlet({ u: 0 }) },
});

const SPREAD = 0.05 ** 2 + 4e-4;
const PULSE_NORM = (0.05 ** 2 / SPREAD) * Math.sqrt((Math.PI * SPREAD) / 2);

/** Our error is divided by `norm`, and the peers print theirs under `key`. */
const RUNS = {
  heat: {
    title: "A: heat to 1e-6",
    problem: heat,
    options: { degree: 8, cells: 2, timeDegree: 3, steps: 1 },
    accuracy: { limit: 1e-6, norm: 1, key: "l2_error" },
  },
  pulse: {
    title: "B: pulse to 1e-3",
    problem: pulse,
    options: { degree: 8, cells: 8, timeDegree: 5, steps: 22 },
    accuracy: { limit: 1e-3, norm: PULSE_NORM, key: "relative_l2_error" },
  },
};
type Name = keyof typeof RUNS;

export const cases = {
  /** The peers are timed with their forms already compiled, so the second run is the one that compares. */
  async twice(name: Name) {
    const { problem, options } = RUNS[name];
    const run = () => solve(problem, { method: "dg-time", ...options, threads: 1, keep: "ends" });
    const [cold, warm] = [await run(), await run()];
    return { cold: cold.seconds, warm: warm.seconds, error: Math.max(cold.errors.u.l2, warm.errors.u.l2) };
  },
};

function compare(bench: Bench<typeof cases>, name: Name, problemFile?: string): void {
  const { title, options, accuracy } = RUNS[name];
  const { degree, cells, timeDegree, steps } = options;
  const flags = [
    "--method",
    "dg-time",
    "--degree",
    degree,
    "--cells",
    cells,
    "--time-degree",
    timeDegree,
    "--steps",
    steps,
  ];
  const peers = bench.warmPeers(`${name}.py`, `${name}.edp`);
  const of = bench.inTurns(title, () => {
    const theirs = peers.map((peer) => peer.run());
    const ours = bench.ours("twice", name);
    const whole = problemFile ? bench.command("solve", problemFile, ...flags, "--threads", 1) : undefined;
    for (const printed of theirs) atMost(`The error of ${printed.peer}`, printed[accuracy.key], accuracy.limit);
    atMost("Our error", Math.max(ours.error, whole?.errors.u.l2 ?? 0) / accuracy.norm, accuracy.limit);
    return { theirs, ours, processSeconds: whole?.processSeconds ?? 0 };
  });
  const othersBy = (key: string): Record<string, number> =>
    Object.fromEntries(peers.map((peer, k) => [peer.name, of(({ theirs }) => theirs[k][key])]));
  const others = othersBy("cpu_s");
  bench.row({ what: `${title}, from mesh to solution`, ours: of(({ ours }) => ours.warm), others, target: 0.5 });
  bench.row({ what: "The same, as the first call in a process", ours: of(({ ours }) => ours.cold), others });
  if (!problemFile) return;
  const ours = of(({ processSeconds }) => processSeconds);
  bench.row({ what: `${title}, whole process`, ours, others: othersBy("processSeconds"), target: 0.6 });
}

export default function accuracy(bench: Bench<typeof cases>): void {
  compare(bench, "heat");
  compare(bench, "pulse", join(bench.settings.root, "bench/problems/rotating-pulse.ts"));
}
