// VTK itself reads our files, and evaluates them between the nodes.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { range } from "../../src/element/cell.ts";
import {
  adapt,
  advectionDiffusion,
  dirichlet,
  equation,
  interval,
  periodic,
  rectangle,
  solve,
} from "../../src/index.ts";
import { parseGmsh } from "../../src/io/gmsh.ts";
import { readMeshFile } from "../../src/io/mesh-file.ts";
import { outcomeOf } from "../../src/library/solution.ts";
import { brokenSpace, continuousSpace, nodePositions } from "../../src/mesh/space.ts";
import { bindModel } from "../../src/problem/model.ts";
import { adaptedFiles } from "../../src/report/adapt/files.ts";
import { solutionFiles } from "../../src/report/solution-files.ts";
import { Fields } from "../../src/study/fields.ts";
import { textsOf } from "../report/reading.ts";
import { ROOT, sandbox } from "../support/cli.ts";
import { gmsh22, mixedSquare, SHAPES, unitMesh } from "../support/meshes.ts";

const PYTHON = "/usr/bin/python3";
const hasVtk = spawnSync(PYTHON, ["-c", "import vtkmodules"]).status === 0;
const { folder, write } = sandbox();
const sum = (values) => values.reduce((total, value) => total + value, 0);

function readByVtk(files) {
  const script = join(ROOT, "test/io/vtk-samples.py");
  return JSON.parse(execFileSync(PYTHON, [script, ...files], { cwd: folder, maxBuffer: 1e8 }).toString());
}

let written = 0;
function saved(text) {
  write(`${++written}.vtu`, text);
  return `${written}.vtu`;
}

/** The VTU file of the function that has these values at the nodes. */
function fileOf(space, formula) {
  const { mesh } = space;
  const { dimension } = mesh;
  const components = ["u", "a", "b"].slice(0, dimension);
  const pde = equation({ fields: ["u"], define: { a: "2*u", b: "x" }, vectors: { flow: components } });
  const model = bindModel({ equation: pde, boundary: { "*": dirichlet({ u: 0 }) } }, mesh, {});
  const positions = nodePositions(space);
  const values = range(space.nodeCount).map((node) =>
    formula([...positions.subarray(node * dimension, (node + 1) * dimension)]),
  );
  const view = new Fields(model, mesh, space, { frames: [{ time: 0, values }] });
  return saved(textsOf(solutionFiles("u", view, 1e6)).get("u_0000.vtu"));
}

function expectSolution(cells, measure, formula, name = "u") {
  expect(cells.every((cell) => cell.measure > 0)).toBe(true);
  expect(sum(cells.map((cell) => cell.measure))).toBeCloseTo(measure, 9);
  const errors = cells.flatMap(({ samples }) => samples.map(({ point, values }) => values[name][0] - formula(point)));
  expect(Math.max(...errors.map(Math.abs))).toBeLessThan(1e-11);
}

const powerOf =
  (degree) =>
  ([x, y = 0, z = 0]) =>
    (0.9 * x - 0.6 * y + 0.4 * z - 0.2) ** degree + 0.3 * y;

describe.skipIf(!hasVtk && process.env.CI !== "true")("VTK, from Debian's python3-vtk9", () => {
  test("evaluates cells of every shape, degree and orientation", () => {
    const types = { interval: [3, 68], triangle: [5, 69], quad: [9, 70], tet: [10, 71], hex: [12, 72] };
    const cases = Object.keys(SHAPES).flatMap((shape) =>
      range(8).flatMap((lower) => {
        const [mesh, degree] = [unitMesh(shape, 1), lower + 1];
        const mirrored = { ...mesh, points: mesh.points.map((x, at) => (at % mesh.dimension ? x : 1 - x)) };
        const spaces = [continuousSpace(mesh, degree), ...(degree < 4 ? [brokenSpace(mirrored, degree)] : [])];
        return spaces.map((space) => ({ shape, degree, file: fileOf(space, powerOf(degree)) }));
      }),
    );
    for (const [index, cells] of readByVtk(cases.map(({ file }) => file)).entries()) {
      const { shape, degree } = cases[index];
      expect(cells[0].type).toBe(types[shape][Number(degree > 1)]);
      expectSolution(cells, 1, powerOf(degree));
      const [{ point, values }] = cells[0].samples;
      const flow = [values.u[0], 2 * values.u[0], point[0]].map((value, axis) => (axis < point.length ? value : 0));
      expect(values.flow).toEqual(flow.map((value) => expect.closeTo(value, 11)));
    }
  });

  test("finds mixed cells, and the regions that they lie in", () => {
    const plain = parseGmsh(mixedSquare(2));
    const blocks = plain.blocks.map((block) => ({
      ...block,
      zones: new Int32Array(block.count).fill(block.cell.factors.length),
    }));
    const regions = new Map([
      ["<quads>", [2]],
      ["all", [1, 2]],
    ]);
    const [cells] = readByVtk([fileOf(continuousSpace({ ...plain, blocks, regions }, 3), powerOf(3))]);
    expectSolution(cells, 1, powerOf(3));
    expect(cells.map(({ type }) => type).sort()).toEqual([69, 69, 69, 69, 70, 70]);
    for (const { type, data } of cells)
      expect(data).toEqual({ zone: type - 68, "region <quads>": type - 69, "region all": 1 });
  });

  const tetrahedra = join(ROOT, "../shared/data/meshes/petsc-tets-q2.msh");
  test.skipIf(!existsSync(tetrahedra))("finds the volume of another program's quadratic tetrahedra", () => {
    const [cells] = readByVtk([fileOf(continuousSpace(readMeshFile(tetrahedra), 2), powerOf(2))]);
    expect(cells[0].type).toBe(71);
    expectSolution(cells, 2 / 3, powerOf(2));
  });

  test("follows a parabolic edge at degrees 1 and 3", () => {
    const nodes = [
      [1, 0, 0],
      [2, 1, 0],
      [3, 0, 1],
      [4, 0.5, -0.15],
      [5, 0.5, 0.5],
      [6, 0, 0.5],
    ];
    write("bent.msh", gmsh22(nodes, [[9, 1, 1, 2, 3, 4, 5, 6]]));
    const mesh = readMeshFile(join(folder, "bent.msh"));
    const files = [fileOf(continuousSpace(mesh, 1), () => 1), fileOf(continuousSpace(mesh, 3), powerOf(1))];
    const [linear, cubic] = readByVtk(files);
    // The segment of a parabola is two thirds of its base times its height.
    expectSolution(linear, 0.5 + (2 / 3) * 0.15, () => 1);
    expectSolution(cubic, 0.5 + (2 / 3) * 0.15, powerOf(1));
  });

  test("agrees with runs on periodic, discontinuous and adapted spaces", async () => {
    const wave = {
      equation: advectionDiffusion({ velocity: [1], diffusivity: 0.01 }),
      mesh: interval({ cells: 4 }),
      time: [0, 0.01],
      initial: { u: "sin(2*pi*x + 1)" },
      boundary: { left: periodic("right") },
    };
    const inviscid = { ...wave, equation: advectionDiffusion({ velocity: [1] }) };
    const corner = {
      equation: advectionDiffusion({ diffusivity: 1, source: "exp(-30*(x + y))" }),
      mesh: rectangle({ cells: 2 }),
      boundary: { "*": dirichlet({ u: 0 }) },
    };
    const adapted = await adapt(corner, { degree: 3, cycles: 2 });
    const runs = [
      await solve(wave, { method: "crank-nicolson", degree: 4, steps: 1 }),
      await solve(inviscid, { method: "cese", degree: 3, steps: 1 }),
      await solve(inviscid, { method: "finite-volume", steps: 1 }),
    ];
    const texts = runs.map((run) => [...textsOf(solutionFiles("u", outcomeOf(run).views[0], 1e6)).values()].at(-3));
    const adaptedTexts = textsOf(adaptedFiles(outcomeOf(adapted)));
    const files = [...texts, adaptedTexts.get("solution_0000.vtu"), adaptedTexts.get("mesh.vtu")].map(saved);
    const solutions = [...runs, adapted.runs.at(-1), adapted.runs.at(-1)];
    for (const [index, cells] of readByVtk(files).entries()) {
      expect(cells).toHaveLength(solutions[index].cells);
      expectSolution(cells, 1, (point) => solutions[index].at(point).u);
    }
  });
});
