//! The record of a link or unlink. It holds ids, never a profile.

use serde::{Deserialize, Serialize};

use super::UserId;
use crate::platform::timestamp::Timestamp;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum ChangeKind {
    #[serde(rename = "identity.linked")]
    Linked,
    #[serde(rename = "identity.unlinked")]
    Unlinked,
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
    pub secondary_user_id: UserId,
    /// The identities that the secondary brought along.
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
