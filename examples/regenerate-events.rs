//! Writes everything in events/ afresh: `cargo run --example regenerate-events`.
//!
//! The tokens are signed by a key that exists only while this runs.

#![allow(dead_code, reason = "the tests use the rest of these modules")]

#[path = "../tests/support/request.rs"]
mod request;
#[path = "../tests/support/template.rs"]
mod template;
#[path = "../tests/support/token.rs"]
mod token;

use std::{env, fs, io};

use request::{
    Door, Request, cascade, create, link_by_id, link_with, retire, revoke, to_user, unlink,
};
use serde_json::{Value, json};
use token::{KEY, Token};

/// The last second of the year 9999.
const NEVER: i64 = 253_402_300_799;
const POOL: &str = "us-east-1_Example";
const GUARDED_API: &str = "https://api.invalid/";

const USER: &str = "auth0|sample-1";
const GOOGLE: &str = "google-oauth2|sample-2";
const GITHUB: &str = "github|sample-3";
const COGNITO: &str = "cognito|sample-4";
const APPLE: &str = "apple|sample-5";

fn lasting(token: Token) -> Token {
    token.with("exp", NEVER)
}

fn id_token(sub: &str) -> Token {
    lasting(token::id_token(sub))
}

fn refusal(status: u16, message: &str) -> Value {
    json!({"statusCode": status, "body": {"statusCode": status, "message": message}})
}

fn identities(status: u16, ids: &[&str]) -> Value {
    let identity = |id: &&str| {
        let (provider, user_id) = id.split_once('|').unwrap();
        json!({"provider": provider, "user_id": user_id})
    };
    json!({"statusCode": status, "body": ids.iter().map(identity).collect::<Value>()})
}

/// A name, a request, its answer, and the users in the table afterwards if they change.
type Step = (&'static str, Request, Value, Option<Value>);

#[rustfmt::skip]
fn requests() -> Vec<Step> {
    let (own, admin) = (lasting(token::access(USER)), lasting(token::admin()));
    let prove = |id_token: String| link_with(USER, id_token).by(&own);
    let google = || id_token(GOOGLE).with("email", "sample-2@example.com");
    let used = google().to_string();
    let created = |id| json!({"statusCode": 201, "body": {"user_id": id}});
    let invalid = || refusal(400, "Invalid token (link_with).");
    let audience = || refusal(400, "JWT (link_with) must have an aud claim that matches that of the calling token's azp.");
    vec![
        ("create-primary", create(USER, json!({"email": "sample-1@example.com"})).by(&admin), created(USER), Some(json!({USER: []}))),
        ("create-secondary", create(GITHUB, json!({})).by(&admin), created(GITHUB), Some(json!({USER: [], GITHUB: []}))),
        ("rule-1-id-token-links", link_with(USER, google()).by(id_token(USER)), refusal(401, "Invalid token"), None),
        ("rule-2-id-token-unlinks", unlink(USER, GOOGLE).by(id_token(USER)), refusal(401, "Invalid token"), None),
        ("rule-3-server-links-by-id", link_by_id(USER, GITHUB).by(&admin), identities(201, &[USER, GITHUB]), Some(json!({USER: [GITHUB]}))),
        ("rule-4-server-links-with-token", link_with(USER, cognito_id_token()).by(&admin), identities(201, &[USER, GITHUB, COGNITO]), Some(json!({USER: [COGNITO, GITHUB]}))),
        ("rule-5-user-links-with-token", prove(used.clone()), identities(201, &[USER, GITHUB, COGNITO, GOOGLE]), Some(json!({USER: [COGNITO, GITHUB, GOOGLE]}))),
        ("rule-6-user-links-by-id", link_by_id(USER, APPLE).by(&own), refusal(403, "Insufficient scope, expected any of: update:users"), None),
        ("rule-7-user-unlinks", unlink(USER, GOOGLE).by(&own), identities(200, &[USER, GITHUB, COGNITO]), Some(json!({USER: [COGNITO, GITHUB], GOOGLE: []}))),
        ("rule-7-server-unlinks", unlink(USER, GITHUB).by(&admin), identities(200, &[USER, COGNITO]), Some(json!({USER: [COGNITO], GITHUB: [], GOOGLE: []}))),
        ("rule-8-another-user", link_with(GITHUB, google()).by(&own), refusal(403, "User to be acted on does not match subject in bearer token."), None),
        ("link-with-hs256", prove(google().hs256(b"a client secret")), refusal(400, "JWT (link_with) must have an alg of RS256."), None),
        ("link-with-other-audience", prove(google().with("aud", "other-client").to_string()), audience(), None),
        ("link-with-access-token", prove(lasting(token::access(GOOGLE)).to_string()), audience(), None),
        ("link-with-other-issuer", prove(google().with("iss", "https://other.invalid/").to_string()), refusal(400, "JWT (link_with) must have the same issuer as the calling user."), None),
        ("link-with-malformed", prove("not-a-token".into()), invalid(), None),
        ("link-with-forged", prove(google().forged().to_string()), invalid(), None),
        ("link-with-expired", prove(google().with("exp", 1).to_string()), invalid(), None),
        ("link-with-used", prove(used), invalid(), None),
        ("link-with-stale-login", prove(google().with("auth_time", 1).to_string()), invalid(), None),
        ("http-api-link", prove(id_token(APPLE).to_string()).through(Door::HttpApi), identities(201, &[USER, COGNITO, APPLE]), Some(json!({USER: [APPLE, COGNITO], GITHUB: [], GOOGLE: []}))),
        ("function-url-unlink", unlink(USER, APPLE).by(&own).through(Door::FunctionUrl), identities(200, &[USER, COGNITO]), Some(json!({USER: [COGNITO], APPLE: [], GITHUB: [], GOOGLE: []}))),
        ("resolve", to_user("GET", COGNITO, "/primary").by(&admin), json!({"statusCode": 200, "body": {"user_id": USER, "linked": true}}), None),
    ]
}

/// These follow the trigger's events, so that the earlier files keep their numbers.
#[rustfmt::skip]
fn later_requests() -> Vec<Step> {
    let (own, admin) = (lasting(token::access(USER)), lasting(token::admin()));
    let by_apple = link_with(USER, id_token(GOOGLE)).by(lasting(token::access(APPLE)));
    let code = |status: u16, code| json!({"statusCode": status, "body": {"errorCode": code}});
    let merge = json!({"provider": "apple", "user_id": "sample-5", "merge": ["user_metadata"]});
    vec![
        ("dry-run", link_by_id(USER, APPLE).query("dry_run=true").by(&admin), identities(200, &[USER, COGNITO, APPLE]), None),
        ("link-and-merge", request::link(USER, merge).by(&admin), identities(201, &[USER, COGNITO, APPLE]), Some(json!({USER: [APPLE, COGNITO], GITHUB: [], GOOGLE: []}))),
        ("secondary-links", by_apple, identities(201, &[USER, COGNITO, APPLE, GOOGLE]), Some(json!({USER: [APPLE, COGNITO, GOOGLE], GITHUB: []}))),
        ("revoke-tokens", revoke(USER).by(&admin), json!({"statusCode": 204}), None),
        ("revoked-token", unlink(USER, COGNITO).by(own.with("iat", 1)), code(401, "revoked_token"), None),
        ("cascade", cascade(USER, APPLE).by(&admin), identities(200, &[USER, COGNITO]), Some(json!({USER: [COGNITO], APPLE: [GOOGLE], GITHUB: []}))),
        ("retire", retire(USER).by(&admin), json!({"statusCode": 200, "body": [{"retired": true}, {}]}), None),
        ("retired-identity", to_user("GET", USER, "/primary").by(&admin), code(403, "retired_identity"), None),
        ("sign-in", request::sign_in(GOOGLE, json!({"profile": {"name": "Sample"}})).by(&admin), json!({"statusCode": 200, "body": {"user_id": APPLE, "linked": true, "created": false}}), None),
    ]
}

fn cognito_issuer() -> String {
    format!("https://cognito.invalid/{POOL}")
}

fn cognito_id_token() -> Token {
    let token = id_token("sample-4").with("iss", cognito_issuer());
    token.with("aud", "cognito-client").with("token_use", "id")
}

/// Each event's name and content, and what must come of it.
type Case = (String, Value, Value);

fn play(steps: Vec<Step>, users: &mut Value) -> Vec<Case> {
    let case = |(name, request, response, changed): Step| {
        *users = changed.unwrap_or_else(|| users.take());
        let mut case = json!({"binary": request.route().0, "response": response, "users": users});
        if name == "link-with-stale-login" {
            case["env"] = json!("env-max-login-age.json");
        }
        (name.to_owned(), request.event(), case)
    };
    steps.into_iter().map(case).collect()
}

fn cases() -> Vec<Case> {
    let mut users = Value::Null;
    let mut cases = play(requests(), &mut users);
    let claim = json!({"claimsToAddOrOverride": {"primary_user_id": USER}});
    let both = json!({"idTokenGeneration": claim, "accessTokenGeneration": claim});
    for version in 1..=3 {
        let response = match version {
            1 => json!({"response": {"claimsOverrideDetails": claim}}),
            _ => json!({"response": {"claimsAndScopeOverrideDetails": both}}),
        };
        let case = json!({"binary": "cognito-claims", "response": response, "users": users});
        let event = request::cognito_event(version, POOL, "sample-4");
        cases.push((format!("cognito-v{version}"), event, case));
    }
    cases.extend(play(later_requests(), &mut users));

    let bearer = lasting(token::access(GITHUB)).with("aud", GUARDED_API);
    let events = request::authorizer_events(&format!("Bearer {bearer}"));
    for (kind, event) in ["token", "request", "http-api"].into_iter().zip(events) {
        let response = json!({"context": {"primary_user_id": GITHUB}});
        let case = json!({"binary": "authorizer", "response": response, "users": users});
        cases.push((format!("authorizer-{kind}"), event, case));
    }
    cases
}

fn main() -> io::Result<()> {
    env::set_current_dir(env!("CARGO_MANIFEST_DIR"))?;
    for entry in fs::read_dir("events")? {
        let path = entry?.path();
        if path.extension().is_some_and(|extension| extension == "json") {
            fs::remove_file(path)?;
        }
    }
    let write =
        |name: &str, json: &Value| fs::write(format!("events/{name}"), format!("{json:#}\n"));

    let mut expected = json!({});
    for ((name, event, case), number) in cases().into_iter().zip(1..) {
        let file = format!("{number:02}-{name}.json");
        write(&file, &event)?;
        expected[file] = case;
    }
    write("expected.json", &expected)?;

    let issuers = json!([
        {"issuer": token::ISSUER, "kind": "auth0", "admin": true, "jwks": KEY.set(),
         "apps": {"web": token::CLIENT}},
        {"issuer": cognito_issuer(), "kind": "cognito", "provider": "cognito", "jwks": KEY.set(),
         "apps": {"web": "cognito-client"}},
    ]);
    let mut env = json!({"Parameters": {
        "AWS_ENDPOINT_URL_DYNAMODB": "http://host.docker.internal:8000",
        "IDLINK_TABLE": "idlink",
        "IDLINK_AUTHORIZER_AUDIENCES": GUARDED_API,
        "IDLINK_ISSUERS": issuers.to_string(),
    }});
    write("env.json", &env)?;
    env["Parameters"]["IDLINK_MAX_LOGIN_AGE"] = json!("300");
    write("env-max-login-age.json", &env)
}
