import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";

import { ROOT } from "../../scripts/dev.js";
import { api, devFor, python, run } from "./support.js";

const CHECKS = [
  "not_a_server_error",
  "status_code_conformance",
  "content_type_conformance",
  "response_schema_conformance",
];

test("schemathesis finds no 5xx and no answer outside openapi.yaml", async (t) => {
  const dev = await devFor(t);
  const admin = await dev.token({ kind: "admin" });
  // The document's examples name these, so that every route has something to show.
  for (const [provider, user_id] of [
    ["auth0", "sample-1"],
    ["google-oauth2", "sample-2"],
    ["github", "sample-3"],
  ]) {
    await api(dev, admin, "POST", "users", {
      provider,
      user_id,
      email: "sample-1@example.com",
      email_verified: true,
    });
  }
  await api(dev, admin, "POST", "users/auth0%7Csample-1/identities", {
    provider: "google-oauth2",
    user_id: "sample-2",
  });

  const options = [
    "--url",
    dev.url,
    "--header",
    `Authorization: Bearer ${admin}`,
    "--checks",
    CHECKS.join(),
  ];
  const effort = ["--seed", "1", "--max-examples", "100", "--generation-database", "none"];
  const { stdout } = await run(
    python("tools", "schemathesis"),
    ["run", join(ROOT, "openapi.yaml"), ...options, ...effort],
    {
      cwd: dev.directory,
    },
  );
  assert.match(stdout, /Tested: 13/);
  t.diagnostic(stdout.match(/\d+ generated.*/)[0]);
});
