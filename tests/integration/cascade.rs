//! `?cascade=true`, on links of both formats.

use crate::prelude::*;

/// Each pair is a caller, and the identity that its token links.
async fn linked(pairs: &[(&str, &str)]) -> Stack {
    let stack = Stack::start().await;
    for (caller, secondary) in pairs {
        stack.link_as(caller, secondary).await;
    }
    stack
}

async fn undo(stack: &Stack, primary: &str, secondary: &str) -> Vec<String> {
    stack.send(cascade(primary, secondary).by(admin())).await.is(200).ids()
}

async fn forget_history(stack: &Stack) {
    for item in stack.items().await.iter().filter(|item| item.get("secondary").is_some()) {
        stack.remove(item).await;
    }
}

/// docs/operating.md's two calls.
#[tokio::test]
async fn a_takeover_is_contained_by_a_revocation_and_a_cascade() {
    let (stolen, hostile) = (access(A), access(B));
    let stack = linked(&[(A, E), (A, B), (B, C), (C, D)]).await;
    stack.send(revoke(A).by(admin())).await.is(204);
    stack.proxy.take_calls();
    assert_eq!(undo(&stack, A, B).await, [A, E]);
    assert_eq!(stack.proxy.take_operations(), [READ, COMMIT]);

    for token in [stolen, hostile] {
        stack.refuses(link_with(A, id_token(B)).by(token), 401, "revoked_token", "").await;
    }
    let entry = &stack.get(A, "/link-history").await["events"][0];
    assert_eq!(
        (&entry["secondary_user_id"], &entry["moved_user_ids"]),
        (&json!(B), &json!([C, D]))
    );
    stack.ends_with(json!({A: [E], B: [D, C]})).await;
}

#[tokio::test]
async fn links_undone_in_reverse_order_give_back_each_user_as_it_was() {
    let stack = Stack::start().await;
    for id in [A, B, C, D, E] {
        stack.create(id, json!({"name": id, "app_metadata": {"of": id}})).await;
    }
    let read = async |id| {
        let mut user = stack.get(id, "").await;
        user["updated_at"].take();
        user
    };
    let mut before = Vec::new();
    for (primary, secondary) in [(C, D), (B, E), (B, C), (A, B)] {
        before.push((primary, secondary, read(primary).await, read(secondary).await));
        stack.link(primary, secondary).await;
    }
    for (primary, secondary, was_primary, was_secondary) in before.into_iter().rev() {
        undo(&stack, primary, secondary).await;
        assert_eq!((read(primary).await, read(secondary).await), (was_primary, was_secondary));
        stack.check().await;
    }
}

#[tokio::test]
async fn a_plain_unlink_hides_nothing() {
    for in_format_1 in [false, true] {
        let stack = linked(&[(A, B), (B, C), (C, D), (A, E)]).await;
        stack.unlink(A, C).await;
        if in_format_1 {
            stack.downgrade().await;
        }
        assert_eq!(undo(&stack, A, B).await, [A, E]);
        stack.ends_with(json!({A: [E], B: [D], C: []})).await;
    }
}

#[tokio::test]
async fn what_an_identity_brought_goes_even_after_it_has_left_and_been_deleted() {
    for in_format_1 in [false, true] {
        let stack = linked(&[(B, C), (A, B), (C, D), (A, E)]).await;
        stack.unlink(A, B).await;
        stack.delete(B).await;
        if in_format_1 {
            stack.downgrade().await;
        }
        stack.proxy.take_calls();
        assert_eq!(undo(&stack, A, B).await, [A, E]);
        assert!(in_format_1 || stack.proxy.take_operations() == [READ, READ, COMMIT]);
        stack.ends_with(json!({A: [E], C: [], D: []})).await;

        let entries = stack.history_count().await;
        assert_eq!(undo(&stack, A, B).await, [A, E]);
        assert_eq!(stack.history_count().await, entries);
    }
}

#[tokio::test]
async fn leaving_and_coming_back_hides_nothing() {
    let stack = linked(&[(A, B), (B, C)]).await;
    stack.unlink(A, B).await;
    stack.link_as(C, B).await;
    assert_eq!(undo(&stack, A, B).await, [A]);
    stack.ends_with(json!({A: [], B: [C]})).await;
}

#[tokio::test]
async fn a_retired_identity_is_not_left_alone_by_a_cascade() {
    let stack = linked(&[(C, D), (A, B)]).await;
    stack.send(retire(C).by(admin())).await.is(200);
    stack.send(link_by_id(A, C).by(access(B).with("scope", "update:users"))).await.is(201);
    stack.unlink(A, B).await;
    assert_eq!(undo(&stack, A, B).await, [A]);
    stack.ends_with(json!({A: [], B: [], C: [D]})).await;
}

#[tokio::test]
async fn a_retired_identity_also_keeps_what_it_left_behind_on_an_earlier_stay() {
    let stack = linked(&[(A, B), (B, C), (C, D)]).await;
    stack.unlink(A, C).await;
    stack.unlink(A, B).await;
    stack.link_as(C, E).await;
    stack.send(retire(C).by(admin())).await.is(200);
    stack.link(B, C).await;
    stack.link(A, B).await;
    stack.unlink(A, B).await;
    undo(&stack, A, B).await;
    stack.ends_with(json!({A: [], B: [], C: [D, E]})).await;
}

#[tokio::test]
async fn format_1_links_are_traced_through_the_history_of_each_user_they_were_in() {
    let stack = linked(&[(B, C), (C, D), (B, E), (A, B)]).await;
    stack.downgrade().await;
    assert_eq!(undo(&stack, A, C).await, [A, B, E]);
    stack.ends_with(json!({A: [B, E], C: [D]})).await;
    // What was worked out is kept.
    forget_history(&stack).await;
    assert_eq!(undo(&stack, A, B).await, [A]);
}

#[tokio::test]
async fn a_history_newer_than_the_user_does_not_pass_for_an_expired_one() {
    let stack = linked(&[(B, C), (A, B)]).await;
    stack.downgrade().await;
    let answers = stack.proxy.interleave("Query", undo(&stack, A, B), undo(&stack, A, B)).await;
    assert_eq!([answers.0, answers.1], [[A], [A]]);
    stack.ends_with(json!({A: [], B: [C]})).await;
}

#[tokio::test]
async fn without_the_history_a_cascade_that_might_miss_something_is_refused() {
    let stack = linked(&[(B, C), (A, B)]).await;
    stack.downgrade().await;
    forget_history(&stack).await;
    let refused = async |id| {
        stack.refuses(cascade(A, id).by(admin()), 400, "operation_not_supported", "format 1").await;
    };
    refused(B).await;

    // A newer link cannot be behind the old ones, even if an old one made it.
    stack.link_as(C, D).await;
    stack.link_as(D, E).await;
    assert_eq!(undo(&stack, A, D).await, [A, B, C]);
    stack.link(A, D).await;
    stack.unlink(A, D).await;
    for _ in ["once it has left", "and again"] {
        assert_eq!(undo(&stack, A, D).await, [A, B, C]);
    }

    stack.unlink(A, B).await;
    refused(B).await;
    stack.link(A, B).await;
    refused(B).await;
    stack.ends_with(json!({A: [C, B], D: [], E: []})).await;
}
