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
//! | 8 | own-user scope | another user | 403 | [`Target::Own`], against the table |

use super::id_token::Presenter;
use super::scopes::{
    CREATE_USERS, DELETE_OWN, DELETE_USERS, READ_OWN, READ_USERS, UPDATE_APP_METADATA,
    UPDATE_OWN_METADATA, UPDATE_USERS,
};
use super::{AccessToken, BadLinkWith, Permitted, Unverified, Validator};
use crate::accounts::{
    Account, Candidates, Changes, Create, Delete, Get, Identity, Link, Named, Patch, Query,
    Resolve, Target, Unlink, User, UserId,
};
use crate::platform::timestamp::Timestamp;

/// How a link request names the second account.
pub enum SecondarySource {
    Id(Named),
    LinkWith(Unverified),
}

#[derive(Clone, Copy)]
pub enum Action {
    ChangeLinks,
    Create,
    Read,
    Search,
    /// A patch whose body is yet to be read.
    Patch,
    PatchUserMetadata,
    PatchAppMetadata,
    PatchAnything,
    Delete,
}

#[derive(Debug)]
pub enum Denial {
    Scope {
        any_of: Vec<String>,
    },
    /// Rule 6.
    LinkByIdAsUser,
    /// A machine token with an own-user scope.
    NoOwnUser,
    LinkWith(BadLinkWith),
}

/// Whom a token may act on.
enum Reach<'a> {
    AnyUser { caller: Option<&'a UserId> },
    OwnUser { caller: &'a UserId },
}

impl Validator {
    pub async fn link(
        &self,
        token: &AccessToken<'_>,
        id: UserId,
        secondary: SecondarySource,
        now: Timestamp,
    ) -> Result<Permitted<Link>, Denial> {
        let actor = token.actor();
        let link = match (self.reach(token, Action::ChangeLinks)?, secondary) {
            // Rule 3: a trusted server may name both sides.
            (Reach::AnyUser { caller }, SecondarySource::Id(secondary)) => {
                Link::ById { primary_is_caller: caller == Some(&id), primary: id, secondary, actor }
            }
            // Rules 4 and 5: an ID token proves the second account, under either scope.
            (reach, SecondarySource::LinkWith(id_token)) => {
                let secondary =
                    self.prove(&id_token, presenter(token), now).await.map_err(Denial::LinkWith)?;
                Link::ByToken { primary: reach.target(id), secondary, actor }
            }
            // Rule 6: a user who could name any identity could take it over.
            (Reach::OwnUser { .. }, SecondarySource::Id(_)) => return Err(Denial::LinkByIdAsUser),
        };
        Ok(Permitted::new(link))
    }

    /// Rule 7.
    pub fn unlink(
        &self,
        token: &AccessToken<'_>,
        id: UserId,
        secondary: Named,
    ) -> Result<Permitted<Unlink>, Denial> {
        let primary = self.reach(token, Action::ChangeLinks)?.target(id);
        Ok(Permitted::new(Unlink { primary, secondary, actor: token.actor() }))
    }

    pub fn create(
        &self,
        token: &AccessToken<'_>,
        account: Account,
    ) -> Result<Permitted<Create>, Denial> {
        self.admit(token, Action::Create)?;
        Ok(Permitted::new(Create(account)))
    }

    pub fn get(&self, token: &AccessToken<'_>, id: UserId) -> Result<Permitted<Get>, Denial> {
        Ok(Permitted::new(Get(self.reach(token, Action::Read)?.target(id))))
    }

    pub fn resolve(
        &self,
        token: &AccessToken<'_>,
        id: UserId,
    ) -> Result<Permitted<Resolve>, Denial> {
        Ok(Permitted::new(Resolve(self.reach(token, Action::Read)?.target(id))))
    }

    pub fn delete(&self, token: &AccessToken<'_>, id: UserId) -> Result<Permitted<Delete>, Denial> {
        Ok(Permitted::new(Delete(self.reach(token, Action::Delete)?.target(id))))
    }

    pub fn patch(
        &self,
        token: &AccessToken<'_>,
        id: UserId,
        changes: Changes,
    ) -> Result<Permitted<Patch>, Denial> {
        let action = match (changes.is_only_user_metadata(), changes.is_only_app_metadata()) {
            (true, _) => Action::PatchUserMetadata,
            (false, true) => Action::PatchAppMetadata,
            (false, false) => Action::PatchAnything,
        };
        Ok(Permitted::new(Patch { target: self.reach(token, action)?.target(id), changes }))
    }

    pub fn search(
        &self,
        token: &AccessToken<'_>,
        query: Query,
    ) -> Result<Permitted<Query>, Denial> {
        self.admit(token, Action::Search)?;
        Ok(Permitted::new(query))
    }

    pub fn candidates<'a>(
        &'a self,
        token: &AccessToken<'_>,
        user: &'a User,
    ) -> Result<Permitted<Candidates<'a>>, Denial> {
        self.admit(token, Action::Search)?;
        let is_trusted = |identity: &Identity| self.issuers.trusts_email_of(&identity.id);
        Ok(Permitted::new(Candidates::of(user, Box::new(is_trusted))))
    }

    /// A login that a Cognito pool reports. It has no token: IAM lets only the pool call the
    /// trigger. `None` unless the pool is exactly one issuer.
    pub fn cognito_login(&self, pool_id: &str, sub: &str) -> Option<Permitted<Resolve>> {
        let id = self.issuers.cognito_user(pool_id, sub)?;
        Some(Permitted::new(Resolve(Target::Any { id, is_caller: false })))
    }

    /// Checks the scope alone, which is judged before a request's id or body is read.
    pub fn admit(&self, token: &AccessToken<'_>, action: Action) -> Result<(), Denial> {
        self.reach(token, action).map(drop)
    }

    /// As [`Self::admit`], and whether that is for any user or the token's own.
    #[cfg(feature = "cli")]
    pub(super) fn reaches_any_user(
        &self,
        token: &AccessToken<'_>,
        action: Action,
    ) -> Result<bool, Denial> {
        Ok(matches!(self.reach(token, action)?, Reach::AnyUser { .. }))
    }

    fn reach<'a>(&self, token: &'a AccessToken<'_>, action: Action) -> Result<Reach<'a>, Denial> {
        let self_service: Vec<_> = self.self_service_scopes.iter().map(String::as_str).collect();
        let (any_user, own_user): (&[&str], &[&str]) = match action {
            Action::ChangeLinks => (&[UPDATE_USERS], &self_service),
            Action::Create => (&[CREATE_USERS], &[]),
            Action::Read => (&[READ_USERS], &[READ_OWN]),
            Action::Search => (&[READ_USERS], &[]),
            Action::Patch => (&[UPDATE_USERS, UPDATE_APP_METADATA], &[UPDATE_OWN_METADATA]),
            Action::PatchUserMetadata => (&[UPDATE_USERS], &[UPDATE_OWN_METADATA]),
            Action::PatchAppMetadata => (&[UPDATE_USERS, UPDATE_APP_METADATA], &[]),
            Action::PatchAnything => (&[UPDATE_USERS], &[]),
            Action::Delete => (&[DELETE_USERS], &[DELETE_OWN]),
        };
        if token.may_administer() && token.has_any(any_user) {
            Ok(Reach::AnyUser { caller: token.user() })
        } else if token.has_any(own_user) {
            token.user().map(|caller| Reach::OwnUser { caller }).ok_or(Denial::NoOwnUser)
        } else {
            let any_of = any_user.iter().chain(own_user).map(|&scope| scope.to_owned()).collect();
            Err(Denial::Scope { any_of })
        }
    }
}

fn presenter<'a>(token: &'a AccessToken<'_>) -> Presenter<'a> {
    Presenter { issuer: token.issuer(), client: token.client() }
}

impl Reach<'_> {
    fn target(self, id: UserId) -> Target {
        match self {
            Self::AnyUser { caller } => Target::Any { is_caller: caller == Some(&id), id },
            Self::OwnUser { caller } => Target::Own { id, caller: caller.clone() },
        }
    }
}
