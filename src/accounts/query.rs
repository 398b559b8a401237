//! An exact search: terms that must all hold, one of which says what to look up.

use std::collections::BTreeSet;

use super::{Email, Identity, Search, User, UserId};

#[derive(Debug, PartialEq)]
pub enum Term {
    /// Of the primary identity, as is `EmailVerified`.
    Email(Email),
    EmailVerified(bool),
    SecondaryEmail(Email),
    UserId(UserId),
}

#[derive(Debug, PartialEq)]
pub struct Query {
    required: Vec<Term>,
    excluded: Vec<Term>,
}

impl Query {
    /// `None` if it has nothing to look up, and so would need a scan.
    pub fn new(required: Vec<Term>, excluded: Vec<Term>) -> Option<Self> {
        Some(Self { required, excluded }).filter(|query| query.key().is_some())
    }

    pub fn by_email(email: Email) -> Self {
        Self { required: vec![Term::Email(email)], excluded: Vec::new() }
    }

    /// An id if there is one, since that needs no index.
    fn key(&self) -> Option<&Term> {
        let keys = self.required.iter().filter(|term| !matches!(term, Term::EmailVerified(_)));
        keys.min_by_key(|term| !matches!(term, Term::UserId(_)))
    }
}

impl Search for Query {
    fn emails(&self) -> BTreeSet<&Email> {
        match self.key() {
            Some(Term::Email(email) | Term::SecondaryEmail(email)) => [email].into(),
            _ => BTreeSet::new(),
        }
    }

    fn id(&self) -> Option<&UserId> {
        match self.key()? {
            Term::UserId(id) => Some(id),
            _ => None,
        }
    }

    fn follows(&self, _: &Identity) -> bool {
        matches!(self.key(), Some(Term::SecondaryEmail(_)))
    }

    fn matches(&self, user: &User) -> bool {
        let holds = |term: &Term| term.holds(user);
        self.required.iter().all(holds) && !self.excluded.iter().any(holds)
    }
}

impl Term {
    fn holds(&self, user: &User) -> bool {
        let primary = &user.account.identity;
        match self {
            Self::Email(email) => primary.email().as_ref() == Some(email),
            Self::EmailVerified(flag) => {
                primary.profile.get("email_verified").ok() == Some(Some(*flag))
            }
            Self::SecondaryEmail(email) => {
                user.linked.iter().any(|it| it.email().as_ref() == Some(email))
            }
            Self::UserId(id) => user.id() == id,
        }
    }
}
