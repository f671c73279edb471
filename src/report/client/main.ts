import { inflateSync, strFromU8, strToU8 } from "fflate";
import { LayerReader } from "../layers.ts";
import type { PageData } from "../page-data.ts";
import { showFields } from "./fields.ts";
import { showStudy } from "./study.ts";

function byId(id: string): HTMLElement {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The report has no element "${id}".`);
  return found;
}

function dataBlock(id: string): Uint8Array {
  return inflateSync(strToU8(atob(byId(id).textContent ?? ""), true));
}

const { fields, study }: PageData = JSON.parse(strFromU8(dataBlock("page-data")));
showFields(byId("figures"), fields, new LayerReader(dataBlock("page-layers")));
if (study) showStudy(byId("figures"), study);
