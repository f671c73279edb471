import { inflateSync, strFromU8, strToU8 } from "fflate";
import { LayerReader } from "../layers.ts";
import type { PageData } from "../page-data.ts";
import { showCycles } from "./cycles.ts";
import { showFields } from "./fields.ts";
import { isInSpaceTime, showMesh } from "./mesh.ts";
import { showProfile } from "./profile.ts";
import { showGoals, showStudy } from "./study.ts";

function byId(id: string): HTMLElement {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The report has no element "${id}".`);
  return found;
}

function dataBlock(id: string): Uint8Array {
  return inflateSync(strToU8(atob(byId(id).textContent ?? ""), true));
}

const { fields, study, adaptation }: PageData = JSON.parse(strFromU8(dataBlock("page-data")));
const [parent, layers] = [byId("figures"), new LayerReader(dataBlock("page-layers"))];
if (adaptation && study) {
  showCycles(parent, study, adaptation.tolerance);
  if (adaptation.mesh.kind === "profile") showProfile(parent, adaptation.mesh);
  else showMesh(parent, adaptation.mesh, layers);
  const isEnd = adaptation.mesh.kind === "pictures" && isInSpaceTime(adaptation.mesh);
  showFields(parent, fields, layers, isEnd ? "Solution at the end time" : undefined);
  if (study.goals.length > 0) showGoals(parent, study);
} else {
  showFields(parent, fields, layers);
  if (study) showStudy(parent, study);
}
