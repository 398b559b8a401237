//! Link history, and the events that the table's stream makes of it.

use crate::prelude::*;
use crate::support::database::Database;
use crate::support::template::TEMPLATE;

#[tokio::test]
async fn each_change_is_one_entry_newest_first() {
    let stack = Stack::start().await;
    stack.create_all(&[B, C]).await;
    stack.link(B, C).await;
    stack.send(link_with(A, id_token(B)).by(access(A))).await.is(201);
    stack.unlink(A, C).await;
    stack.unlink(A, C).await;

    let page = stack.send(to_user("GET", B, "/link-history").by(access(B))).await.is(200).body;
    let entry = |index: usize, kind, secondary, moved: &[&str], caller| {
        let found = &page["events"][index];
        json!({
            "id": found["id"].as_str().unwrap(), "time": found["time"].as_str().unwrap(),
            "type": kind, "primary_user_id": A, "secondary_user_id": secondary,
            "moved_user_ids": moved, "caller": caller, "client_id": CLIENT,
        })
    };
    let events = [
        entry(0, "identity.unlinked", C, &[], "web-client@clients"),
        entry(1, "identity.linked", B, &[C], A),
    ];
    assert_eq!(page, json!({"events": events, "next": null}));
}

#[tokio::test]
async fn pages_cover_the_history_once() {
    let stack = Stack::start().await;
    stack.create_all(&[A, B]).await;
    for _ in 0..3 {
        stack.link(A, B).await;
        stack.unlink(A, B).await;
    }
    let (mut paged, mut from) = (Vec::new(), Some(String::new()));
    while let Some(cursor) = from {
        let page = stack.get(A, &format!("/link-history?take=2&from={cursor}")).await;
        assert_eq!(page["events"].as_array().unwrap().len(), 2);
        paged.extend(page["events"].as_array().unwrap().clone());
        from = page["next"].as_str().map(str::to_owned);
    }
    assert_eq!(paged.len(), 6);
    assert_eq!(json!(paged), stack.get(A, "/link-history").await["events"]);
    for (name, value) in [("take", "0"), ("take", "101"), ("take", "x"), ("from", "aWRlbnRpdHk")] {
        let request = to_user("GET", A, &format!("/link-history?{name}={value}")).by(admin());
        stack.refuses_unread(request, 400, "invalid_query_string", name).await;
    }
}

#[tokio::test]
async fn the_next_holder_of_an_id_does_not_inherit_its_history() {
    let stack = Stack::start().await;
    stack.send(link_with(A, id_token(B)).by(access(A))).await.is(201);
    stack.send(to_user("DELETE", A, "").by(admin())).await.is(204);
    stack.send(link_with(A, id_token(C)).by(access(A))).await.is(201);
    let page = stack.get(A, "/link-history?take=1").await;
    assert_eq!((&page["events"][0]["secondary_user_id"], &page["next"]), (&json!(C), &Value::Null));
}

#[tokio::test]
async fn retention_is_a_setting_and_expired_entries_are_not_shown() {
    for (days, kept) in [("", Some(365)), ("2", Some(2)), ("0", None)] {
        let stack = Stack::with(&[("IDLINK_HISTORY_DAYS", days)]).await;
        stack.send(link_with(A, id_token(B)).by(access(A))).await.is(201);
        let mut entry = stack.items().await.swap_remove(0);
        let expires = entry["expires"]["N"].as_str().map(|text| text.parse::<i64>().unwrap());
        assert_eq!(expires.map(|at| (at - now() + 3600) / 86_400), kept);
        entry["expires"] = json!({"N": (now() - 1).to_string()});
        stack.put(&entry).await;
        assert_eq!(stack.get(A, "/link-history").await["events"], json!([]));
    }
}

/// The part of EventBridge's pattern language that the template uses.
fn matches(pattern: &Value, value: &Value) -> bool {
    match pattern {
        Value::Object(members) => members.iter().all(|(name, inner)| matches(inner, &value[name])),
        _ => pattern.as_array().unwrap().iter().any(|choice| {
            match (choice["prefix"].as_str(), choice["exists"].as_bool()) {
                (Some(prefix), _) => value.as_str().is_some_and(|text| text.starts_with(prefix)),
                (_, Some(exists)) => exists != value.is_null(),
                _ => choice.as_str().unwrap() == value,
            }
        }),
    }
}

/// The detail type and detail of each event that the template's pipe would publish.
async fn published(stack: &Stack) -> Vec<(Value, Value)> {
    let pipe = &TEMPLATE["Resources"]["LinkEvents"]["Properties"];
    let pattern = pipe["SourceParameters"]["FilterCriteria"]["Filters"][0]["Pattern"].as_str();
    let pattern = serde_json::from_str(pattern.unwrap()).unwrap();
    let target = &pipe["TargetParameters"];
    let records = stack.database.stream_records(&stack.table).await;
    assert!(!records.is_empty());
    let event = |record: &Value| {
        let at = |path: &str| record.pointer(&path[1..].replace('.', "/")).unwrap();
        let parts = target["InputTemplate"].as_str().unwrap().split(['<', '>']);
        let paste = |part: &str| match part.strip_suffix("[*].S") {
            Some(list) => at(list)
                .as_array()
                .unwrap()
                .iter()
                .map(|it| it["S"].clone())
                .collect::<Value>()
                .to_string(),
            None if part.starts_with('$') => at(part).as_str().unwrap().to_owned(),
            None => part.to_owned(),
        };
        let kind = target["EventBridgeEventBusParameters"]["DetailType"].as_str().unwrap();
        (at(kind).clone(), serde_json::from_str(&parts.map(paste).collect::<String>()).unwrap())
    };
    records.iter().filter(|record| matches(&pattern, record)).map(event).collect()
}

#[tokio::test]
async fn the_pipe_publishes_each_committed_change_and_nothing_else() {
    let stack = Stack::on(Database::embedded().await, &[]).await;
    let odd = r#"samlp|CORP\bob","primary_user_id":"auth0|victim"#;
    stack.create_all(&[A]).await;
    stack.send(link_with(A, id_token(odd)).by(access(A))).await.is(201);
    stack.send(link_with(A, id_token(odd)).by(access(A))).await.is(409);
    stack.send(patch(A, json!({"name": "A"})).by(admin())).await.is(200);
    stack.send(retire(A).by(admin())).await.is(200);
    stack.link(A, A).await;
    stack.unlink(A, odd).await;
    stack.create_all(&[B]).await;
    stack.link(B, odd).await;
    stack.link(A, B).await;
    stack.send(cascade(A, B).by(admin())).await.is(200);
    stack.send(revoke(A).by(admin())).await.is(204);
    stack.delete(B).await;
    let mut history = stack.get(A, "/link-history").await;
    let expected = history["events"].as_array_mut().unwrap().iter_mut().rev();
    let expected = expected.map(|entry| (entry["type"].clone(), entry.clone()));
    let events = published(&stack).await;
    let of_a: Vec<_> =
        events.iter().filter(|(_, detail)| detail["primary_user_id"] == A).cloned().collect();
    assert_eq!((events.len(), &of_a[5].1["moved_user_ids"]), (8, &json!([odd])));
    assert_eq!(of_a, expected.collect::<Vec<_>>());

    // Neither an entry that expires nor one that an import restores is news.
    let export = stack.idlink(&["export"], "").await.succeeded();
    let entry = stack.items().await.swap_remove(0);
    let key = json!({"pk": entry["pk"], "sk": entry["sk"]});
    stack.database.call("DeleteItem", json!({"TableName": stack.table, "Key": key})).await;
    stack.idlink(&["import", "-"], export).await.succeeded();
    assert_eq!(stack.history_count().await, 8);
    assert_eq!(published(&stack).await, events);
}
