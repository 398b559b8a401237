//! The local HTTP server: the issuer's endpoints, and the API for every other path.

use std::sync::Arc;

use axum::body::{Body, Bytes, to_bytes};
use axum::extract::{Request, State};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use http::header::{ACCESS_CONTROL_ALLOW_ORIGIN, HOST};
use http::{StatusCode, Uri};
use serde_json::{Value, json};

use super::authorize::authorize;
use super::gateway::{self, Functions};
use super::issuer::{Issuer, LIFETIME_SECONDS, TokenKind, TokenRequest};
use crate::api::decode::BODY_KB;
use crate::api::{self, ApiError, HttpFunction};
use crate::functions::Service;
use crate::platform::digest::random_id;
use crate::platform::net::is_loopback;

/// API Gateway's limit. The API applies its own, smaller one.
const BODY_BYTES: usize = 10 * 1024 * 1024;

pub fn router(service: Service, issuer: Arc<Issuer>, print_logs: bool) -> Router {
    let functions = Arc::new(Functions { service, print_logs });
    let public = |document: Value| ([(ACCESS_CONTROL_ALLOW_ORIGIN, "*")], Json(document));
    let url = &issuer.url;
    let discovery = json!({
        "issuer": url,
        "authorization_endpoint": format!("{url}authorize"),
        "token_endpoint": format!("{url}oauth/token"),
        "jwks_uri": format!("{url}.well-known/jwks.json"),
        "response_types_supported": ["token id_token", "id_token", "token"],
        "subject_types_supported": ["public"],
        "id_token_signing_alg_values_supported": ["RS256"],
    });
    Router::new()
        .route("/.well-known/openid-configuration", get(public(discovery)))
        .route("/.well-known/jwks.json", get(public(issuer.key_set.clone())))
        .route("/authorize", get(authorize))
        .route("/oauth/token", post(client_credentials))
        .route("/dev/token", post(mint))
        .layer(middleware::from_fn(only_by_loopback_name))
        .with_state(issuer)
        .merge(gateway::router(Arc::clone(&functions)))
        .fallback(move |request| call_api(Arc::clone(&functions), request))
}

/// A web page could otherwise rebind its own name to this port, and mint tokens.
async fn only_by_loopback_name(request: Request, next: Next) -> Response {
    let host = request.headers().get(HOST).and_then(|host| host.to_str().ok()?.parse::<Uri>().ok());
    if host.is_some_and(|host| is_loopback(&host)) {
        return next.run(request).await;
    }
    (StatusCode::FORBIDDEN, "The local issuer answers only to a loopback host name.")
        .into_response()
}

async fn call_api(functions: Arc<Functions>, request: Request) -> Response {
    let Functions { service, print_logs } = &*functions;
    let (parts, body) = request.into_parts();
    let body = to_bytes(body, BODY_BYTES).await.map_err(|_| ApiError::too_large(BODY_KB));
    let request = body.map(|body| api::Request {
        method: parts.method,
        path: parts.uri.path().to_owned(),
        path_is_decoded: false,
        query: api::Request::parse_query(parts.uri.query().unwrap_or_default()),
        headers: parts.headers,
        body: Some(body.into()),
    });
    let all = [HttpFunction::LinkIdentity, HttpFunction::UnlinkIdentity, HttpFunction::Users];
    let (response, log) = service.answer(&all, &random_id().unwrap_or_default(), request).await;
    if *print_logs {
        log.print_without_metrics();
    }
    response.map(Body::from)
}

async fn mint(
    State(issuer): State<Arc<Issuer>>,
    Json(request): Json<TokenRequest>,
) -> Result<String, (StatusCode, String)> {
    issuer.mint(&request).map_err(|error| (StatusCode::INTERNAL_SERVER_ERROR, error.to_string()))
}

/// The client credentials grant, for any client and any secret.
async fn client_credentials(state: State<Arc<Issuer>>, body: Bytes) -> Response {
    let fields = serde_json::from_slice(&body)
        .unwrap_or_else(|_| form_urlencoded::parse(&body).collect::<Value>());
    let field = |name| Some(fields.get(name)?.as_str()?.to_owned());
    if field("grant_type").as_deref() != Some("client_credentials") {
        let error = json!({"error": "unsupported_grant_type"});
        return (StatusCode::BAD_REQUEST, Json(error)).into_response();
    }
    let request = TokenRequest {
        kind: TokenKind::Admin,
        client: field("client_id"),
        audience: field("audience"),
        scope: field("scope"),
        ..TokenRequest::default()
    };
    let answer = |token| {
        Json(json!({"access_token": token, "token_type": "Bearer", "expires_in": LIFETIME_SECONDS}))
    };
    mint(state, Json(request)).await.map(answer).into_response()
}
