//! Data stored by a release opens whole in every later one. Never edit a file in tests/data: add
//! one for each new format.

use crate::prelude::*;

/// What format 1's table and export both hold, as the API gives it.
async fn answers_as_released(stack: &Stack) {
    for (target, answer) in read_json("tests/data/answers-v1.json").as_object().unwrap() {
        assert_eq!(stack.send(Request::new("GET", target).by(admin())).await.is(200).body, *answer);
    }
    stack.unlink(A, B).await;
    assert_eq!(stack.get(B, "").await["app_metadata"], json!({"plan": "trial"}));
    stack.ends_with(json!({A: [C], B: [], D: []})).await;
}

#[tokio::test]
async fn a_format_1_table_opens_whole() {
    let stack = Stack::start().await;
    for item in read_json("tests/data/table-v1.json").as_array().unwrap() {
        stack.put(item).await;
    }
    answers_as_released(&stack).await;
}

#[tokio::test]
async fn a_format_1_export_opens_whole() {
    let stack = Stack::start().await;
    stack.idlink(&["import", "tests/data/export-v1.ndjson"], "").await.succeeded();
    answers_as_released(&stack).await;
}

#[tokio::test]
async fn every_item_has_a_version_and_a_later_one_is_left_alone() {
    let stack = Stack::start().await;
    stack.send(link_with(A, id_token(B)).by(access(A))).await.is(201);
    for mut item in stack.items().await {
        assert_eq!(item["v"]["N"], "2");
        item["v"]["N"] = json!("3");
        stack.put(&item).await;
    }
    stack.refuses(unlink(A, B).by(admin()), 500, "", "cannot be read").await;
    stack.idlink(&["export"], "").await.failed_with("needs a newer idlink");
    stack
        .idlink(&["import", "-"], r#"{"idlink": {"format": 3}}"#)
        .await
        .failed_with("needs a newer idlink");
}
