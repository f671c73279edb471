import { expect } from "vitest";
import {
  type LinearSolveOptions,
  type LinearSolveReport,
  LinearSolver,
  type LinearSolverOptions,
} from "../../src/linalg/linear-solver.ts";
import { Workspace } from "../../src/parallel/workspace.ts";
import { gridMatrix, onHeap, product, randomNumbers, relativeError, type Sparse } from "./matrices.ts";

export const METHODS = ["gmres", "bicgstab", "cg", "direct"] as const;
export const TIGHT = { tolerance: 1e-12 };
export const diffusion = gridMatrix([12, 11, 10]);
export const transport = gridMatrix([12, 11, 10], { velocity: [1, 0.5, -0.7] });
export const advection = gridMatrix([50, 50], { diffusion: 0, velocity: [0.7, 1.1] });
export const suitedTo = (method: string): Sparse => (method === "cg" ? diffusion : transport);
export const ones = (rows: number): Float64Array => new Float64Array(rows).fill(1);

/** It is never closed, since a later run that took over its memory would have to clear all of it. */
export function nearlyFull(freeBytes: number): Workspace {
  const full = new Workspace({ threads: 1 });
  full.heap.release(full.heap.mark() + 64 * Math.floor((full.heap.freeBytes - freeBytes) / 64));
  return full;
}

export async function solve(
  workspace: Workspace,
  sparse: Sparse,
  b: Float64Array,
  options: LinearSolverOptions = {},
  goal: LinearSolveOptions = TIGHT,
): Promise<LinearSolveReport & { x: Float64Array }> {
  const x = new Float64Array(sparse.rows).fill(Number.NaN);
  return { ...(await new LinearSolver(workspace, onHeap(workspace.heap, sparse), options).solve(b, x, goal)), x };
}

export async function expectSolved(
  workspace: Workspace,
  sparse: Sparse,
  options?: LinearSolverOptions,
): Promise<LinearSolveReport> {
  const exact = randomNumbers(sparse.rows);
  const report = await solve(workspace, sparse, product(sparse, exact), options);
  expect(relativeError(report.x, exact)).toBeLessThan(1e-8);
  return report;
}
