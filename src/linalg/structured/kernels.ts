import { embeddedModule } from "../../kernel/modules.ts";
import type { Routine, Workspace } from "../../parallel/workspace.ts";
import { kernelsBase64 } from "./kernels.generated.ts";

const kernels = embeddedModule(kernelsBase64);

export function routineOf(
  workspace: Workspace,
  name: "factorFronts" | "substituteFronts" | "toModes" | "toLevels",
): Routine {
  return workspace.routine(kernels(), name);
}

export function serialKernels(
  workspace: Workspace,
): Record<"areEqual" | "subtract" | "largest", (...values: number[]) => number> {
  return workspace.exportsOf(kernels());
}
