// The amplification matrix of dg-cvs for advection in 1D, taken from the running scheme by its response to impulses.
import { EigenvalueDecomposition } from "ml-matrix";
import { range } from "../../element/cell.ts";
import { advectionDiffusion } from "../../equations/advection-diffusion.ts";
import { Marcher } from "../../methods/dg-cvs/marcher.ts";
import { Scheme } from "../../methods/dg-cvs/scheme.ts";
import { stepLimits } from "../../methods/dg-cvs/stability.ts";
import { withWorkspace } from "../../parallel/workspace.ts";
import { periodic } from "../../problem/boundary.ts";
import { interval } from "../../problem/mesh-source.ts";
import { planRun } from "../settings.ts";

/** A step reaches one cell to either side. */
const CELLS = 3;
const WAVENUMBERS = 90;

/** Entry [j][cell][i] is coefficient i of a cell, one step after coefficient j of the middle cell alone was 1. */
function impulseResponses(degree: number, courant: number): Promise<number[][][]> {
  const problem = {
    equation: advectionDiffusion({ velocity: [courant] }),
    mesh: interval({ x: [0, CELLS], cells: CELLS }),
    time: [0, 1] as const,
    initial: { u: 0 },
    boundary: { left: periodic("right") },
  };
  const scheme = new Scheme(planRun(problem, {}).model, degree);
  return withWorkspace({ threads: 1 }, (workspace) => {
    const marcher = new Marcher(workspace, scheme, stepLimits(degree, false), {
      limiter: "off",
      tvb: 0,
      tolerance: 1e-13,
    });
    const step = (): void => {
      for (const _ of range(2)) marcher.halfStepTo(marcher.time + 0.5);
    };
    const [[{ state }], [columns]] = [marcher.cells, scheme.layout.state.coefficients];
    // The first step runs the predictor, which would overwrite an impulse.
    step();
    return columns.map((excited) => {
      for (const cell of range(CELLS))
        for (const column of columns) state.set(cell, column, Number(cell === 1 && column === excited));
      step();
      return range(CELLS).map((cell) => columns.map((column) => state.get(cell, column)));
    });
  });
}

/** The greatest over all wavenumbers, for cells and steps of unit length. */
export async function spectralRadius(degree: number, courant: number): Promise<number> {
  const responses = await impulseResponses(degree, courant);
  const radii = range(WAVENUMBERS + 1).map((k) => {
    const [real, imaginary] = [Math.cos, Math.sin].map((wave) =>
      responses.map((cells) =>
        cells[0].map((_, i) =>
          cells.reduce((sum, own, cell) => sum + own[i] * wave(((cell - 1) * Math.PI * k) / WAVENUMBERS), 0),
        ),
      ),
    );
    const { realEigenvalues, imaginaryEigenvalues } = new EigenvalueDecomposition([
      ...real.map((row, j) => [...row, ...imaginary[j].map((entry) => -entry)]),
      ...real.map((row, j) => [...imaginary[j], ...row]),
    ]);
    return Math.max(...realEigenvalues.map((part, at) => Math.hypot(part, imaginaryEigenvalues[at])));
  });
  return Math.max(...radii);
}
