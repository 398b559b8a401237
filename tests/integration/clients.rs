//! `apps`, `admin`, `grants` and `max_login_age`: what an entry says of an issuer's clients.

use crate::prelude::*;

const USER: &str = "op|a";
const LINK: &str = "update:current_user_identities";

fn entry(kind: &str, members: &Value) -> Value {
    let mut entry = json!({
        "issuer": ISSUER, "kind": kind, "provider": (kind != "auth0").then_some("op"),
        "audience": AUDIENCE, "jwks": KEY.set(),
        "apps": {"web": [CLIENT, "android", "server"], "shop": "shop"},
    });
    entry.as_object_mut().unwrap().extend(members.as_object().unwrap().clone());
    json!([entry])
}

async fn start(kind: &str, members: Value) -> Stack {
    Stack::with_issuers(entry(kind, &members)).await
}

fn addressed(aud: &Value, azp: Option<&str>) -> Token {
    let token = id_token("b").with("aud", aud);
    if let Some(azp) = azp { token.with("azp", azp) } else { token }
}

#[tokio::test]
async fn an_id_token_must_be_for_the_bearers_application_and_for_no_stranger() {
    let stack = start("oidc", json!({})).await;
    for (aud, azp, status) in [
        (json!("android"), None, 200),
        (json!(CLIENT), Some("android"), 200),
        (json!([CLIENT, AUDIENCE, "shop"]), Some(CLIENT), 200),
        (json!("shop"), None, 400),
        (json!("shop"), Some(CLIENT), 400),
        (json!(CLIENT), Some("shop"), 400),
        (json!([CLIENT, AUDIENCE]), None, 400),
        (json!([CLIENT, AUDIENCE]), Some("shop"), 400),
        (json!([CLIENT, "stranger"]), Some(CLIENT), 400),
        (json!(["shop", AUDIENCE]), Some(CLIENT), 400),
        (json!([]), Some(CLIENT), 400),
    ] {
        let answer = stack.send(link_with(USER, addressed(&aud, azp)).by(access("a"))).await;
        if status == 200 {
            answer.is(201);
            stack.send(unlink(USER, "op|b").by(access("a"))).await.is(200);
        } else {
            assert_eq!(answer.is(400).body["message"], WRONG_APP, "{aud} {azp:?}");
        }
    }
}

#[tokio::test]
async fn auth0s_rule_does_not_move() {
    let stack = start("auth0", json!({})).await;
    for (aud, azp) in [
        (json!("android"), None),
        (json!(CLIENT), Some("android")),
        (json!([CLIENT, AUDIENCE]), Some(CLIENT)),
    ] {
        let request = link_with(A, addressed(&aud, azp).with("sub", B)).by(access(A));
        stack.refuses_unread(request, 400, "invalid_body", WRONG_APP).await;
    }
    let in_scp = access(A).without("scope").with("scp", [LINK]);
    stack.refuses_unread(unlink(A, B).by(in_scp), 403, "insufficient_scope", LINK).await;
}

/// With `grants`, a token needs no scope to be a bearer, so only its form keeps the two apart.
#[tokio::test]
async fn no_token_is_both_a_bearer_and_a_link_with() {
    let choices: [(&str, &[Value]); 9] = [
        (
            "aud",
            &[json!(CLIENT), json!(AUDIENCE), json!([AUDIENCE, CLIENT]), json!([AUDIENCE, "shop"])],
        ),
        ("azp", &[Value::Null, json!(CLIENT), json!("android"), json!("shop")]),
        ("client_id", &[Value::Null, json!(CLIENT), json!("android")]),
        ("jti", &[Value::Null, json!("j")]),
        ("uid", &[Value::Null, json!("b")]),
        ("cid", &[Value::Null, Value::Null, json!(CLIENT)]),
        ("roles", &[Value::Null, json!([])]),
        ("typ", &[Value::Null, json!("ID"), json!("Bearer")]),
        ("token_use", &[Value::Null, json!("id"), json!("access")]),
    ];
    let mut random = fastrand::Rng::with_seed(1);
    for kind in ["oidc", "cognito", "keycloak", "okta", "entra", "zitadel", "authentik"] {
        // `android` is in two applications, so `azp` and `aud` can each match it and not each other.
        let apps = json!({"web": [CLIENT, "android"], "shop": ["shop", "android"]});
        let audience = (kind != "authentik").then_some(AUDIENCE);
        let stack = start(kind, json!({"apps": apps, "audience": audience})).await;
        let presenter = Token::new(match kind {
            "oidc" | "keycloak" => json!({"aud": AUDIENCE, "azp": "android", "typ": "Bearer"}),
            "cognito" => json!({"aud": AUDIENCE, "client_id": "android", "token_use": "access"}),
            "okta" => json!({"aud": AUDIENCE, "cid": "android", "uid": "a", "scp": [LINK]}),
            "entra" => {
                json!({"aud": AUDIENCE, "azp": "android", "scp": LINK, "tid": "t", "oid": "a"})
            }
            "zitadel" => json!({"aud": [AUDIENCE, "android"], "client_id": "android", "jti": "j"}),
            _ => json!({"aud": "android", "azp": "android", "uid": "a"}),
        });
        let presenter = presenter.with("sub", "a").with("scope", LINK).to_string();
        let (mut bearers, mut proofs) = (0, 0);
        for _ in 0..120 {
            let mut claims = json!({"sub": "b", "tid": "t", "oid": "b"});
            claims.as_object_mut().unwrap().extend(choices.iter().filter_map(|(name, values)| {
                Some((
                    (*name).to_owned(),
                    random.choice(*values).filter(|it| !it.is_null())?.clone(),
                ))
            }));
            let token = Token::new(claims.clone()).to_string();
            // Each is refused later, for its scope and by rule 8, if the token itself is taken.
            let is_bearer = stack.send(unlink(USER, B).by(&token)).await.status == 403;
            let is_proof = stack.send(link_with(D, &token).by(&presenter)).await.status == 403;
            assert!(!(is_bearer && is_proof), "{kind}: {claims}");
            (bearers, proofs) = (bearers + u32::from(is_bearer), proofs + u32::from(is_proof));
        }
        assert!(bearers > 0 && proofs > 0, "{kind}: {bearers} bearers, {proofs} proofs");
    }
}

#[tokio::test]
async fn a_token_addressed_to_any_client_of_its_application_is_no_bearer() {
    let stack = start("oidc", json!({"grants": {"android": [LINK]}})).await;
    let token = access("a").without("scope").with("azp", "android").with("aud", [AUDIENCE, CLIENT]);
    stack.refuses_unread(unlink(USER, B).by(&token), 401, "", "Invalid token").await;
    let logout = token.clone().with("aud", AUDIENCE).header("typ", "logout+jwt");
    stack.refuses_unread(unlink(USER, B).by(logout), 401, "", "Invalid token").await;
    stack.send(unlink(USER, B).by(token.header("typ", "at+jwt"))).await.is(200);
}

#[tokio::test]
async fn only_the_listed_clients_get_the_any_user_scopes() {
    let by_entry = start("auth0", json!({"admin": ["server"]})).await;
    let by_variable = Stack::with(&[("IDLINK_ADMIN_CLIENTS", "hook, server")]).await;
    for stack in [by_entry, by_variable] {
        let asked = access(C).with("scope", ANY_SCOPES);
        for token in [asked.clone().without("azp"), asked, admin()] {
            stack.refuses_unread(link_by_id(A, B).by(token), 403, "insufficient_scope", "").await;
        }
        stack.send(create(A, json!({})).by(admin().with("azp", "server"))).await.is(201);
    }
}

#[tokio::test]
async fn a_granted_any_user_scope_goes_to_a_machine_and_never_to_a_person() {
    let members = json!({"admin": ["server"], "grants": {"server": ["create:users", LINK]}});
    let person = access("a").without("scope").with("azp", "server").with("typ", "Bearer");
    for (kind, lookalike, machine) in [
        ("oidc", person.clone().with("sub", "a@clients"), person.clone().with("sub", "server")),
        (
            "oidc",
            person.clone().with("sub", "server").with("auth_time", 1),
            person.clone().with("gty", "client_credentials"),
        ),
        (
            "keycloak",
            person.clone().with("preferred_username", "service-account-server"),
            person.clone().with("clientHost", "192.0.2.1"),
        ),
    ] {
        let (stack, register) = (start(kind, members.clone()).await, create(B, json!({})));
        for token in [&person, &lookalike] {
            stack.refuses_unread(register.clone().by(token), 403, "insufficient_scope", "").await;
        }
        stack.send(register.by(machine)).await.is(201);
        stack.send(unlink(USER, B).by(&person)).await.is(200);
        stack.send(unlink(USER, B).by(person.clone().with("azp", CLIENT))).await.is(403);
    }
}

#[tokio::test]
async fn a_cognito_machine_needs_no_aud_where_a_person_does() {
    let stack = start("cognito", json!({"admin": ["server"]})).await;
    let token = |sub, client| {
        Token::new(
            json!({"sub": sub, "client_id": client, "token_use": "access", "scope": ANY_SCOPES}),
        )
    };
    let register = || create(B, json!({}));
    let answer = stack.refuses_unread(register().by(token("a", "server")), 401, "", "").await;
    assert_eq!(answer.body["message"], "Bad audience: the token has none");
    for other in [token("x", "x"), token("server", "server").with("aud", "https://api.invalid")] {
        stack.refuses_unread(register().by(other), 401, "", "Bad audience").await;
    }
    stack.send(register().by(token("server", "server"))).await.is(201);
}

#[tokio::test]
async fn a_service_accounts_id_token_proves_nobody() {
    for (kind, proof) in [
        ("keycloak", id_token("b").with("typ", "ID").with("clientHost", "192.0.2.1")),
        ("keycloak", id_token("b").with("preferred_username", "service-account-server")),
        ("oidc", id_token("server").with("aud", "server")),
    ] {
        let request = link_with(USER, proof).by(access("a").with("typ", "Bearer"));
        let stack = start(kind, json!({})).await;
        let answer = stack.refuses_unread(request, 400, "invalid_body", BAD_LINK_WITH).await;
        assert!(answer.text.contains("service account"));
    }
}

#[tokio::test]
async fn an_entrys_login_age_replaces_the_general_one() {
    for (general, own, age, status) in
        [("60", 0, None, 201), ("60", 600, Some(300), 201), ("", 60, Some(300), 400)]
    {
        let issuers = entry("oidc", &json!({"max_login_age": own})).to_string();
        let stack = Stack::with_several(&issuers, &[("IDLINK_MAX_LOGIN_AGE", general)]).await;
        let proof = age.map_or(id_token("b"), |age| id_token("b").with("auth_time", now() - age));
        stack.send(link_with(USER, proof).by(access("a"))).await.is(status);
    }
}
