import { adapt, advectionDiffusion, dirichlet, interval, solve } from "stfem";
import { afterEach, expect, test, vi } from "vitest";
import { inPhase, profiled } from "../../src/profile.ts";

afterEach(() => vi.restoreAllMocks());

test("each moment and each byte counts once, under the innermost phase", async () => {
  let [seconds, megabytes] = [100, 50];
  vi.spyOn(performance, "now").mockImplementation(() => 1000 * seconds);
  const rss = vi.spyOn(process.memoryUsage, "rss").mockImplementation(() => 2 ** 20 * megabytes);
  const spend = (time, memory = 0) => {
    [seconds, megabytes] = [seconds + time, megabytes + memory];
  };
  const failing = () => {
    spend(16);
    throw new Error("singular");
  };
  const [result, profile] = await profiled(async () => {
    await inPhase("iteration", async () => {
      spend(1);
      await Promise.resolve();
      inPhase("factoring", () => spend(2, 30));
      spend(4, -10);
    });
    spend(8);
    expect(() => inPhase("factoring", failing)).toThrow("singular");
    await expect(inPhase("output", async () => failing())).rejects.toThrow("singular");
    spend(32);
    return inPhase("output", () => "done");
  });
  expect(result).toBe("done");
  expect(profile).toEqual({
    seconds: 79,
    peakMegabytes: 80,
    phases: {
      factoring: { seconds: 18, megabytes: 30 },
      iteration: { seconds: 5, megabytes: -10 },
      output: { seconds: 16, megabytes: 0 },
      other: { seconds: 40, megabytes: 0 },
    },
  });
  rss.mockClear();
  expect(inPhase("mesh", () => 7)).toBe(7);
  expect(rss).not.toHaveBeenCalled();
});

const wave = {
  equation: advectionDiffusion({ velocity: [1] }),
  mesh: interval({ cells: 4 }),
  time: [0, 1],
  exact: { u: "(x - t)^2" },
  boundary: { "*": dirichlet("exact") },
};

test("a profile names the phases of its method, and changes no result", async () => {
  const phasesOf = ({ profile }) => Object.keys(profile.phases);
  const [plain, implicit] = [await solve(wave, { method: "gls" }), await solve(wave, { method: "gls", profile: true })];
  expect(plain).not.toHaveProperty("profile");
  expect(implicit.errors).toEqual(plain.errors);
  expect(phasesOf(implicit).join(" ")).toMatch(/mesh compiling pattern assembly factoring iteration measuring other/);
  const explicit = phasesOf(await solve(wave, { method: "cese", profile: true }));
  expect(explicit).toContain("stepping");
  expect(explicit).not.toContain("assembly");
  expect(phasesOf(await adapt(wave, { cycles: 1, profile: true }))).toContain("estimating");
  await expect(solve(wave, { profile: "yes" })).rejects.toThrow(/profile: Expected true or false/);
});
