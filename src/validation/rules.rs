//! Who may do what.
//!
//! | # | Bearer | Request | Result | Decided by |
//! |---|---|---|---|---|
//! | 1, 2 | ID token | link, unlink | 401 | [`Validator::authenticate`] |
//! | 3 | `update:users` | link by id | 201 | [`Validator::link`] |
//! | 4 | `update:users` | `link_with` | 201 | [`Validator::link`] |
//! | 5 | own-user scope | `link_with` | 201 | [`Validator::link`] |
//! | 6 | own-user scope | link by id | 403 | [`Validator::link`] |
//! | 7 | either scope | unlink | 200 | [`Validator::unlink`] |
//! | 8 | own-user scope | another user | 403 | `Target::Own`, against the table |

use super::id_token::Purpose;
use super::jwt::is_recent;
use super::reach::{Reach, Verdict};
use super::scopes::UPDATE_USERS;
use super::{AccessToken, Action, Denial, Unverified, Validator};
use crate::accounts::{
    Account, Candidates, Changes, Create, Delete, Get, Link, Manner, Merge, Named, Patch, Query,
    Resolve, Revoke, Sides, Unlink, User, UserId,
};
use crate::platform::timestamp::Timestamp;

/// How a link request names the second account.
pub enum SecondarySource {
    Id(Named),
    LinkWith(Unverified),
}

impl Validator {
    pub async fn link(
        &self,
        token: &AccessToken<'_>,
        id: UserId,
        (secondary, merge): (SecondarySource, Merge),
        now: Timestamp,
    ) -> Verdict<Link> {
        let reach = self.reach(token, Action::ChangeLinks)?;
        let sides = match (&reach, secondary) {
            // Rule 3: a trusted server may name both sides.
            (Reach::AnyUser { caller }, SecondarySource::Id(secondary)) => {
                Sides::ById { primary_is_caller: *caller == Some(&id), primary: id, secondary }
            }
            // Rule 6: a user who could name any identity could take it over.
            (Reach::OwnUser { .. }, SecondarySource::Id(_)) => return Err(Denial::LinkByIdAsUser),
            // Users cannot write `app_metadata`, so they cannot carry it over either.
            (Reach::OwnUser { .. }, _) if merge.app_metadata => {
                return Err(Denial::needs(UPDATE_USERS));
            }
            // Rules 4 and 5: an ID token proves the second account, under either scope.
            (_, SecondarySource::LinkWith(id_token)) => {
                self.require_recent_login(&reach, now)?;
                let proved = self
                    .prove(&id_token, token.presenter(), Purpose::Link, now)
                    .await
                    .map(Box::new);
                Sides::ByToken {
                    primary: reach.target(id),
                    secondary: proved.map_err(Denial::LinkWith)?,
                }
            }
        };
        Ok(reach.permit(Link { sides, merge, actor: token.actor() }))
    }

    /// Rule 7.
    pub fn unlink(
        &self,
        token: &AccessToken<'_>,
        id: UserId,
        (secondary, manner): (Named, Manner),
        now: Timestamp,
    ) -> Verdict<Unlink> {
        let reach = self.reach(token, Action::ChangeLinks)?;
        self.require_recent_login(&reach, now)?;
        Ok(reach.permit(Unlink {
            primary: reach.target(id),
            secondary,
            manner,
            actor: token.actor(),
        }))
    }

    /// It takes no recent login: cutting tokens off is what someone in doubt should do at once.
    pub fn revoke(&self, token: &AccessToken<'_>, id: UserId) -> Verdict<Revoke> {
        let reach = self.reach(token, Action::ChangeLinks)?;
        Ok(reach.permit(Revoke { target: reach.target(id), actor: token.actor() }))
    }

    pub fn create(&self, token: &AccessToken<'_>, account: Account) -> Verdict<Create> {
        Ok(self.reach(token, Action::Create)?.permit(Create { account, actor: token.actor() }))
    }

    pub fn get(&self, token: &AccessToken<'_>, id: UserId) -> Verdict<Get> {
        let reach = self.reach(token, Action::Read)?;
        Ok(reach.permit(Get(reach.target(id))))
    }

    pub fn resolve(&self, token: &AccessToken<'_>, id: UserId) -> Verdict<Resolve> {
        let reach = self.reach(token, Action::Read)?;
        Ok(reach.permit(Resolve(reach.target(id))))
    }

    pub fn delete(&self, token: &AccessToken<'_>, id: UserId, now: Timestamp) -> Verdict<Delete> {
        let reach = self.reach(token, Action::Delete)?;
        self.require_recent_login(&reach, now)?;
        Ok(reach.permit(Delete(reach.target(id))))
    }

    pub fn patch(&self, token: &AccessToken<'_>, id: UserId, changes: Changes) -> Verdict<Patch> {
        let action = match (changes.is_only_user_metadata(), changes.is_only_app_metadata()) {
            (true, _) => Action::PatchUserMetadata,
            (false, true) => Action::PatchAppMetadata,
            (false, false) => Action::PatchAnything,
        };
        let reach = self.reach(token, action)?;
        Ok(reach.permit(Patch { target: reach.target(id), changes }))
    }

    pub fn search(&self, token: &AccessToken<'_>, query: Query) -> Verdict<Query> {
        Ok(self.reach(token, Action::Search)?.permit(query))
    }

    pub fn candidates<'a>(
        &'a self,
        token: &AccessToken<'_>,
        user: &'a User,
    ) -> Verdict<Candidates<'a>> {
        Ok(self.reach(token, Action::Search)?.permit(self.candidates_of(user)))
    }

    pub(super) fn candidates_of<'a>(&'a self, user: &'a User) -> Candidates<'a> {
        Candidates::of(user, Box::new(|identity| self.policy.issuers.trusts_email_of(&identity.id)))
    }

    fn require_recent_login(&self, reach: &Reach<'_>, now: Timestamp) -> Result<(), Denial> {
        match (reach, self.policy.max_bearer_age) {
            (Reach::OwnUser { caller }, Some(seconds))
                if !is_recent(caller.login, seconds, now) =>
            {
                Err(Denial::LoginRequired(seconds))
            }
            _ => Ok(()),
        }
    }
}
