//! A change to one user in the making. It keeps the copies on both sides of each link in step.

use std::time::Duration;

use super::{
    Account, Actor, ChangeKind, Decision, LinkChange, OwnerState, Record, User, UserId, Write,
};
use crate::platform::timestamp::Timestamp;

pub struct Edit {
    pub user: User,
    was: OwnerState,
    secondaries: Vec<Account>,
    writes: Vec<Write>,
}

impl Edit {
    /// The user's time always moves forward, so its history keeps its order when two machines'
    /// clocks disagree.
    pub fn of(mut user: User, now: Timestamp) -> Self {
        let updated_at = &mut user.account.details.updated_at;
        *updated_at = now.max(*updated_at + Duration::from_millis(1));
        let was = OwnerState::of(&user);
        Self { user, was, secondaries: Vec::new(), writes: Vec::new() }
    }

    /// Stores the account of the primary, or of an identity that the user lists.
    pub fn put(&mut self, mut account: Account) {
        if let Some(listed) = self.user.linked.iter_mut().find(|it| it.id == *account.id()) {
            listed.clone_from(&account.identity);
            self.secondaries.push(account);
        } else {
            account.details.updated_at = self.user.account.details.updated_at;
            self.user.account = account;
        }
    }

    pub fn also(&mut self, writes: impl IntoIterator<Item = Write>) {
        self.writes.extend(writes);
    }

    pub fn log(&mut self, kind: ChangeKind, identity: &UserId, moved: Vec<UserId>, actor: &Actor) {
        self.writes.push(Write::Log(LinkChange {
            kind,
            time: self.user.account.details.updated_at,
            primary_user_id: self.user.id().clone(),
            secondary_user_id: identity.clone(),
            moved_user_ids: moved,
            actor: actor.clone(),
        }));
    }

    /// The user is written whenever a secondary is, so no format 1 user has a newer secondary.
    pub fn finish(self) -> Decision<User> {
        let Self { user, was, secondaries, mut writes } = self;
        if OwnerState::of(&user) != was {
            let rest = user.linked_ids().filter(|&id| secondaries.iter().all(|it| it.id() != id));
            writes.extend(rest.map(|id| Write::moving(id, user.id(), &user)));
        }
        let secondaries = secondaries.into_iter().map(|account| Record::linked_to(&user, account));
        writes.extend(secondaries.chain([Record::User(user.clone())]).map(Write::Put));
        Decision { answer: user, writes }
    }
}
