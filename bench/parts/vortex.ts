// Case F: the isentropic vortex, against C++ written by hand for the same scheme.
import vortex from "../../problems/vortex.ts";
import { pointError } from "../../src/study/reproduce/bilyeu-norm.ts";
import { solved } from "../../src/study/reproduce/case.ts";
import { agree, atMost, type Bench } from "../frame.ts";

export const cases = {
  /** No steps means that the method chooses them. */
  async vortex(method: string, degree: number, cells: number, steps: number, threads: number) {
    const computed = await solved(vortex, { method, degree, cells, steps: steps || undefined, threads });
    const { values } = computed.fields.history.last;
    const bits = new Int32Array(values.buffer).reduce((hash, word) => Math.imul(hash, 31) ^ word);
    const { seconds, errors } = computed.run;
    return { seconds, error: await pointError(computed, "rho", 2), integratedError: errors.rho.l2, bits };
  },
};

/** Method, degree and cells along a side: the coarsest meshes that reach the peer's error. */
const HIGH_ORDER = [
  ["cese", 3, 44],
  ["dg-cvs", 3, 18],
] as const;
/** By the C++ program. */
const DENSITY_ERROR = 5.633e-4;

export default function vortexPart(bench: Bench<typeof cases>): void {
  const native = bench.peer("vortex.cpp");
  const of = bench.inTurns("F", () => {
    const peer = native?.run();
    const [one, two] = [1, 2].map((threads) => bench.ours("vortex", "cese", 1, 256, 100, threads));
    if (peer) agree("The peer's error", peer.l2_error, DENSITY_ERROR, 1e-3);
    agree("The error of the density", one.error, DENSITY_ERROR, 1e-3);
    if (one.bits !== two.bits) throw new Error("One thread and two give different results.");
    const highOrder = HIGH_ORDER.map(([method, degree, cells]) => bench.ours("vortex", method, degree, cells, 0, 1));
    for (const { error, integratedError } of highOrder)
      atMost("The error at degree 3", Math.max(error, integratedError), DENSITY_ERROR);
    return { peer, one, two, highOrder };
  });
  const others = native ? { [native.name]: of(({ peer }) => peer?.cpu_s) } : {};
  bench.row({ what: "F: the same scheme", ours: of(({ one }) => one.seconds), others, target: 1.3 });
  bench.row({
    what: "F: the same scheme, ours on two threads",
    ours: of(({ two }) => two.seconds),
    others,
    target: 0.8,
  });
  for (const [k, [method, degree]] of HIGH_ORDER.entries()) {
    const ours = of(({ highOrder }) => highOrder[k].seconds);
    bench.row({ what: `F: the same error by \`${method}\` of degree ${degree}`, ours, others });
  }
}
