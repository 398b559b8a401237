/**
 * @typedef {{ name?: string, email?: string }} Profile
 * @typedef {{ provider: string, user_id: string, profileData?: Profile }} Identity
 * @typedef {Profile & { user_id: string, identities: Identity[] }} User
 * @typedef {{ provider: string, connection: string, idToken: string }} Offer
 * @typedef {{ accessToken: string, sub: string, offer?: Offer }} Session
 */

/** @type {{ loginDomain: string, apiDomain: string, audience: string, clientId: string }} */
const config = await (await fetch("config.json")).json();

const login = new auth0.WebAuth({
  domain: config.loginDomain,
  clientID: config.clientId,
  redirectUri: location.origin + location.pathname,
  responseType: "token id_token",
  audience: config.audience,
  scope: "openid profile email read:current_user update:current_user_identities",
});

/**
 * @param {string} selector
 * @param {ParentNode} parent
 */
const find = (selector, parent = document) =>
  /** @type {HTMLElement} */ (parent.querySelector(selector));

/** @returns {Session | null} */
const currentSession = () => JSON.parse(sessionStorage.getItem("session") ?? "null");

/** @param {Session} session */
const save = (session) => sessionStorage.setItem("session", JSON.stringify(session));

/**
 * Calls a method of auth0.js that takes a callback.
 * @template T
 * @param {(done: (error: unknown, result: T) => void) => void} start
 * @returns {Promise<T>}
 */
const call = (start) =>
  new Promise((resolve, reject) =>
    start((error, result) => (error ? reject(error) : resolve(result))),
  );

/**
 * The bearer is always the first account's access token, never an ID token.
 * @param {Session} session
 */
const management = (session) =>
  new auth0.Management({ domain: config.apiDomain, token: session.accessToken });

/**
 * Calls a route of the session's user that auth0.js has no method for.
 * @param {Session} session
 * @param {string} method
 * @param {string[]} segments
 * @param {object} [body]
 */
async function request({ sub, accessToken }, method, segments, body) {
  const path = [sub, ...segments].map(encodeURIComponent).join("/");
  const response = await fetch(`https://${config.apiDomain}/api/v2/users/${path}`, {
    method,
    headers: { Authorization: `Bearer ${accessToken}`, "Content-Type": "application/json" },
    body: JSON.stringify(body),
  });
  if (!response.ok) throw await response.json();
  return response.json();
}

/**
 * Registers the identity and refreshes its profile. A blocked user gets no session.
 * @param {Session} session
 * @param {string} idToken
 */
async function signIn(session, idToken) {
  const body = { id_token: idToken, suggest: true };
  const { created, suggestions } = await request(session, "POST", ["sign-in"], body);
  // Suggestions go both ways, and only the newcomer should become a secondary.
  const [existing] = created ? suggestions : [];
  save({ ...session, offer: existing && { ...existing, idToken } });
}

/**
 * @param {Session} primary the account that keeps its id
 * @param {string} idToken of the account that joins it
 */
const link = (primary, idToken) =>
  call((done) => management(primary).linkUser(encodeURIComponent(primary.sub), idToken, done));

/**
 * @param {Session} session
 * @param {Identity} identity
 */
const unlink = (session, { provider, user_id }) =>
  request(session, "DELETE", ["identities", provider, user_id]);

function closeOffer() {
  const session = currentSession();
  if (session) save({ ...session, offer: undefined });
}

/**
 * Without `prompt`, an issuer would answer with the account that is already signed in.
 * @param {"add" | "join"} purpose
 * @param {string} [connection]
 */
const proveAccount = (purpose, connection) =>
  login.authorize({ prompt: "login", connection, appState: { purpose } });

/** Finishes a login that has just come back from the issuer. */
async function finishLogin() {
  const { hash } = location;
  history.replaceState(null, "", location.pathname);
  /** @type {auth0.Auth0DecodedHash | null} */
  const result = await call((done) => login.parseHash({ hash }, done));
  if (!result?.accessToken || !result.idToken) return;

  const { accessToken, idToken, idTokenPayload, appState } = result;
  const [session, proved] = [currentSession(), { accessToken, sub: idTokenPayload.sub }];
  if (session && appState?.purpose === "add") {
    await link(session, idToken);
  } else if (session?.offer && appState?.purpose === "join") {
    await link(proved, session.offer.idToken);
    closeOffer();
  } else {
    await signIn(proved, idToken);
  }
}

/** Asks the application's own API, which is behind the authorizer, who is calling. */
async function callSampleApi() {
  const headers = { Authorization: `Bearer ${currentSession()?.accessToken}` };
  const response = await fetch("api/whoami", { headers });
  const { primary_user_id, identity, message } = await response.json();
  find("#answer").textContent = response.ok
    ? `User ${primary_user_id}, signed in as ${identity}`
    : `${response.status} ${message}`;
}

/**
 * @param {Session} session
 * @param {User} user
 * @param {Identity} identity
 */
function row(session, user, identity) {
  const template = /** @type {HTMLTemplateElement} */ (find("#identity"));
  const item = document.importNode(template.content, true);
  const isPrimary = identity === user.identities[0];
  const profile = isPrimary ? user : identity.profileData;
  // A profile is whatever its owner typed, so it only ever goes in as text.
  find(".provider", item).textContent = identity.provider;
  find(".who", item).textContent = profile?.name ?? profile?.email ?? identity.user_id;
  find(".unlink", item).onclick = () => run(() => unlink(session, identity));
  find(isPrimary ? ".unlink" : ".badge", item).remove();
  return item;
}

async function render() {
  const session = currentSession();
  if (session) {
    const id = encodeURIComponent(session.sub);
    const user = /** @type {User} */ (await call((done) => management(session).getUser(id, done)));
    find("#user-id").textContent = user.user_id;
    find("#identities").replaceChildren(...user.identities.map((it) => row(session, user, it)));
  }
  find("#answer").textContent = "";
  find("#provider").textContent = session?.offer?.provider ?? "";
  find("#offer").hidden = !session?.offer;
  find("#signed-in").hidden = !session || !!session.offer;
  find("#signed-out").hidden = !!session;
}

/** @param {any} error from auth0.js, fetch or the API */
function report(error) {
  const body = error.original?.response?.body ?? error;
  const message = body.message ?? error.description ?? error.errorDescription;
  find("#error").textContent = [message, body.hint].filter(Boolean).join(" ");
  find("#error").hidden = false;
}

/** @param {() => unknown} action */
async function run(action) {
  find("#error").hidden = true;
  await Promise.resolve().then(action).catch(report);
  await render().catch((error) => {
    report(error);
    sessionStorage.clear();
    return render();
  });
}

find("#sign-in").onclick = () => login.authorize();
find("#link").onclick = () => proveAccount("add");
find("#join").onclick = () => proveAccount("join", currentSession()?.offer?.connection);
find("#decline").onclick = () => run(closeOffer);
find("#call").onclick = () => callSampleApi().catch(report);
find("#sign-out").onclick = () => run(() => sessionStorage.clear());
await run(() => location.hash && finishLogin());
