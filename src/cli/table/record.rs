//! One record of an export file: an Auth0 user object, plus an `idlink` member in our own exports
//! for what that object cannot show. docs/moving-from-auth0.md describes the format.

use std::collections::{BTreeMap, HashSet};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use serde::{Deserialize, Serialize};

use crate::accounts::limits::{self, Exceeded};
use crate::accounts::{
    Account, Details, Halt, Identity, Named, Record, Secondary, Snapshot, User, UserId,
};
use crate::api::render;
use crate::platform::digest::sha256;
use crate::platform::json::{IdText, Json, Member, Object};
use crate::platform::timestamp::Timestamp;
use crate::store::Trail;

const FORMAT: u32 = 1;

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

/// A user with everything that belongs to it.
#[derive(Clone, PartialEq)]
pub struct WholeUser {
    pub user: User,
    pub secondaries: Vec<Secondary>,
}

pub struct Parsed {
    pub whole: WholeUser,
    pub trail: Vec<Trail>,
    /// How a later run knows that this record has been imported.
    pub hash: String,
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
}

/// What a secondary gets back when it is unlinked.
#[derive(Serialize, Deserialize)]
struct Dormant {
    details: Details,
    #[serde(skip_serializing_if = "Option::is_none")]
    proof: Option<String>,
}

pub fn write(WholeUser { user, secondaries }: &WholeUser, trail: Vec<Trail>) -> Json {
    let mut shadowed = user.account.identity.profile.clone();
    shadowed.retain(|name| RESERVED.contains(&name));
    let dormant = |Secondary { account, proof, .. }: &Secondary| {
        (account.id().clone(), Dormant { details: account.details.clone(), proof: proof.clone() })
    };
    let extension = Extension {
        format: FORMAT,
        extras: user.account.details.extras.names().map(str::to_owned).collect(),
        shadowed,
        secondaries: secondaries.iter().map(dormant).collect(),
        trail,
    };
    let mut record = render::user(user);
    record.set("idlink", &extension);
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

    let user = User { account: Account { identity, details }, linked };
    let secondaries = user.linked.iter().map(|identity| {
        let mut account = Account::new(identity.clone(), created_at);
        let mut proof = None;
        if let Some(dormant) = extension.secondaries.remove(&identity.id) {
            (account.details, proof) = (dormant.details, dormant.proof);
        }
        Secondary { account, owner: user.id().clone(), proof }
    });
    let whole = WholeUser { secondaries: secondaries.collect(), user };
    for account in whole.accounts() {
        account.check_limits().with_context(|| account.id().to_string())?;
    }
    let mut mentioned = extension.secondaries.keys().chain(trail.iter().map(Trail::id));
    if let Some(id) = mentioned.find(|&id| whole.accounts().all(|account| account.id() != id)) {
        bail!("its `idlink` member speaks of {id}, which is not among its `identities`");
    }
    Ok(Parsed { whole, trail, hash })
}

impl WholeUser {
    /// `None` unless `id` is a user.
    pub fn in_snapshot(snapshot: &Snapshot, id: &UserId) -> Result<Option<Self>, Halt> {
        let Some(Record::User(user)) = snapshot.get(id)? else { return Ok(None) };
        let secondaries = user.linked.iter().map(|it| snapshot.secondary_of(user, &it.id).cloned());
        Ok(Some(Self { secondaries: secondaries.collect::<Result<_, _>>()?, user: user.clone() }))
    }

    pub fn accounts(&self) -> impl Iterator<Item = &Account> {
        let secondaries = self.secondaries.iter().map(|secondary| &secondary.account);
        std::iter::once(&self.user.account).chain(secondaries)
    }
}

fn extension(record: &Object) -> Result<Extension> {
    let Some(member) = record.get::<Object>("idlink")? else {
        let extras = AUTH0_EXTRAS.iter().map(|&name| name.to_owned()).collect();
        return Ok(Extension { extras, ..Extension::default() });
    };
    let format = member.raw("format").map_or("none", Json::text);
    ensure!(format == FORMAT.to_string(), "its format, {format:.20}, needs a newer idlink");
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
    Ok(identity)
}

/// Exports write `null` for a field that a user lacks.
fn optional<T: Member>(object: &Object, name: &'static str) -> Result<Option<T>> {
    if object.raw(name).is_some_and(Json::is_null) {
        return Ok(None);
    }
    Ok(object.get(name)?)
}
