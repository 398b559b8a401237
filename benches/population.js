// The users that the benchmarks store.

import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";

export const localId = (/** @type {number} */ number) =>
  createHash("md5").update(`${number}`).digest("hex").slice(0, 24);

/** A user as Auth0 exports it. One in five has a link. @param {number} number */
function record(number) {
  const [user_id, email] = [localId(number), `user-${number}@example.com`];
  const linked = {
    provider: "github",
    user_id: number,
    connection: "github",
    isSocial: true,
    profileData: { email },
  };
  const identities = [
    { provider: "auth0", user_id, connection: "db", isSocial: false },
    ...(number % 5 ? [] : [linked]),
  ];
  const user = {
    email,
    email_verified: true,
    name: email,
    user_metadata: { theme: "dark" },
    identities,
  };
  return JSON.stringify({
    user_id: `auth0|${user_id}`,
    created_at: "2024-01-01T00:00:00.000Z",
    ...user,
  });
}

/**
 * Writes the first `users` to a file for `idlink import`, and returns its path.
 * @param {string} directory
 * @param {number} users
 */
export function writeUsers(directory, users) {
  const file = join(directory, "users.ndjson.gz");
  const lines = Array.from({ length: users }, (_, number) => record(number));
  writeFileSync(file, gzipSync(lines.join("\n")));
  return file;
}
