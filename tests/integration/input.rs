//! What clients really send, through each front door.

use crate::prelude::*;

const DOORS: [Door; 3] = [Door::RestApi, Door::HttpApi, Door::FunctionUrl];

#[tokio::test]
async fn every_spelling_of_a_link_is_understood_at_every_door() {
    let stack = Stack::start().await;
    stack.create_all(&[A, B]).await;
    let json = r#"{"provider": "google-oauth2", "user_id": "b"}"#;
    let form = "application/x-www-form-urlencoded";
    let bare = || to_user("POST", A, "/identities");
    for door in DOORS {
        for request in [
            bare().bytes(json),
            bare().header("content-type", "application/json; charset=UTF-8").bytes(json),
            bare().header("CONTENT-TYPE", "text/plain").bytes(format!("\u{feff}{json}\r\n")),
            bare().header("Content-Type", form).bytes("provider=google-oauth2&user_id=b"),
            bare().header("Content-Type", form).bytes(json),
            Request::new("POST", "/api/v2/users/auth0|a/identities").json(json),
            Request::new("POST", "/api/v2/users/auth0%7ca/identities").json(json),
        ] {
            let request = request.header("AUTHORIZATION", format!("bEaReR  {}", admin()));
            assert_eq!(stack.send(request.through(door)).await.is(201).ids(), [A, B]);
            stack.send(unlink(A, B).json("null").by(admin()).through(door)).await.is(200);
        }
    }
    stack.ends_with(json!({A: [], B: []})).await;
}

#[tokio::test]
async fn a_bad_link_body_is_a_payload_error() {
    let stack = Stack::start().await;
    stack.create_all(&[A, B]).await;
    let both =
        json!({"link_with": id_token(B).to_string(), "provider": "google-oauth2", "user_id": "b"});
    for (body, cause) in [
        ("", "not a JSON object"),
        ("null", "not a JSON object"),
        ("[]", "not a JSON object"),
        (r#"{"provider": "#, "not a JSON object"),
        (&"[".repeat(100_000), "not a JSON object"),
        ("{}", "send `link_with`"),
        (r#"{"provider": "github"}"#, "both `provider` and `user_id`"),
        (&both.to_string(), "cannot be sent with"),
        (r#"{"link_with": 1}"#, "`link_with` must be a string"),
        (r#"{"provider": "github", "user_id": 1.5}"#, "`user_id`"),
        (r#"{"provider": "github", "user_id": ""}"#, "provider|id"),
        (r#"{"provider": "a|b", "user_id": "c"}"#, "without a pipe"),
        (r#"{"provider": "github", "user_id": "c", "extra": 1}"#, "`extra`"),
        (r#"{"provider": "github", "user_id": "c", "user_id": "d"}"#, "repeated"),
        (r#"{"provider": "github", "user_id": "c", "connection_id": "x"}"#, "`connection_id`"),
        (&json!({"provider": "github", "user_id": "c".repeat(506)}).to_string(), "512 bytes"),
    ] {
        let answer =
            stack.refuses_unread(link(A, body).by(admin()), 400, "invalid_body", cause).await;
        assert!(answer.body["message"].as_str().unwrap().starts_with(PAYLOAD));
    }
    let latin_1 = link(A, "").bytes(*b"{\"provider\": \"github\", \"user_id\": \"\xe9\"}");
    stack.refuses_unread(latin_1.by(admin()), 400, "invalid_body", "UTF-8").await;
}

#[tokio::test]
async fn a_body_over_256_kb_is_too_large() {
    let request = link(A, " ".repeat(256 * 1024 + 1)).by(admin());
    Stack::start().await.refuses_unread(request, 413, "", "256 KB").await;
}

#[tokio::test]
async fn a_bad_id_in_the_path_is_named() {
    let stack = Stack::start().await;
    let long = format!("auth0|{}", "x".repeat(507));
    for (id, named) in [
        ("no-pipe", "no-pipe"),
        ("%7Ca", "|a"),
        ("auth0%7C100%", "100%"),
        ("auth0%7C%FF", "%FF"),
        ("auth0%7Ca%0A", "control"),
        (&long, "512 bytes"),
    ] {
        let request = Request::new("GET", &format!("/api/v2/users/{id}")).by(admin());
        stack.refuses_unread(request, 400, "invalid_uri", named).await;
    }
}

#[tokio::test]
async fn an_awkward_id_reaches_that_identity_or_an_error() {
    let stack = Stack::start().await;
    let locals = [
        "a", "a b", "a+b", "a%20b", "a%2520b", "a|b", "a/b", "a#b", "a?b", "a@b", "é漢", "../a",
        "a%",
    ];
    let ids = locals.map(|local| format!("auth0|{local}"));
    for id in &ids {
        stack.create(id, json!({})).await;
    }
    for (id, door) in ids.iter().flat_map(|id| DOORS.map(|door| (id, door))) {
        let answer = stack.send(to_user("GET", id, "").by(admin()).through(door)).await;
        if door == Door::HttpApi && id.contains(['/', '?']) {
            assert!([400, 404].contains(&answer.status), "{id}: {answer:?}");
        } else {
            assert_eq!(answer.is(200).body["user_id"], **id, "{door:?}");
        }
    }
    for id in &ids[1..] {
        assert_eq!(stack.send(link_by_id(A, id).by(admin())).await.is(201).ids(), [A, id]);
        assert_eq!(stack.send(unlink(A, id).by(admin())).await.is(200).ids(), [A]);
    }
    stack.check().await;
}

#[tokio::test]
async fn a_function_serves_only_its_own_routes() {
    let stack = Stack::start().await;
    stack
        .refuses_unread(Request::new("GET", "/api/v2/roles").by(admin()), 404, "", "Not Found")
        .await;
    let answer =
        stack.refuses_unread(to_user("PUT", A, "").by(admin()), 405, "", "Not Allowed").await;
    assert_eq!(answer.headers["allow"], "GET, PATCH, DELETE, OPTIONS");
    stack.play("link-identity", &to_user("DELETE", A, "").by(admin()).event()).await.is(404);
}

/// The JSON pointer of every value in `value`.
fn pointers(value: &Value, here: &str) -> Vec<String> {
    let members = value.as_object().into_iter().flatten();
    let inner = members.flat_map(|(name, inner)| pointers(inner, &format!("{here}/{name}")));
    inner.chain([here.to_owned()]).collect()
}

#[tokio::test]
async fn no_damaged_event_panics_a_function() {
    let stack = Stack::start().await;
    let rubbish = [
        json!(null),
        json!(true),
        json!(-1),
        json!(""),
        json!("%\u{0} é"),
        json!([[]]),
        json!({"\n": 1}),
    ];
    for door in DOORS {
        let event = link(A, "{}").header("Host", "example.com").by(admin()).through(door).event();
        for pointer in pointers(&event, "") {
            for value in &rubbish {
                let mut event = event.clone();
                *event.pointer_mut(&pointer).unwrap() = value.clone();
                let status = stack.play("link-identity", &event).await.status;
                assert!((400..500).contains(&status), "{pointer} = {value}: {status}");
            }
        }
    }
}

#[tokio::test]
async fn cors_admits_the_listed_origins_alone_and_covers_errors() {
    let stack =
        Stack::with(&[("IDLINK_CORS_ORIGINS", "https://App.example/, http://localhost:8080")])
            .await;
    let preflight = |origin| to_user("OPTIONS", A, "/identities").header("Origin", origin);
    let headers = stack.send(preflight("https://app.example")).await.is(204).headers;
    assert_eq!(headers["access-control-allow-origin"], "https://app.example");
    assert_eq!(
        headers["access-control-allow-headers"],
        "Authorization, Content-Type, Auth0-Client"
    );
    assert_eq!(headers["vary"], "Origin");

    let error = stack.send(unlink(A, B).header("Origin", "http://localhost:8080")).await.is(401);
    assert_eq!(error.headers["access-control-allow-origin"], "http://localhost:8080");
    for other in ["https://app.example.evil.invalid", "http://app.example", "null"] {
        assert!(
            stack.send(preflight(other)).await.headers["access-control-allow-origin"].is_null()
        );
    }
}

#[tokio::test]
async fn an_sdk_that_asks_for_a_token_is_told_where_to_get_one() {
    let request = Request::new("POST", "/oauth/token").through(Door::FunctionUrl);
    let answer = Stack::start().await.refuses_unread(request, 404, "", "Not Found").await;
    assert!(answer.body["hint"].as_str().unwrap().contains("idlink issues no tokens"));
}
