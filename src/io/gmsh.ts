// Gmsh's MSH format, versions 2.2 and 4.1, in ASCII.
import { type ReferenceCell, referenceCell } from "../element/cell.ts";
import { InputError } from "../errors.ts";
import { type ImportedCell, importMesh } from "../mesh/import.ts";
import type { Mesh } from "../mesh/mesh.ts";
import { Tokens } from "./tokens.ts";

/** By Gmsh's element type: the cell, and which of the element's nodes each of its vertices is. */
const ELEMENT_TYPES = new Map<number, { shape: ReferenceCell; order: number[] }>([
  [15, { shape: referenceCell([]), order: [0] }],
  [1, { shape: referenceCell([1]), order: [0, 1] }],
  [2, { shape: referenceCell([2]), order: [0, 1, 2] }],
  [3, { shape: referenceCell([1, 1]), order: [0, 1, 3, 2] }],
  [4, { shape: referenceCell([3]), order: [0, 1, 2, 3] }],
  [5, { shape: referenceCell([1, 1, 1]), order: [0, 1, 3, 2, 4, 5, 7, 6] }],
]);
const LINEAR_TYPES_WE_LACK = new Map([
  [6, "prisms"],
  [7, "pyramids"],
]);

interface GmshElement extends ImportedCell {
  /** The numbers of its physical groups. */
  readonly groups: readonly number[];
}

class GmshReader {
  private readonly tokens: Tokens;
  private readonly coordinates: number[] = [];
  private readonly nodeOfTag = new Map<number, number>();
  private readonly elements: GmshElement[] = [];
  /** Both are keyed by dimension and number, since Gmsh numbers each dimension by itself. */
  private readonly groupNames = new Map<string, string>();
  private readonly entityGroups = new Map<string, number[]>();

  constructor(text: string) {
    this.tokens = new Tokens(text);
  }

  read(): Mesh {
    const { tokens } = this;
    const modern = this.readVersion() === "4.1";
    const sections = new Map<string, () => void>([
      ["$PhysicalNames", () => this.readNames()],
      ["$Entities", () => this.readEntities()],
      ["$PartitionedEntities", () => tokens.fail("The mesh is partitioned. Save it from Gmsh without partitions.")],
      ["$Nodes", () => (modern ? this.readNodeBlocks() : this.readNodeList())],
      ["$Elements", () => (modern ? this.readElementBlocks() : this.readElementList())],
    ]);
    for (let section = tokens.next(); section !== undefined; section = tokens.next()) {
      if (!section.startsWith("$")) continue;
      const [read, end] = [sections.get(section), `$End${section.slice(1)}`];
      read?.();
      if (read) tokens.expect(end);
      else tokens.skipPast(end);
    }
    return this.assemble();
  }

  private readVersion(): string {
    const { tokens } = this;
    let first = tokens.next();
    while (first === "$Comments") {
      tokens.skipPast("$EndComments");
      first = tokens.next();
    }
    if (first !== "$MeshFormat") {
      tokens.fail("A Gmsh mesh begins with $MeshFormat. To mesh a .geo file, run: gmsh -2 FILE.geo (or -3).");
    }
    const version = tokens.word("the version");
    if (!/^(2(\.\d)?|4\.1)$/.test(version)) {
      tokens.fail(`MSH version ${version.slice(0, 10)} is not supported. Save it with -format msh41 or -format msh22.`);
    }
    if (tokens.integer("the file type") !== 0) tokens.fail("The mesh is binary. Save it as ASCII, without -bin.");
    tokens.skipPast("$EndMeshFormat");
    return version;
  }

  private readKey(): string {
    return `${this.tokens.integer("a dimension")} ${this.tokens.integer("a tag")}`;
  }

  private readNames(): void {
    this.tokens.counted("names", () =>
      this.groupNames.set(this.readKey(), this.tokens.word("a name").replace(/^"|"$/g, "")),
    );
  }

  private readEntities(): void {
    const { tokens } = this;
    tokens
      .times(4, () => tokens.integer("a number of entities"))
      .forEach((count, dimension) => {
        tokens.times(count, () => {
          const tag = tokens.integer("an entity's tag");
          tokens.times(dimension === 0 ? 3 : 6, () => tokens.word("an entity's position"));
          this.entityGroups.set(
            `${dimension} ${tag}`,
            tokens.counted("groups", () => Math.abs(tokens.integer("a group"))),
          );
          if (dimension > 0) tokens.counted("bounding entities", () => tokens.integer("a bounding entity"));
        });
      });
  }

  private readNode(tag: number): void {
    if (this.nodeOfTag.has(tag)) this.tokens.fail(`Node ${tag} is defined twice. Give each node a number of its own.`);
    this.nodeOfTag.set(tag, this.coordinates.length / 3);
    for (let axis = 0; axis < 3; axis++) this.coordinates.push(this.tokens.real("a coordinate"));
  }

  private readNodeList(): void {
    this.tokens.counted("nodes", () => this.readNode(this.tokens.integer("a node's number")));
  }

  /** The header of a section in blocks also gives a total and a range of tags, which are not needed. */
  private readBlocks(readBlock: () => void): void {
    const [count] = this.tokens.times(4, () => this.tokens.integer("the section's header"));
    this.tokens.times(count, readBlock);
  }

  private readNodeBlocks(): void {
    const { tokens } = this;
    this.readBlocks(() => {
      const [dimension, , parametric] = tokens.times(3, () => tokens.integer("a block's header"));
      for (const tag of tokens.counted("nodes", () => tokens.integer("a node's number"))) {
        this.readNode(tag);
        if (parametric) tokens.times(dimension, () => tokens.real("a parametric coordinate"));
      }
    });
  }

  private readElement(label: number, type: number, groups: readonly number[]): void {
    const { tokens } = this;
    const lacking = LINEAR_TYPES_WE_LACK.get(type);
    const { shape, order } =
      ELEMENT_TYPES.get(type) ??
      tokens.fail(
        lacking
          ? `The mesh has ${lacking}, which are not supported. Mesh with tetrahedra or with hexahedra.`
          : `Element type ${type} is not supported; it is likely of second or higher order. Mesh with -order 1.`,
      );
    const nodes = order.map(() => {
      const tag = tokens.integer("an element's node");
      return (
        this.nodeOfTag.get(tag) ?? tokens.fail(`Element ${label} uses node ${tag}, which the file does not define.`)
      );
    });
    this.elements.push({ shape, vertices: order.map((position) => nodes[position]), label, groups });
  }

  private readElementList(): void {
    const { tokens } = this;
    tokens.counted("elements", () => {
      const [label, type] = [tokens.integer("an element's number"), tokens.integer("an element's type")];
      const [group] = tokens.counted("tags", () => tokens.integer("an element's tag"));
      this.readElement(label, type, group ? [Math.abs(group)] : []);
    });
  }

  private readElementBlocks(): void {
    const { tokens } = this;
    this.readBlocks(() => {
      const groups = this.entityGroups.get(this.readKey()) ?? [];
      const type = tokens.integer("an element type");
      tokens.counted("elements", () => this.readElement(tokens.integer("an element's number"), type, groups));
    });
  }

  private assemble(): Mesh {
    const dimension = this.elements.reduce((most, { shape }) => Math.max(most, shape.dimension), 0);
    if (dimension === 0) {
      throw new InputError(
        "It holds no cells. Mesh before saving, and put the domain in a Physical Surface or Volume.",
      );
    }
    const facetsOf = new Map<number, (readonly number[])[]>();
    for (const { shape, vertices, groups } of this.elements) {
      if (shape.dimension !== dimension - 1) continue;
      for (const group of groups) {
        if (!facetsOf.has(group)) facetsOf.set(group, []);
        facetsOf.get(group)?.push(vertices);
      }
    }
    const groups = [...facetsOf]
      .sort(([a], [b]) => a - b)
      .map(([number, facets]) => ({
        name: this.groupNames.get(`${dimension - 1} ${number}`) || `${number}`,
        alias: `${number}`,
        facets,
      }));
    const cells = this.elements.filter(({ shape }) => shape.dimension === dimension);
    return importMesh({ coordinates: this.coordinates, cells, groups });
  }
}

export function parseGmsh(text: string): Mesh {
  return new GmshReader(text).read();
}
