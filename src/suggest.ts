/** Edits between two words, a swap of neighbours counting as one. Damerau (1964). */
function editDistance(first: string, second: string): number {
  const rows = [Array.from({ length: second.length + 1 }, (_, column) => column)];
  for (let i = 1; i <= first.length; i++) {
    const row = [i];
    for (let j = 1; j <= second.length; j++) {
      const replaced = rows[i - 1][j - 1] + Number(first[i - 1] !== second[j - 1]);
      row[j] = Math.min(rows[i - 1][j] + 1, row[j - 1] + 1, replaced);
      const swapped = i > 1 && j > 1 && first[i - 1] === second[j - 2] && first[i - 2] === second[j - 1];
      if (swapped) row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
    }
    rows.push(row);
  }
  return rows[first.length][second.length];
}

export function nearestName(name: string, known: readonly string[]): string | undefined {
  const word = name.slice(0, 64).toLowerCase();
  const score = (candidate: string): number => {
    const other = candidate.slice(0, 64).toLowerCase();
    const sharesStart = other.startsWith(word) || word.startsWith(other);
    return editDistance(word, other) / Math.max(word.length, other.length) - (sharesStart ? 0.1 : 0);
  };
  return known.map((candidate) => ({ candidate, score: score(candidate) })).sort((a, b) => a.score - b.score)[0]
    ?.candidate;
}

/** The end of a message about an unknown name: the nearest valid one, and all of them. */
export function suggestion(name: string, known: readonly string[], plural = "names"): string {
  if (known.length === 0) return `There are no ${plural}.`;
  return `Did you mean "${nearestName(name, known)}"? The ${plural} are: ${known.join(", ")}.`;
}
