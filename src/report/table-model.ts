export interface Table {
  title: string;
  header: string[];
  rows: string[][];
  /** How many leading columns identify a row; they are repeated when a wide table is folded. */
  keys: number;
  /** The columns of a terminal that it may take, if that is more than usual. */
  width?: number;
  /** For each reproduced case, computed minus reference in units of its tolerance. */
  deviations?: number[];
}

/** What the terminal and the page both say about an outcome. */
export interface Summary {
  lead: string;
  tables: Table[];
  notes: string[];
  /** Whether the command did what was asked: at the end in the terminal, and at the top of the page. */
  verdict?: string;
  /** The number that was asked for, which follows the verdict. */
  answer?: string;
  /** The gist of a long comparison, for a page that folds the tables away. */
  overview?: Table;
}
