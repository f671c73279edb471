export interface Table {
  title: string;
  header: string[];
  rows: string[][];
  /** How many leading columns identify a row; they are repeated when a wide table is folded. */
  keys: number;
  /** For each reproduced case, computed minus reference in units of its tolerance. */
  deviations?: number[];
}

/** What the terminal and the page both say about an outcome. */
export interface Summary {
  lead: string;
  tables: Table[];
  notes: string[];
  /** Whether the command did what was asked: the last line of the terminal, and at the top of the page. */
  verdict?: string;
  /** The gist of a long comparison, for a page that folds the tables away. */
  overview?: Table;
}
