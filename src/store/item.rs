//! The stored format. docs/table.md describes it, and tests/data/table-v1.json pins it.

use std::collections::HashMap;

use aws_sdk_dynamodb::types::AttributeValue::{self, N, S};
use serde::de::DeserializeOwned;

use super::StoreError;
use crate::accounts::{
    Actor, Email, HistoryEntry, LinkChange, Record, Secondary, Ticket, User, UserId,
};
use crate::platform::digest::sha256;
use crate::platform::json::Json;

pub type Item = HashMap<String, AttributeValue>;

pub const FORMAT: u32 = 1;

pub const PK: &str = "pk";
pub const SK: &str = "sk";
pub const VERSION: &str = "v";
/// Random at every write. A counter would restart when a user is deleted and made again.
pub const REVISION: &str = "rev";
pub const OWNER: &str = "owner";
pub const EMAIL: &str = "email_hash";
pub const EXPIRES: &str = "expires";

pub const EMAIL_INDEX: &str = "by-email";

pub const IDENTITY: &str = "identity";
pub const HISTORY: &str = "history#";
pub const TOKEN: &str = "token#";

pub fn key(id: &UserId, sort: &str) -> Item {
    Item::from([(PK.into(), S(id.to_string())), (SK.into(), S(sort.into()))])
}

pub fn ticket_key(ticket: &Ticket) -> Item {
    match ticket {
        Ticket::IdToken(token) => key(&token.subject, &format!("{TOKEN}{}", token.hash)),
        #[cfg(feature = "cli")]
        Ticket::Import { user, hash } => key(user, &format!("import#{hash}")),
    }
}

/// Hashed to give the index a key of fixed size.
pub fn email_key(email: &Email) -> String {
    sha256(email.as_str())
}

pub fn of_record(record: &Record, revision: &str) -> Item {
    let account = record.account();
    let (linked, owner, proof) = match record {
        Record::User(user) => (Some(Json::of(&user.linked).into()), None, None),
        Record::Secondary(Secondary { owner, proof, .. }) => {
            (None, Some(owner.to_string()), proof.clone())
        }
    };
    let texts = [
        (REVISION, Some(revision.to_owned())),
        // As text, since DynamoDB's own types bound a number's digits and refuse an empty key.
        ("account", Some(Json::of(account).into())),
        ("linked", linked),
        (OWNER, owner),
        ("proof", proof),
        (EMAIL, account.identity.email().as_ref().map(email_key)),
    ];
    build(key(account.id(), IDENTITY), texts, None)
}

pub fn of_ticket(ticket: &Ticket) -> Item {
    let expires = match ticket {
        Ticket::IdToken(token) => Some(token.expires),
        #[cfg(feature = "cli")]
        Ticket::Import { .. } => None,
    };
    build(ticket_key(ticket), [], expires)
}

pub fn of_history(HistoryEntry { id, change }: &HistoryEntry, expires: Option<i64>) -> Item {
    let Actor { caller, client_id } = &change.actor;
    let client = client_id.as_deref().unwrap_or_default();
    let texts = [
        ("id", Some(id.clone())),
        ("type", Json::of(&change.kind).parse()),
        ("time", Some(change.time.to_string())),
        ("secondary", Some(change.secondary_user_id.to_string())),
        ("moved", Some(Json::of(&change.moved_user_ids).into())),
        ("caller", Some(caller.clone())),
        ("client", Some(client.to_owned())),
        // The template's pipe pastes these between quotes, and EventBridge escapes nothing.
        ("event_primary", escaped(change.primary_user_id.as_str())),
        ("event_secondary", escaped(change.secondary_user_id.as_str())),
        ("event_caller", escaped(caller)),
        ("event_client", escaped(client)),
    ];
    build(key(&change.primary_user_id, &format!("{HISTORY}{}#{id}", change.time)), texts, expires)
}

/// The inside of a JSON string.
fn escaped(text: &str) -> Option<String> {
    Some(Json::of(text).text().strip_prefix('"')?.strip_suffix('"')?.to_owned())
}

fn build<const LEN: usize>(
    mut item: Item,
    texts: [(&str, Option<String>); LEN],
    expires: Option<i64>,
) -> Item {
    item.insert(VERSION.into(), N(FORMAT.to_string()));
    item.extend(texts.into_iter().filter_map(|(name, text)| Some((name.into(), S(text?)))));
    item.extend(expires.map(|seconds| (EXPIRES.into(), N(seconds.to_string()))));
    item
}

/// An item as DynamoDB returned it.
#[derive(Clone, Copy)]
pub struct Stored<'a>(pub &'a Item);

impl<'a> Stored<'a> {
    pub fn record(self) -> Result<Record, StoreError> {
        self.check_format()?;
        let account = self.json("account")?;
        let record = match (self.optional(OWNER), self.optional("linked")) {
            (None, _) => Record::User(User { account, linked: self.json("linked")? }),
            (Some(_), None) => Record::Secondary(Secondary {
                account,
                owner: self.parsed(OWNER)?,
                proof: self.optional("proof").map(str::to_owned),
            }),
            (Some(_), Some(_)) => return Err(self.damaged("a chain: it has an owner and links")),
        };
        if record.account().id().as_str() != self.text(PK)? {
            return Err(self.damaged("it holds the account of another id"));
        }
        Ok(record)
    }

    pub fn history(self) -> Result<HistoryEntry, StoreError> {
        self.check_format()?;
        let client_id = Some(self.text("client")?.to_owned()).filter(|id| !id.is_empty());
        let change = LinkChange {
            kind: self.parsed("type")?,
            time: self.parsed("time")?,
            primary_user_id: self.id()?,
            secondary_user_id: self.parsed("secondary")?,
            moved_user_ids: self.json("moved")?,
            actor: Actor { caller: self.text("caller")?.to_owned(), client_id },
        };
        Ok(HistoryEntry { id: self.text("id")?.to_owned(), change })
    }

    pub fn id(self) -> Result<UserId, StoreError> {
        self.parsed(PK)
    }

    pub fn expires(self) -> Option<i64> {
        self.number(EXPIRES)
    }

    pub fn text(self, name: &str) -> Result<&'a str, StoreError> {
        self.optional(name).ok_or_else(|| self.damaged(&format!("`{name}` is missing")))
    }

    pub fn optional(self, name: &str) -> Option<&'a str> {
        Some(self.0.get(name)?.as_s().ok()?)
    }

    /// An item from a later release may mean more than this one can see, so it is left alone.
    pub fn check_format(self) -> Result<(), StoreError> {
        match self.number(VERSION) {
            Some(version) if version == i64::from(FORMAT) => Ok(()),
            Some(version) => Err(self.damaged(&format!("format {version} needs a newer idlink"))),
            None => Err(self.damaged("it has no format version")),
        }
    }

    fn number(self, name: &str) -> Option<i64> {
        self.0.get(name)?.as_n().ok()?.parse().ok()
    }

    fn parsed<T: DeserializeOwned>(self, name: &str) -> Result<T, StoreError> {
        Json::of(self.text(name)?).parse().ok_or_else(|| self.malformed(name))
    }

    fn json<T: DeserializeOwned>(self, name: &str) -> Result<T, StoreError> {
        // serde's message is dropped: it could quote a profile into the logs.
        serde_json::from_str(self.text(name)?).map_err(|_| self.malformed(name))
    }

    fn malformed(self, name: &str) -> StoreError {
        self.damaged(&format!("`{name}` is malformed"))
    }

    pub fn damaged(self, problem: &str) -> StoreError {
        let id = self.optional(PK).unwrap_or_default().to_owned();
        StoreError::Damaged { id, problem: problem.to_owned() }
    }
}
