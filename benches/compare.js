// idlink against its peers, in turns, each round with new processes.

import { randomUUID } from "node:crypto";
import { join } from "node:path";

import { TARGET, build } from "../scripts/dev.js";
import { tlsFront } from "./front.js";
import { measure } from "./measure.js";
import { goPeer, nodePeer } from "./peers.js";
import { spread, table } from "./report.js";
import { link } from "./requests.js";
import { startTable } from "./table.js";

const ROUNDS = 40;
const FIGURES = /** @type {const} */ ([
  ["cold", "CPU to the first answer, ms"],
  ["warm", "CPU per warm request, ms"],
  ["memory", "Peak memory, MB"],
]);

/** @param {string} binary */
function idlink(binary) {
  build("cargo", "build", "--locked", "--release", "--no-default-features", "--bin", binary);
  return { name: "idlink", command: [join(TARGET, "release", binary)] };
}

const newLink = () => link(`auth0|${randomUUID()}`, `github|${randomUUID()}`);

/**
 * Gives each entry's figures, round by round.
 * @param {[import("./measure.js").Contender, () => import("./requests.js").Request][]} entries
 */
async function inTurns(entries) {
  const results = entries.map(() => /** @type {Awaited<ReturnType<typeof measure>>[]} */ ([]));
  const dev = await startTable("debug");
  const front = await tlsFront(dev);
  for (let round = 0; round < ROUNDS; round++) {
    for (const turn of entries.keys()) {
      const index = (round + turn) % entries.length;
      results[index].push(await measure(...entries[index], front));
    }
  }
  dev.stop();
  return results;
}

export async function compare() {
  build("cargo", "build", "--locked", "--bin", "idlink");
  const peers = [goPeer(), nodePeer()];
  const linkers = [idlink("link-identity"), ...peers];

  const [own, ...others] = await inTurns(linkers.map((linker) => [linker, newLink]));
  table(
    ["Link", "idlink", ...peers.flatMap(({ name }) => [name, "Ratio"])],
    FIGURES.map(([figure, label]) => [
      label,
      spread(own.map((round) => round[figure])),
      ...others.flatMap((peer) => [
        spread(peer.map((round) => round[figure])),
        spread(peer.map((round, index) => round[figure] / own[index][figure])),
      ]),
    ]),
  );
}
