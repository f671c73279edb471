// STFEM_FUZZ_CASES raises the number of cases for each format.
import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../src/errors.ts";
import { parseMesh } from "../../src/io/mesh-formats.ts";
import { cellMeasures } from "../../src/mesh/geometry.ts";
import { cellCount, pointCount } from "../../src/mesh/mesh.ts";
import { GAMBIT_STRIP, GMSH_FORMS, gambitFile, gmshFile, STRIP, summary } from "../support/mesh-files.ts";

const numRuns = Number(process.env.STFEM_FUZZ_CASES ?? 600);

/** Nodes on a lattice of 3 by 3 by 3, in Gambit's order for a brick, and bent along x. */
const LATTICE = Array.from({ length: 27 }, (_, k) => [k % 3, Math.floor(k / 3) % 3, Math.floor(k / 9)]).map(
  ([x, y, z], k) => [k + 1, x + 0.05 * y * y, y, z],
);
const TETRAHEDRA = {
  nodes: LATTICE,
  blocks: [
    { dimension: 2, type: 9, groups: [2], elements: [[1, 3, 7, 2, 5, 4]] },
    {
      dimension: 3,
      type: 11,
      groups: [1],
      elements: [
        [1, 3, 7, 19, 2, 5, 4, 10, 13, 11],
        [21, 3, 7, 19, 12, 5, 14, 20, 13, 11],
      ],
    },
  ],
};
const SAMPLES = {
  Gmsh: Object.values(GMSH_FORMS).flatMap((form) => [gmshFile(STRIP, form), gmshFile(TETRAHEDRA, form)]),
  Gambit: [
    GAMBIT_STRIP,
    { nodes: LATTICE, elements: [[4, ...LATTICE.map(([tag]) => tag)]], groups: { all: [1] }, sets: { lid: [[1, 6]] } },
    { nodes: LATTICE, elements: [[6, 1, 2, 3, 4, 5, 7, 10, 11, 13, 19]], sets: { base: [1, 3, 7] } },
  ].map(gambitFile),
};

const WORDS =
  '0 1 2 3 4 5 9 11 15 27 70 -1 0.5 1e9 1e308 1e-320 4294967296 NaN Infinity 0x10 $Nodes $EndNodes Affine ENDOFSECTION "'.split(
    " ",
  );
const changePiece = (pattern, change) => (text, at, choice) => {
  const pieces = text.split(pattern);
  const k = 2 * (at % Math.ceil(pieces.length / 2));
  return pieces.with(k, change(pieces[k], choice, pieces)).join("");
};
const changeByte = (change) => (text, at, choice) => {
  const k = at % text.length;
  return text.slice(0, k) + change(text[k] ?? "", choice) + text.slice(k + 1);
};
const MUTATIONS = [
  changeByte((_, choice) => String.fromCharCode(choice % 256)),
  changeByte((byte, choice) => String.fromCharCode(byte.charCodeAt(0) ^ (1 << (choice % 8)))),
  changeByte((byte, choice) => byte.repeat(2 * (choice % 2))),
  changePiece(/(\s+)/, (_, choice) => WORDS[choice % WORDS.length]),
  changePiece(/(\s+)/, (_, choice, words) => words[choice % words.length]),
  changePiece(/(\n)/, (line, choice) => (choice % 2 ? "" : `${line}\n${line}`)),
  changePiece(/(\n)(?=\$[A-DF-Z]|\$E[nl][te]| *[A-Z][A-Z /]+ 2)/, (part, choice) =>
    choice % 2 ? "" : `${part}\n${part}`,
  ),
];

/** The mesh, or undefined if the file is refused as it should be: with a place, unless the whole file is at fault. */
function attempt(bytes) {
  try {
    return parseMesh(bytes);
  } catch (error) {
    if (error instanceof InputError && /^((Line|Byte) \d+:|It (is|has no|holds no)) \P{Cc}+$/u.test(error.message))
      return undefined;
    throw error;
  }
}

function isSound(mesh) {
  const exterior = new Set(mesh.exterior);
  return (
    cellCount(mesh) > 0 &&
    mesh.points.every(Number.isFinite) &&
    mesh.blocks.every(({ vertices }) => vertices.every((vertex) => vertex >= 0 && vertex < pointCount(mesh))) &&
    cellMeasures(mesh).every((measure) => measure > 0 && measure < Infinity) &&
    [...mesh.boundaries.values(), mesh.periodicPairs ?? []].every((facets) => facets.every((f) => exterior.has(f))) &&
    !/\p{Cc}/u.test([...mesh.boundaries.keys(), ...(mesh.regions?.keys() ?? [])].join())
  );
}

const anywhere = fc.noBias(fc.nat(1e6));

test.each(Object.keys(SAMPLES))(
  "a mutated %s file gives a sound mesh or an error with its place",
  (format) => {
    const texts = SAMPLES[format].map((file) => file.toString("latin1"));
    const mutations = fc.array(fc.tuple(fc.constantFrom(...MUTATIONS), anywhere, anywhere), {
      minLength: 1,
      maxLength: 3,
    });
    let accepted = 0;
    const property = fc.property(fc.constantFrom(...texts), mutations, (text, steps) => {
      const mutated = steps.reduce((sofar, [mutate, at, choice]) => mutate(sofar, at, choice), text);
      const mesh = attempt(Buffer.from(mutated, "latin1"));
      if (mesh) accepted++;
      return !mesh || isSound(mesh);
    });
    fc.assert(property, { seed: 7, numRuns });
    expect(accepted / numRuns).toBeGreaterThan(0.05);
    expect(accepted / numRuns).toBeLessThan(0.6);
  },
  200 * numRuns,
);

test.each(Object.keys(SAMPLES))(
  "a truncated %s file gives the whole mesh or an error with its place",
  (format) => {
    const samples = SAMPLES[format].map((file) => ({ file, whole: summary(parseMesh(file)) }));
    const property = fc.property(fc.constantFrom(...samples), anywhere, ({ file, whole }, at) => {
      const part = file.subarray(0, at % file.length);
      const mesh = attempt(part);
      // Nothing in a Gmsh file announces that links follow the elements.
      if (mesh)
        expect(summary(mesh)).toEqual(/\$EndElements\s*$/.test(part.toString()) ? { ...whole, pairs: 0 } : whole);
    });
    fc.assert(property, { seed: 7, numRuns });
  },
  200 * numRuns,
);
