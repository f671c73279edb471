// Case C: a rotating pulse by streamline diffusion in space-time, the same form on both sides.
import { LinearSolver } from "../../src/linalg/linear-solver.ts";
import { gridMesh } from "../../src/mesh/grid.ts";
import { continuousSpace, nodePositions, nodesOnFacets } from "../../src/mesh/space.ts";
import { withWorkspace } from "../../src/parallel/workspace.ts";
import { fieldVariable } from "../../src/problem/symbols.ts";
import { Assembler } from "../../src/slab/assembler.ts";
import { ALL_CELLS, ofDegree } from "../../src/slab/regions.ts";
import { Slab } from "../../src/slab/slab.ts";
import { add, div, dot, mul, norm, ONE, sub } from "../../src/symbolic/algebra.ts";
import { COORDINATES, derivativeOf, gradient, TIME_AXIS } from "../../src/symbolic/calculus.ts";
import type { Expr, Variable } from "../../src/symbolic/graph.ts";
import { agree, type Bench, peakMegabytes, timed } from "../frame.ts";

const NU = 1e-4;
const TOLERANCE = 1e-8;

/** The peer's form: streamline diffusion in space-time. */
function pulseForm(cells: number): Expr {
  const [[x, y], u, v] = [COORDINATES, fieldVariable("trial", 0), fieldVariable("test", 0)];
  const velocity = [mul(2 * Math.PI, sub(0.5, y)), mul(2 * Math.PI, sub(x, 0.5)), ONE];
  const along = (leaf: Variable): Expr =>
    dot(
      velocity,
      [0, 1, TIME_AXIS].map((axis) => derivativeOf(leaf, axis)),
    );
  const upwinded = add(v, mul(div(0.5 / cells, norm(velocity)), along(v)));
  return add(mul(along(u), upwinded), mul(NU, dot(gradient(u, 2), gradient(v, 2))));
}

function spaceTimePulse(degree: number, cells: number): Promise<Record<string, number>> {
  const mesh = gridMesh({
    extents: [
      [0, 1],
      [0, 1],
      [0, 1],
    ],
    cells: [cells, cells, cells],
    simplices: true,
    mirrored: false,
  });
  const space = continuousSpace(mesh, degree);
  const positions = nodePositions(space);
  return withWorkspace({ threads: 1 }, async (workspace) => {
    const values = workspace.heap.float64(space.nodeCount);
    const unknownOf = new Int32Array(space.nodeCount);
    for (const side of ["front", "left", "right", "bottom", "top"]) {
      for (const node of nodesOnFacets(space, mesh.boundaries.get(side) ?? [])) {
        const distance = Math.hypot(positions[3 * node] - 1 / 3, positions[3 * node + 1] - 1 / 3);
        values[node] = side === "front" ? Math.exp(-((distance / 0.05) ** 2)) : 0;
        unknownOf[node] = -1;
      }
    }
    let count = 0;
    for (let node = 0; node < unknownOf.length; node++) if (unknownOf[node] === 0) unknownOf[node] = count++;

    const [assembler, assemblySeconds] = await timed(() => {
      const numbering = { trial: space, test: space, fieldCount: 1, unknownOf, equationOf: unknownOf, count };
      const integrals = [{ region: ALL_CELLS, integrand: () => pulseForm(cells) }];
      const trial = { space, fieldCount: 1, values };
      const built = new Assembler(
        new Slab(workspace, mesh, true),
        integrals,
        numbering,
        { trial },
        ofDegree(2 * degree),
      );
      built.assembleJacobian();
      return built;
    });
    const [residual, step] = [0, 1].map(() => workspace.heap.float64(count));
    assembler.assembleResidual(residual);
    const solveTo = async (tolerance: number): Promise<number> => {
      const mark = workspace.heap.mark();
      const [, seconds] = await timed(() =>
        new LinearSolver(workspace, assembler.matrix).solve(residual, step, { tolerance }),
      );
      workspace.heap.release(mark);
      return seconds;
    };
    // The peer's right-hand side also holds the given values, and both sides stop at the same residual.
    const [given, load] = [values, residual].map((vector) => vector.reduce((sum, entry) => sum + entry ** 2, 0));
    const solveSeconds = await solveTo(TOLERANCE * Math.sqrt((given + load) / load));
    const sum = values.reduce((total, value) => total + value) - step.reduce((total, value) => total + value);
    const peak = peakMegabytes();
    return { assemblySeconds, solveSeconds, sum, peak, freeRowsSeconds: await solveTo(TOLERANCE) };
  });
}

export const cases = {
  /** The peer is timed with its forms already compiled, so the second run is the one that compares. */
  spacetime: async (degree: number, cells: number) => ({
    cold: await spaceTimePulse(degree, cells),
    warm: await spaceTimePulse(degree, cells),
  }),
};

type Solves = Record<string, { wall_s: number }>;
const fastestOf = ({ gmres, bicgstab }: Solves): number => Math.min(gmres.wall_s, bicgstab.wall_s);

export default function spaceTime(bench: Bench<typeof cases>): void {
  for (const [degree, cells] of [
    [1, 48],
    [2, 20],
  ]) {
    const fenicsx = bench.peer("spacetime.py", "--degree", degree, "--n", cells);
    if (!fenicsx) return;
    bench.peer("spacetime.py", "--degree", degree, "--n", 4)?.run(); // fills the cache of compiled forms
    const of = bench.inTurns(`C, P${degree}`, () => {
      const turn = { peer: fenicsx.run(), ...bench.ours("spacetime", degree, cells) };
      agree("The sum of the solution", turn.warm.sum, turn.peer.gmres.sum_u, 1e-3);
      return turn;
    });
    const assembly = { FEniCSx: of(({ peer }) => peer.pattern_wall_s + peer.assemble_wall_s) };
    bench.row({
      what: `C, P${degree}: pattern and assembly`,
      ours: of(({ warm }) => warm.assemblySeconds),
      others: assembly,
      target: 0.5,
    });
    bench.row({
      what: "The same, as the first call in a process",
      ours: of(({ cold }) => cold.assemblySeconds),
      others: assembly,
    });
    bench.row({
      what: `C, P${degree}: preconditioner and solve`,
      ours: of(({ warm }) => warm.solveSeconds),
      others: { PETSc: of(({ peer }) => fastestOf(peer)) },
      target: 1,
    });
    bench.row({
      what: "The same, to 1e-8 of the free rows alone",
      ours: of(({ warm }) => warm.freeRowsSeconds),
      others: { PETSc: of(({ peer }) => fastestOf(peer.free_rows)) },
    });
    bench.row({
      what: `C, P${degree}: peak memory`,
      ours: of(({ cold }) => cold.peak),
      others: { FEniCSx: of(({ peer }) => peer.peak_mb) },
      unit: "MB",
      target: 0.7,
    });
  }
}
