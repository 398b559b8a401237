//! The bearer: an access token for this API, never an ID token.

use super::Validator;
use super::dialect::Mark::{self, Any, Has, Is};
use super::issuers::Issuer;
use super::jwt::{BadToken, Contents, Jwt, Unverified};
use crate::accounts::{Actor, UserId};
use crate::platform::json::WrongType;
use crate::platform::timestamp::Timestamp;

/// Claims that only an ID token has.
const ID_TOKEN_CLAIMS: Mark =
    Any(&[Has("nonce"), Has("at_hash"), Has("c_hash"), Is("token_use", "id"), Is("typ", "ID")]);

/// A verified access token.
pub struct AccessToken<'a> {
    issuer: &'a Issuer,
    sub: String,
    user: Option<UserId>,
    client: Option<String>,
    scopes: Vec<String>,
}

#[derive(Debug)]
pub enum BadBearer {
    Token(BadToken),
    /// Rules 1 and 2. `client` is the application that has yet to migrate. It is unverified if the
    /// token is not RS256, as the oldest clients' ID tokens are not.
    IdToken {
        client: Option<String>,
        verified: bool,
    },
    Audience(Vec<String>),
    /// The issuer names no audience, and its client is not one of the configured `apps`.
    Client,
}

impl<E: Into<BadToken>> From<E> for BadBearer {
    fn from(error: E) -> Self {
        Self::Token(error.into())
    }
}

impl Validator {
    pub async fn authenticate(
        &self,
        bearer: &Unverified,
        now: Timestamp,
    ) -> Result<AccessToken<'_>, BadBearer> {
        let jwt = Jwt::parse(bearer)?;
        let issuer = self.issuers.claimed_by(&jwt)?;
        if !jwt.is_rs256() {
            // Refused either way; this only chooses the more helpful reason.
            refuse_id_token(issuer, &jwt.unverified, false)?;
        }
        let signed = jwt.verify(&issuer.keys, &self.http, now).await?;
        let token = signed.contents();
        refuse_id_token(issuer, token, true)?;

        let (claims, dialect) = (&token.claims, issuer.dialect());
        let client = dialect.client(claims)?;
        check_audience(issuer, token.audiences()?, client.as_deref())?;
        signed.check_period(now)?;
        // RFC 9449 §7.2: accepting it without the proof would undo its binding.
        if claims.has("cnf") {
            return Err(BadToken::BoundToKey.into());
        }

        let sub: String = claims.require("sub")?;
        // RFC 9068 §2.2: with no user involved, `sub` is the client.
        let user = if dialect.machine.is_on(claims) || client.as_ref() == Some(&sub) {
            None
        } else {
            Some(self.issuers.subject(issuer, claims, dialect.access_subject)?)
        };
        let scopes = dialect.scopes(claims)?;
        let scopes = scopes.iter().filter_map(|scope| scope.strip_prefix(&issuer.scope_prefix));
        Ok(AccessToken { issuer, sub, user, client, scopes: scopes.map(str::to_owned).collect() })
    }
}

fn refuse_id_token(issuer: &Issuer, token: &Contents, verified: bool) -> Result<(), BadBearer> {
    if !is_id_token(issuer, token)? {
        return Ok(());
    }
    let foreign = token.audiences()?.into_iter().find(|audience| !issuer.is_ours(audience));
    Err(BadBearer::IdToken { client: token.claims.string("azp").or(foreign), verified })
}

/// A `scope` claim counts for nothing here: a login hook can add one to an ID token.
fn is_id_token(issuer: &Issuer, token: &Contents) -> Result<bool, WrongType> {
    let dialect = issuer.dialect();
    if let Some(access_token) = &dialect.access_token {
        return Ok(!access_token.is_on(&token.claims));
    }
    if token.media_type().as_deref() == Some("at+jwt") {
        return Ok(false);
    }
    // An ID token is addressed to its client (OpenID Connect Core §2), even if it lists us too.
    let audiences = token.audiences()?;
    let addressed_to_client = match dialect.client(&token.claims)? {
        Some(client) => audiences.contains(&client),
        // With no client named, an audience that is no URI may be one, even if it is also ours.
        None => audiences.iter().any(|audience| !audience.contains(':')),
    };
    Ok(addressed_to_client || ID_TOKEN_CLAIMS.is_on(&token.claims))
}

fn check_audience(
    issuer: &Issuer,
    audiences: Vec<String>,
    client: Option<&str>,
) -> Result<(), BadBearer> {
    let by_client = issuer.dialect().audience_by_client;
    if by_client && !client.is_some_and(|client| issuer.has_app(client)) {
        return Err(BadBearer::Client);
    }
    let for_us = if by_client && issuer.audience.is_none() {
        // A token bound to some other API is not for this one.
        audiences.iter().all(|audience| Some(audience.as_str()) == client)
    } else {
        audiences.iter().any(|audience| issuer.is_ours(audience))
    };
    if for_us { Ok(()) } else { Err(BadBearer::Audience(audiences)) }
}

impl AccessToken<'_> {
    pub fn client(&self) -> Option<&str> {
        self.client.as_deref()
    }

    pub(super) fn issuer(&self) -> &Issuer {
        self.issuer
    }

    /// `None` for a machine token.
    pub(super) fn user(&self) -> Option<&UserId> {
        self.user.as_ref()
    }

    pub(super) fn has_any(&self, scopes: &[&str]) -> bool {
        self.scopes.iter().any(|scope| scopes.contains(&scope.as_str()))
    }

    pub(super) fn actor(&self) -> Actor {
        let caller = self.user.as_ref().map_or(self.sub.as_str(), UserId::as_str);
        Actor { caller: caller.to_owned(), client_id: self.client.clone() }
    }
}
