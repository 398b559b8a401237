//! The bearer: an access token for this API, never an ID token.

use super::Validator;
use super::issuer::{Issuer, Presenter};
use super::jwt::{BadToken, Contents, Jwt, Unverified};
use super::scopes::ANY_USER_SCOPES;
use crate::accounts::{Actor, Caller, UserId};
use crate::platform::json::WrongType;
use crate::platform::timestamp::Timestamp;

/// A verified access token.
pub struct AccessToken<'a> {
    issuer: &'a Issuer,
    sub: String,
    user: Option<UserId>,
    login: Option<i64>,
    client: Option<String>,
    scopes: Vec<String>,
}

#[derive(Debug)]
pub enum BadBearer {
    Token(BadToken),
    /// Rules 1 and 2. `client` is the application that has yet to migrate. It is unverified if the
    /// token's alg is not a trusted one, as with the oldest clients' HS256.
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
        if jwt.algorithm_among(&issuer.keys.algorithms).is_err() {
            // Refused either way; this only chooses the more helpful reason.
            refuse_id_token(issuer, &jwt.unverified, false)?;
        }
        let signed = jwt.verify(&issuer.keys, &self.http, now).await?;
        let token = signed.contents();
        refuse_id_token(issuer, token, true)?;

        let (claims, dialect) = (&token.claims, issuer.dialect());
        let client = dialect.client(claims)?;
        check_audience(issuer, token)?;
        signed.check_period(now)?;
        // RFC 9449 §7.2: accepting it without the proof would undo its binding.
        if claims.has("cnf") {
            return Err(BadToken::BoundToKey.into());
        }

        let sub: String = claims.require("sub")?;
        let user = if is_machine(issuer, token)? {
            None
        } else {
            Some(self.issuers.subject(issuer, claims, dialect.access_subject)?)
        };
        let carried = dialect.scopes(claims)?;
        let carried = carried.iter().filter_map(|scope| scope.strip_prefix(&issuer.scope_prefix));
        let granted = issuer.grants.of(client.as_deref()).iter().map(String::as_str);
        let granted = granted.filter(|scope| {
            !ANY_USER_SCOPES.contains(scope) || dialect.surely_machine.is_on(claims)
        });
        let scopes = carried.chain(granted).map(str::to_owned).collect();
        Ok(AccessToken { issuer, sub, user, login: token.login(), client, scopes })
    }
}

/// Whether a token's form would do for a bearer. No `link_with` may have this form, so that no
/// token is ever both, whatever the marks of its kind say.
pub(super) fn passes_as_bearer(issuer: &Issuer, token: &Contents) -> bool {
    matches!(is_id_token(issuer, token), Ok(false)) && check_audience(issuer, token).is_ok()
}

fn is_machine(issuer: &Issuer, Contents { claims, .. }: &Contents) -> Result<bool, WrongType> {
    let (dialect, sub) = (issuer.dialect(), claims.require("sub")?);
    // RFC 9068 §2.2: with no user involved, `sub` is the client.
    Ok(dialect.machine.is_on(claims) || dialect.client(claims)? == Some(sub))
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
    let (dialect, media_type) = (issuer.dialect(), token.media_type());
    if matches!(media_type.as_deref(), Some("id_token+jwt" | "logout+jwt")) {
        return Ok(true);
    }
    if let Some(access_token) = &dialect.access_token {
        return Ok(!access_token.is_on(&token.claims));
    }
    if media_type.as_deref() == Some("at+jwt") {
        return Ok(false);
    }
    // An ID token is addressed to its application (OpenID Connect Core §2), even if it lists us too.
    let audiences = token.audiences()?;
    let addressed_to_client = match dialect.client(&token.claims)? {
        Some(client) => audiences.iter().any(|to| issuer.is_same_app(to, issuer, &client)),
        // With no client named, an audience that is no URI may be one, even if it is also ours.
        None => audiences.iter().any(|audience| !audience.contains(':')),
    };
    Ok(addressed_to_client || dialect.never_in_access_token.is_on(&token.claims))
}

fn check_audience(issuer: &Issuer, token: &Contents) -> Result<(), BadBearer> {
    let (dialect, audiences) = (issuer.dialect(), token.audiences()?);
    let client = dialect.client(&token.claims)?;
    let by_client = dialect.audience_by_client;
    if by_client && !client.as_ref().is_some_and(|client| issuer.apps.has(client)) {
        return Err(BadBearer::Client);
    }
    let for_us = if by_client && issuer.audience.is_none() {
        // A token bound to some other API is not for this one.
        audiences.iter().all(|audience| Some(audience) == client.as_ref())
    } else if by_client && audiences.is_empty() {
        // Cognito binds only people's tokens to a resource.
        dialect.surely_machine.is_on(&token.claims)
    } else {
        audiences.iter().any(|audience| issuer.is_ours(audience))
    };
    if for_us { Ok(()) } else { Err(BadBearer::Audience(audiences)) }
}

impl AccessToken<'_> {
    pub fn client(&self) -> Option<&str> {
        self.client.as_deref()
    }

    pub(super) fn presenter(&self) -> Presenter<'_> {
        Presenter { issuer: self.issuer, client: self.client() }
    }

    /// `None` for a machine token.
    pub(super) fn user(&self) -> Option<&UserId> {
        self.user.as_ref()
    }

    /// `None` for a machine token.
    pub(super) fn caller(&self) -> Option<Caller> {
        self.user.clone().map(|id| Caller { id, login: self.login })
    }

    /// Whether the any-user scopes count, if it has them.
    pub(super) fn may_administer(&self) -> bool {
        self.issuer.admin.allows(self.client())
    }

    /// Without their prefix, and with those granted.
    pub(super) fn scopes(&self) -> &[String] {
        &self.scopes
    }

    pub(super) fn has_any(&self, scopes: &[&str]) -> bool {
        self.scopes().iter().any(|scope| scopes.contains(&scope.as_str()))
    }

    pub(super) fn actor(&self) -> Actor {
        let caller = self.user.as_ref().map_or(self.sub.as_str(), UserId::as_str);
        Actor { caller: caller.to_owned(), client_id: self.client.clone() }
    }
}
