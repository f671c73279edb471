// Case C: a rotating pulse by streamline diffusion in space-time, the same form and solver on both sides.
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
import { agree, type Bench, timed } from "../frame.ts";

const NU = 1e-4;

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
    const solver = new LinearSolver(workspace, assembler.matrix, {
      method: "gmres",
      preconditioner: "ilu",
      restart: 30,
    });
    const [, solveSeconds] = await timed(() => solver.solve(residual, step, { tolerance: 1e-8 }));
    // The second solve finds the factors ready, so it times the iterations alone.
    const [{ method, iterations }, seconds] = await timed(() => solver.solve(residual, step, { tolerance: 1e-8 }));
    if (method !== "gmres") throw new Error(`GMRES gave way to ${method}.`);
    const sum = values.reduce((total, value) => total + value) - step.reduce((total, value) => total + value);
    return { assemblySeconds, solveSeconds, iterationSeconds: seconds / iterations, sum };
  });
}

export const cases = {
  /** The peer is timed with its forms already compiled, so the second run is the one that compares. */
  spacetime: async (degree: number, cells: number) => ({
    cold: await spaceTimePulse(degree, cells),
    warm: await spaceTimePulse(degree, cells),
  }),
};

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
      what: `C, P${degree}: one GMRES iteration`,
      ours: 1000 * of(({ warm }) => warm.iterationSeconds),
      others: { PETSc: 1000 * of(({ peer: { gmres } }) => (gmres.wall_s - gmres.ilu_wall_s) / gmres.iterations) },
      unit: "ms",
    });
    bench.row({
      what: `C, P${degree}: preconditioner and solve`,
      ours: of(({ warm }) => warm.solveSeconds),
      others: { PETSc: of(({ peer }) => Math.min(peer.gmres.wall_s, peer.bicgstab.wall_s)) },
      target: 1,
    });
  }
}
