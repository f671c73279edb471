// Our side of each benchmark. One process runs one case and prints a line of JSON.
import ring from "../problems/ring.ts";
import vortex from "../problems/vortex.ts";
import {
  advectionDiffusion,
  box,
  defineProblem,
  dirichlet,
  euler,
  interval,
  periodic,
  rectangle,
  solve,
} from "../src/index.ts";
import { LinearSolver } from "../src/linalg/linear-solver.ts";
import { gridMesh } from "../src/mesh/grid.ts";
import { continuousSpace, nodePositions, nodesOnFacets } from "../src/mesh/space.ts";
import { withWorkspace } from "../src/parallel/workspace.ts";
import { fieldVariable } from "../src/problem/symbols.ts";
import { Assembler } from "../src/slab/assembler.ts";
import { ALL_CELLS, ofDegree } from "../src/slab/regions.ts";
import { Slab } from "../src/slab/slab.ts";
import { runAdaptation } from "../src/study/adapt.ts";
import { pointError } from "../src/study/reproduce/bilyeu-norm.ts";
import { solved } from "../src/study/reproduce/case.ts";
import { add, div, dot, mul, norm, ONE, sub } from "../src/symbolic/algebra.ts";
import { COORDINATES, derivativeOf, gradient, TIME_AXIS } from "../src/symbolic/calculus.ts";
import type { Expr, Variable } from "../src/symbolic/graph.ts";

const NU = 1e-4;

async function timed<Result>(work: () => Result | Promise<Result>): Promise<[Result, number]> {
  const started = performance.now();
  const result = await work();
  return [result, (performance.now() - started) / 1000];
}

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

const CASES: Record<string, (...words: never[]) => Promise<object>> = {
  /** The peer is timed with its forms already compiled, so the second run is the one that compares. */
  spacetime: async (degree: number, cells: number) => ({
    cold: await spaceTimePulse(degree, cells),
    warm: await spaceTimePulse(degree, cells),
  }),

  /** No steps means that the method chooses them. */
  async vortex(method: string, degree: number, cells: number, steps: number, threads: number) {
    const computed = await solved(vortex, { method, degree, cells, steps: steps || undefined, threads });
    const { values } = computed.fields.history.last;
    const bits = new Int32Array(values.buffer).reduce((hash, word) => Math.imul(hash, 31) ^ word);
    const { seconds, errors } = computed.run;
    return { seconds, error: await pointError(computed, "rho", 2), integratedError: errors.rho.l2, bits };
  },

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

  /** Seconds per cell near 1e5 cells and on the last mesh, and the sums over all cycles. */
  async adaptation(method: string, dimension: number, cells: number, count: number) {
    const problem = defineProblem({
      equation: advectionDiffusion({ velocity: [0.3, 0.2].slice(0, dimension), diffusivity: 0.01 }),
      mesh: dimension === 1 ? interval({ cells }) : rectangle({ cells }),
      time: [0, 1],
      initial: { u: `exp(-((x - 0.35)^2 + ${dimension === 1 ? 0 : "(y - 0.4)^2"})/0.15^2)` },
      boundary: { "*": dirichlet({ u: 0 }) },
    });
    const options = {
      method,
      steps: cells,
      threads: 1,
      keep: "ends",
      marking: "fixed-fraction",
      fraction: 0.35,
      maxUnknowns: 2e6,
    } as const;
    const { cycles } = await runAdaptation(problem, { ...options, cycles: count });
    const overheads = cycles.map(({ seconds }) => seconds.refining + seconds.estimating);
    const [small, large] = [cycles.findIndex(({ run }) => run.cells >= 9e4), cycles.length - 1].map((k) => ({
      cells: cycles[k].run.cells,
      seconds: overheads[k] / cycles[k].run.cells,
    }));
    const overhead = overheads.reduce((sum, own) => sum + own);
    return { small, large, overhead, solving: cycles.reduce((sum, { run }) => sum + run.seconds, -overhead) };
  },

  async pentatopes() {
    const problem = defineProblem({
      equation: advectionDiffusion({ velocity: [0.4, 0.4, 0.4], diffusivity: 0.01 }),
      mesh: box({ cells: 4, shape: "tet" }),
      time: [0, 1],
      initial: { u: "exp(-50*((x - 0.3)^2 + (y - 0.3)^2 + (z - 0.3)^2))" },
      boundary: { "*": dirichlet({ u: 0 }) },
    });
    const options = { method: "avs-fe", steps: 4, tol: 1e-9, maxUnknowns: 200_000, threads: 1 };
    const [{ cycles }, seconds] = await timed(() => runAdaptation(problem, options));
    return {
      seconds,
      unknowns: cycles[cycles.length - 1].run.unknowns,
      megabytes: process.resourceUsage().maxRSS / 1024,
    };
  },

  async ring() {
    const [{ cycles }, seconds] = await timed(() => runAdaptation(ring, { fraction: 0.3, cycles: 24, threads: 1 }));
    return { seconds, cycles: cycles.length };
  },

  async memory(cells: number) {
    const problem = defineProblem({
      equation: advectionDiffusion({ velocity: ["2*pi*(0.5 - y)", "2*pi*(x - 0.5)"], diffusivity: NU }),
      mesh: rectangle({ cells }),
      time: [0, 1],
      initial: { u: "exp(-((x - 1/3)^2 + (y - 1/3)^2)/0.05^2)" },
      boundary: { "*": dirichlet({ u: 0 }) },
    });
    const { seconds, range } = await solve(problem, { method: "gls", steps: cells, threads: 1 });
    return { seconds, peak: range.u[1], megabytes: process.resourceUsage().maxRSS / 1024 };
  },
};

const [name, ...words] = process.argv.slice(2);
const values = words.map((word) => (Number.isNaN(Number(word)) ? word : Number(word)));
console.log(JSON.stringify(await CASES[name](...(values as never[]))));
