// Case E: the wait for a first answer, as a whole process.
import { join } from "node:path";
import { agree, type Bench } from "../frame.ts";

const EXACT_PEAK = Math.exp(-0.02 * Math.PI ** 2);
const BACKWARD_EULER = ["--method", "dg-time", "--time-degree", 0, "--steps", 10];

export default function first(bench: Bench): void {
  const peers = bench.warmPeers("first.py", "first.edp");
  const problem = join(bench.settings.root, "bench/problems/first.ts");
  const of = bench.inTurns("E", () => {
    const theirs = peers.map((peer) => peer.run());
    const ours = bench.command("solve", problem, ...BACKWARD_EULER);
    const peak = ours.range.u[1];
    agree("The peak", peak, EXACT_PEAK, 1e-2);
    for (const { centre_error } of theirs)
      agree("The error at the centre", Math.abs(peak - EXACT_PEAK), centre_error, 1e-3);
    return { ours, theirs };
  });
  const [what, ours] = ["E: first answer, whole process", of((turn) => turn.ours.processSeconds)];
  if (peers.length === 0) bench.row({ what, ours, others: {} });
  for (const [k, { name }] of peers.entries()) {
    const others = { [name]: of(({ theirs }) => theirs[k].processSeconds) };
    bench.row({ what, ours, others, target: name === "FEniCSx" ? 0.5 : undefined });
  }
}
