// What stands before the table: TLS as in production, and a meter.

import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import * as http from "node:http";
import * as https from "node:https";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { rootCertificates } from "node:tls";

import { KEY_SET } from "./requests.js";

/** @param {import("node:net").Server} server */
export async function listen(server) {
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return `127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (server.address()).port}`;
}

/**
 * Serves the table and the key set over https. Every function trusts Mozilla's roots and one more.
 * @param {import("../scripts/dev.js").Dev} dev
 */
export async function tlsFront({ dynamodb, directory }) {
  const [ca, caKey, cert, key, bundle] = ["ca", "ca-key", "cert", "key", "bundle"].map((name) =>
    join(directory, name),
  );
  /** @param {string[]} args */
  const issue = (...args) =>
    execFileSync("openssl", ["req", "-x509", "-newkey", "rsa:2048", "-nodes", ...args], {
      stdio: "pipe",
    });
  issue("-subj", "/CN=bench", "-out", ca, "-keyout", caKey);
  const leaf = ["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"];
  issue("-subj", "/CN=front", "-CA", ca, "-CAkey", caKey, "-out", cert, "-keyout", key, ...leaf);
  writeFileSync(bundle, [...rootCertificates, readFileSync(ca, "utf8")].join("\n"));

  const credentials = { cert: readFileSync(cert), key: readFileSync(key) };
  const keys = https.createServer(credentials, (_, response) => response.end(KEY_SET));
  let trips = 0;
  const table = https.createServer(credentials, (request, response) => {
    trips += 1;
    const onward = http.request(dynamodb, { method: "POST", headers: request.headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode ?? 502, answer.headers)),
    );
    request.pipe(onward);
  });
  const env = {
    AWS_ENDPOINT_URL_DYNAMODB: `https://${await listen(table)}`,
    IDLINK_JWKS_URL: `https://${await listen(keys)}/keys`,
    SSL_CERT_FILE: bundle,
    NODE_EXTRA_CA_CERTS: ca,
  };
  return { env, trips: () => trips };
}

/**
 * Counts round trips, and the capacity units that the table reports for them.
 * @param {string} dynamodb
 */
export async function meter(dynamodb) {
  const used = { trips: 0, read: 0, write: 0 };
  const server = http.createServer(async (request, response) => {
    const input = /** @type {object} */ (await json(request));
    const body = JSON.stringify({ ...input, ReturnConsumedCapacity: "TOTAL" });
    const headers = { ...request.headers, "content-length": Buffer.byteLength(body) };
    const [answer] = await once(
      http.request(dynamodb, { method: "POST", headers }).end(body),
      "response",
    );
    const output = /** @type {any} */ (await json(answer));
    const kind = String(request.headers["x-amz-target"]).includes("Write") ? "write" : "read";
    used.trips += 1;
    for (const { CapacityUnits } of [output.ConsumedCapacity ?? []].flat())
      used[kind] += CapacityUnits;
    response.writeHead(answer.statusCode).end(JSON.stringify(output));
  });
  const take = () => {
    const taken = { ...used };
    Object.assign(used, { trips: 0, read: 0, write: 0 });
    return taken;
  };
  return { url: `http://${await listen(server)}`, take };
}
