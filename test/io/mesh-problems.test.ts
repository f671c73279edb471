// What becomes of a problem that is posed on a mesh file.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { advectionDiffusion, dirichlet, meshFile, periodic, solve, wall } from "stfem";
import { describe, expect, test } from "vitest";
import { describeMesh } from "../../src/cli/mesh-summary.ts";
import { readMeshFile } from "../../src/io/mesh-file.ts";
import { ROOT, sandbox } from "../support/cli.ts";
import { GMSH_FORMS, gmshFile, summary } from "../support/mesh-files.ts";

const { folder, run, write } = sandbox();
const saved = (model, form = "2.2 text") => {
  write("mesh.msh", gmshFile(model, GMSH_FORMS[form]));
  return join(folder, "mesh.msh");
};
const equation = advectionDiffusion({ diffusivity: 1, source: 1 });
const ZERO = dirichlet({ u: 0 });
const poisson = (path, boundary = { "*": ZERO }, options = {}) =>
  solve({ equation, mesh: meshFile(path), boundary }, { degree: 2, ...options });
const close = (value, digits = 9) => expect.closeTo(value, digits);

/** The unit square in two triangles, with its sides as the groups 1 to 4: bottom, right, top and left. */
function square({ tags = [1, 2, 3, 4], groups = [9], hasSides = true, isReversed = false, links = [] } = {}) {
  const [a, b, c, d] = tags;
  const sides = tags.map((tag, k) => ({
    dimension: 1,
    type: 1,
    groups: [k + 1],
    elements: [[tag, tags[(k + 1) % 4]]],
  }));
  const cells = { dimension: 2, type: 2, groups, elements: [[a, b, c], isReversed ? [d, c, a] : [a, c, d]] };
  const nodes = [
    [a, 0, 0, 0],
    [b, 1, 0, 0],
    [c, 1, 1, 0],
    [d, 0, 1, 0],
  ];
  return { nodes, blocks: [...(hasSides ? sides : []), cells], links };
}

/** With u = 0 at the bottom and the top, u = y (1 - y) / 2, which quadratic cells hold exactly. */
const CHANNEL = { 1: ZERO, 3: ZERO };
const middleOf = async (solving) => (await solving).at([0.3, 0.5]).u;

test("cells listed under two groups count once", () => {
  expect(summary(readMeshFile(saved(square({ groups: [7, 8] }))))).toMatchObject({
    cells: 2,
    measure: 1,
    regions: { 7: 2, 8: 2 },
  });
});

test.each(["2.2 text", "4.1 text"])('without groups, "*" reaches the whole boundary in %s', async (form) => {
  const path = saved(square({ groups: [], hasSides: false }), form);
  expect(await middleOf(poisson(path, { "*": dirichlet({ u: "y*(1 - y)/2 + x" }) }))).toEqual(close(0.425));
});

test("groups on the boundary only", () => {
  const { nodes, blocks } = square();
  expect(() => readMeshFile(saved({ nodes, blocks: blocks.slice(0, 4) }))).toThrow(/no 2D cells.*Physical Surface/);
});

test.each([{}, { tags: [70, 5, 1000, 12] }, { isReversed: true }])(
  "numbering and orientation do not matter: %j",
  async (options) => {
    expect(await middleOf(poisson(saved(square(options)), { ...CHANNEL, "*": wall() }))).toEqual(close(0.125));
  },
);

describe("periodic links", () => {
  const linked = (map) =>
    saved(
      square({
        links: [
          {
            dimension: 1,
            pairs: [
              [2, 1],
              [3, 4],
            ],
            map,
          },
        ],
      }),
    );
  const ONE = dirichlet({ u: "1 + y*(1 - y)/2" });

  test('need no condition, and "*" skips them', async () => {
    expect(await middleOf(poisson(linked(), CHANNEL))).toEqual(close(0.125));
    expect(await middleOf(poisson(linked(), { "*": ZERO }, { refine: 1 }))).toEqual(close(0.125));
    expect(await middleOf(poisson(linked(), { "*": ZERO, 4: periodic("2") }))).toEqual(close(0.125));
  });

  test('are counted, and give way to data for a "*" that would otherwise reach nothing', async () => {
    expect((await poisson(linked(), CHANNEL)).linkedPairs).toBeGreaterThan(0);
    const parted = await poisson(linked(), { ...CHANNEL, "*": ZERO });
    const plain = await solve(
      { equation, mesh: meshFile(linked(), { periodic: false }), boundary: { "*": ZERO } },
      { degree: 2 },
    );
    expect(parted.linkedPairs).toBeUndefined();
    expect(parted.range.u).toEqual(plain.range.u.map(close));
  });

  test("give way to a condition on either side, or to an option", async () => {
    const tilted = dirichlet({ u: "x + y*(1 - y)/2" });
    expect(await middleOf(poisson(linked(), { 2: ONE, "*": tilted }))).toEqual(close(0.425));
    await expect(poisson(linked(), { ...CHANNEL, 2: ONE })).rejects.toThrow(/No condition is given on "4"/);
    const mesh = meshFile(linked(), { periodic: false });
    expect(await middleOf(solve({ equation, mesh, boundary: { "*": tilted } }, { degree: 2 }))).toEqual(close(0.425));
  });

  test("that are no translations join nothing", async () => {
    const mirror = [-1, 0, 0, 1, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1];
    await expect(poisson(linked(mirror), CHANNEL)).rejects.toThrow(/No condition is given on "2", "4"/);
    expect(describeMesh(linked(mirror)).text()).toMatch(/links that are no translations: 1/);
  });
});

const SHARED = join(ROOT, "../shared/data/meshes/");
describe.skipIf(!existsSync(SHARED))("meshes from other projects (skipped where they are absent)", () => {
  const HALVES = { neumann: 10, dirichlet: 20, extra: 10 };
  const FILES = [
    ["nutils-mesh2d_p1_v2.msh", 85, 138, 2, HALVES, { left: 68, right: 70 }],
    ["nutils-mesh2d_p2_v4.msh", 299, 134, 2, HALVES, { left: 66, right: 68 }],
    [
      "petsc-square_bin_physnames.msh",
      142,
      242,
      1,
      { bottom: 10, rightside: 10, top: 10, leftside: 10 },
      { interior: 242 },
    ],
    ["petsc-square_quad.msh", 250, 196, 0.1, { bottom: 49, rightside: 4, top: 49, leftside: 4 }, { Interior: 196 }],
    ["petsc-hybrid_triquad.msh", 48, 55, 2, {}, { 1: 55 }],
    ["mfem-periodic-square.msh", 25, 16, 1, { 1: 16 }, { 1: 16 }, [4, 4]],
    ["petsc-gmsh-3d-binary-64.msh", 131, 364, 1, { boundary: 160 }, { domain: 364 }, [40]],
    ["petsc-tets-q2.msh", 22, 4, 2 / 3, {}, { MyTetrahedron: 4 }],
    ["solvcon-oblique.neu", 72, 113, 1.9108365, { wall: 10, farfield: 10, inlet: 5, outlet: 4 }, { fluid: 113 }],
  ];
  const json = async (...words) => JSON.parse((await run([...words, "--json"])).stdout);
  const counts = (parts, key) => Object.fromEntries(Object.entries(parts).map(([name, part]) => [name, part[key]]));

  test.each(FILES)(
    "%s has its counts, and solves",
    async (file, nodes, cells, measure, boundaries, regions, pairs = []) => {
      const found = describeMesh(SHARED + file).json;
      expect(found).toMatchObject({ nodes, cells, measure: close(measure, 7) });
      expect([counts(found.boundaries, "facets"), counts(found.regions, "cells")]).toEqual([boundaries, regions]);
      expect(found.periodic.map((link) => link.pairs)).toEqual(pairs);
      // Quadratic cells hold this solution exactly. It does not vary along x, in which one mesh is periodic.
      write(
        "problem.js",
        `import { advectionDiffusion, dirichlet, meshFile } from "stfem";
      export default { equation: advectionDiffusion({ diffusivity: 1, reaction: 1 }), mesh: meshFile(${JSON.stringify(SHARED + file)}),
        exact: { u: "1 + y*(1 - y)" }, manufactured: true, boundary: { "${boundaries[1] ? 1 : "*"}": dirichlet("exact") } };`,
      );
      expect((await json("solve", "problem.js", "--degree", "2")).errors.u.max).toBeLessThan(1e-7);
    },
  );

  test("overlapping groups take one condition, and interior ones none", async () => {
    const path = `${SHARED}nutils-mesh2d_p2_v4.msh`;
    expect((await poisson(path, { extra: ZERO, "*": wall() })).range.u[0]).toEqual(close(0));
    await expect(poisson(path, { extra: ZERO, neumann: wall(), dirichlet: ZERO })).rejects.toThrow(
      /"extra" and "neumann" overlap/,
    );
    for (const name of ["iface", "5"])
      await expect(poisson(path, { [name]: ZERO, "*": ZERO }, { refine: 1 })).rejects.toThrow(/"iface" is interior/);
  });

  test("a mistyped name", async () => {
    await expect(poisson(`${SHARED}solvcon-oblique.neu`, { inlett: ZERO, "*": ZERO })).rejects.toThrow(
      /Did you mean "inlet"\? The boundaries are: wall, farfield, inlet, outlet/,
    );
  });

  test("periodic corners are one node", async () => {
    const mesh = meshFile(`${SHARED}mfem-periodic-square.msh`);
    const initial = { u: "1 + cos(2*pi*x)*cos(2*pi*y)" };
    const problem = { equation: advectionDiffusion({ diffusivity: 0.1 }), mesh, time: [0, 0.1], initial };
    const result = await solve(problem, { method: "galerkin", degree: 1, steps: 4 });
    expect(result.unknowns).toBe(16 * 5);
    const [first, ...others] = [
      [0, 0],
      [1, 0],
      [0, 1],
      [1, 1],
    ].map((corner) => result.at(corner).u);
    expect(others).toEqual(others.map(() => close(first, 12)));
    expect(first).toBeGreaterThan(1.2);
    expect(result.totals.u).toEqual([close(1), close(1)]);
  });
});
