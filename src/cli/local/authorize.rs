//! `/authorize`: the implicit flow of Auth0's linking guide, with a chooser in place of a login.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use axum::extract::{Query, State};
use axum::response::{Html, IntoResponse, Redirect, Response};
use http::{StatusCode, Uri};

use super::issuer::{Issuer, LIFETIME_SECONDS, TokenKind, TokenRequest};
use crate::accounts::UserId;
use crate::platform::net::is_loopback;
use crate::validation::ANY_USER_SCOPES;

/// The first and the last share an email, so one is suggested to the other.
const SAMPLE_ACCOUNTS: &[&str] =
    &["auth0|sample-1", "google-oauth2|sample-2", "github|sample-3", "github|sample-1"];

type Parameters = BTreeMap<String, String>;

pub async fn authorize(
    State(issuer): State<Arc<Issuer>>,
    Query(query): Query<Parameters>,
) -> Response {
    // Plain text, and never a redirect: the address may be the very thing that is wrong.
    answer(&issuer, &query)
        .unwrap_or_else(|error| (StatusCode::BAD_REQUEST, format!("{error:#}")).into_response())
}

fn answer(issuer: &Issuer, query: &Parameters) -> Result<Response> {
    let given = |name: &str| query.get(name).filter(|value| !value.is_empty()).cloned();
    let required = |name| given(name).with_context(|| format!("`{name}` is required"));
    let (client, redirect_uri) = (required("client_id")?, required("redirect_uri")?);
    ensure!(
        is_safe_redirect(&redirect_uri),
        "`redirect_uri` must be a loopback URL with no fragment"
    );
    let response_type = required("response_type")?;
    let wanted: Vec<_> = response_type.split(' ').collect();
    let is_implicit = wanted.iter().all(|kind| ["token", "id_token"].contains(kind));
    ensure!(is_implicit, "`response_type` must be `token id_token`, `id_token` or `token`");
    let nonce = wanted.contains(&"id_token").then(|| required("nonce")).transpose()?;

    let Some(account) = given("account") else { return Ok(chooser(query).into_response()) };
    let account = UserId::parse(&account)?;
    // As at Auth0, a browser cannot ask its way to the any-user scopes.
    let scope = given("scope").unwrap_or_default();
    let scope: Vec<_> = scope.split(' ').filter(|scope| !ANY_USER_SCOPES.contains(scope)).collect();
    let request = TokenRequest {
        client: Some(client),
        scope: Some(scope.join(" ")),
        audience: given("audience").or_else(|| Some(format!("{}userinfo", issuer.url))),
        email: Some(format!("{}@example.com", account.local())),
        name: given("name"),
        nonce,
        ..TokenRequest::new(TokenKind::Access, account.as_str())
    };

    let mut fragment = form_urlencoded::Serializer::new(String::new());
    if wanted.contains(&"token") {
        fragment
            .append_pair("access_token", &issuer.mint(&request)?)
            .append_pair("token_type", "Bearer")
            .append_pair("expires_in", &LIFETIME_SECONDS.to_string())
            .append_pair("scope", &scope.join(" "));
    }
    if wanted.contains(&"id_token") {
        fragment.append_pair(
            "id_token",
            &issuer.mint(&TokenRequest { kind: TokenKind::Id, ..request })?,
        );
    }
    fragment.extend_pairs(given("state").map(|state| ("state", state)));
    Ok(Redirect::to(&format!("{redirect_uri}#{}", fragment.finish())).into_response())
}

/// Browsers read `\` and `@` in ways that could lead to another host than the one parsed here.
fn is_safe_redirect(text: &str) -> bool {
    let is_local =
        |url: Uri| matches!(url.scheme_str(), Some("http" | "https")) && is_loopback(&url);
    text.is_ascii() && !text.contains(['#', '\\', '@']) && text.parse().is_ok_and(is_local)
}

fn chooser(query: &Parameters) -> Html<String> {
    let (mut request, mut accounts) = (String::new(), String::new());
    for (name, value) in
        query.iter().filter(|(name, _)| !["account", "name"].contains(&name.as_str()))
    {
        let (name, value) = (escape(name), escape(value));
        let _ = write!(request, r#"<input type="hidden" name="{name}" value="{value}">"#);
    }
    for account in SAMPLE_ACCOUNTS {
        let _ = write!(accounts, r#"<button name="account" value="{account}">{account}</button>"#);
    }
    Html(format!(include_str!("chooser.html"), request = request, accounts = accounts))
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;")
}
