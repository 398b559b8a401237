// An Auth0 post-login Action that reports a login to idlink, and adds `primary_user_id` to its
// tokens. It denies a blocked user and a retired identity.
//
// Secrets: IDLINK_URL, IDLINK_AUDIENCE, TOKEN_URL (the tenant's /oauth/token), and the CLIENT_ID
// and CLIENT_SECRET of a machine-to-machine application with update:users.

/**
 * @typedef {{ user_id: string, identities?: { connection?: string }[] }} User
 * @typedef {{ user: User, secrets: Record<string, string> }} LoginEvent
 * @typedef {{ setCustomClaim(name: string, value: string): void }} Claims
 * @typedef {object} LoginApi
 * @property {Claims} idToken
 * @property {Claims} accessToken
 * @property {{ deny(reason: string): void }} access
 * @property {{
 *   get(key: string): { value: string } | undefined,
 *   set(key: string, value: string, options: { ttl: number }): void,
 * }} cache
 */

/** Values that idlink takes, and that fit its 8 KB together. Any other would fail the login. */
const FORMATS = {
  connection: /^\P{C}{1,128}$/u,
  email: /^[^\s\p{C}]{1,64}@[^\s\p{C}@]{1,255}$/u,
  family_name: /^[^\p{Cc}\p{Cs}]{1,150}$/u,
  given_name: /^[^\p{Cc}\p{Cs}]{1,150}$/u,
  name: /^[^\p{Cc}\p{Cs}]{1,300}$/u,
  nickname: /^[^\p{Cc}\p{Cs}]{1,300}$/u,
  phone_number: /^\+\d{1,15}$/,
  picture: /^https?:[!#-[\]-~]{1,2000}$/,
  username: /^[^\p{Cc}\p{Cs}]{1,128}$/u,
};

/** What the person is told, by idlink's `errorCode`. */
const REFUSALS = new Map([
  ["blocked_user", "The user is blocked."],
  ["retired_identity", "This way of signing in has been retired."],
]);

/** @param {User} user */
function profileOf(user) {
  /** @type {Record<string, unknown>} */
  const given = { ...user, connection: user.identities?.[0]?.connection };
  /** @type {Record<string, string | boolean>} */
  const profile = {};
  for (const [name, format] of Object.entries(FORMATS)) {
    const value = given[name];
    if (typeof value === "string" && format.test(value)) profile[name] = value;
  }
  if (profile.email) profile.email_verified = given.email_verified === true;
  if (profile.phone_number) profile.phone_verified = given.phone_verified === true;
  return profile;
}

/**
 * @param {string} url
 * @param {RequestInit} request
 * @returns {Promise<any>}
 */
async function post(url, request) {
  const signal = AbortSignal.timeout(6000);
  const response = await fetch(url, { ...request, method: "POST", signal });
  if (response.ok) return response.json();
  const { errorCode } = /** @type {any} */ (await response.json().catch(() => ({})));
  throw new Error(`status ${response.status} ${errorCode ?? ""}`, { cause: errorCode });
}

/**
 * @param {LoginEvent} event
 * @param {LoginApi} api
 * @returns {Promise<string>}
 */
async function machineToken({ secrets }, api) {
  const cached = api.cache.get("idlink-token");
  if (cached) return cached.value;
  const body = new URLSearchParams({
    grant_type: "client_credentials",
    client_id: secrets.CLIENT_ID,
    client_secret: secrets.CLIENT_SECRET,
    audience: secrets.IDLINK_AUDIENCE,
  });
  const { access_token, expires_in } = await post(secrets.TOKEN_URL, { body });
  api.cache.set("idlink-token", access_token, { ttl: (expires_in - 60) * 1000 });
  return access_token;
}

/**
 * @param {LoginEvent} event
 * @param {LoginApi} api
 */
exports.onExecutePostLogin = async (event, api) => {
  try {
    const headers = {
      Authorization: `Bearer ${await machineToken(event, api)}`,
      "Content-Type": "application/json",
    };
    const id = encodeURIComponent(event.user.user_id);
    const url = `${event.secrets.IDLINK_URL}/api/v2/users/${id}/sign-in`;
    const body = JSON.stringify({ profile: profileOf(event.user) });
    const { user_id } = await post(url, { headers, body });
    api.idToken.setCustomClaim("primary_user_id", user_id);
    api.accessToken.setCustomClaim("primary_user_id", user_id);
  } catch (error) {
    // Without the claim, the application would take a linked identity for a user of its own.
    console.log(`idlink: ${error}`);
    const refusal = error instanceof Error ? REFUSALS.get(String(error.cause)) : undefined;
    api.access.deny(refusal ?? "The linked account could not be looked up.");
  }
};
