// What each operation costs among 10,000 and 100,000 users, and then the bulk commands.

import { bulk, idlink } from "./bulk.js";
import { meter } from "./front.js";
import { functionPath } from "./functions.js";
import { startFunction } from "./lambda.js";
import { localId, writeUsers } from "./population.js";
import { figure, median, spread, table } from "./report.js";
import { KEY_SET, OPERATIONS, SETTINGS } from "./requests.js";
import { startTable } from "./table.js";

const SAMPLES = 200;

/**
 * @param {import("../scripts/dev.js").Dev} dev
 * @param {number} users
 */
async function importUsers(dev, users) {
  const { url, take } = await meter(dev.dynamodb);
  const file = writeUsers(dev.directory, users);
  const { seconds, memory } = await idlink("release", url, ["import", file]);
  return [users, ...[seconds, users / seconds, memory, take().write / users].map(figure)];
}

/**
 * Runs one operation on stored users of each table in turns, so that both meet the same machine.
 * @template T
 * @param {(typeof OPERATIONS)[number]} operation
 * @param {{ users: number, url: string, note: (latency: number) => T }[]} tables
 * @param {number} offset chooses other users than another pass has changed
 */
async function runOperation([, binary, make], tables, offset) {
  const runs = await Promise.all(
    tables.map(async (table) => {
      const env = { ...SETTINGS, IDLINK_JWKS: KEY_SET, AWS_ENDPOINT_URL_DYNAMODB: table.url };
      const instance = await startFunction([functionPath(binary)], env);
      return { ...table, instance, notes: /** @type {T[]} */ ([]) };
    }),
  );
  for (let sample = 0; sample < SAMPLES; sample++) {
    for (const { users, note, instance, notes } of runs) {
      const id = localId((sample * users) / SAMPLES + offset);
      notes.push(note(await instance.invoke(make(`auth0|${id}`, `google-oauth2|${id}`))));
    }
  }
  for (const { instance } of runs) await instance.stop();
  return runs.map((run) => run.notes);
}

export async function scale() {
  const imports = [];
  const direct = [];
  const metered = [];
  for (const users of [10_000, 100_000]) {
    const dev = await startTable();
    imports.push(await importUsers(dev, users));
    // The meter adds its own time, so latency has a pass without it.
    direct.push({ users, url: dev.dynamodb, note: Number, stop: dev.stop });
    const { url, take } = await meter(dev.dynamodb);
    metered.push({ users, url, note: take });
  }

  const rows = [];
  for (const operation of OPERATIONS) {
    const latencies = await runOperation(operation, direct, 1);
    const used = await runOperation(operation, metered, 2);
    for (const [index, { users }] of direct.entries()) {
      const kinds = /** @type {const} */ (["trips", "read", "write"]);
      const units = kinds.map((kind) => median(used[index].map((it) => it[kind])));
      rows.push([operation[0], users, spread(latencies[index]), ...units]);
    }
  }
  for (const { stop } of direct) stop();
  table(
    ["Operation", "Stored users", "Latency, ms", "Round trips", "Read units", "Write units"],
    rows,
  );
  table(
    ["Users imported", "Seconds", "Users per second", "Peak memory, MB", "Write units each"],
    imports,
  );
  await bulk("release");
}
