//! `idlink export`, and importing what it wrote.

use crate::prelude::*;

async fn answers(stack: &Stack) -> Vec<String> {
    let mut answers = Vec::new();
    for id in [A, B, C, D, "auth0|imported"] {
        for rest in ["", "/primary", "/link-history", "/link-candidates"] {
            answers.push(stack.send(to_user("GET", id, rest).by(admin())).await.text);
        }
    }
    answers
}

#[tokio::test]
async fn a_new_table_gives_the_same_answers_as_the_one_exported() {
    let (old, new) = (Stack::start().await, Stack::start().await);
    let auth0 = r#"{"user_id":"auth0|imported","logins_count":1,"identities":[{"provider":"auth0","user_id":"imported"},{"provider":"x","user_id":1,"profileData":{"created_at":"then","identities":2}}]}"#;
    old.idlink(&["import", "-"], auth0).await.succeeded();
    old.unlink("auth0|imported", "x|1").await;
    for id in [A, B, C] {
        let fields = json!({"email": "a@example.com", "email_verified": true, "blocked": false, "user_metadata": {"of": id}});
        old.create(id, fields).await;
    }
    let (standing, spent) =
        (link_with(A, id_token(B)).by(access(A)), link_with(A, id_token(D)).by(access(A)));
    old.send(standing.clone()).await.is(201);
    old.send(spent.clone()).await.is(201);
    old.unlink(A, D).await;

    let export = old.idlink(&["export"], "").await.succeeded();
    new.idlink(&["import", "-"], &export).await.succeeded();
    assert_eq!(answers(&new).await, answers(&old).await);
    let sorted =
        |text: &str| text.lines().map(str::to_owned).collect::<std::collections::BTreeSet<_>>();
    assert_eq!(sorted(&new.idlink(&["export"], "").await.succeeded()), sorted(&export));
    assert!(old.idlink(&["import", "-"], &export).await.succeeded().contains("5 already imported"));

    new.send(standing).await.is(201);
    new.refuses(spent, 400, "invalid_body", BAD_LINK_WITH).await;
    for stack in [&old, &new] {
        stack.unlink(A, B).await;
    }
    assert_eq!(new.get(B, "").await, old.get(B, "").await);
    assert_eq!(new.get(B, "").await["user_metadata"], json!({"of": B}));
    new.check().await;
}

#[tokio::test]
async fn an_export_that_may_have_missed_an_identity_fails() {
    let stack = Stack::start().await;
    stack.create_all(&[A, B]).await;
    stack.link(A, B).await;
    let (export, ()) =
        stack.proxy.interleave(READ, stack.idlink(&["export"], ""), stack.unlink(A, B)).await;
    export.failed_with("export again");
}

#[tokio::test]
async fn a_restored_user_keeps_the_limits_that_it_was_deleted_with() {
    let stack = Stack::start().await;
    stack.link_as(A, B).await;
    let (export, token) = (stack.idlink(&["export"], "").await.succeeded(), access(B));
    stack.send(retire(A).by(admin())).await.is(200);
    stack.send(revoke(A).by(admin())).await.is(204);
    stack.delete(A).await;
    stack.idlink(&["import", "-"], export).await.succeeded();
    assert_eq!(stack.get(A, "").await["identities"][0]["retired"], true);
    stack.refuses(to_user("GET", B, "").by(token), 401, "revoked_token", "").await;
    stack.ends_with(json!({A: [B]})).await;
}
