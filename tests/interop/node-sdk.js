// Drives the API with the `auth0` package that the argument names.

import assert from "node:assert/strict";

const { ManagementClient } = await import(process.argv[2]);
const client = new ManagementClient({
  domain: process.env.DOMAIN,
  token: process.env.ACCESS_TOKEN,
});
const { users } = client;
const data = async (response) => (await response).data;

const sdk = users.identities
  ? {
      create: (body) => users.create(body),
      get: (id, query) => users.get(id, query),
      update: (id, body) => users.update(id, body),
      remove: (id) => users.delete(id),
      byEmail: (email) => users.listUsersByEmail({ email }),
      search: (query) => data(users.list(query)),
      link: (id, body) => users.identities.link(id, body),
      unlink: (id, provider, userId) => users.identities.delete(id, provider, userId),
    }
  : {
      create: (body) => data(users.create(body)),
      get: (id, query) => data(users.get({ id, ...query })),
      update: (id, body) => data(users.update({ id }, body)),
      remove: (id) => users.delete({ id }),
      byEmail: (email) => data(client.usersByEmail.getByEmail({ email })),
      search: (query) => data(users.getAll(query)),
      link: (id, body) => data(users.link({ id }, body)),
      unlink: (id, provider, user_id) => data(users.unlink({ id, provider, user_id })),
    };

const [one, two] = ["one+a@example.com", "two/b c"];
const id = `auth0|${one}`;
const ids = (identities) => identities.map((identity) => identity.user_id);

await sdk.create({ connection: "db", user_id: one, email: one });
await sdk.create({ connection: "db", user_id: two, user_metadata: { kept: true } });
assert.deepEqual(ids(await sdk.byEmail(one)), [id]);
assert.deepEqual((await sdk.update(id, { user_metadata: { a: 1 } })).user_metadata, { a: 1 });
assert.deepEqual(await sdk.get(id, { fields: "email", include_fields: true }), { email: one });

await sdk.create({ connection: "db", user_id: "twin", email: one, email_verified: true });
const search = async (q) => ids(await sdk.search({ q, search_engine: "v3" }));
assert.deepEqual(await search(`email:"${one}"`), [id, "auth0|twin"]);
assert.deepEqual(await search(`email:"${one}" AND email_verified:true -user_id:"${id}"`), [
  "auth0|twin",
]);
await assert.rejects(search("name:one*"), { statusCode: 400 });

assert.deepEqual(ids(await sdk.link(id, { provider: "auth0", user_id: two })), [one, two]);
assert.deepEqual(ids(await sdk.link(id, { link_with: process.env.ID_TOKEN })), [one, two, "7"]);
await assert.rejects(sdk.link(id, { provider: "auth0", user_id: two }), { statusCode: 409 });
assert.deepEqual(ids(await sdk.unlink(id, "auth0", two)), [one, "7"]);

assert.deepEqual((await sdk.get(`auth0|${two}`)).user_metadata, { kept: true });
await sdk.remove(`auth0|${two}`);
await assert.rejects(sdk.get(`auth0|${two}`), { statusCode: 404 });
