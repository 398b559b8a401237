//! One record of an export file: an Auth0 user object, plus an `idlink` member in our own exports
//! for what that object cannot show. docs/moving-from-auth0.md describes the format.

use std::collections::{BTreeMap, HashSet};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use serde::{Deserialize, Serialize};

use super::whole::WholeUser;
use crate::accounts::limits::{self, Exceeded};
use crate::accounts::{
    Account, Details, Identity, Named, Origin, Origins, Tombstone, User, UserId,
};
use crate::api::render;
use crate::platform::digest::sha256;
use crate::platform::json::{IdText, Json, Member, Object};
use crate::platform::timestamp::Timestamp;
use crate::store::Trail;

const FORMAT: u32 = 2;

/// The members of a record that are not profile attributes.
const RESERVED: &[&str] = &[
    "user_id",
    "identities",
    "created_at",
    "updated_at",
    "blocked",
    "user_metadata",
    "app_metadata",
    "idlink",
];

/// What Auth0 records about a user's logins. It is kept, but is no part of `profileData`.
const AUTH0_EXTRAS: &[&str] = &[
    "blocked_for",
    "last_ip",
    "last_login",
    "last_password_reset",
    "logins_count",
    "multifactor",
    "multifactor_last_modified",
];

/// idlink stores no credentials.
const CREDENTIALS: &[&str] =
    &["custom_password_hash", "mfa_factors", "password", "passwordHash", "password_hash"];

/// One record of a file.
pub struct Parsed {
    pub content: Content,
    pub trail: Vec<Trail>,
    /// How a later run knows that this record has been imported.
    pub hash: String,
}

pub enum Content {
    User(Box<WholeUser>),
    Deleted(Tombstone),
}

impl Content {
    /// The identity that it is about.
    pub fn id(&self) -> &UserId {
        match self {
            Self::User(whole) => whole.user.id(),
            Self::Deleted(tombstone) => &tombstone.id,
        }
    }

    /// That identity, and those linked to it.
    pub fn ids(&self) -> Vec<&UserId> {
        match self {
            Self::User(whole) => whole.accounts().map(Account::id).collect(),
            Self::Deleted(_) => vec![self.id()],
        }
    }
}

#[derive(Debug, thiserror::Error)]
#[error("it has no `identities`, so its links are missing")]
pub struct NoIdentities;

#[derive(Default, Serialize, Deserialize)]
struct Extension {
    format: u32,
    /// The names of the attributes that belong to the user and not to its profile.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    extras: Vec<String>,
    /// Profile attributes whose names are reserved.
    #[serde(default, skip_serializing_if = "Object::is_empty")]
    shadowed: Object,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    secondaries: BTreeMap<UserId, Dormant>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    trail: Vec<Trail>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    origins: Origins,
    /// What the primary's tokens have left on it.
    #[serde(default, skip_serializing_if = "Marks::is_empty")]
    marks: Marks,
    /// In a record that has nothing else.
    #[serde(skip_serializing_if = "Option::is_none")]
    deleted: Option<Tombstone>,
}

#[derive(Default, PartialEq, Serialize, Deserialize)]
struct Marks {
    #[serde(skip_serializing_if = "Option::is_none")]
    proof: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    revoked_at: Option<Timestamp>,
    #[serde(skip_serializing_if = "Option::is_none")]
    profile_iat: Option<i64>,
}

impl Marks {
    fn of(Account { proof, revoked_at, profile_iat, .. }: &Account) -> Self {
        Self { proof: proof.clone(), revoked_at: *revoked_at, profile_iat: *profile_iat }
    }

    fn on(self, identity: Identity, details: Details) -> Account {
        let Self { proof, revoked_at, profile_iat } = self;
        Account { identity, details, revoked_at, profile_iat, proof }
    }

    fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

/// What a secondary gets back when it is unlinked.
#[derive(Serialize, Deserialize)]
struct Dormant {
    details: Details,
    #[serde(flatten)]
    marks: Marks,
}

pub fn write(WholeUser { user, secondaries }: &WholeUser, trail: Vec<Trail>) -> Json {
    let mut shadowed = user.account.identity.profile.clone();
    shadowed.retain(|name| RESERVED.contains(&name));
    let dormant = |account: &Account| {
        (
            account.id().clone(),
            Dormant { details: account.details.clone(), marks: Marks::of(account) },
        )
    };
    let extension = Extension {
        format: FORMAT,
        extras: user.account.details.extras.names().map(str::to_owned).collect(),
        shadowed,
        secondaries: secondaries.iter().map(dormant).collect(),
        trail,
        origins: user.origins.clone(),
        marks: Marks::of(&user.account),
        deleted: None,
    };
    let mut record = render::user(user);
    record.set("idlink", &extension);
    Json::of(&record)
}

/// It has no `user_id`, so that no other tool takes it for a user.
pub fn write_deleted(tombstone: Tombstone) -> Json {
    let mut record = Object::default();
    record.set(
        "idlink",
        &Extension { format: FORMAT, deleted: Some(tombstone), ..Extension::default() },
    );
    Json::of(&record)
}

pub fn parse(text: &[u8], now: Timestamp) -> Result<Parsed> {
    let text =
        str::from_utf8(text).map_err(|_| anyhow!("it is not UTF-8; save the file as UTF-8"))?;
    let mut record: Object = serde_json::from_str(text).context("it is not a JSON object")?;
    let mut extension = extension(&record)?;
    let trail = std::mem::take(&mut extension.trail);
    // A long trail is spread over several records of one user, which must all hash alike.
    record.set("idlink", &extension);
    let hash = sha256(Json::of(&record).text());
    if let Some(tombstone) = extension.deleted {
        ensure!(record.names().count() == 1, "it is marked as deleted, and has more than that");
        return Ok(Parsed { content: Content::Deleted(tombstone), trail: Vec::new(), hash });
    }

    let (mut identity, linked) = identities(&record)?;
    let created_at = optional(&record, "created_at")?.unwrap_or(now);
    let mut details = Details {
        created_at,
        updated_at: optional(&record, "updated_at")?.unwrap_or(created_at),
        blocked: optional(&record, "blocked")?,
        user_metadata: optional(&record, "user_metadata")?,
        app_metadata: optional(&record, "app_metadata")?,
        extras: Object::default(),
    };
    // A user's history is dated after these, so a wrong one would misdate all of it.
    let latest = now + Duration::from_hours(24);
    ensure!(created_at.max(details.updated_at) < latest, "it is dated in the future");
    details.updated_at = details.updated_at.max(created_at);
    record.retain(|name| !RESERVED.contains(&name));
    identity.profile.extend(record);
    identity.profile.retain(|name| !CREDENTIALS.contains(&name));
    identity.profile.extend(extension.shadowed);
    for name in &extension.extras {
        if let Some(value) = identity.profile.remove(name) {
            details.extras.set(name, &value);
        }
    }

    let mut user =
        User { account: extension.marks.on(identity, details), linked, origins: extension.origins };
    if extension.format == 0 {
        // At Auth0 every login acts as the primary, so no link came through a secondary.
        user.origins = user.linked_ids().map(|id| (id.clone(), Origin::DIRECT)).collect();
    }
    let secondaries = user.linked.iter().cloned().map(|identity| {
        match extension.secondaries.remove(&identity.id) {
            Some(Dormant { details, marks }) => marks.on(identity, details),
            None => Account::new(identity, created_at),
        }
    });
    let whole = WholeUser { secondaries: secondaries.collect(), user };
    for account in whole.accounts() {
        account.check_limits().with_context(|| account.id().to_string())?;
    }
    let mut mentioned = extension
        .secondaries
        .keys()
        .chain(whole.user.origins.keys())
        .chain(trail.iter().map(Trail::id));
    if let Some(id) = mentioned.find(|&id| whole.accounts().all(|account| account.id() != id)) {
        bail!("its `idlink` member speaks of {id}, which is not among its `identities`");
    }
    ensure!(whole.user.can_sign_in(), "all its identities are retired");
    whole.user.check_limits()?;
    Ok(Parsed { content: Content::User(whole.into()), trail, hash })
}

fn extension(record: &Object) -> Result<Extension> {
    let Some(member) = record.get::<Object>("idlink")? else {
        let extras = AUTH0_EXTRAS.iter().map(|&name| name.to_owned()).collect();
        return Ok(Extension { extras, ..Extension::default() });
    };
    let format = member.raw("format").map_or("none", Json::text);
    ensure!(
        (1..=FORMAT).any(|known| format == known.to_string()),
        "its format, {format:.20}, needs a newer idlink"
    );
    serde_json::from_str(Json::of(&member).text()).context("its `idlink` member is malformed")
}

/// The primary identity and the linked ones.
fn identities(record: &Object) -> Result<(Identity, Vec<Identity>)> {
    let entries = record.raw("identities").filter(|json| !json.is_null()).ok_or(NoIdentities)?;
    let entries: Vec<Object> =
        entries.parse().context("`identities` must be an array of objects")?;
    ensure!(!entries.is_empty(), NoIdentities);
    ensure!(entries.len() <= limits::IDENTITIES, Exceeded::Identities);

    let primary: Option<String> = optional(record, "user_id")?;
    let primary = primary.as_deref().map(UserId::parse).transpose()?;
    let mut identities = Vec::new();
    for (entry, number) in entries.iter().zip(1..) {
        identities.push(identity(entry).with_context(|| format!("identity {number}"))?);
    }
    let mut seen = HashSet::new();
    if let Some(repeated) = identities.iter().find(|identity| !seen.insert(&identity.id)) {
        bail!("it lists {} twice", repeated.id);
    }

    let Some(primary) = primary else { return Ok((identities.remove(0), identities)) };
    let repeats_provider = |identity: &Identity| {
        let named = Named::new(identity.id.provider(), identity.id.local());
        named.is_ok_and(|named| named.readings().contains(&primary))
    };
    let position = identities.iter().position(|identity| identity.id == primary);
    let position = position.or_else(|| identities.iter().position(repeats_provider));
    let position = position.with_context(|| format!("{primary} is not among its `identities`"))?;
    Ok((Identity { id: primary, ..identities.remove(position) }, identities))
}

/// A provider's access and refresh tokens, which Auth0 may list here, are not read.
fn identity(entry: &Object) -> Result<Identity> {
    let provider: String = entry.require("provider")?;
    let IdText(local) = entry.require("user_id")?;
    let mut profile: Object = optional(entry, "profileData")?.unwrap_or_default();
    profile.retain(|name| !CREDENTIALS.contains(&name));
    let connection = optional(entry, "connection")?.filter(|name: &String| !name.is_empty());
    let mut identity = Identity::new(UserId::new(&provider, &local)?, connection, profile);
    identity.is_social = optional(entry, "isSocial")?.unwrap_or(identity.is_social);
    identity.retired = optional(entry, "retired")?.unwrap_or_default();
    Ok(identity)
}

/// Exports write `null` for a field that a user lacks.
fn optional<T: Member>(object: &Object, name: &'static str) -> Result<Option<T>> {
    if object.raw(name).is_some_and(Json::is_null) {
        return Ok(None);
    }
    Ok(object.get(name)?)
}
