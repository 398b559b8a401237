//! `link_with`: an ID token, issued to the calling application, that proves the second account.

use super::issuers::Issuer;
use super::jwt::{BadToken, Contents, Jwt, LEEWAY_SECONDS, Unverified};
use super::{AccessToken, Validator};
use crate::accounts::{Identity, ProvedIdentity, SpentToken};
use crate::platform::json::Object;
use crate::platform::timestamp::Timestamp;

/// The standard claims that describe a person (OpenID Connect Core §5.1).
const PROFILE_CLAIMS: &[&str] = &[
    "address",
    "birthdate",
    "email",
    "family_name",
    "gender",
    "given_name",
    "locale",
    "middle_name",
    "name",
    "nickname",
    "phone_number",
    "picture",
    "preferred_username",
    "profile",
    "website",
    "zoneinfo",
];

#[derive(Debug, thiserror::Error)]
pub enum BadLinkWith {
    #[error(transparent)]
    Token(BadToken),
    #[error("it was not issued to the calling application alone")]
    Audience,
    #[error("it is not an ID token")]
    NotIdToken,
    #[error("its auth_time is missing or not within the last {0} seconds")]
    StaleLogin(u64),
}

impl<E: Into<BadToken>> From<E> for BadLinkWith {
    fn from(error: E) -> Self {
        Self::Token(error.into())
    }
}

impl Validator {
    pub(super) async fn prove(
        &self,
        link_with: &Unverified,
        bearer: &AccessToken<'_>,
        now: Timestamp,
    ) -> Result<ProvedIdentity, BadLinkWith> {
        let jwt = Jwt::parse(link_with)?;
        if !jwt.is_rs256() {
            return Err(BadToken::Algorithm.into());
        }
        let issuer = self.issuers.claimed_by(&jwt)?;
        let signed = jwt.verify(&issuer.keys, &self.http, now).await?;
        let token = signed.contents();

        check_audience(issuer, token, bearer)?;
        if !is_id_token(issuer, token) {
            return Err(BadLinkWith::NotIdToken);
        }
        let expires = signed.check_period(now)?;
        self.check_login_age(token, now)?;

        token.claims.require::<String>("sub")?;
        let id = self.issuers.subject(issuer, &token.claims, issuer.dialect().id_subject)?;
        Ok(ProvedIdentity {
            token: SpentToken { subject: id.clone(), hash: signed.hash(), expires },
            identity: Identity::new(id, None, profile(&token.claims)),
        })
    }

    fn check_login_age(&self, token: &Contents, now: Timestamp) -> Result<(), BadLinkWith> {
        let Some(max_age) = self.max_login_age.map(|age| age.as_secs()) else { return Ok(()) };
        let now = now.unix_seconds();
        let recent = now.saturating_sub_unsigned(max_age)..=now + LEEWAY_SECONDS;
        match token.seconds("auth_time")? {
            Some(auth_time) if recent.contains(&auth_time) => Ok(()),
            _ => Err(BadLinkWith::StaleLogin(max_age)),
        }
    }
}

/// Without this, any application that a person once signed in to could link their identity.
fn check_audience(
    issuer: &Issuer,
    token: &Contents,
    bearer: &AccessToken<'_>,
) -> Result<(), BadLinkWith> {
    let azp: Option<String> = token.claims.get("azp")?;
    match (token.audiences()?.as_slice(), bearer.client()) {
        ([audience], Some(client))
            if issuer.is_same_app(audience, bearer.issuer(), client)
                && azp.as_ref().is_none_or(|azp| azp == audience) =>
        {
            Ok(())
        }
        _ => Err(BadLinkWith::Audience),
    }
}

/// Access and logout tokens can be addressed to the client too, and prove no sign-in.
fn is_id_token(issuer: &Issuer, token: &Contents) -> bool {
    matches!(token.media_type().as_deref(), None | Some("jwt" | "id_token+jwt"))
        && !token.claims.has("events")
        && issuer.dialect().id_token.is_on(&token.claims)
}

fn profile(claims: &Object) -> Object {
    let mut profile = claims.clone();
    profile.retain(|name| PROFILE_CLAIMS.contains(&name));
    for (claim, attribute) in
        [("email_verified", "email_verified"), ("phone_number_verified", "phone_verified")]
    {
        // Cognito and Apple may send these as strings.
        if let Some(flag) = claims.raw(claim) {
            profile.set(attribute, &matches!(flag.text(), "true" | "\"true\""));
        }
    }
    profile
}
