//! Turning a decision into one transaction that re-asserts everything the decision read.

use std::collections::HashMap;

use aws_sdk_dynamodb::types::AttributeValue::{N, S};
use aws_sdk_dynamodb::types::{ConditionCheck, Delete, Put, TransactWriteItem, Update};

use super::item::{self, FORMAT, IDENTITY, Item, OWNER, PK, REVISION, VERSION};
use super::read::Read;
use super::retry::Retries;
use super::{Store, StoreError};
use crate::accounts::{HistoryEntry, OwnerState, UserId, Write};
use crate::platform::digest::random_id;
use crate::platform::timestamp::Timestamp;

/// What must still be true of an item for the transaction to go through.
#[derive(Clone, Copy)]
enum Guard<'a> {
    Absent,
    Revision(&'a str),
    Owner(&'a UserId),
}

/// A condition expression with its names and values. Users' text only ever appears as a value.
struct Condition {
    expression: &'static str,
    names: HashMap<String, String>,
    values: Option<Item>,
}

/// The SDK's four kinds of action share these setters but no trait.
macro_rules! guarded {
    ($action:ty, $table:expr, $condition:expr) => {{
        let Condition { expression, names, values } = $condition;
        <$action>::builder()
            .table_name($table)
            .condition_expression(expression)
            .set_expression_attribute_names(Some(names))
            .set_expression_attribute_values(values)
    }};
}

impl Store {
    pub(super) async fn commit(
        &self,
        read: &Read,
        writes: &[Write],
        retries: &mut Retries,
    ) -> Result<(), StoreError> {
        if writes.is_empty() {
            return Ok(());
        }
        // As the request token, it makes DynamoDB apply the transaction once, however often it has
        // to be sent after a lost reply.
        let commit_id = random_id().map_err(|error| StoreError::Unavailable(error.to_string()))?;
        let request = self
            .client
            .transact_write_items()
            .set_transact_items(Some(self.actions(read, writes, &commit_id)?))
            .client_request_token(commit_id);
        retries.send(|| request.clone().send()).await.map(drop)
    }

    fn actions(
        &self,
        read: &Read,
        writes: &[Write],
        commit_id: &str,
    ) -> Result<Vec<TransactWriteItem>, StoreError> {
        // An item takes one action per transaction, so a write takes over its item's guard.
        let mut guards: HashMap<&UserId, Guard<'_>> = read
            .revisions
            .iter()
            .map(|(id, revision)| (id, revision.as_deref().map_or(Guard::Absent, Guard::Revision)))
            .collect();
        let mut actions = Vec::new();
        for write in writes {
            actions.push(match write {
                Write::Put(record) => {
                    let guard = guards.remove(record.account().id()).unwrap_or(Guard::Absent);
                    self.put(item::of_record(record, commit_id), guard)?
                }
                Write::Bury(tombstone) => {
                    let guard = guards.remove(&tombstone.id).unwrap_or(Guard::Absent);
                    self.put(item::of_tombstone(tombstone, commit_id), guard)?
                }
                Write::Move { id, from, to, owner_state } => {
                    let guard = guards.remove(id).unwrap_or(Guard::Owner(from));
                    self.set_owner(id, to, *owner_state, commit_id, guard)?
                }
                Write::Remove(id) => self.delete(id, guards.remove(id).unwrap_or(Guard::Absent))?,
                Write::Spend(ticket) => self.put(item::of_ticket(ticket), Guard::Absent)?,
                Write::Log(change) => {
                    let expires = self.history_retention.map(|keep| change.time + keep);
                    let entry = HistoryEntry { id: commit_id.to_owned(), change: change.clone() };
                    let item = item::of_history(&entry, expires.map(Timestamp::unix_seconds));
                    self.put(item, Guard::Absent)?
                }
            });
        }
        for (id, guard) in guards {
            let check = guarded!(ConditionCheck, &self.table, guard.condition());
            let check = check.set_key(Some(item::key(id, IDENTITY))).build()?;
            actions.push(TransactWriteItem::builder().condition_check(check).build());
        }
        Ok(actions)
    }

    fn put(&self, item: Item, guard: Guard<'_>) -> Result<TransactWriteItem, StoreError> {
        let put = guarded!(Put, &self.table, guard.condition()).set_item(Some(item));
        Ok(TransactWriteItem::builder().put(put.build()?).build())
    }

    fn delete(&self, id: &UserId, guard: Guard<'_>) -> Result<TransactWriteItem, StoreError> {
        let delete = guarded!(Delete, &self.table, guard.condition());
        let delete = delete.set_key(Some(item::key(id, IDENTITY)));
        Ok(TransactWriteItem::builder().delete(delete.build()?).build())
    }

    fn set_owner(
        &self,
        id: &UserId,
        owner: &UserId,
        owner_state: OwnerState,
        revision: &str,
        guard: Guard<'_>,
    ) -> Result<TransactWriteItem, StoreError> {
        let mut update = guarded!(Update, &self.table, guard.condition())
            .set_key(Some(item::key(id, IDENTITY)))
            .update_expression("SET #0 = :0, #1 = :1, #2 = :2, #3 = :3, #4 = :4");
        let attributes = [
            (OWNER, S(owner.to_string())),
            (REVISION, S(revision.to_owned())),
            (VERSION, N(FORMAT.to_string())),
        ];
        let attributes = attributes.map(|(name, value)| (name.to_owned(), value));
        for (index, (name, value)) in
            attributes.into_iter().chain(item::of_owner_state(owner_state)).enumerate()
        {
            update = update
                .expression_attribute_names(format!("#{index}"), name)
                .expression_attribute_values(format!(":{index}"), value);
        }
        Ok(TransactWriteItem::builder().update(update.build()?).build())
    }
}

impl Guard<'_> {
    fn condition(self) -> Condition {
        let (name, expected) = match self {
            Self::Absent => (PK, None),
            Self::Revision(revision) => (REVISION, Some(revision)),
            Self::Owner(owner) => (OWNER, Some(owner.as_str())),
        };
        Condition {
            expression: expected.map_or("attribute_not_exists(#guard)", |_| "#guard = :expected"),
            names: HashMap::from([("#guard".into(), name.into())]),
            values: expected.map(|text| Item::from([(":expected".into(), S(text.into()))])),
        }
    }
}
