import { once } from "node:events";
import { createServer } from "node:http";

import { betterAuth } from "better-auth";
import { memoryAdapter } from "better-auth/adapters/memory";
import { getAuthTables } from "better-auth/db";
import { toNodeHandler } from "better-auth/node";

import { ANY_USER, OWN_USER, PASSWORD, REDIRECT_URI, flows } from "./oauth.js";
import { recipe } from "./recipe.js";

const account = (name) => ({ name, email: `${name}@example.com`, password: PASSWORD });

/** A `data:` module cannot find packages by name, so they are resolved for it. */
function importText(source) {
  const resolved = source.replace(/(?<=from ").+(?=")/g, (name) => import.meta.resolve(name));
  return import(`data:text/javascript,${encodeURIComponent(resolved)}`);
}

export async function startBetterAuth(t, names) {
  const listener = createServer().listen(0, "127.0.0.1");
  await once(listener, "listening");
  t.after(() => listener.close());
  const url = `http://127.0.0.1:${listener.address().port}`;

  const { plugins, ...clients } = await importText(
    recipe("Better Auth").block("js", { REDIRECT_URI, ADMIN_USER_ID: "admin" }),
  );
  const tables = Object.keys(getAuthTables({ plugins })).map((name) => [name, []]);
  const auth = betterAuth({
    baseURL: url,
    secret: PASSWORD,
    database: memoryAdapter(Object.fromEntries(tables)),
    emailAndPassword: { enabled: true },
    databaseHooks: { user: { create: { before: (user) => ({ data: { id: user.name } }) } } },
    telemetry: { enabled: false },
    plugins,
  });
  listener.on("request", toNodeHandler(auth));

  const signUp = (name) => auth.api.signUpEmail({ body: account(name), returnHeaders: true });
  for (const name of names) await signUp(name);
  const headers = { cookie: (await signUp("admin")).headers.get("set-cookie").split(";")[0] };
  const register = (body) => auth.api.adminCreateOAuthClient({ headers, body });
  const everything = `${OWN_USER} ${ANY_USER}`;
  const web = await register(clients.web);
  const server = await register(clients.server);
  const other = await register({ ...clients.web, scope: everything });

  const entry = recipe("Better Auth").entry({
    "https://HOST": url,
    WEB_CLIENT_ID: web.client_id,
    SERVER_CLIENT_ID: server.client_id,
  });
  const { authorizationCode, clientCredentials } = await flows(entry.issuer, {
    parameters: { resource: entry.audience },
    async logIn(visit, authorize, name) {
      await visit(`${entry.issuer}/sign-in/email`, {
        method: "POST",
        headers: { "Content-Type": "application/json", Origin: url },
        body: JSON.stringify(account(name)),
      });
      // It answers `fetch` with the address, where it would redirect a page.
      return (await (await visit(authorize)).json()).url;
    },
  });
  return {
    entry,
    signIn: (name) => authorizationCode(web.client_id, name, OWN_USER),
    signInElsewhere: (name) => authorizationCode(other.client_id, name, everything),
    server: () => clientCredentials(server.client_id, server.client_secret, ANY_USER),
  };
}
