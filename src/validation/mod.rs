//! The token rules. Everything that a request may do to a user leaves here as a [`Permitted`].
//!
//! `rules` holds the rules themselves. Beneath it, `access_token` and `id_token` judge claims,
//! `jwt` checks signatures, and `issuers` and `keys` say whose signatures count.

mod access_token;
mod dialect;
mod id_token;
mod issuers;
mod jwt;
mod keys;
mod proof;
mod rules;

use std::time::Duration;

pub use access_token::{AccessToken, BadBearer};
pub use id_token::BadLinkWith;
pub use issuers::{IssuerEntry, Issuers};
pub use jwt::{BadToken, TOKEN_KB, Unverified};
#[cfg(feature = "cli")]
pub use proof::Operator;
pub use proof::Permitted;
pub use rules::{ANY_USER_SCOPES, Action, Denial, SecondarySource};

use crate::platform::net::Http;

pub struct Validator {
    pub issuers: Issuers,
    self_service_scopes: Vec<String>,
    max_login_age: Option<Duration>,
    http: Http,
}

impl Validator {
    pub fn new(
        issuers: Issuers,
        self_service_scopes: Vec<String>,
        max_login_age: Option<Duration>,
        http: Http,
    ) -> Self {
        Self { issuers, self_service_scopes, max_login_age, http }
    }

    /// Fetches every issuer's keys before a request needs them.
    pub async fn prefetch_keys(&self) {
        let fetches = self.issuers.iter().map(|issuer| issuer.keys.prefetch(&self.http));
        futures_util::future::join_all(fetches).await;
    }
}
