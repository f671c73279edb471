import type { Ledger } from "../../ledger.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import { type CsrMatrix, looseUnknowns, nodeCountOf } from "../csr.ts";
import { dissectionWork, factorWork, greedyOrderWork } from "../work.ts";
import { bandBlocks, isNarrow } from "./band.ts";
import { type Coarsening, mergeTwins } from "./coarsen.ts";
import { dissect } from "./dissection.ts";
import type { FactorisationName } from "./factors.ts";
import { type FrontTree, frontTree } from "./front-tree.ts";
import { cutLoose, type Graph, graphOf } from "./graph.ts";
import { minimumFill } from "./minimum-fill.ts";

/** A dissection saves about this share of the work of a greedy order with large fronts, and at best the next. */
const LIKELY_SAVING = 0.4;
const BEST_SAVING = 0.75;

/** Orders the unknowns in stages, cheapest first, so that a caller can stop once it sees that factors will not pay. */
export class Analysis {
  /** The best so far. */
  tree?: FrontTree;
  isComplete = false;
  private readonly workspace: Workspace;
  private readonly matrix: CsrMatrix;
  private mayCutLoose = true;
  /** The unknowns that the tree takes to be coupled to no other. */
  private loose?: Uint8Array;
  /** Kept between the stages. */
  private graphs?: { unknowns: Graph; nodes: Coarsening };
  /** What each stage so far was done for. */
  private stages: FactorisationName[] = [];
  private narrow?: boolean;
  private nodes?: number;

  constructor(workspace: Workspace, matrix: CsrMatrix) {
    this.workspace = workspace;
    this.matrix = matrix;
  }

  get isNarrow(): boolean {
    this.narrow ??= isNarrow(this.matrix);
    return this.narrow;
  }

  get nodeCount(): number {
    this.nodes ??= nodeCountOf(this.matrix);
    return this.nodes;
  }

  /** The least work up to the end of a factorisation. It is the likely work once the analysis is complete. */
  workAhead(name: FactorisationName): number {
    const { tree, matrix } = this;
    if (!tree) return this.isNarrow ? 0 : greedyOrderWork(matrix, this.nodeCount);
    if (this.isComplete) return factorWork(tree, name);
    return dissectionWork(matrix, this.nodeCount) + (1 - BEST_SAVING) * factorWork(tree, name);
  }

  /** Does the next stage. */
  async advance(name: FactorisationName): Promise<void> {
    const { matrix, tree: greedy } = this;
    this.stages.push(name);
    if (this.isNarrow) {
      this.tree = frontTree(graphOf(matrix), bandBlocks(matrix.rows));
      this.isComplete = true;
      return;
    }
    // The zeros of other matrices are too often those of a first guess.
    this.graphs ??= this.makeGraphs(name === "cholesky" && this.mayCutLoose ? looseUnknowns(matrix) : undefined);
    const { unknowns, nodes } = this.graphs;
    const { count, blockOf } = await (greedy ? dissect : minimumFill)(nodes.coarse, () => this.workspace.breathe());
    const tree = frontTree(unknowns, { count, blockOf: nodes.groupOf.map((node) => blockOf[node]) });
    const work = factorWork(tree, name);
    if (!greedy || work < factorWork(greedy, name)) this.tree = tree;
    this.isComplete = greedy !== undefined || LIKELY_SAVING * work < dissectionWork(matrix, this.nodeCount);
    if (this.isComplete) this.graphs = undefined;
  }

  /** Starts again, on the whole pattern, if new values couple an unknown that was cut loose. Says whether it did. */
  discardIfOutgrown(): boolean {
    if (!this.loose) return false;
    const stillLoose = looseUnknowns(this.matrix);
    if (this.loose.every((was, row) => was <= stillLoose[row])) return false;
    this.tree = this.graphs = this.loose = undefined;
    this.isComplete = this.mayCutLoose = false;
    this.stages = [];
    return true;
  }

  /** Loading goes through the same stages again. */
  async carry(ledger: Ledger): Promise<void> {
    this.mayCutLoose = ledger.flag("mayCutLoose", this.mayCutLoose);
    const loose = ledger.optional("loose", this.loose && new Float64Array(this.loose), this.matrix.rows);
    const stages = [0, 1].map((k) =>
      ledger.word(`stage${k}`, this.stages.at(k), [undefined, "cholesky", "lu"] as const),
    );
    if (!ledger.isLoading || !stages[0]) return;
    if (!this.isNarrow) this.graphs = this.makeGraphs(loose && Uint8Array.from(loose, (own) => Number(own === 1)));
    for (const name of stages) if (name && !this.isComplete) await this.advance(name);
  }

  private makeGraphs(loose?: Uint8Array): { unknowns: Graph; nodes: Coarsening } {
    this.loose = loose?.includes(1) ? loose : undefined;
    const unknowns = this.loose ? cutLoose(graphOf(this.matrix), this.loose) : graphOf(this.matrix);
    return { unknowns, nodes: mergeTwins(unknowns) };
  }
}
