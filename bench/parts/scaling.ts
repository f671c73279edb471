// The cost of the explicit methods as the mesh grows.
import { defineProblem, euler, interval, periodic, rectangle, solve } from "../../src/index.ts";
import type { Bench } from "../frame.ts";

export const cases = {
  /** Seconds per cell and step, for a wave of density, once the kernels are warm. */
  async cost(method: string, degree: number, dimension: number, cells: number, steps: number) {
    const problem = defineProblem({
      equation: euler(),
      mesh: dimension === 1 ? interval({ cells }) : rectangle({ cells, shape: "triangle" }),
      time: [0, (0.04 * steps) / cells],
      initial: { rho: "1 + 0.2*sin(2*pi*x)", u: 1, p: 1, ...(dimension === 1 ? {} : { v: 0.5 }) },
      boundary: { left: periodic("right"), ...(dimension === 1 ? {} : { bottom: periodic("top") }) },
    });
    const clock: number[] = [];
    const onStep = (): void => void clock.push(performance.now() / 1000);
    const { cells: count } = await solve(problem, { method, degree, steps, threads: 1, keep: "ends", onStep });
    return { seconds: (clock[steps - 1] - clock[steps / 2 - 1]) / (count * (steps / 2)) };
  },
};

export default function scaling(bench: Bench<typeof cases>): void {
  for (const [method, degree, dimension, cells, steps] of [
    ["cese", 3, 2, 48, 20],
    ["dg-cvs", 1, 2, 48, 20],
    ["dg-cvs", 3, 2, 24, 20],
    ["lstc", 1, 1, 10000, 200],
  ] as const) {
    const of = bench.inTurns(`Scaling, ${method}:${degree}`, () =>
      [cells, cells * 4 ** (1 / dimension)].map((count) => bench.ours("cost", method, degree, dimension, count, steps)),
    );
    bench.row({
      what: `\`${method}\` of degree ${degree}, per cell and step`,
      ours: 1e9 * of(([, large]) => large.seconds),
      others: { "a quarter of the cells": 1e9 * of(([small]) => small.seconds) },
      unit: "ns",
      target: 1.3,
    });
  }
}
