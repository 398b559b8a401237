//! The record of a change to how a user signs in. It holds ids, never a profile.

use serde::{Deserialize, Serialize};

use super::UserId;
use crate::platform::timestamp::Timestamp;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum ChangeKind {
    #[serde(rename = "identity.linked")]
    Linked,
    #[serde(rename = "identity.unlinked")]
    Unlinked,
    #[serde(rename = "identity.retired")]
    Retired,
    #[serde(rename = "identity.reinstated")]
    Reinstated,
    #[serde(rename = "tokens.revoked")]
    TokensRevoked,
}

/// Who asked for a change.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Actor {
    /// A user id, or a machine token's subject.
    pub caller: String,
    pub client_id: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LinkChange {
    #[serde(rename = "type")]
    pub kind: ChangeKind,
    pub time: Timestamp,
    pub primary_user_id: UserId,
    /// The identity concerned, which may be the primary itself.
    pub secondary_user_id: UserId,
    /// The identities that came or left with it.
    pub moved_user_ids: Vec<UserId>,
    #[serde(flatten)]
    pub actor: Actor,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct HistoryEntry {
    pub id: String,
    #[serde(flatten)]
    pub change: LinkChange,
}
