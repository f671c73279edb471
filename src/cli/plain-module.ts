// Starting esbuild takes as long as a small run, and most problem files have nothing for it to do.
import { entryUrl, importCode } from "./modules.ts";

/** White space, a comment, or an import of a package's names. */
const OPENING_PIECE = /\s+|\/\/.*|\/\*[\s\S]*?\*\/|(import\s[\w\s$*{},]+\sfrom\s*)(["'])([\w:/]+)\2;?/gy;
const USES_MODULES = /\b(import|require|module|exports)\b|\bfrom\s*["'/]/;

/** In JavaScript, `f<T>(x)` would be two comparisons. */
function mayHaveTypeArguments(code: string): boolean {
  return code.includes("<") && /[^=]>\s*[(`\n/]/.test(code.slice(code.indexOf("<")));
}

/** Whether the code is JavaScript and all that it imports exists. None of it runs. */
function links(code: string): Promise<boolean> {
  return importCode(`throw true;${code}`).then(
    () => false,
    (thrown) => thrown === true,
  );
}

/**
 * The source, line for line, with its imports led to the running copy of stfem. Undefined unless it is surely plain
 * JavaScript that imports only stfem and Node's modules.
 */
export async function asPlainModule(source: string): Promise<string | undefined> {
  let [opening, end] = ["", 0];
  for (const [piece, names, , from] of source.matchAll(OPENING_PIECE)) {
    const url = from?.startsWith("node:") ? from : entryUrl(from);
    if (names && !url) return undefined;
    opening += names ? `${names}${JSON.stringify(url)};` : piece;
    end += piece.length;
  }
  const body = source.slice(end);
  if (USES_MODULES.test(body) || mayHaveTypeArguments(body)) return undefined;
  return (await links(opening + body)) ? opening + body : undefined;
}
