//! `algorithms`, and keys that do not agree with a token's `alg`.

use crate::prelude::*;

const ALL: [&str; 9] =
    ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "EdDSA"];
const USER: &str = "op|a";

async fn start(kind: &str, algorithms: &[&str], keys: Vec<Value>) -> Stack {
    Stack::with_issuers(json!([{
        "issuer": ISSUER, "kind": kind, "provider": (kind != "auth0").then_some("op"),
        "audience": AUDIENCE, "algorithms": algorithms, "jwks": {"keys": keys},
    }]))
    .await
}

#[tokio::test]
async fn each_listed_algorithm_verifies_both_tokens() {
    let keys = ALL.map(Key::of);
    let stack = start("oidc", &ALL, keys.map(Key::jwk).into()).await;
    for (alg, key) in ALL.into_iter().zip(keys) {
        let (bearer, proof) = (access("a").signed_by(key), id_token(alg).signed_by(key));
        let signature = |token: &Token| token.to_string().rsplit('.').next().unwrap().to_owned();
        let text = bearer.to_string();
        let forged = format!("{}.{}", text.rsplit_once('.').unwrap().0, signature(&proof));
        stack.refuses_unread(to_user("GET", USER, "").by(forged), 401, "", "signature").await;
        stack.send(link_with(USER, proof).by(bearer)).await.is(201);
    }
    assert_eq!(stack.users().await[USER].as_array().unwrap().len(), ALL.len());
}

#[tokio::test]
async fn an_algorithm_that_is_not_listed_is_refused_though_its_key_is_published() {
    let key = Key::of("ES256");
    let stack = start("oidc", &["ES256"], vec![key.jwk(), KEY.jwk()]).await;
    stack.refuses_unread(to_user("GET", USER, "").by(access("a")), 401, "", "its alg is not").await;
    let request = link_with(USER, id_token("b")).by(access("a").signed_by(key));
    stack.refuses_unread(request, 400, "invalid_body", "must have an alg that").await;
}

#[tokio::test]
async fn a_keys_type_curve_and_own_alg_must_agree_with_the_tokens() {
    let [pss, p256, p384, edwards] = ["PS256", "ES256", "ES384", "EdDSA"].map(Key::of);
    let changed = |key: &Key, name: &str, value: Value| {
        let mut jwk = key.jwk();
        jwk[name] = value;
        jwk
    };
    let keys = vec![
        changed(pss, "alg", json!("RS256")),
        changed(p256, "alg", Value::Null),
        changed(p384, "alg", json!("ES256")),
        changed(edwards, "crv", json!("X25519")),
    ];
    let stack = start("oidc", &ALL, keys).await;
    let read = |token: Token| to_user("GET", USER, "").by(token);
    let by = |key| access("a").signed_by(key);
    for token in [by(pss), by(p256).header("alg", "ES384"), by(p256).header("alg", "RS256")] {
        stack.refuses_unread(read(token), 401, "", "is not for its alg").await;
    }
    for token in [by(p384), by(p384).header("alg", "ES256"), by(edwards)] {
        stack.refuses_unread(read(token), 401, "", "no key with its kid").await;
    }
    stack.send(read(by(p256))).await.is(200);
}

#[tokio::test]
async fn auth0s_link_with_is_rs256_whatever_is_listed() {
    let key = Key::of("PS256");
    let stack = start("auth0", &["RS256", "PS256"], vec![key.jwk(), KEY.jwk()]).await;
    let link = |proof| link_with(A, proof).by(access(A).signed_by(key));
    stack.refuses_unread(link(id_token(B).signed_by(key)), 400, "invalid_body", "RS256.").await;
    stack.send(link(id_token(B))).await.is(201);
}
