// Writes one model of a mesh in each format that we read. A model has `nodes` as [tag, x, y, z], `blocks` as
// { dimension, type, groups, elements: [tags] }, `names` as [dimension, group, name] and `links` as { dimension, pairs, map }.
import { cellMeasures, facetMeasure } from "../../src/mesh/geometry.ts";
import { cellCount } from "../../src/mesh/mesh.ts";

export const GMSH_FORMS = {
  "2.2 text": { version: 2.2 },
  "2.2 binary": { version: 2.2, width: 8 },
  "2.2 binary, big-endian": { version: 2.2, width: 8, isBig: true },
  "4.1 text": { version: 4.1 },
  "4.1 binary": { version: 4.1, width: 8 },
  "4.1 binary, big-endian": { version: 4.1, width: 8, isBig: true },
  "4.1 binary, 4-byte sizes": { version: 4.1, width: 4 },
};

export function gmshFile({ nodes, blocks, names = [], links = [] }, { version, width, isBig }) {
  const parts = [];
  const line = (...words) => parts.push(Buffer.from(`${words.join(" ")}\n`));
  const writer =
    (Kind) =>
    (...values) => {
      if (!width) return line(...values);
      for (const value of values) {
        const bytes = Buffer.from(Kind.of(Kind === BigUint64Array ? BigInt(value) : value).buffer);
        parts.push(isBig ? bytes.reverse() : bytes);
      }
    };
  const [int, real, size] = [Int32Array, Float64Array, width === 8 ? BigUint64Array : Uint32Array].map(writer);
  const section = (name, write, isText = !width) => {
    line(`$${name}`);
    write();
    line(`${isText ? "" : "\n"}$End${name}`);
  };
  section("MeshFormat", () => [line(version, width ? 1 : 0, width ?? 8), width && int(1)]);
  const named = names.map(([dimension, group, name]) => `${dimension} ${group} "${name}"`);
  section("PhysicalNames", () => line([named.length, ...named].join("\n")), true);
  let label = 0;
  const old = () => {
    section("Nodes", () => [line(nodes.length), nodes.map(([tag, ...point]) => [int(tag), real(...point)])]);
    const records = blocks.flatMap(({ type, groups, elements }) =>
      (groups.length > 0 ? groups : [0]).map((group) => ({ type, group, elements })),
    );
    section("Elements", () => {
      line(records.flatMap(({ elements }) => elements).length);
      for (const { type, group, elements } of records) {
        if (width) int(type, elements.length, 2);
        for (const tags of elements) int(++label, ...(width ? [] : [type, 2]), group, 1, ...tags);
      }
    });
    const listed = links.flatMap(({ dimension, pairs, map }) => [
      `${dimension} 1 2`,
      ...(map ? [`Affine ${map.join(" ")}`] : []),
      pairs.length,
      ...pairs.map((pair) => pair.join(" ")),
    ]);
    if (links.length > 0) section("Periodic", () => line([links.length, ...listed].join("\n")), true);
  };
  const modern = () => {
    section("Entities", () => {
      const byDimension = [0, 1, 2, 3].map((wanted) => blocks.filter(({ dimension }) => dimension === wanted));
      size(...byDimension.map(({ length }) => length));
      for (const block of byDimension.flat()) {
        int(blocks.indexOf(block) + 1);
        real(...Array(block.dimension ? 6 : 3).fill(0));
        size(block.groups.length);
        int(...block.groups);
        if (block.dimension) size(0);
      }
    });
    section("Nodes", () => {
      size(1, nodes.length, 1, 1e6);
      int(2, 1, 0);
      size(nodes.length, ...nodes.map(([tag]) => tag));
      for (const [, ...point] of nodes) real(...point);
    });
    section("Elements", () => {
      size(blocks.length, blocks.flatMap(({ elements }) => elements).length, 1, 1e6);
      blocks.forEach(({ dimension, type, elements }, entity) => {
        int(dimension, entity + 1, type);
        size(elements.length);
        for (const tags of elements) size(++label, ...tags);
      });
    });
    if (links.length === 0) return;
    section("Periodic", () => {
      size(links.length);
      for (const { dimension, pairs, map = [] } of links) {
        int(dimension, 1, 2);
        size(map.length);
        real(...map);
        size(pairs.length, ...pairs.flat());
      }
    });
  };
  (version === 2.2 ? old : modern)();
  return Buffer.concat(parts);
}

/** `elements` are [type, ...tags], `groups` list elements by name, and `sets` list [element, side] or nodes by name. */
export function gambitFile({ nodes, elements, groups = {}, sets = {} }) {
  const columns = (width, ...values) => values.map((value) => String(value).padStart(width)).join("");
  const section = (title, lines) => [`${title.padStart(20)} 2.4.6`, ...lines, "ENDOFSECTION"];
  const counts = [nodes, elements, Object.keys(groups), Object.keys(sets)].map(({ length }) => length);
  const lines = [
    section("CONTROL INFO", [
      ...["** GAMBIT NEUTRAL FILE", "sample", "PROGRAM:  Gambit  VERSION:  2.4.6", "1 Jan 2020"],
      columns(10, "NUMNP", "NELEM", "NGRPS", "NBSETS", "NDFCD", "NDFVL"),
      columns(10, ...counts, nodes[0].length - 1, nodes[0].length - 1),
    ]),
    section(
      "NODAL COORDINATES",
      nodes.map(([tag, ...point]) => columns(10, tag) + columns(20, ...point.map((x) => x.toExponential(11)))),
    ),
    section(
      "ELEMENTS/CELLS",
      elements.map(([type, ...tags], k) => {
        const wrapped = columns(8, ...tags).replace(/.{56}(?=.)/g, `$&\n${" ".repeat(15)}`);
        return `${columns(8, k + 1)}${columns(3, type, tags.length)} ${wrapped}`;
      }),
    ),
    ...Object.entries(groups).map(([name, members], k) =>
      section("ELEMENT GROUP", [
        `GROUP: ${columns(10, k + 1)} ELEMENTS: ${columns(10, members.length)} MATERIAL:  2 NFLAGS:  1`,
        ...[columns(32, name), columns(8, 0), columns(8, ...members)],
      ]),
    ),
    ...Object.entries(sets).map(([name, entries]) =>
      section("BOUNDARY CONDITIONS", [
        columns(32, name) + columns(8, Number(Array.isArray(entries[0])), entries.length, 0, 6),
        ...entries.map((entry) =>
          Array.isArray(entry) ? columns(5, entry[0], elements[entry[0] - 1][0], entry[1]) : columns(10, entry),
        ),
      ]),
    ),
  ];
  return Buffer.from(`${lines.flat().join("\n")}\n`);
}

const shiftBy = (x, y) => [1, 0, 0, x, 0, 1, 0, y, 0, 0, 1, 0, 0, 0, 0, 1];

/** [0, 2] x [0, 1] at z = 3: a square and two triangles, with sparse tags, a stray node and overlapping groups. */
export const STRIP = {
  nodes: [70, 5, 1000, 12, 64, 128, 999_999].map((tag, k) => [tag, k % 3, Math.floor(k / 3), 3]),
  blocks: [
    { dimension: 0, type: 15, groups: [1], elements: [[70]] },
    { dimension: 1, type: 1, groups: [1, 3], elements: [[70, 12]] },
    { dimension: 1, type: 1, groups: [2, 3], elements: [[128, 1000]] },
    { dimension: 1, type: 1, groups: [4], elements: [[5, 64]] },
    { dimension: 2, type: 3, groups: [1, 9], elements: [[70, 5, 64, 12]] },
    { dimension: 2, type: 2, groups: [9], elements: [[5, 1000, 128]] },
    { dimension: 2, type: 2, groups: [], elements: [[5, 64, 128]] },
  ],
  names: [
    [1, 1, "entrée"],
    [1, 2, "far end"],
    [1, 4, "seam"],
    [2, 1, "steel"],
  ],
  links: [
    {
      dimension: 1,
      pairs: [
        [1000, 70],
        [128, 12],
      ],
      map: shiftBy(2, 0),
    },
  ],
};

export const STRIP_SUMMARY = {
  nodes: 6,
  cells: 3,
  measure: 2,
  boundaries: { entrée: [1, 1], "far end": [1, 1], 3: [2, 2] },
  regions: { steel: 1, 9: 2 },
  pairs: 1,
};

/** The same strip, without its links. */
export const GAMBIT_STRIP = {
  nodes: STRIP.nodes.map((node) => node.slice(0, 3)),
  elements: [
    [2, 70, 5, 64, 12],
    [3, 5, 1000, 128],
    [3, 5, 64, 128],
  ],
  groups: { steel: [1], "part 9": [1, 2] },
  sets: { entrée: [[1, 4]], "end 2": [[2, 2]], floor: [70, 5, 1000] },
};

const rounded = (values) => Number(values.reduce((sum, value) => sum + value, 0).toFixed(9));

/** Each boundary is [facets, measure], and each region its number of cells. */
export function summary(mesh) {
  const zones = mesh.blocks.flatMap((block) => [...(block.zones ?? [])]);
  const each = (map, value) => Object.fromEntries([...(map ?? [])].map(([name, items]) => [name, value([...items])]));
  return {
    nodes: mesh.file.nodes,
    cells: cellCount(mesh),
    measure: rounded(cellMeasures(mesh)),
    boundaries: each(mesh.boundaries, (facets) => [facets.length, rounded(facets.map((f) => facetMeasure(mesh, f)))]),
    regions: each(mesh.regions, (own) => zones.filter((zone) => own.includes(zone)).length),
    pairs: (mesh.periodicPairs?.length ?? 0) / 2,
  };
}
