// Gmsh's MSH format, versions 2.2 and 4.1, as text or in binary.
import { range } from "../element/cell.ts";
import type { MeshRecords } from "../mesh/import/records.ts";
import { type ImportedMesh, importMesh } from "../mesh/import.ts";
import { printable } from "./decode.ts";
import { explainType, GMSH_KINDS } from "./gmsh-elements.ts";
import { BinaryFields, type Fields, TextFields } from "./gmsh-fields.ts";
import { type ElementList, MeshDraft } from "./mesh-draft.ts";
import { NumberList } from "./number-lists.ts";
import { Tokens } from "./tokens.ts";

class GmshReader {
  private readonly draft: MeshDraft;
  private readonly text: Fields;
  /** How the large sections hold their numbers. */
  private fields: Fields;
  private isModern = false;
  /** Keyed by dimension and number, since Gmsh numbers each dimension by itself. */
  private readonly entityGroups = new Map<string, number[]>();

  constructor(private readonly tokens: Tokens) {
    this.draft = new MeshDraft(tokens);
    this.text = new TextFields(tokens);
    this.fields = this.text;
  }

  read(): MeshRecords {
    const { tokens } = this;
    this.readFormat();
    const sections = new Map<string, () => void>([
      ["$PhysicalNames", () => this.readNames()],
      ["$Entities", () => this.readEntities()],
      ["$PartitionedEntities", () => tokens.fail("The mesh is partitioned. Save it from Gmsh without partitions.")],
      ["$Nodes", () => (this.isModern ? this.readNodeBlocks() : this.readNodeList(false))],
      ["$ParametricNodes", () => this.readNodeList(true)],
      ["$Elements", () => (this.isModern ? this.readElementBlocks() : this.readElementList())],
      ["$Periodic", () => this.readLinks(this.isModern ? this.fields : this.text)],
    ]);
    while (!tokens.isAtEnd()) {
      const section = tokens.word("a section");
      if (section.startsWith("$End"))
        tokens.fail(`${printable(section.slice(0, 40))} ends a section that never began. Save the mesh again.`);
      if (!section.startsWith("$")) continue;
      const [read, end] = [sections.get(section), `$End${section.slice(1)}`];
      read?.();
      if (read) tokens.expect(end);
      else tokens.skipPast(end);
    }
    return this.draft.finish();
  }

  private readFormat(): void {
    const { tokens } = this;
    while (tokens.peek("$MeshFormat") === "$Comments") tokens.skipPast("$EndComments");
    tokens.expect("$MeshFormat");
    const version = tokens.real("the version");
    if (Math.floor(version) !== 2 && version !== 4.1)
      tokens.fail(`MSH version ${version} is not supported. Save it with -format msh41 or -format msh22.`);
    this.isModern = version === 4.1;
    const [isBinary, width] = [tokens.integer("the file type") !== 0, tokens.integer("the size of a number")];
    if (isBinary && width !== 4 && width !== 8) tokens.unexpected("a size of 4 or 8 bytes", `${width}`);
    if (isBinary) this.fields = new BinaryFields(tokens, this.isModern ? width : 4, this.isModern ? 8 : width);
    tokens.expect("$EndMeshFormat");
  }

  private count(what: string, fields = this.fields): number {
    return this.tokens.checkRoom(fields.size(`the number of ${what}`), what);
  }

  private readDimension(fields = this.fields): number {
    const dimension = fields.integer("a dimension");
    return dimension >= 0 && dimension <= 3 ? dimension : this.tokens.unexpected("a dimension", `${dimension}`);
  }

  private readNames(): void {
    const { tokens } = this;
    for (let left = tokens.count("names"); left > 0; left--) {
      const [dimension, group] = [this.readDimension(this.text), Math.abs(tokens.integer("a group's number"))];
      const name = tokens.restOfLine();
      this.draft.nameGroup(dimension, group, name.replace(/^"|"$/g, "").trim());
    }
  }

  private readEntities(): void {
    const { fields } = this;
    fields.begin();
    for (const [dimension, count] of range(4)
      .map(() => this.count("entities"))
      .entries()) {
      for (let entity = 0; entity < count; entity++) {
        const tag = fields.integer("an entity's number");
        fields.skipReals(dimension === 0 ? 3 : 6, "an entity's position");
        const groups = new Set<number>();
        for (let left = this.count("groups"); left > 0; left--) groups.add(Math.abs(fields.integer("a group")));
        this.entityGroups.set(`${dimension} ${tag}`, [...groups]);
        for (let left = dimension > 0 ? this.count("bounding entities") : 0; left > 0; left--)
          fields.integer("a bounding entity");
      }
    }
  }

  private readPosition(): void {
    for (let axis = 0; axis < 3; axis++) this.draft.coordinates.push(this.fields.real("a coordinate"));
  }

  private readNodeList(isParametric: boolean): void {
    const { draft, fields } = this;
    const count = draft.checkCount(this.tokens.integer("the number of nodes"), "nodes");
    fields.begin();
    for (let node = 0; node < count; node++) {
      draft.addNode(fields.integer("a node's number"));
      this.readPosition();
      if (!isParametric) continue;
      const dimension = this.readDimension();
      fields.integer("an entity's number");
      fields.skipReals(dimension % 3, "a parametric coordinate");
    }
  }

  /** `readBlock` gets the dimension and number of the block's entity, the third number of its header, and its size. */
  private readBlocks(what: "nodes" | "elements", readBlock: (...header: number[]) => void): void {
    const { fields, draft } = this;
    fields.begin();
    const blocks = this.count("blocks");
    draft.checkCount(fields.size(`the number of ${what}`), what);
    for (const end of ["lowest", "highest"]) fields.size(`the ${end} number`);
    for (let block = 0, total = 0; block < blocks; block++) {
      const header = [this.readDimension(), fields.integer("an entity's number"), fields.integer("a block's type")];
      const count = draft.checkCount(fields.size(`the number of ${what}`), what, total);
      total += count;
      readBlock(...header, count);
    }
  }

  private readNodeBlocks(): void {
    const { fields, draft } = this;
    this.readBlocks("nodes", (dimension, _, parametric, count) => {
      for (let node = 0; node < count; node++) draft.addNode(fields.size("a node's number"));
      for (let node = 0; node < count; node++) {
        this.readPosition();
        if (parametric) fields.skipReals(dimension, "a parametric coordinate");
      }
    });
  }

  private listOf(type: number): ElementList {
    return this.draft.listOf(GMSH_KINDS.get(type)?.() ?? this.tokens.fail(explainType(type)));
  }

  private readElement(list: ElementList, label: number): number {
    const element = list.begin(label, this.tokens.start);
    for (let node = 0; node < list.kind.size; node++)
      list.nodes.push(this.draft.nodeOf(this.fields.size("an element's node"), label));
    return element;
  }

  /** As text, each element states its type and its number of tags. In binary, a run of elements does. */
  private readElementList(): void {
    const { fields, tokens } = this;
    const count = this.draft.checkCount(tokens.integer("the number of elements"), "elements");
    const isText = fields === this.text;
    fields.begin();
    for (let done = 0; done < count; ) {
      const first = isText ? fields.integer("an element's number") : 0;
      const list = this.listOf(fields.integer("an element's type"));
      const run = isText ? 1 : fields.integer("the number of elements");
      if (run < 0 || done + run > count) tokens.unexpected(`up to ${count - done} more elements`, `${run}`);
      const tags = tokens.checkRoom(fields.integer("the number of tags"), "tags");
      for (const end = done + run; done < end; done++) {
        const label = isText ? first : fields.integer("an element's number");
        const group = tags > 0 ? fields.integer("an element's group") : 0;
        for (let tag = 1; tag < tags; tag++) fields.integer("an element's tag");
        const element = this.readElement(list, label);
        if (group !== 0) list.addToGroup(element, Math.abs(group));
      }
    }
  }

  private readElementBlocks(): void {
    this.readBlocks("elements", (dimension, entity, type, count) => {
      const [list, groups] = [this.listOf(type), this.entityGroups.get(`${dimension} ${entity}`) ?? []];
      this.draft.countMembers(count * groups.length);
      for (let done = 0; done < count; done++) {
        const element = this.readElement(list, this.fields.size("an element's number"));
        for (const group of groups) list.addToGroup(element, group);
      }
    });
  }

  /** Reads a link's affine map, a 4 by 4 matrix, if it has one. Says whether that is more than a translation. */
  private readTurn(fields: Fields): boolean {
    const isMarked = !this.isModern && this.tokens.peek("the number of nodes") === "Affine";
    if (isMarked) this.tokens.expect("Affine");
    const count = this.isModern ? this.count("entries of the map") : isMarked ? 16 : 0;
    let turns = false;
    for (let entry = 0; entry < count; entry++) {
      const [row, column, value] = [entry >> 2, entry & 3, fields.real("an entry of the map")];
      if (row < 3 && column < 3 && Math.abs(value - Number(row === column)) > 1e-9) turns = true;
    }
    return turns;
  }

  private readLinks(fields: Fields): void {
    fields.begin();
    for (let left = this.count("periodic links", fields); left > 0; left--) {
      const dimension = this.readDimension(fields);
      for (const entity of ["copy", "original"]) fields.integer(`the number of the ${entity}`);
      const [turns, nodes] = [this.readTurn(fields), new NumberList(Int32Array)];
      for (let more = 2 * this.count("linked nodes", fields); more > 0; more--)
        nodes.push(this.draft.nodeOf(fields.size("a linked node")));
      this.draft.links.push({ dimension, nodes: nodes.view(), turns });
    }
  }
}

export function parseGmsh(contents: Uint8Array | string): ImportedMesh {
  const bytes = typeof contents === "string" ? new TextEncoder().encode(contents) : contents;
  return importMesh(new GmshReader(new Tokens(bytes)).read());
}
