//! The eight token rules, and scopes.

use crate::prelude::*;

#[tokio::test]
async fn rule_1_an_id_token_cannot_link() {
    let stack = Stack::start().await;
    stack.create_all(&[A, B]).await;
    for request in [link_with(A, id_token(B)), link_by_id(A, B), link(A, "not JSON")] {
        let answer = stack.refuses_unread(request.by(id_token(A)), 401, "", "Invalid token").await;
        assert_eq!(answer.body["message"], "Invalid token");
        assert!(answer.body["hint"].as_str().unwrap().contains("send the access token instead"));
    }
}

#[tokio::test]
async fn rule_2_an_id_token_cannot_unlink() {
    let stack = Stack::start().await;
    stack.create_all(&[A, B]).await;
    stack.link(A, B).await;
    let answer = stack.refuses_unread(unlink(A, B).by(id_token(A)), 401, "", "Invalid token").await;
    assert!(answer.body["hint"].as_str().unwrap().contains("update:current_user_identities"));
}

#[tokio::test]
async fn rule_3_a_server_links_by_id() {
    let stack = Stack::start().await;
    stack.create_all(&[A, B]).await;
    let server = admin().with("scope", "update:users");
    assert_eq!(stack.send(link_by_id(A, B).by(server)).await.is(201).ids(), [A, B]);
    stack.ends_with(json!({A: [B]})).await;
}

#[tokio::test]
async fn rule_4_a_server_links_with_an_id_token() {
    let stack = Stack::start().await;
    stack.create_all(&[A]).await;
    let server = admin().with("scope", "update:users");
    assert_eq!(stack.send(link_with(A, id_token(B)).by(server)).await.is(201).ids(), [A, B]);
    stack.ends_with(json!({A: [B]})).await;
}

#[tokio::test]
async fn rule_5_a_user_links_with_an_id_token() {
    let stack = Stack::start().await;
    let user = access(A).with("scope", "openid update:current_user_identities");
    assert_eq!(stack.send(link_with(A, id_token(B)).by(user)).await.is(201).ids(), [A, B]);
    stack.ends_with(json!({A: [B]})).await;
}

#[tokio::test]
async fn rule_6_a_user_cannot_link_by_id() {
    let stack = Stack::start().await;
    stack.create_all(&[A, B]).await;
    let request = link_by_id(A, B).by(access(A));
    let answer = stack.refuses_unread(request, 403, "insufficient_scope", "update:users").await;
    assert!(answer.body["hint"].as_str().unwrap().contains("link_with"));
}

#[tokio::test]
async fn rule_7_either_scope_unlinks() {
    let stack = Stack::start().await;
    stack.create_all(&[A, B]).await;
    for bearer in [admin(), access(A)] {
        stack.link(A, B).await;
        assert_eq!(stack.send(unlink(A, B).by(bearer)).await.is(200).ids(), [A]);
    }
    stack.ends_with(json!({A: [], B: []})).await;
}

#[tokio::test]
async fn rule_8_another_user_is_refused_alike_whether_or_not_it_exists() {
    let stack = Stack::start().await;
    stack.create_all(&[B, C]).await;
    stack.link(B, C).await;
    let mut bodies = Vec::new();
    for other in [B, C, "auth0|nobody", "auth0|A"] {
        for request in [
            link_with(other, id_token(D)),
            unlink(other, C),
            patch(other, json!({"user_metadata": {"a": 1}})),
            to_user("GET", other, ""),
            to_user("GET", other, "/primary"),
            to_user("GET", other, "/link-history"),
            to_user("DELETE", other, ""),
        ] {
            bodies.push(
                stack.refuses(request.by(access(A)), 403, "unowned_resource", NOT_OWN).await.text,
            );
        }
    }
    bodies.dedup();
    assert_eq!(bodies.len(), 1);
}

#[tokio::test]
async fn scopes_match_whole_words() {
    let stack = Stack::start().await;
    let expected =
        "Insufficient scope, expected any of: update:users,update:current_user_identities";
    for scope in [
        "",
        "update:users_app_metadata",
        "xupdate:users update:current_user_identities_x",
        "UPDATE:USERS",
        "read:users,update:users",
        "update:current_user_metadata",
    ] {
        for request in [link_with(A, id_token(B)), unlink(A, B)] {
            let request = request.by(access(A).with("scope", scope));
            stack.refuses_unread(request, 403, "insufficient_scope", expected).await;
        }
    }
}

#[tokio::test]
async fn the_metadata_scope_can_be_allowed_to_link_but_only_with_an_id_token() {
    let scope = "update:current_user_metadata";
    let stack = Stack::with(&[("IDLINK_SELF_SERVICE_SCOPES", scope)]).await;
    stack.create_all(&[C]).await;
    let user = access(A).with("scope", scope);
    stack
        .refuses_unread(link_by_id(A, C).by(&user), 403, "insufficient_scope", "update:users")
        .await;
    stack.send(link_with(A, id_token(B)).by(&user)).await.is(201);
    let unlisted = access(A).with("scope", "update:current_user_identities");
    stack.refuses_unread(unlink(A, B).by(unlisted), 403, "insufficient_scope", scope).await;
    stack.ends_with(json!({A: [B], C: []})).await;
}

#[tokio::test]
async fn a_machine_token_has_no_own_user() {
    let stack = Stack::start().await;
    for machine in [access("auth0|a@clients"), access(A).with("gty", "client-credentials")] {
        let request = link_with(machine.claims["sub"].as_str().unwrap(), id_token(B)).by(&machine);
        stack.refuses_unread(request, 403, "unowned_resource", NOT_OWN).await;
    }
}

#[tokio::test]
async fn each_user_route_takes_only_its_own_scopes() {
    let stack = Stack::start().await;
    let all = format!("{ANY_SCOPES} update:users_app_metadata {OWN_SCOPES}");
    for (request, allowed) in [
        (create(B, json!({})), "create:users"),
        (to_user("GET", A, ""), "read:users read:current_user"),
        (to_user("GET", A, "/primary"), "read:users read:current_user"),
        (to_user("GET", A, "/link-history"), "read:users read:current_user"),
        (to_user("GET", A, "/link-candidates"), "read:users"),
        (Request::new("GET", "/api/v2/users-by-email?email=a@example.com"), "read:users"),
        (patch(A, json!({"user_metadata": {}})), "update:users update:current_user_metadata"),
        (patch(A, json!({"app_metadata": {}})), "update:users update:users_app_metadata"),
        (patch(A, json!({"app_metadata": {}, "user_metadata": {}})), "update:users"),
        (patch(A, json!({"user_metadata": {}, "email_verified": true})), "update:users"),
        (patch(A, json!({"app_metadata": {}, "blocked": false})), "update:users"),
        (to_user("DELETE", A, ""), "delete:users delete:current_user"),
    ] {
        for scope in all.split(' ') {
            let request = request.clone().by(access(A).with("scope", scope));
            if allowed.split(' ').any(|allowed| allowed == scope) {
                assert!(stack.send(request).await.status < 300, "{scope}");
            } else {
                stack
                    .refuses_unread(request, 403, "insufficient_scope", "Insufficient scope")
                    .await;
            }
        }
    }
}

#[tokio::test]
async fn self_service_scopes_may_be_separated_by_commas() {
    let stack = Stack::with(&[("IDLINK_SELF_SERVICE_SCOPES", "link:web,link:app")]).await;
    for (scope, status) in [("link:web", 200), ("link:app", 200), ("link:web,link:app", 403)] {
        stack.send(unlink(A, B).by(access(A).with("scope", scope))).await.is(status);
    }
}
