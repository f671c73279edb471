import { type ReferenceCell, range } from "../../element/cell.ts";
import {
  INDEX_BYTES,
  type Int,
  type Kernel,
  KernelBuilder,
  LANES,
  REAL_BYTES,
  VECTOR_BYTES,
} from "../../kernel/builder.ts";
import { Row } from "../../kernel/table.ts";
import { inPhase } from "../../profile.ts";
import type { Expr } from "../../symbolic/graph.ts";
import type { LocalState } from "../explicit/physics.ts";
import type { Layout } from "./layout.ts";
import type { Link, Patch } from "./patches.ts";
import type { SendingFace } from "./scheme.ts";

type Read = (column: number) => Expr;

function faceFrom(read: Read, columns: Layout["sending"]["faces"][number]): SendingFace {
  return {
    basicVolume: read(columns.basicVolume),
    pyramid: read(columns.pyramid),
    normal: columns.normal.map(read),
    toFace: columns.toFace.map(read),
    toBasic: columns.toBasic.map(read),
  };
}

/** One turn of a kernel's loop: two cells, or two ghosts. */
export class Pair {
  readonly sending: Row;
  readonly receiving: Row;
  readonly state: Row;
  readonly messages: Row;
  private readonly linked = new Map<string, Int[]>();

  constructor(
    readonly kernel: KernelBuilder,
    readonly first: Int,
    readonly layout: Layout,
  ) {
    const rowOf = (name: "sending" | "receiving" | "state" | "messages"): Row =>
      new Row(kernel, name, first, layout[name].width);
    [this.sending, this.receiving, this.state, this.messages] = [
      rowOf("sending"),
      rowOf("receiving"),
      rowOf("state"),
      rowOf("messages"),
    ];
  }

  get faces(): SendingFace[] {
    return this.layout.sending.faces.map((columns) => faceFrom(this.sending.get, columns));
  }

  /** The fields that `read` gives, at this pair's solution points as one of the two tables has them. */
  local(table: "sending" | "receiving", read: Read = this.state.get): LocalState {
    const { fields, gradients } = this.layout.state;
    const point = this.layout[table].point.map(this[table].get);
    return {
      point,
      time: this.kernel.realArgument("time"),
      fields: fields.map(read),
      gradients: gradients.map((row) => row.map(read)),
    };
  }

  /**
   * Reads the row of the cell across a face. Where the link is to that face, it answers to the columns of the first.
   */
  neighbour(link: Link, face: number): Read {
    const { kernel } = this;
    const faceCount = this.layout.sending.faces.length;
    const links = kernel.intArgument(`${link}Links`).at(this.first, faceCount * INDEX_BYTES);
    const addresses =
      this.linked.get(link + face) ??
      range(LANES).map((lane) => kernel.loadInt(links.at(lane * faceCount + face, INDEX_BYTES)));
    this.linked.set(link + face, addresses);
    return (column) => kernel.gather(addresses, column * VECTOR_BYTES);
  }

  /** A face as the cell across it has it. */
  neighbourFace(face: number): SendingFace {
    return faceFrom(this.neighbour("sendingFace", face), this.layout.sending.faces[0]);
  }

  /** Stores each cell's values one after the other, in a plain array. */
  writeOut(argument: string, values: readonly Expr[]): void {
    const { kernel } = this;
    const targets = kernel
      .lanesFrom(this.first)
      .map((cell) => kernel.intArgument(argument).at(cell, values.length * REAL_BYTES));
    for (const [k, value] of values.entries()) kernel.scatter(targets, k * REAL_BYTES, value);
  }

  /** The position of each of the cells' vertices. */
  corners({ vertices, dimension }: ReferenceCell): Expr[][] {
    const { kernel } = this;
    const lists = kernel
      .lanesFrom(this.first)
      .map((cell) => kernel.intArgument("vertices").at(cell, vertices.length * INDEX_BYTES));
    return vertices.map((_, vertex) => {
      const points = lists.map((list) =>
        kernel.intArgument("points").at(kernel.loadInt(list.at(vertex, INDEX_BYTES)), dimension * REAL_BYTES),
      );
      return range(dimension).map((axis) => kernel.gather(points, axis * REAL_BYTES));
    });
  }
}

export function kernelOver({ layout }: Patch, body: (pair: Pair) => void): Kernel {
  return inPhase("compiling", () => {
    const kernel = new KernelBuilder();
    kernel.loop(kernel.begin, kernel.end, LANES, (first) => {
      const isActive = kernel.loadInt(kernel.intArgument("active").at(first, INDEX_BYTES / LANES));
      kernel.when(isActive, () => body(new Pair(kernel, first, layout)));
    });
    return kernel.compile();
  });
}
