// Builds the functions as `sam build` does, so that what is measured is what is deployed.

import { cpSync } from "node:fs";
import { join } from "node:path";

import { TARGET, build } from "../scripts/dev.js";
import { OUT } from "./peers.js";

/** @param {string} binary */
export const functionPath = (binary) => join(OUT, binary);

/**
 * @param {string[]} binaries
 * @param {string[]} options for cargo
 */
export function buildFunctions(binaries, ...options) {
  const chosen = binaries.map((binary) => `--bin=${binary}`);
  build("cargo", "lambda", "build", "--locked", "--release", ...chosen, ...options);
  // A copy, as a deployed function is. The file that the linker mapped and wrote is slower to page in.
  for (const binary of binaries)
    cpSync(join(TARGET, "lambda", binary, "bootstrap"), functionPath(binary));
}
