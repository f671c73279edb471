// Runs the command with this script's arguments, and saves the bytecode of all that it used.
import { writeFileSync } from "node:fs";
import { cacheFile, script } from "../dist/stfem.js";

writeFileSync(cacheFile, script.createCachedData());
