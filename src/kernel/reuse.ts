// Writing a kernel takes far longer than running it on a small mesh, so a process writes each one once.

import { Recent } from "../cache.ts";
import { inPhase } from "../profile.ts";

const written = new Recent<unknown>(128);

/**
 * `key` must tell apart all that `write` could make. An expression stands in it by its id. The result outlives the run,
 * so it must not refer to the run's memory, even from a closure.
 */
export function writtenOnce<Written>(key: readonly unknown[], write: () => Written): Written {
  return written.get(JSON.stringify(key), () => inPhase("compiling", write)) as Written;
}
