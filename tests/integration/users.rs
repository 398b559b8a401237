//! Creating, reading, patching and deleting users.

use crate::prelude::*;

#[tokio::test]
async fn a_new_user_gets_auth0s_defaults() {
    let stack = Stack::start().await;
    let request = Request::new("POST", "/api/v2/users").json(json!({"email": "a@example.com"}));
    let user = stack.send(request.by(admin())).await.is(201).body;
    let id = user["user_id"].as_str().unwrap();
    let local = id.strip_prefix("auth0|").unwrap();
    assert_eq!(local.len(), 24);
    let expected = json!({
        "user_id": id, "email": "a@example.com", "email_verified": false,
        "name": "a@example.com", "nickname": "a",
        "created_at": user["created_at"], "updated_at": user["created_at"],
        "identities": [{
            "provider": "auth0", "user_id": local, "isSocial": false,
            "connection": "Username-Password-Authentication",
        }],
    });
    assert_eq!(user, expected);
    assert_eq!(stack.get(id, "").await, expected);
}

#[tokio::test]
async fn only_ids_are_unique() {
    let stack = Stack::start().await;
    for id in [A, B, "auth0|A"] {
        stack.create(id, json!({"email": "same@example.com"})).await;
    }
    stack.link(A, B).await;
    for id in [A, B] {
        let request = create(id, json!({})).by(admin());
        stack.refuses(request, 409, "auth0_idp_error", "The user already exists.").await;
    }
    stack.ends_with(json!({A: [B], "auth0|A": []})).await;
}

#[tokio::test]
async fn a_bad_field_is_named() {
    let stack = Stack::start().await;
    stack.create_all(&[A]).await;
    for (body, named) in [
        (json!({"password": "x"}), "credentials stay at the issuer"),
        (json!({"colour": "red"}), "`colour`"),
        (json!({"email": "nobody"}), "`email`"),
        (json!({"name": ""}), "`name`"),
        (json!({"name": 1}), "`name`"),
        (json!({"blocked": "true"}), "`blocked`"),
        (json!({"phone_number": "555"}), "`phone_number`"),
        (json!({"user_metadata": []}), "`user_metadata`"),
        (json!({"picture": format!("a:{}", "x".repeat(8 * 1024))}), "8 KB"),
        (
            json!({"user_metadata": {"a": "x".repeat(65 * 1024)}, "app_metadata": {"a": "x".repeat(64 * 1024)}}),
            "128 KB",
        ),
        (
            json!({"user_metadata": (0..21).fold(json!(1), |inner, _| json!({"a": inner}))}),
            "20 levels",
        ),
    ] {
        for request in [create(B, body.clone()), patch(A, body)] {
            let answer = stack.refuses(request.by(admin()), 400, "invalid_body", named).await;
            assert!(answer.body["message"].as_str().unwrap().starts_with(PAYLOAD));
        }
    }
}

#[tokio::test]
async fn reading_your_own_user_before_any_write_stores_nothing() {
    let stack = Stack::start().await;
    assert_eq!(stack.send(to_user("GET", A, "").by(access(A))).await.is(200).ids(), [A]);
    let resolved = stack.send(to_user("GET", A, "/primary").by(access(A))).await.is(200);
    assert_eq!(resolved.body, json!({"user_id": A, "linked": false}));
    assert_eq!(stack.get(B, "/primary").await, json!({"user_id": B, "linked": false}));
    assert!(stack.items().await.is_empty());
    stack.send(patch(A, json!({"user_metadata": {"a": 1}})).by(access(A))).await.is(200);
    stack.ends_with(json!({A: []})).await;
}

#[tokio::test]
async fn fields_choose_or_leave_out_attributes() {
    let stack = Stack::start().await;
    let mut user = stack.create(A, json!({"name": "A", "user_metadata": {}})).await;
    assert_eq!(
        stack.get(A, "?fields=name,user_id,absent").await,
        json!({"user_id": A, "name": "A"})
    );
    assert_eq!(stack.get(A, "?fields=&include_fields=False").await, user);
    user.as_object_mut().unwrap().retain(|name, _| name != "identities" && name != "name");
    assert_eq!(stack.get(A, "?fields=identities%2Cname&include_fields=false").await, user);
    let request = to_user("GET", A, "?include_fields=perhaps").by(admin());
    stack.refuses_unread(request, 400, "invalid_query_string", "`include_fields`").await;
}

#[tokio::test]
async fn a_patch_merges_metadata_one_level_deep() {
    let stack = Stack::start().await;
    stack.create(A, json!({"user_metadata": {"kept": 1, "gone": 2, "deep": {"a": 1}}})).await;
    let changes = json!({"user_metadata": {"gone": null, "deep": {"b": null}}});
    let user = stack.send(patch(A, changes).by(access(A))).await.is(200).body;
    assert_eq!(user["user_metadata"], json!({"kept": 1, "deep": {"b": null}}));
    assert!(user["updated_at"].as_str() > user["created_at"].as_str());
    assert_eq!(stack.get(A, "").await, user);
}

#[tokio::test]
async fn metadata_comes_back_as_sent() {
    let stack = Stack::start().await;
    let metadata = r#"{"z":123456789012345678901234567890123456789012345,"":{"":[]},"f":1.10,"e":1e300,"s":"é\u0000"}"#;
    stack.send(patch(A, format!(r#"{{"user_metadata": {metadata}}}"#)).by(access(A))).await.is(200);
    let text = stack.send(to_user("GET", A, "").by(admin())).await.is(200).text;
    assert!(text.contains(metadata), "{text}");
}

#[tokio::test]
async fn a_new_email_is_unverified_unless_the_same_call_says_otherwise() {
    let stack = Stack::start().await;
    stack.create(A, json!({"email": "a@example.com", "email_verified": true})).await;
    for (changes, verified) in [
        (json!({"email": "A@example.com"}), true),
        (json!({"email": "b@example.com", "email_verified": true}), true),
        (json!({"email": "c@example.com"}), false),
    ] {
        assert_eq!(
            stack.send(patch(A, changes).by(admin())).await.is(200).body["email_verified"],
            verified
        );
    }
}

#[tokio::test]
async fn connection_directs_a_patch_at_a_secondary() {
    let stack = Stack::start().await;
    stack.create(A, json!({"email": "a@example.com"})).await;
    stack.create(C, json!({"email": "c@example.com", "email_verified": true})).await;
    stack.link(A, C).await;
    let to = |connection| {
        patch(A, json!({"connection": connection, "email": "new@example.com"})).by(admin())
    };
    stack.refuses(to("absent"), 400, "invalid_body", "`connection`").await;
    let user = stack.send(to("github")).await.is(200).body;
    assert_eq!(user["email"], "a@example.com");
    let expected = json!({"email": "new@example.com", "email_verified": false});
    assert_eq!(user["identities"][1]["profileData"], expected);
    stack.ends_with(json!({A: [C]})).await;
}

#[tokio::test]
async fn deleting_leaves_no_profile_or_metadata_behind() {
    let stack = Stack::start().await;
    stack.create(A, json!({"email": "private@example.com", "user_metadata": {"private": 1}})).await;
    stack.send(link_with(A, id_token(B).with("name", "private")).by(access(A))).await.is(201);
    for _ in 0..2 {
        assert_eq!(stack.send(to_user("DELETE", A, "").by(access(A))).await.is(204).text, "");
    }
    assert!(!json!(stack.items().await).to_string().contains("private"));
    stack.ends_with(json!({})).await;
}

#[tokio::test]
async fn null_erases_a_metadata_under_the_scope_that_may_change_it() {
    let stack = Stack::start().await;
    stack.create(A, json!({"user_metadata": {"a": 1}, "app_metadata": {"b": 2}})).await;
    let erase = |name: &str| patch(A, json!({name: null}));
    stack.refuses_unread(erase("app_metadata").by(access(A)), 403, "insufficient_scope", "").await;
    let user = stack.send(erase("user_metadata").by(access(A))).await.is(200).body;
    assert_eq!((user.get("user_metadata"), &user["app_metadata"]), (None, &json!({"b": 2})));
    stack.send(erase("app_metadata").by(admin())).await.is(200);
    assert_eq!(stack.get(A, "").await.get("app_metadata"), None);
}
