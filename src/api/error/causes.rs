//! The one place where the detailed errors of the layers below become answers.

use http::StatusCode;

use super::{ApiError, Withdrawn};
use crate::accounts::Refusal;
use crate::accounts::limits::Exceeded;
use crate::platform::json::WrongType;
use crate::store::StoreError;
use crate::validation::{BadBearer, BadLinkWith, BadToken, Denial};

fn unauthorized(message: impl Into<String>, hint: impl Into<String>) -> ApiError {
    ApiError::new(StatusCode::UNAUTHORIZED, message, hint)
}

fn forbidden(code: &'static str, message: impl Into<String>, hint: &str) -> ApiError {
    ApiError::new(StatusCode::FORBIDDEN, message, hint).code(code)
}

fn bad_request(code: &'static str, message: impl Into<String>, hint: &str) -> ApiError {
    ApiError::new(StatusCode::BAD_REQUEST, message, hint).code(code)
}

fn invalid_link_with(why: impl std::fmt::Display) -> ApiError {
    let hint = format!(
        "Sign in to the second account again for a new ID token; this one is refused because {why}."
    );
    ApiError::invalid_body("Invalid token (link_with).", hint)
}

impl From<WrongType> for ApiError {
    fn from(error: WrongType) -> Self {
        Self::payload(error)
    }
}

impl From<BadBearer> for ApiError {
    fn from(error: BadBearer) -> Self {
        let renew = "Get a new access token.";
        let examine = "Get the access token from a trusted issuer; if you did, \
                       `idlink doctor --token -` tells the operator which setting refuses it.";
        match error {
            BadBearer::IdToken { client, verified } => unauthorized(
                "Invalid token",
                "An ID token cannot call this API: sign in with this API's audience and the scope \
                 for the call (update:current_user_identities to link and unlink), and send the \
                 access token instead.",
            )
            .withdrawn(Withdrawn::IdTokenBearer { client, verified }),
            BadBearer::Audience(audiences) if audiences.is_empty() => unauthorized(
                "Bad audience: the token has none",
                "Name this API's audience, or resource, when you request the access token.",
            ),
            BadBearer::Audience(audiences) => unauthorized(
                format!("Bad audience: {:.300}", audiences.join(" ")),
                "Request the access token with this API's audience.",
            ),
            BadBearer::Client => unauthorized(
                "Bad audience: the token's client is not a known application",
                "List the client id under its issuer's `apps`.",
            ),
            BadBearer::Token(BadToken::NotJwt) => Self::not_a_jwt(),
            BadBearer::Token(BadToken::KeysUnavailable(why)) => Self::unavailable(why.to_string()),
            BadBearer::Token(BadToken::Expired) => {
                unauthorized("Expired token received for JSON Web Token validation", renew)
            }
            BadBearer::Token(BadToken::Signature) => {
                unauthorized("Invalid signature received for JSON Web Token validation", examine)
            }
            BadBearer::Token(BadToken::Issuer(issuer)) => {
                unauthorized(format!("Bad issuer: {issuer:.300}"), examine)
            }
            BadBearer::Token(other) => unauthorized(format!("Invalid token: {other}"), examine),
        }
    }
}

impl From<Denial> for ApiError {
    fn from(denial: Denial) -> Self {
        match denial {
            Denial::Scope { any_of } => forbidden(
                "insufficient_scope",
                format!("Insufficient scope, expected any of: {}", any_of.join(",")),
                "Request one of these scopes; those for any user count only from an admin client.",
            ),
            Denial::LinkByIdAsUser => forbidden(
                "insufficient_scope",
                "Insufficient scope, expected any of: update:users",
                "Have the user sign in to the second account and send its ID token as `link_with`, \
                 or link by id from a server that holds update:users.",
            )
            .withdrawn(Withdrawn::LinkById),
            Denial::NoOwnUser => Refusal::NotOwnUser.into(),
            Denial::LinkWith(error) => error.into(),
        }
    }
}

impl From<BadLinkWith> for ApiError {
    fn from(error: BadLinkWith) -> Self {
        match error {
            BadLinkWith::Token(BadToken::Algorithm { only_rs256: false }) => Self::invalid_body(
                "JWT (link_with) must have an alg that its issuer is trusted for.",
                "Have the issuer sign with another algorithm, or add this one to `algorithms`.",
            ),
            BadLinkWith::Token(BadToken::Algorithm { only_rs256: true }) => Self::invalid_body(
                "JWT (link_with) must have an alg of RS256.",
                "Set the application to sign its ID tokens with RS256; for an issuer other than \
                 Auth0, the operator can also allow its algorithm.",
            ),
            BadLinkWith::Token(BadToken::Issuer(_)) => Self::invalid_body(
                "JWT (link_with) must have the same issuer as the calling user.",
                "Sign in to the second account through a trusted issuer.",
            ),
            BadLinkWith::Audience => Self::invalid_body(
                "JWT (link_with) must have an aud claim that matches that of the calling token's azp.",
                "Send an ID token issued to the same application as the access token: two \
                 client ids must stand under one name in `apps`, and any further audience in it too.",
            ),
            BadLinkWith::Token(BadToken::KeysUnavailable(why)) => {
                Self::unavailable(why.to_string())
            }
            other => invalid_link_with(other),
        }
    }
}

impl From<Refusal> for ApiError {
    fn from(refusal: Refusal) -> Self {
        let conflict =
            |code, message, hint| Self::new(StatusCode::CONFLICT, message, hint).code(code);
        match refusal {
            Refusal::UnknownUser => Self::new(
                StatusCode::NOT_FOUND,
                "The user does not exist.",
                "Check the id; for a linked identity, GET /api/v2/users/{id}/primary gives its user.",
            )
            .code("inexistent_user"),
            Refusal::NotOwnUser => forbidden(
                "unowned_resource",
                "User to be acted on does not match subject in bearer token.",
                "Put the signed-in user's own id in the path.",
            ),
            Refusal::CallerBlocked => forbidden(
                "blocked_user",
                "The user is blocked.",
                "Ask an administrator to unblock the user, unlinking it first if it is a secondary.",
            ),
            Refusal::UserExists => {
                conflict("auth0_idp_error", "The user already exists.", "Choose another user_id.")
            }
            Refusal::AlreadyLinked => conflict(
                "identity_conflict",
                "Specified identity already exists.",
                "The identity is linked already; to move it, unlink it first.",
            ),
            Refusal::UnknownSecondary => Self::invalid_body(
                "Provided secondary account not found.",
                "Create the user first, or prove it with `link_with`.",
            ),
            Refusal::LinkToItself => bad_request(
                "operation_not_supported",
                "Main identity and the new one are the same.",
                "Sign in to the second account afresh, such as with prompt=login.",
            ),
            Refusal::UnlinkMain => bad_request(
                "delete_main_user_identity",
                "Main identity cannot be removed.",
                "Unlink a secondary identity, or delete the user.",
            ),
            Refusal::Limit(limit @ Exceeded::Identities) => bad_request(
                "operation_not_supported",
                format!("Unable to link: {limit}."),
                "Unlink an identity first.",
            ),
            Refusal::LinkBlocked => Self::invalid_body(
                "Unable to link with the secondary account.",
                "One of the two users is blocked; ask an administrator to unblock it.",
            ),
            Refusal::TokenSpent => invalid_link_with("it has been used for a link before"),
            Refusal::Limit(_) | Refusal::UnknownConnection | Refusal::SecondaryAttribute(_) => {
                Self::payload(refusal)
            }
        }
    }
}

impl From<StoreError> for ApiError {
    fn from(error: StoreError) -> Self {
        let cause = error.to_string();
        match error {
            StoreError::Refused(refusal) => refusal.into(),
            StoreError::Unavailable(_) => Self::unavailable(cause),
            StoreError::Contended | StoreError::Throttled => Self::new(
                StatusCode::TOO_MANY_REQUESTS,
                "Too many requests.",
                "Try again after the seconds given in Retry-After.",
            )
            .code("too_many_requests")
            .cause(cause),
            StoreError::Damaged { .. } => Self::new(
                StatusCode::INTERNAL_SERVER_ERROR,
                "The stored user cannot be read.",
                "Ask the operator to run `idlink check`.",
            )
            .cause(cause),
        }
    }
}
