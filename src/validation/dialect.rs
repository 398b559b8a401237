//! Where each vendor puts things in its tokens. This is data: the rules that read it are shared.

use serde::Deserialize;

use self::Mark::{All, Any, EndsWith, Has, Is, Not, StartsWith};
use crate::platform::json::{Object, WrongType};

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Auth0,
    Oidc,
    Cognito,
    Keycloak,
    Okta,
    Entra,
}

pub struct Dialect {
    /// What marks an access token, where the audience is not the only sign.
    pub access_token: Option<Mark>,
    /// What an ID token must show.
    pub id_token: Mark,
    /// What marks an access token that has no user behind it.
    pub machine: Mark,
    /// Whether access tokens may lack `aud`, being tied to this API by their client instead.
    pub audience_by_client: bool,
    /// The first of these that is present holds the client.
    client: &'static [&'static str],
    /// The first of these that is present holds the scopes.
    scopes: &'static [ScopeClaim],
    /// The claims that together make the subject.
    pub access_subject: &'static [&'static str],
    pub id_subject: &'static [&'static str],
}

const OIDC: Dialect = Dialect {
    access_token: None,
    id_token: Not(&Any(&[Has("scope"), Has("scp")])),
    machine: Any(&[
        EndsWith("sub", "@clients"),
        Is("gty", "client-credentials"),
        Is("gty", "client_credentials"),
    ]),
    audience_by_client: false,
    client: &["azp", "client_id"],
    scopes: &[ScopeClaim::Words("scope")],
    access_subject: &["sub"],
    id_subject: &["sub"],
};

const COGNITO: Dialect = Dialect {
    access_token: Some(Is("token_use", "access")),
    id_token: Is("token_use", "id"),
    audience_by_client: true,
    client: &["client_id"],
    ..OIDC
};

const KEYCLOAK: Dialect = Dialect {
    access_token: Some(Is("typ", "Bearer")),
    id_token: Any(&[Is("typ", "ID"), All(&[Not(&Has("typ")), Not(&Has("scope"))])]),
    machine: Any(&[Has("clientHost"), StartsWith("preferred_username", "service-account-")]),
    client: &["azp"],
    ..OIDC
};

const OKTA: Dialect = Dialect {
    access_token: Some(Has("cid")),
    id_token: Not(&Any(&[Has("cid"), Has("scp")])),
    machine: Not(&Has("uid")),
    client: &["cid"],
    scopes: &[ScopeClaim::List("scp")],
    // An access token's `sub` is usually the email, which can change hands.
    access_subject: &["uid"],
    ..OIDC
};

const ENTRA: Dialect = Dialect {
    // ID tokens carry `roles` too, so the client claim, which they lack, is part of the mark.
    access_token: Some(All(&[Any(&[Has("scp"), Has("roles")]), Any(&[Has("azp"), Has("appid")])])),
    id_token: Not(&Any(&[
        Has("scp"),
        Has("appid"),
        Has("azpacr"),
        All(&[Has("azp"), Has("roles")]),
    ])),
    machine: Not(&Has("scp")),
    audience_by_client: false,
    client: &["azp", "appid"],
    scopes: &[ScopeClaim::Words("scp"), ScopeClaim::List("roles")],
    // `sub` differs from one application to the next.
    access_subject: &["tid", "oid"],
    id_subject: &["tid", "oid"],
};

impl Kind {
    pub(super) fn dialect(self) -> &'static Dialect {
        match self {
            Self::Auth0 | Self::Oidc => &OIDC,
            Self::Cognito => &COGNITO,
            Self::Keycloak => &KEYCLOAK,
            Self::Okta => &OKTA,
            Self::Entra => &ENTRA,
        }
    }
}

impl Dialect {
    pub fn client(&self, claims: &Object) -> Result<Option<String>, WrongType> {
        self.client.iter().find_map(|name| claims.get(name).transpose()).transpose()
    }

    pub fn scopes(&self, claims: &Object) -> Result<Vec<String>, WrongType> {
        let words = |text: String| text.split(' ').map(str::to_owned).collect();
        let found = self.scopes.iter().find_map(|claim| match claim {
            ScopeClaim::Words(name) => claims.get(name).map(|text| text.map(words)).transpose(),
            ScopeClaim::List(name) => claims.get(name).transpose(),
        });
        Ok(found.transpose()?.unwrap_or_default())
    }
}

enum ScopeClaim {
    Words(&'static str),
    List(&'static str),
}

/// A condition on a token's claims.
pub enum Mark {
    Has(&'static str),
    Is(&'static str, &'static str),
    StartsWith(&'static str, &'static str),
    EndsWith(&'static str, &'static str),
    Not(&'static Mark),
    Any(&'static [Mark]),
    All(&'static [Mark]),
}

impl Mark {
    pub fn is_on(&self, claims: &Object) -> bool {
        match *self {
            Has(name) => claims.has(name),
            Is(name, value) => claims.string(name).is_some_and(|text| text == value),
            StartsWith(name, start) => claims.string(name).is_some_and(|s| s.starts_with(start)),
            EndsWith(name, end) => claims.string(name).is_some_and(|s| s.ends_with(end)),
            Not(mark) => !mark.is_on(claims),
            Any(marks) => marks.iter().any(|mark| mark.is_on(claims)),
            All(marks) => marks.iter().all(|mark| mark.is_on(claims)),
        }
    }
}
