// Reading a million cells, against Gmsh's own reader. Gmsh also writes the files.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { readMeshFile } from "../../src/io/mesh-file.ts";
import { cellMeasures } from "../../src/mesh/geometry.ts";
import { agree, type Bench } from "../frame.ts";

const SHAPES = [
  { name: "triangles", dimension: 2, divisions: 708 },
  { name: "tetrahedra", dimension: 3, divisions: 55 },
];

export const cases = {
  async read(path: string): Promise<{ seconds: number; cells: number; measure: number }> {
    // Gmsh reports CPU time.
    const started = process.cpuUsage();
    const mesh = readMeshFile(path);
    const { user, system } = process.cpuUsage(started);
    const seconds = (user + system) / 1e6;
    const measures = cellMeasures(mesh);
    return { seconds, cells: measures.length, measure: measures.reduce((sum, cell) => sum + cell) };
  },
};

export default function reading(bench: Bench<typeof cases>): void {
  const path = join(bench.settings.scratch, "million.msh");
  const gmsh = bench.peer("reading.geo", "-setstring", "path", path);
  if (!gmsh) return;
  for (const { name, ...sizes } of SHAPES) {
    for (const [binary, form] of ["text", "binary"].entries()) {
      const numbers = Object.entries({ ...sizes, binary }).flatMap((entry) => ["-setnumber", ...entry]);
      bench.peer("reading.geo", "-setstring", "path", path, ...numbers)?.run();
      const what = `Reading 1e6 ${name}, ${form}`;
      const of = bench.inTurns(
        what,
        () => {
          const [ours, theirs] = [bench.ours("read", path), gmsh.run()];
          agree("The number of cells", ours.cells, theirs.cells, 0);
          agree("The measure", ours.measure, 1, 1e-9);
          return { ours, theirs };
        },
        3,
      );
      bench.row({ what, ours: of(({ ours }) => ours.seconds), others: { Gmsh: of(({ theirs }) => theirs.seconds) } });
    }
  }
  rmSync(path);
}
