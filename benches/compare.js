// idlink's link against its peers', and what runs at every login and request. They take turns,
// each round with new processes.

import { randomUUID } from "node:crypto";
import { cpSync } from "node:fs";
import { join } from "node:path";

import { TARGET, build } from "../scripts/dev.js";
import { tlsFront } from "./front.js";
import { measure } from "./measure.js";
import { OUT, goPeer, nodePeer } from "./peers.js";
import { median, spread, table } from "./report.js";
import { OWN_API, authorize, link, signIn } from "./requests.js";
import { startTable } from "./table.js";

const ROUNDS = 40;
const FIGURES = /** @type {const} */ ([
  ["cold", "CPU to the first answer, ms"],
  ["warm", "CPU per warm request, ms"],
  ["memory", "Peak memory, MB"],
]);

const BINARIES = ["link-identity", "users", "authorizer"];
const RETURNING_USER = "auth0|returning";

/**
 * A copy, as a deployed function is. The file that the linker mapped and wrote is slower to page in.
 * @param {string} binary
 */
function idlink(binary, env = {}) {
  const copy = join(OUT, binary);
  cpSync(join(TARGET, "release", binary), copy);
  return { name: "idlink", command: [copy], env };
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
  const binaries = BINARIES.map((binary) => `--bin=${binary}`);
  build("cargo", "build", "--locked", "--release", "--no-default-features", ...binaries);
  build("cargo", "build", "--locked", "--bin=idlink");
  const [go, node] = [goPeer(), nodePeer()];

  const [links, goLinks, nodeLinks, signIns, authorizations] = await inTurns([
    [idlink("link-identity"), newLink],
    [go, newLink],
    [node, newLink],
    [idlink("users"), () => signIn(RETURNING_USER)],
    [
      idlink("authorizer", { IDLINK_AUTHORIZER_AUDIENCES: OWN_API }),
      () => authorize(RETURNING_USER),
    ],
  ]);

  table(
    ["Link", "idlink", go.name, "Ratio", node.name, "Ratio"],
    FIGURES.map(([figure, label]) => [
      label,
      spread(links.map((round) => round[figure])),
      ...[goLinks, nodeLinks].flatMap((peer) => [
        spread(peer.map((round) => round[figure])),
        spread(peer.map((round, index) => round[figure] / links[index][figure])),
      ]),
    ]),
  );
  table(
    ["Request", ...FIGURES.map(([, label]) => label), "Round trips"],
    Object.entries({ Link: links, "Sign-in": signIns, Authorizer: authorizations }).map(
      ([name, rounds]) => [
        name,
        ...FIGURES.map(([figure]) => spread(rounds.map((round) => round[figure]))),
        median(rounds.map((round) => round.trips)),
      ],
    ),
  );
}
