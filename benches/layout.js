// Writes layout.txt for build.rs: the code that requests run, and then the code that start-up runs.

import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { ROOT, build } from "../scripts/dev.js";
import { tlsFront } from "./front.js";
import { buildFunctions, functionPath } from "./functions.js";
import { startFunction } from "./lambda.js";
import { SETTINGS, WORKLOADS } from "./requests.js";
import { startTable } from "./table.js";

const REQUESTS = 30;

/**
 * Each function's address, by name. The compiler gives identical functions one address.
 * @param {string} binary
 */
function addresses(binary) {
  const symbols = execFileSync("nm", [binary], { encoding: "utf8", maxBuffer: Infinity });
  return new Map([...symbols.matchAll(/^(\w+) [tT] (.+)$/gm)].map(([, at, name]) => [name, at]));
}

/**
 * Without the hashes that differ from one build to the next.
 * @param {string} symbol
 */
const pattern = (symbol) =>
  symbol.startsWith("_R")
    ? symbol.replace(/Cs[0-9a-zA-Z]+_/g, "Cs*_")
    : symbol.replace(/17h[0-9a-f]{16}E.*/, "17h*");

/**
 * How often each of a binary's functions is called, from its start through `REQUESTS` requests.
 * @param {import("./requests.js").Workload} workload
 * @param {Record<string, string>} front
 * @param {string} profile a file for callgrind
 */
async function calls({ binary, env, request }, front, profile) {
  const path = functionPath(binary);
  const plain = ["--demangle=no", "--compress-strings=no", "--separate-recs=1"];
  const callgrind = ["valgrind", "-q", "--tool=callgrind", `--callgrind-out-file=${profile}`];
  const settings = { ...SETTINGS, ...front, ...env, PATH: process.env.PATH ?? "" };
  const instance = await startFunction([...callgrind, ...plain, path], settings);
  for (let count = 0; count < REQUESTS; count++) await instance.invoke(request());
  await instance.stop();

  const [symbols, counts] = [addresses(path), new Map()];
  for (const [, name, count] of readFileSync(profile, "utf8").matchAll(/^cfn=(.+)\ncalls=(\d+)/gm))
    counts.set(symbols.get(name), (counts.get(symbols.get(name)) ?? 0) + Number(count));
  return [...symbols].map(([name, at]) => ({ name: pattern(name), count: counts.get(at) ?? 0 }));
}

export async function layout() {
  const binaries = Object.values(WORKLOADS).map(({ binary }) => binary);
  buildFunctions(binaries, "--config=profile.release.package.idlink.strip=false");
  build("cargo", "build", "--locked", "--bin=idlink");
  const dev = await startTable("debug");
  const { env } = await tlsFront(dev);
  /** @type {Awaited<ReturnType<typeof calls>>} */
  const called = [];
  for (const workload of Object.values(WORKLOADS))
    called.push(...(await calls(workload, env, join(dev.directory, "callgrind.out"))));
  dev.stop();

  const calledAtLeast = (/** @type {number} */ times) =>
    called.flatMap(({ name, count }) => (count >= times ? [name] : [])).sort();
  const lines = new Set([
    "# Written by `npm run bench -- layout`, for build.rs. Each request runs these:",
    ...calledAtLeast(REQUESTS - 1),
    "# Start-up runs these too:",
    ...calledAtLeast(1),
  ]);
  writeFileSync(join(ROOT, "layout.txt"), [...lines, ""].join("\n"));
}
