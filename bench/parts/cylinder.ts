// Case D: the drag of a cylinder in a steady flow, to 1e-4. Both sides have one mesh, one pair of spaces and one guess.
import { join } from "node:path";
import cylinder from "../../problems/cylinder.ts";
import { meshFile, solve } from "../../src/index.ts";
import { agree, type Bench } from "../frame.ts";

const DRAG = 5.57953523384;
const WARM_UPS = 9;

export const cases = {
  async drag(path: string) {
    const problem = {
      ...cylinder,
      mesh: meshFile(path),
      initial: { u: "6*speed*y*(0.41 - y)/0.41^2", v: 0 },
      goals: { drag: cylinder.goals?.drag },
    };
    const run = async () => {
      const started = performance.now();
      const { goals } = await solve(problem, { threads: 1, keep: "ends", option: { tolerance: 1e-4 } });
      return { drag: goals.drag, seconds: (performance.now() - started) / 1000 };
    };
    const runs = [];
    for (let count = 0; count <= WARM_UPS; count++) runs.push(await run());
    return { cold: runs[0].seconds, second: runs[1].seconds, warm: runs[WARM_UPS].seconds, drag: runs[WARM_UPS].drag };
  },
};

export default function drag(bench: Bench<typeof cases>): void {
  const path = join(bench.settings.root, "meshes/cylinder.msh");
  const peer = bench.peer("cylinder.py", path);
  peer?.run();
  const of = bench.inTurns("D: cylinder", () => {
    const [theirs, ours] = [peer?.run(), bench.ours("drag", path)];
    agree("Our drag", ours.drag, DRAG, 1e-4);
    if (theirs) agree("The peer's drag", theirs.drag, DRAG, 1e-4);
    return { theirs, ours };
  });
  const others = peer ? { [peer.name]: of(({ theirs }) => theirs?.cpu_s) } : {};
  bench.row({ what: "D: drag to 1e-4, from the mesh file", ours: of(({ ours }) => ours.second), others, target: 1 });
  bench.row({ what: "The same, as the tenth call in a process", ours: of(({ ours }) => ours.warm), others });
  bench.row({ what: "The same, as the first", ours: of(({ ours }) => ours.cold), others });
}
