//! Which user a request's `{id}` means.

use super::{Account, Halt, Identity, Record, Refusal, Snapshot, User, UserId};
use crate::platform::json::Object;

#[derive(Debug)]
pub enum Target {
    /// Named under an any-user scope. `is_caller` says that the token also proves this id.
    Any { id: UserId, is_caller: bool },
    /// Named under an own-user scope, so it must be the caller or the caller's primary.
    Own { id: UserId, caller: UserId },
}

impl Target {
    pub(super) fn reads(&self) -> Vec<&UserId> {
        match self {
            Self::Any { id, .. } => vec![id],
            Self::Own { id, caller } => vec![caller, id],
        }
    }

    pub(super) fn user(&self, snapshot: &Snapshot) -> Result<User, Halt> {
        Ok(self.find(snapshot)?.ok_or(Refusal::UnknownUser)?)
    }

    /// A subject that the token proves is a user even before anything is stored about it.
    pub(super) fn find(&self, snapshot: &Snapshot) -> Result<Option<User>, Halt> {
        let unstored = |id: &UserId| {
            let identity = Identity::new(id.clone(), None, Object::default());
            User::alone(Account::new(identity, snapshot.now))
        };
        match self {
            Self::Any { id, is_caller } => Ok(match snapshot.get(id)? {
                Some(Record::User(user)) => Some(user.clone()),
                Some(Record::Secondary(_)) => None,
                None => is_caller.then(|| unstored(id)),
            }),
            Self::Own { id, caller } => {
                let user = match own_record(snapshot, id, caller)? {
                    Some(Record::User(user)) => user.clone(),
                    Some(Record::Secondary(secondary)) => snapshot.owner_of(secondary)?.clone(),
                    None => unstored(caller),
                };
                if user.account.is_blocked() {
                    return Err(Refusal::CallerBlocked.into());
                }
                Ok(Some(user))
            }
        }
    }
}

/// Rule 8. Only the caller's record is consulted, so the answer says nothing about `id`.
pub(super) fn own_record<'a>(
    snapshot: &'a Snapshot,
    id: &UserId,
    caller: &UserId,
) -> Result<Option<&'a Record>, Halt> {
    let record = snapshot.get(caller)?;
    if id != caller && record.map(Record::primary) != Some(id) {
        return Err(Refusal::NotOwnUser.into());
    }
    if record.is_some_and(|record| record.account().is_blocked()) {
        return Err(Refusal::CallerBlocked.into());
    }
    Ok(record)
}
