// Visits the steps of a run from the last to the first, in bounded memory. Griewank (1992).

export interface Reversible<State, Record> {
  /** Takes one step. It must not change `from`. The record is what the visit needs of the step. */
  advance(step: number, from: State): Promise<{ state: State; record: Record }>;
  visit(step: number, record: Record): Promise<void> | void;
  readonly stateBytes: number;
  readonly recordBytes: number;
}

/**
 * Keeps all records if they fit in `memory` bytes. Otherwise it keeps states along the way, and computes the records
 * between two of them again, by the same rule. Each such level adds `memory` bytes and one pass over the steps.
 */
export async function visitBackwards<State, Record>(
  run: Reversible<State, Record>,
  initial: State,
  steps: number,
  memory: number,
): Promise<void> {
  const mostRecords = Math.max(1, Math.floor(memory / run.recordBytes));
  const mostStates = Math.max(2, Math.floor(memory / run.stateBytes));
  const between = async (first: number, end: number, start: State): Promise<void> => {
    let state = start;
    if (end - first <= mostRecords) {
      const records: Record[] = [];
      for (let step = first; step < end; step++)
        ({ state, record: records[step - first] } = await run.advance(step, state));
      for (let step = end - 1; step >= first; step--) await run.visit(step, records.pop() as Record);
      return;
    }
    const length = Math.max(mostRecords, Math.ceil((end - first) / mostStates));
    const states = [state];
    for (let from = first; from + length < end; from += length) {
      for (let step = from; step < from + length; step++) ({ state } = await run.advance(step, state));
      states.push(state);
    }
    for (let from = first + (states.length - 1) * length; from >= first; from -= length)
      await between(from, Math.min(from + length, end), states.pop() as State);
  };
  await between(0, steps, initial);
}
