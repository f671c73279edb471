// Gambit's neutral format.
import { countingSort } from "../mesh/counting-sort.ts";
import type { MeshRecords } from "../mesh/import/records.ts";
import { type ImportedMesh, importMesh } from "../mesh/import.ts";
import { SHAPES, SHAPES_WE_LACK, type Shape, SIDE_KINDS } from "./gambit-elements.ts";
import { type ElementList, MeshDraft } from "./mesh-draft.ts";
import { NumberList, TagTable } from "./number-lists.ts";
import { Tokens } from "./tokens.ts";

const END = "ENDOFSECTION";

/** The elements of one kind, and for each node of the file the places at which they list it. */
interface Family {
  readonly list: ElementList;
  readonly sides: Shape["sides"];
  uses?: ReturnType<typeof countingSort>;
}

class GambitReader {
  private readonly draft: MeshDraft;
  private readonly families: Family[] = [];
  private readonly elementTags = new TagTable();
  /** For each element, its family and then its position there. */
  private readonly homes = new NumberList(Int32Array);
  private dimension = 0;

  constructor(private readonly tokens: Tokens) {
    this.draft = new MeshDraft(tokens);
  }

  read(): MeshRecords {
    const { tokens, draft } = this;
    tokens.skipPast("NDFVL");
    tokens.restOfLine();
    const nodes = draft.checkCount(tokens.integer("the number of nodes"), "nodes");
    const elements = draft.checkCount(tokens.integer("the number of elements"), "elements");
    const [groups, sets] = [tokens.count("element groups"), tokens.count("boundary sets")];
    const axes = tokens.integer("the number of coordinates");
    if (axes < 1 || axes > 3) tokens.unexpected("1, 2 or 3 coordinates", `${axes}`);
    tokens.skipPast(END);
    const sections = [
      { title: "NODAL COORDINATES", due: 1, seen: 0, read: () => this.readNodes(nodes, axes) },
      { title: "ELEMENTS/CELLS", due: 1, seen: 0, read: () => this.readElements(elements) },
      { title: "ELEMENT GROUP", due: groups, seen: 0, read: () => this.readGroup() },
      { title: "BOUNDARY CONDITIONS", due: sets, seen: 0, read: (ordinal: number) => this.readBoundary(ordinal) },
    ];
    while (!tokens.isAtEnd()) {
      const line = tokens.line("a section").replace(/ +/g, " ");
      // A slash begins a comment, and Gmsh ends some sections twice.
      if (line.startsWith("/") || line === END) continue;
      const section = sections.find(({ title }) => line.startsWith(title));
      section?.read(++section.seen);
      if (section) tokens.expect(END);
      else tokens.skipPast(END);
    }
    for (const { title, due, seen } of sections) if (seen < due) tokens.failAtEnd(`a section ${title}`);
    return draft.finish();
  }

  private readNodes(count: number, axes: number): void {
    const { tokens, draft } = this;
    for (let node = 0; node < count; node++) {
      draft.addNode(tokens.integer("a node's number"));
      // Some writers give z although the header promises two coordinates.
      for (let axis = 0; axis < 3; axis++)
        draft.coordinates.push(axis < axes || !tokens.isAtLineEnd() ? tokens.real("a coordinate") : 0);
    }
  }

  private familyOf(type: number, size: number): number {
    const { tokens, families } = this;
    const lacking = SHAPES_WE_LACK.get(type);
    if (lacking) tokens.fail(`The mesh has ${lacking}, which are not supported. Mesh with tetrahedra or with bricks.`);
    const { name, kinds, sides } = SHAPES.get(type) ?? tokens.unexpected("an element type from 1 to 7", `${type}`);
    const kind =
      kinds.find((kind) => kind().size === size)?.() ??
      tokens.fail(
        `The mesh has ${name} of ${size} nodes. Save it with ${kinds.map((kind) => kind().size).join(" or ")}.`,
      );
    const known = families.findIndex(({ list }) => list.kind === kind);
    this.dimension = Math.max(this.dimension, kind.shape.dimension);
    return known >= 0 ? known : families.push({ list: this.draft.listOf(kind), sides }) - 1;
  }

  private readElements(count: number): void {
    const { tokens, draft } = this;
    for (let element = 0; element < count; element++) {
      const label = tokens.integer("an element's number");
      if (!this.elementTags.add(label))
        tokens.fail(`Element ${label} is defined twice. Give each a number of its own.`);
      const family = this.familyOf(tokens.integer("an element's type"), tokens.integer("an element's number of nodes"));
      const { list } = this.families[family];
      this.homes.push(family);
      this.homes.push(list.begin(label, tokens.start));
      for (let node = 0; node < list.kind.size; node++)
        list.nodes.push(draft.nodeOf(tokens.integer("an element's node"), label));
    }
  }

  private homeOf(label: number): [Family, number] {
    const at = 2 * this.elementTags.find(label);
    if (at < 0)
      this.tokens.fail(`This entry uses element ${label}, which the file does not define. Save the mesh again.`);
    return [this.families[this.homes.items[at]], this.homes.items[at + 1]];
  }

  private readGroup(): void {
    const { tokens } = this;
    const header = tokens.line("a group");
    const [group, count, flags] = (
      /^GROUP: *(\d+) *ELEMENTS: *(\d+) *MATERIAL:.*NFLAGS: *(\d+)$/.exec(header) ??
      tokens.unexpected("GROUP:, ELEMENTS:, MATERIAL: and NFLAGS:", header)
    )
      .slice(1)
      .map(Number);
    // The name may be blank, and is then followed by flags.
    const name = tokens.line("the group's name");
    const isBlank = flags > 0 && name === "0" && tokens.peek("a flag") !== "0";
    this.draft.nameGroup(this.dimension, group, isBlank ? "" : name);
    for (let flag = Number(isBlank); flag < flags; flag++) tokens.integer("a flag");
    if (flags === 0 && tokens.peek("an element's number") === "0" && this.elementTags.find(0) < 0) tokens.expect("0");
    for (let member = 0; member < count; member++) {
      const [{ list }, element] = this.homeOf(tokens.integer("an element's number"));
      list.addToGroup(element, group);
    }
  }

  /** A set has no number of its own, and takes its place among the sets for one. */
  private readBoundary(set: number): void {
    const { tokens } = this;
    const header = tokens.line("a boundary set");
    // A name may end in a number, so the wide gap of the fixed columns is sought first.
    const [, name, numbers] =
      /^(\S.*?) {2,}(\d+(?: +-?\d+){2,7})$/.exec(header) ??
      /^(.*?) *\b(\d+(?: +-?\d+){3})$/.exec(header) ??
      /^(\S.*?) (\d+ +\d+ +\d+)$/.exec(header) ??
      tokens.unexpected("a boundary's name, type and size", header);
    const [type, count, values] = numbers.split(/ +/).map(Number);
    if (type > 1) tokens.unexpected("a set of nodes (0) or of sides (1)", `${type}`);
    this.draft.nameGroup(this.dimension - 1, set, name);
    const nodes = new Set<number>();
    for (let left = tokens.checkRoom(count, "entries"); left > 0; left--) {
      if (type === 0) nodes.add(this.draft.nodeOf(tokens.integer("a node's number")));
      else this.readSide(set);
      for (let value = 0; value < values; value++) tokens.real("a boundary value");
    }
    for (const family of this.families) this.addSidesAmong(nodes, family, set);
  }

  private readSide(set: number): void {
    const { tokens } = this;
    const [family, element] = this.homeOf(tokens.integer("an element's number"));
    tokens.integer("an element's type");
    const number = tokens.integer("a side's number");
    const side = family.sides[number - 1] ?? tokens.unexpected(`a side from 1 to ${family.sides.length}`, `${number}`);
    this.addSide(nodesOfSide(family, element, side), set);
  }

  /** A set of nodes stands for the sides that have all their vertices in it. */
  private addSidesAmong(nodes: ReadonlySet<number>, family: Family, set: number): void {
    const { list, sides } = family;
    for (const node of nodes) {
      family.uses ??= countingSort(list.nodes.view(), this.draft.coordinates.size / 3);
      const { order, starts } = family.uses;
      for (let use = starts[node]; use < starts[node + 1]; use++) {
        for (const side of sides) {
          const own = nodesOfSide(family, Math.floor(order[use] / list.kind.size), side);
          if (own[0] === node && own.every((other) => nodes.has(other))) this.addSide(own, set);
        }
      }
    }
  }

  private addSide(nodes: readonly number[], set: number): void {
    const list = this.draft.listOf(SIDE_KINDS[nodes.length - 1]());
    list.addToGroup(list.begin(0, this.tokens.start), set);
    for (const node of nodes) list.nodes.push(node);
  }
}

function nodesOfSide({ list: { kind, nodes } }: Family, element: number, side: readonly number[]): number[] {
  return side.map((vertex) => nodes.items[element * kind.size + kind.corners[vertex]]);
}

export function parseGambit(bytes: Uint8Array): ImportedMesh {
  return importMesh(new GambitReader(new Tokens(bytes)).read());
}
