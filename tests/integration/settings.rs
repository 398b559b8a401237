//! A bad setting stops start-up, with a message that names it.

use crate::prelude::*;
use crate::support::{command, lambda};

async fn start(binary: &str, settings: &[(&str, &str)]) -> Run {
    let mut command = command(binary);
    command.env("IDLINK_TABLE", "idlink").envs(lambda::environment("127.0.0.1:9"));
    Run::of(command.envs(settings.iter().copied()), b"").await
}

#[tokio::test]
async fn a_bad_value_is_named() {
    let keys = KEY.set().to_string();
    for (name, value) in [
        ("IDLINK_TABLE", ""),
        ("IDLINK_TABLE", "a table"),
        ("IDLINK_ISSUER", ""),
        ("IDLINK_ISSUER", "tenant.invalid"),
        ("IDLINK_JWKS", "{"),
        ("IDLINK_JWKS", r#"{"keys": []}"#),
        ("IDLINK_JWKS_URL", "https://issuer.invalid/as-well-as-inline"),
        ("IDLINK_ISSUERS", "[]"),
        ("IDLINK_ADMIN_CLIENTS", ","),
        ("IDLINK_SELF_SERVICE_SCOPES", "a,update:users"),
        ("IDLINK_SELF_SERVICE_SCOPES", "update:users"),
        ("IDLINK_MAX_LOGIN_AGE", "5m"),
        ("IDLINK_MAX_LOGIN_AGE", "0"),
        ("IDLINK_MAX_BEARER_AGE", "0"),
        ("IDLINK_COGNITO_MODE", "signin"),
        ("IDLINK_HISTORY_DAYS", "-1"),
        ("IDLINK_CORS_ORIGINS", "*"),
        ("IDLINK_CORS_ORIGINS", "https://app.example/page"),
        ("AWS_LAMBDA_RUNTIME_API", ""),
    ] {
        let settings = [("IDLINK_ISSUER", ISSUER), ("IDLINK_JWKS", &keys), (name, value)];
        start("link-identity", &settings).await.failed_with(name);
    }
    let plain = [("IDLINK_ISSUER", ISSUER), ("IDLINK_JWKS_URL", "http://issuer.invalid/keys")];
    start("users", &plain).await.failed_with("IDLINK_JWKS_URL");
    start("cognito-claims", &[("IDLINK_ISSUER", ISSUER), ("IDLINK_JWKS", &keys)])
        .await
        .failed_with("kind cognito");
}

#[tokio::test]
async fn an_ambiguous_issuer_is_named() {
    let first = [
        json!({"issuer": ISSUER, "kind": "auth0", "aliases": ["https://login.invalid/"]}),
        json!({"issuer": "https://g.invalid", "kind": "oidc", "provider": "google"}),
    ];
    let granting = |admin: Value, scope: &str| {
        json!({
            "kind": "oidc", "provider": "x", "scope_prefix": "idlink/", "admin": admin,
            "grants": {"c": [scope]},
        })
    };
    for (mut third, problem) in [
        (json!({"kind": "auth0"}), "only one issuer can be of kind auth0"),
        (json!({"kind": "oidc", "provider": "google"}), "also belongs to entry 2"),
        (json!({"kind": "oidc", "provider": "auth0"}), "also belongs to entry 1"),
        (
            json!({"kind": "oidc", "provider": "x", "aliases": ["https://login.invalid/"]}),
            "also names entry 1",
        ),
        (json!({"kind": "oidc"}), "`provider` is required"),
        (json!({"kind": "oidc", "provider": "a|b"}), "without a pipe"),
        (
            json!({"kind": "oidc", "provider": "x", "audience": "c", "apps": {"web": "c"}}),
            "ID tokens would pass",
        ),
        (json!({"kind": "oidc", "provider": "x", "admn": true}), "admn"),
        (json!({"kind": "oidc", "provider": "x", "algorithms": ["RS256", "HS256"]}), "`HS256`"),
        (json!({"kind": "oidc", "provider": "x", "algorithms": ["none"]}), "`none`"),
        (json!({"kind": "oidc", "provider": "x", "algorithms": []}), "`algorithms` is empty"),
        (json!({"kind": "oidc", "provider": "x", "admin": "server"}), "a list of client ids"),
        (json!({"kind": "oidc", "provider": "x", "apps": {"web": [1]}}), "`apps` must"),
        (json!({"kind": "authentik", "provider": "x", "audience": "a"}), "takes no `audience`"),
        (json!({"kind": "auth0", "grants": {"c": ["read:current_user"]}}), "takes no `grants`"),
        (granting(json!(true), "update:users"), "the `admin` list names"),
        (granting(json!(["other"]), "read:users"), "the `admin` list names"),
        (granting(json!(["c"]), "idlink/read:users"), "without `scope_prefix`"),
        (granting(json!(["c"]), "read:users update:users"), "a string of its own"),
        (json!({"kind": "saml", "provider": "x"}), "saml"),
    ] {
        third["issuer"] = json!("https://third.invalid");
        let issuers = json!([first[0], first[1], third]).to_string();
        let run = start("users", &[("IDLINK_ISSUERS", &issuers)]).await;
        run.failed_with("IDLINK_ISSUERS: entry 3 (https://third.invalid)").failed_with(problem);
    }
}
