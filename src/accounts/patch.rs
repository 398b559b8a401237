//! Changing a user's profile, metadata or block.

use super::{
    Account, Decision, Edit, Halt, Identity, Operation, Refusal, Snapshot, Target, User, UserId,
};
use crate::platform::json::Object;

/// What Auth0 lets a patch change on the secondary that its `connection` names.
const SECONDARY_ATTRIBUTES: &[&str] =
    &["email", "email_verified", "phone_number", "phone_verified", "username"];

#[derive(Debug, Default)]
pub struct Changes {
    /// Whose profile to change, if not the primary's.
    pub connection: Option<String>,
    pub profile: Object,
    pub blocked: Option<bool>,
    pub user_metadata: Option<Object>,
    pub app_metadata: Option<Object>,
}

impl Changes {
    pub fn is_only_user_metadata(&self) -> bool {
        self.is_only_metadata() && self.app_metadata.is_none()
    }

    pub fn is_only_app_metadata(&self) -> bool {
        self.is_only_metadata() && self.user_metadata.is_none()
    }

    fn is_only_metadata(&self) -> bool {
        self.profile.is_empty() && self.blocked.is_none()
    }
}

pub struct Patch {
    pub target: Target,
    pub changes: Changes,
}

impl Operation for Patch {
    type Answer = User;

    fn reads(&self) -> Vec<&UserId> {
        self.target.reads()
    }

    fn decide(&self, snapshot: &Snapshot) -> Result<Decision<User>, Halt> {
        let changes = &self.changes;
        let before = self.target.user(snapshot)?;
        let mut user = before.clone();
        let mut secondary = None;

        if let Some(listed) = self.secondary_to_change(&mut user)? {
            change_profile(listed, &changes.profile);
            let stored = snapshot.account_of(&before, &listed.id)?;
            secondary.insert(Account { identity: listed.clone(), ..stored }).check_limits()?;
        } else {
            change_profile(&mut user.account.identity, &changes.profile);
            user.account.details.extras.retain(|name| !changes.profile.has(name));
        }

        let details = &mut user.account.details;
        details.blocked = changes.blocked.or(details.blocked);
        for (stored, change) in [
            (&mut details.user_metadata, &changes.user_metadata),
            (&mut details.app_metadata, &changes.app_metadata),
        ] {
            if let Some(change) = change {
                stored.get_or_insert_default().merge(change);
            }
        }
        user.check_limits()?;

        if user == before {
            return Ok(Decision::unchanged(before));
        }
        let mut edit = Edit::of(before, snapshot.now);
        for account in secondary.into_iter().chain([user.account]) {
            edit.put(account);
        }
        Ok(edit.finish())
    }
}

impl Patch {
    fn secondary_to_change<'a>(
        &self,
        user: &'a mut User,
    ) -> Result<Option<&'a mut Identity>, Refusal> {
        let Changes { connection: Some(connection), profile, .. } = &self.changes else {
            return Ok(None);
        };
        if profile.is_empty() || *connection == user.account.identity.connection {
            return Ok(None);
        }
        let mut named = user.linked.iter_mut().filter(|linked| linked.connection == *connection);
        let (Some(secondary), None) = (named.next(), named.next()) else {
            return Err(Refusal::UnknownConnection);
        };
        match profile.names().find(|name| !SECONDARY_ATTRIBUTES.contains(name)) {
            Some(name) => Err(Refusal::SecondaryAttribute(name.to_owned())),
            None => Ok(Some(secondary)),
        }
    }
}

/// A verified flag belongs to the address it was given for, so a new address starts unverified.
fn change_profile(identity: &mut Identity, changes: &Object) {
    let before = identity.clone();
    identity.profile.merge(changes);
    let phone = |identity: &Identity| identity.profile.string("phone_number");
    for (address, flag, changed) in [
        ("email", "email_verified", identity.email() != before.email()),
        ("phone_number", "phone_verified", phone(identity) != phone(&before)),
    ] {
        if !changed || changes.has(flag) {
            continue;
        }
        if identity.profile.has(address) {
            identity.profile.set(flag, &false);
        } else {
            identity.profile.remove(flag);
        }
    }
}
