// Collects nodes, elements and groups as a reader meets them.
import type { ElementKind, MeshRecords, PeriodicLink, Records } from "../mesh/import/records.ts";
import { MOST_CELLS } from "../problem/mesh-source.ts";
import { NumberList, TagTable } from "./number-lists.ts";
import type { Tokens } from "./tokens.ts";

const MOST = { nodes: 100_000_000, elements: MOST_CELLS, "members of groups": 100_000_000 };

/** The elements of one kind. */
export class ElementList {
  readonly nodes = new NumberList(Int32Array);
  /** For each element, its number and then where it stands in the file. */
  private readonly origins = new NumberList(Float64Array);
  private readonly groups = new Map<number, NumberList<Int32Array>>();

  constructor(readonly kind: ElementKind) {}

  /** Begins an element, whose nodes follow, and returns its position. */
  begin(label: number, offset: number): number {
    this.origins.push(label);
    this.origins.push(offset);
    return this.origins.size / 2 - 1;
  }

  addToGroup(element: number, group: number): void {
    let members = this.groups.get(group);
    if (!members) {
      members = new NumberList(Int32Array);
      this.groups.set(group, members);
    }
    members.push(element);
  }

  records(tokens: Tokens): Records {
    const origins = this.origins.view();
    return {
      kind: this.kind,
      nodes: this.nodes.view(),
      groups: new Map([...this.groups].map(([group, members]) => [group, members.view()])),
      originOf: (record) => ({ label: origins[2 * record], place: tokens.placeOf(origins[2 * record + 1]) }),
    };
  }
}

export class MeshDraft {
  readonly coordinates = new NumberList(Float64Array);
  readonly links: PeriodicLink[] = [];
  private readonly nodeTags = new TagTable();
  private readonly lists = new Map<ElementKind, ElementList>();
  private readonly names = new Map<string, string>();

  private members = 0;

  constructor(private readonly tokens: Tokens) {}

  /** Passes on a count that a header claims, if it is within the limit and the file has room for it. */
  checkCount(count: number, what: keyof typeof MOST, before = 0): number {
    this.checkLimit(before + count, what);
    return this.tokens.checkRoom(count, what);
  }

  /** For a format in which a few words put many elements in many groups. */
  countMembers(count: number): void {
    this.members += count;
    this.checkLimit(this.members, "members of groups");
  }

  private checkLimit(count: number, what: keyof typeof MOST): void {
    if (count <= MOST[what]) return;
    const [claimed, most] = [count, MOST[what]].map((number) => number.toLocaleString("en"));
    this.tokens.fail(
      `The file claims ${claimed} ${what}, and the limit is ${most}. Unless it is damaged, mesh more coarsely.`,
    );
  }

  /** Nodes are given their coordinates in the order in which they are added. */
  addNode(tag: number): void {
    if (!this.nodeTags.add(tag)) this.tokens.fail(`Node ${tag} is defined twice. Give each node a number of its own.`);
  }

  /** `element` is the number of the element that uses the node, if one does. */
  nodeOf(tag: number, element?: number): number {
    const node = this.nodeTags.find(tag);
    if (node >= 0) return node;
    const user = element === undefined ? "This entry" : `Element ${element}`;
    return this.tokens.fail(`${user} uses node ${tag}, which the file does not define. ${this.tokens.remedy()}`);
  }

  listOf(kind: ElementKind): ElementList {
    if (!this.lists.has(kind)) this.lists.set(kind, new ElementList(kind));
    return this.lists.get(kind) as ElementList;
  }

  nameGroup(dimension: number, group: number, name: string): void {
    this.names.set(`${dimension} ${group}`, name);
  }

  finish(): MeshRecords {
    return {
      coordinates: this.coordinates.view(),
      elements: [...this.lists.values()].map((list) => list.records(this.tokens)),
      links: this.links,
      groupName: (dimension, group) => this.names.get(`${dimension} ${group}`),
    };
  }
}
