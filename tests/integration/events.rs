//! The committed fixtures in events/.

use std::collections::BTreeSet;

use crate::prelude::*;
use crate::support::holds;
use crate::support::lambda::Instance;

#[tokio::test]
async fn every_file_in_events_gives_its_expected_answer_and_table() {
    let stack = Stack::with(&[("IDLINK_ISSUER", ""), ("IDLINK_JWKS", "")]).await;
    let expected = read_json("events/expected.json");
    let files = std::fs::read_dir("events").unwrap().map(|entry| entry.unwrap().file_name());
    let mut files: BTreeSet<_> = files.map(|name| name.into_string().unwrap()).collect();
    files.retain(|name| {
        !name.starts_with("env") && !["README.md", "expected.json"].contains(&&**name)
    });
    assert!(files.iter().eq(expected.as_object().unwrap().keys()));

    for file in files {
        let case = &expected[&file];
        let env = read_json(&format!("events/{}", case["env"].as_str().unwrap_or("env.json")));
        let mut command = stack.command(case["binary"].as_str().unwrap());
        for (name, value) in env["Parameters"].as_object().unwrap() {
            if !["IDLINK_TABLE", "AWS_ENDPOINT_URL_DYNAMODB"].contains(&&**name) {
                command.env(name, value.as_str().unwrap());
            }
        }
        let before = stack.items().await;
        let event = read_json(&format!("events/{file}")).to_string();
        let result = Instance::start(command).await.invoke(event).await.result;
        let mut response: Value = serde_json::from_str(&result.unwrap()).unwrap();
        if let Some(body) = response["body"].as_str().filter(|body| !body.is_empty()) {
            response["body"] = serde_json::from_str(body).unwrap();
        }
        assert!(holds(&response, &case["response"]), "{file}: {response}");
        assert_eq!(stack.users().await, case["users"], "{file}");
        if response["statusCode"].as_u64() >= Some(400) {
            assert_eq!(stack.items().await, before, "{file}");
        }
    }
    stack.check().await;
}
