//! The shape of every operation: name what to read, then decide from one consistent view of it.

use super::limits::Exceeded;
use super::{LinkChange, Named, Record, Secondary, SpentToken, User, UserId};
use crate::platform::timestamp::Timestamp;

/// The store may call [`decide`](Self::decide) several times, each on a newer snapshot, and commits
/// the writes only if nothing in that snapshot has changed.
pub trait Operation {
    type Answer;

    /// The identities to read first. [`Snapshot::get`] asks for any others.
    fn reads(&self) -> Vec<&UserId>;

    /// What this operation would use up.
    fn spends(&self) -> Option<Ticket> {
        None
    }

    fn decide(&self, snapshot: &Snapshot) -> Result<Decision<Self::Answer>, Halt>;
}

/// Something that works once. The record of its use outlasts the user that it was used for.
pub enum Ticket {
    IdToken(SpentToken),
    /// A record of an export file, by its hash.
    #[cfg(feature = "cli")]
    Import {
        user: UserId,
        hash: String,
    },
}

/// Some identities, as they all stood at one instant.
pub struct Snapshot {
    pub now: Timestamp,
    pub records: Vec<(UserId, Option<Record>)>,
    /// Whether the ticket named by [`Operation::spends`] has been used.
    pub ticket_is_spent: bool,
}

impl Snapshot {
    pub fn get(&self, id: &UserId) -> Result<Option<&Record>, Halt> {
        let read = self.records.iter().find(|(read, _)| read == id);
        read.map(|(_, record)| record.as_ref()).ok_or_else(|| Halt::Unread(vec![id.clone()]))
    }

    /// The first reading of `named` that exists.
    pub(super) fn find(&self, named: &Named) -> Result<Option<&Record>, Halt> {
        named.readings().iter().find_map(|id| self.get(id).transpose()).transpose()
    }

    /// The user on the other side of a secondary's link.
    pub(super) fn owner_of(&self, secondary: &Secondary) -> Result<&User, Halt> {
        let id = secondary.account.id();
        match self.get(&secondary.owner)? {
            Some(Record::User(owner)) if owner.lists(id) => Ok(owner),
            _ => Err(Halt::Broken(id.clone())),
        }
    }

    /// The record of an identity that `user` lists.
    pub fn secondary_of(&self, user: &User, id: &UserId) -> Result<&Secondary, Halt> {
        match self.get(id)? {
            Some(Record::Secondary(secondary)) if secondary.owner == *user.id() => Ok(secondary),
            _ => Err(Halt::Broken(id.clone())),
        }
    }
}

pub struct Decision<T> {
    pub answer: T,
    pub writes: Vec<Write>,
}

impl<T> Decision<T> {
    pub fn unchanged(answer: T) -> Self {
        Self { answer, writes: Vec::new() }
    }
}

#[expect(clippy::large_enum_variant, reason = "a handful exist at a time")]
pub enum Write {
    /// Stores an identity that the snapshot holds or found absent.
    Put(Record),
    /// Gives a secondary a new owner. It need not be read, since `from` is asserted.
    Move {
        id: UserId,
        from: UserId,
        to: UserId,
    },
    /// Removes an identity of `owner`. A secondary need not be read, since `owner` is asserted.
    Remove {
        id: UserId,
        owner: UserId,
    },
    Spend(Ticket),
    Log(LinkChange),
}

/// Why there is no decision.
#[derive(Debug)]
pub enum Halt {
    /// It needs a snapshot that holds these identities too.
    Unread(Vec<UserId>),
    Refused(Refusal),
    /// The two sides of this identity's link disagree, which no operation can cause.
    Broken(UserId),
}

#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    #[error("the user does not exist")]
    UnknownUser,
    #[error("the user is not the caller's")]
    NotOwnUser,
    #[error("the caller is blocked")]
    CallerBlocked,
    #[error("the user already exists")]
    UserExists,
    #[error("the secondary does not exist")]
    UnknownSecondary,
    #[error("a user cannot be linked to itself")]
    LinkToItself,
    #[error("the identity is already linked")]
    AlreadyLinked,
    #[error("a blocked user cannot be linked by ID token")]
    LinkBlocked,
    #[error("the ID token has been used")]
    TokenSpent,
    #[error("the main identity cannot be unlinked")]
    UnlinkMain,
    #[error("`connection` must be the connection of exactly one of the user's identities")]
    UnknownConnection,
    #[error("`{0}` cannot be changed on a secondary identity")]
    SecondaryAttribute(String),
    #[error(transparent)]
    Limit(#[from] Exceeded),
}

impl<R: Into<Refusal>> From<R> for Halt {
    fn from(refusal: R) -> Self {
        Self::Refused(refusal.into())
    }
}
