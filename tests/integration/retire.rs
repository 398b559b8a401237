//! `?keep_user=true`: retiring the main identity, and reinstating it.

use crate::prelude::*;

const LIFELESS: &str = "no identity to sign in with";

/// A, which is retired, with B.
async fn start() -> Stack {
    let stack = Stack::start().await;
    stack.create(A, json!({"user_metadata": {"kept": true}})).await;
    stack.link_as(A, B).await;
    let listed = stack.send(retire(A).by(access(A))).await.is(200).body;
    assert_eq!((&listed[0]["retired"], listed[1].get("retired")), (&json!(true), None));
    stack
}

async fn is_retired(stack: &Stack) {
    for request in [
        to_user("GET", A, "").by(access(A)),
        to_user("GET", A, "/primary").by(access(A)),
        to_user("GET", A, "/primary").by(admin()),
        create(E, json!({})).by(access(A).with("scope", ANY_SCOPES)),
        Request::new("GET", "/api/v2/users-by-email?email=a@b")
            .by(access(A).with("scope", ANY_SCOPES)),
        link_with(D, id_token(A)).by(access(D)),
    ] {
        stack.refuses(request, 403, "retired_identity", "retired").await;
    }
}

async fn last_change(stack: &Stack, id: &str) -> Value {
    let entry = &stack.get(id, "/link-history").await["events"][0];
    json!([entry["type"], entry["secondary_user_id"]])
}

#[tokio::test]
async fn the_user_keeps_its_id_and_data_and_signs_in_by_the_others() {
    let stack = start().await;
    is_retired(&stack).await;
    let user = stack.send(to_user("GET", A, "").by(access(B))).await.is(200).body;
    assert_eq!((&user["user_id"], &user["user_metadata"]["kept"]), (&json!(A), &json!(true)));
    assert_eq!(stack.send(to_user("GET", B, "/primary").by(access(B))).await.body["user_id"], A);
    stack.refuses(to_user("GET", A, "/primary").by(access(B)), 403, "retired_identity", "").await;

    stack.send(retire(A).by(admin())).await.is(200);
    assert_eq!(last_change(&stack, A).await, json!(["identity.retired", A]));
    assert_eq!(stack.history_count().await, 2);
    stack.ends_with(json!({A: [B]})).await;
}

#[tokio::test]
async fn only_a_server_or_its_own_token_retires_it_and_only_when_asked() {
    let stack = Stack::start().await;
    stack.link_as(A, B).await;
    stack.refuses(retire(A).by(access(B)), 403, "insufficient_scope", "update:users").await;
    for query in ["keep_user=false", "cascade=true", "keep_user=true&cascade=true"] {
        stack
            .refuses(unlink(A, A).query(query).by(admin()), 400, "delete_main_user_identity", "")
            .await;
    }
    stack.send(unlink(A, B).query("keep_user=true").by(admin())).await.is(200);
    stack.ends_with(json!({A: [], B: []})).await;
}

#[tokio::test]
async fn no_unlink_leaves_either_side_without_a_live_identity() {
    let stack = start().await;
    stack.create_all(&[C]).await;
    let refused = async |request: Request| {
        stack.refuses(request.by(admin()), 400, "operation_not_supported", LIFELESS).await;
    };
    for request in [unlink(A, B), cascade(A, B), retire(C)] {
        refused(request).await;
    }
    stack.link(C, A).await;
    refused(unlink(C, A)).await;
    stack.send(cascade(C, A).by(admin())).await.is(200);
    is_retired(&stack).await;
    stack.ends_with(json!({A: [B], C: []})).await;
}

#[tokio::test]
async fn linking_it_to_its_own_user_reinstates_it() {
    let stack = start().await;
    let again = link_with(A, id_token(A)).by(access(B));
    for _ in ["first", "retry"] {
        assert_eq!(stack.send(again.clone()).await.is(201).body[0].get("retired"), None);
    }
    assert_eq!(last_change(&stack, A).await, json!(["identity.reinstated", A]));
    stack.send(retire(A).by(access(A))).await.is(200);
    stack.refuses(again, 400, "invalid_body", BAD_LINK_WITH).await;

    stack.create_all(&[C]).await;
    stack.link(C, A).await;
    is_retired(&stack).await;
    stack.link(C, A).await;
    assert_eq!(stack.send(to_user("GET", A, "").by(access(A))).await.is(200).ids(), [C, A, B]);
    stack.check().await;
}

#[tokio::test]
async fn it_stays_retired_after_a_deletion_until_it_is_created() {
    let stack = start().await;
    stack.delete(A).await;
    is_retired(&stack).await;
    stack.ends_with(json!({})).await;
    stack.create_all(&[A]).await;
    assert_eq!(last_change(&stack, A).await, json!(["identity.reinstated", A]));
    stack.send(to_user("GET", A, "").by(access(A))).await.is(200);
}
