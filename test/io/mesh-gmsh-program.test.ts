import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readMeshFile } from "../../src/io/mesh-file.ts";
import { facetCentre } from "../../src/mesh/geometry.ts";
import { periodicPairsOf } from "../../src/mesh/periodic.ts";
import { sandbox } from "../support/cli.ts";
import { summary } from "../support/mesh-files.ts";

const { folder, write } = sandbox();
const hasGmsh = spawnSync("gmsh", ["--version"], { env: { ...process.env, HOME: folder } }).status === 0;

/** A quarter of the ring between the radii 1 and 2, whose straight sides are linked by a rotation. */
const RING = `
  Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {2, 0, 0}; Point(4) = {0, 2, 0}; Point(5) = {0, 1, 0};
  Line(1) = {2, 3}; Circle(2) = {3, 1, 4}; Line(3) = {5, 4}; Circle(4) = {2, 1, 5};
  Curve Loop(1) = {1, 2, -3, -4}; Plane Surface(1) = {1};
  Transfinite Curve{1, 3} = 3; Transfinite Curve{2, 4} = 7;`;
const FLAT = `${RING} Periodic Curve{3} = {1} Rotate{{0, 0, 1}, {0, 0, 0}, Pi/2};
  Physical Curve("outer rim") = {2}; Physical Curve("cuts") = {1, 3}; Physical Surface("body") = {1};`;
const SOLID = `Physical Surface("outer rim") = {out[3]}; Physical Volume("body") = {out[1]};`;
const QUADS = "Transfinite Surface{1}; Recombine Surface{1};";
const SHAPES = {
  triangles: [2, FLAT],
  quadrilaterals: [2, `${FLAT} ${QUADS}`],
  tetrahedra: [
    3,
    `${RING} out[] = Extrude{0, 0, 1}{Surface{1};}; ${SOLID} Periodic Surface{out[0]} = {1} Translate{0, 0, 1};
      Physical Surface("ends") = {1, out[0]};`,
  ],
  hexahedra: [3, `${RING} ${QUADS} out[] = Extrude{0, 0, 1}{Surface{1}; Layers{2}; Recombine;}; ${SOLID}`],
};
const FORMS = [
  ...[2.2, 4.1].flatMap((version) => [0, 1].map((binary) => [version, binary, 0])),
  [2.2, 0, 1],
  [4.1, 1, 1],
];

/** Runs Gmsh once, and reads what it saved in each form after each of the steps. */
function meshed(geometry, steps) {
  const pathOf = (step, form) => join(folder, `${step}-${form}.msh`);
  const saves = (step) =>
    FORMS.map(
      ([version, binary, parametric], form) =>
        `Mesh.MshFileVersion = ${version}; Mesh.Binary = ${binary}; Mesh.SaveParametric = ${parametric}; Save "${pathOf(step, form)}";`,
    );
  write("shape.geo", [geometry, ...steps.flatMap((step, k) => [step, ...saves(k)]), ""].join("\n"));
  const run = spawnSync("gmsh", ["shape.geo", "-"], {
    cwd: folder,
    env: { ...process.env, HOME: folder },
    encoding: "utf8",
  });
  expect(run.status, run.stderr).toBe(0);
  return steps.map((_, step) => FORMS.map((_, form) => readMeshFile(pathOf(step, form))));
}

describe.skipIf(!hasGmsh)("meshes that Gmsh writes (skipped without gmsh)", () => {
  test.each(Object.entries(SHAPES))("%s of both orders, in every form", (shape, [dimension, geometry]) => {
    const meshes = meshed(geometry, [`Mesh ${dimension};`, "SetOrder 2;"]);
    if (geometry.includes(QUADS))
      meshes.push(...meshed(geometry, [`Mesh.SecondOrderIncomplete = 1; Mesh ${dimension}; SetOrder 2;`]));
    for (const [first, ...others] of meshes) for (const mesh of others) expect(summary(mesh)).toEqual(summary(first));
    const [linear, ...curved] = meshes.map(([mesh]) => summary(mesh));
    // Six chords cut off an arc, and a parabola through its middle gives back two thirds of chord times height.
    const angle = Math.PI / 12;
    const [polygon, segments] = [9 * Math.sin(angle), 24 * Math.sin(angle / 2) * (1 - Math.cos(angle / 2))];
    expect(linear.measure).toBeCloseTo(polygon, shape === "tetrahedra" ? 1 : 7);
    expect(linear.regions).toEqual({ body: linear.cells });
    for (const { measure, boundaries } of curved) {
      expect(measure).toBeCloseTo(polygon + segments, shape === "tetrahedra" ? 3 : 7);
      expect(boundaries["outer rim"][1]).toBeCloseTo(Math.PI, 3);
    }
    const [[mesh]] = meshes;
    expect(mesh.file.otherLinks).toBe(dimension === 2 ? 1 : 0);
    const onFloor = [...mesh.exterior].filter((facet) => facetCentre(mesh, facet)[2] === 0);
    expect(linear.pairs).toBe(shape === "tetrahedra" ? onFloor.length : 0);
  });

  test("a cube without groups that is periodic in all directions", () => {
    const links = ["{2} = {1} Translate{1, 0, 0}", "{4} = {3} Translate{0, 1, 0}", "{6} = {5} Translate{0, 0, 1}"];
    const geometry = `SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; Mesh.MeshSizeMin = 0.5;
      ${links.map((link) => `Periodic Surface${link};`).join(" ")}`;
    for (const mesh of meshed(geometry, ["Mesh 3;", "SetOrder 2;"]).flat()) {
      expect(mesh.periodicPairs.toSorted()).toEqual(mesh.exterior);
      const gaps = periodicPairsOf(mesh).map((pair) => pair.map((facet) => facetCentre(mesh, facet)));
      expect(gaps.every(([a, b]) => Math.abs(Math.hypot(...a.map((x, axis) => x - b[axis])) - 1) < 1e-9)).toBe(true);
      expect([summary(mesh).measure, mesh.blocks[0].bends]).toEqual([1, undefined]);
    }
  });

  test("Gambit files have the boundaries of their Gmsh twins", () => {
    const path = join(folder, "twin.neu");
    const [[twin]] = meshed(SHAPES.tetrahedra[1], [`Mesh 3; Save "${path}";`]);
    const { cells, measure, boundaries } = summary(twin);
    expect(summary(readMeshFile(path))).toMatchObject({ cells, measure: expect.closeTo(measure, 8), boundaries });
  });
});
