//! What is known of an identity, as a user of its own or linked to another.
//!
//! The serialised forms of [`Identity`] and [`Account`] are stored in the table.

use std::iter;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Email, UserId};
use crate::platform::json::Object;
use crate::platform::timestamp::Timestamp;

/// The providers that Auth0 does not count as social.
const NOT_SOCIAL: &[&str] = &[
    "ad",
    "adfs",
    "auth0",
    "custom",
    "email",
    "google-apps",
    "ip",
    "office365",
    "oidc",
    "okta",
    "pingfederate",
    "samlp",
    "sharepoint",
    "sms",
    "waad",
];

/// One way to sign in: an entry of a user's `identities`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Identity {
    pub id: UserId,
    pub connection: String,
    pub is_social: bool,
    pub profile: Object,
}

impl Identity {
    pub fn new(id: UserId, connection: Option<String>, profile: Object) -> Self {
        let connection = connection.unwrap_or_else(|| {
            match (id.provider(), id.local().split_once('|')) {
                (_, Some((middle, _))) if !middle.is_empty() => middle,
                ("auth0", _) => "Username-Password-Authentication",
                (provider, _) => provider,
            }
            .to_owned()
        });
        Self { is_social: !NOT_SOCIAL.contains(&id.provider()), id, connection, profile }
    }

    pub fn email(&self) -> Option<Email> {
        let address = self.profile.string("email").filter(|address| !address.is_empty())?;
        Some(Email::fold(&address))
    }

    pub fn verified_email(&self) -> Option<Email> {
        self.email().filter(|_| matches!(self.profile.get("email_verified"), Ok(Some(true))))
    }
}

/// What shows only while an identity is a user of its own, and waits while it is linked.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Details {
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub blocked: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub user_metadata: Option<Object>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub app_metadata: Option<Object>,
    /// Attributes of the user that are not part of its profile: a default `name`, or an imported
    /// `logins_count`.
    #[serde(default, skip_serializing_if = "Object::is_empty")]
    pub extras: Object,
}

impl Details {
    pub fn new(now: Timestamp) -> Self {
        Self {
            created_at: now,
            updated_at: now,
            blocked: None,
            user_metadata: None,
            app_metadata: None,
            extras: Object::default(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Account {
    pub identity: Identity,
    pub details: Details,
}

impl Account {
    pub fn new(identity: Identity, now: Timestamp) -> Self {
        Self { identity, details: Details::new(now) }
    }

    pub fn id(&self) -> &UserId {
        &self.identity.id
    }

    pub fn is_blocked(&self) -> bool {
        self.details.blocked == Some(true)
    }
}

/// A primary account and the identities linked to it.
#[derive(Clone, Debug, PartialEq)]
pub struct User {
    pub account: Account,
    pub linked: Vec<Identity>,
}

impl User {
    pub fn alone(account: Account) -> Self {
        Self { account, linked: Vec::new() }
    }

    pub fn id(&self) -> &UserId {
        self.account.id()
    }

    /// Primary first.
    pub fn identities(&self) -> impl Iterator<Item = &Identity> {
        iter::once(&self.account.identity).chain(&self.linked)
    }

    pub fn lists(&self, id: &UserId) -> bool {
        self.linked.iter().any(|identity| identity.id == *id)
    }

    /// Records a change and gives its time. That always moves forward, so a user's history keeps
    /// its order when two machines' clocks disagree.
    pub(super) fn touch(&mut self, now: Timestamp) -> Timestamp {
        let updated_at = &mut self.account.details.updated_at;
        *updated_at = now.max(*updated_at + Duration::from_millis(1));
        *updated_at
    }
}

/// An account linked to a user. It is kept whole, for the day it is unlinked.
#[derive(Clone, Debug, PartialEq)]
pub struct Secondary {
    pub account: Account,
    pub owner: UserId,
    /// The hash of the ID token that made this link, if one did.
    pub proof: Option<String>,
}

/// The one stored record of an identity.
#[derive(Clone, Debug, PartialEq)]
pub enum Record {
    User(User),
    Secondary(Secondary),
}

impl Record {
    pub fn account(&self) -> &Account {
        match self {
            Self::User(User { account, .. }) | Self::Secondary(Secondary { account, .. }) => {
                account
            }
        }
    }

    /// The user that this identity signs in as.
    pub fn primary(&self) -> &UserId {
        match self {
            Self::User(user) => user.id(),
            Self::Secondary(secondary) => &secondary.owner,
        }
    }
}
