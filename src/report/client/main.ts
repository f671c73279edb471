import { inflateSync, strFromU8, strToU8 } from "fflate";
import { LayerReader } from "../layers.ts";
import type { PageData } from "../page-data.ts";
import { showCycles } from "./cycles.ts";
import { showFields } from "./fields.ts";
import { showGoal } from "./goal.ts";
import { showHistories } from "./histories.ts";
import { isInSpaceTime, showMesh } from "./mesh.ts";
import { showProfile, showSteps } from "./profile.ts";
import { showGoals, showStudy } from "./study.ts";

function byId(id: string): HTMLElement {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The report has no element "${id}".`);
  return found;
}

function dataBlock(id: string): Uint8Array {
  return inflateSync(strToU8(atob(byId(id).textContent ?? ""), true));
}

const { fields, histories, study, adaptation }: PageData = JSON.parse(strFromU8(dataBlock("page-data")));
const [parent, layers] = [byId("figures"), new LayerReader(dataBlock("page-layers"))];
if (adaptation && study) {
  const { goal, tolerance, mesh, steps, onIndicators } = adaptation;
  if (goal) showGoal(parent, goal, study.methods, tolerance);
  else showCycles(parent, study, tolerance);
  if (mesh.kind === "profile") showProfile(parent, mesh, fields.times.length === 1, onIndicators);
  else showMesh(parent, mesh, layers, onIndicators);
  if (steps) showSteps(parent, steps);
  const isEnd = mesh.kind === "pictures" && isInSpaceTime(mesh);
  showFields(parent, fields, layers, isEnd ? "Solution at the end time" : undefined);
  showHistories(parent, histories);
  if (goal) showCycles(parent, study);
  if (study.goals.length > 0) showGoals(parent, study, goal && "Other goals");
} else {
  showFields(parent, fields, layers);
  showHistories(parent, histories);
  if (study) showStudy(parent, study);
}
