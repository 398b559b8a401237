//! `idlink check`: finds links whose two sides disagree.

use std::cell::Cell;

use anyhow::{Result, ensure};

use super::OPERATOR;
use super::sweep::{Options, Sweep};
use crate::accounts::{
    Decision, Entry, Halt, Operation, OwnerState, Record, Secondary, Snapshot, User, UserId,
};
use crate::cli::{printable, say};
use crate::store::{Depth, Partition, Store, StoreError};

pub async fn run(options: Options) -> Result<()> {
    let sweep = Sweep::open(options).await?;
    let (identities, problems) = (Cell::new(0_u64), Cell::new(0_u64));
    let check = async |page: Vec<Partition>| {
        for scanned in page.into_iter().filter_map(|partition| partition.entry) {
            identities.update(|count| count + 1);
            for finding in inspect(&sweep.store, scanned).await? {
                problems.update(|count| count + 1);
                sweep.progress.suspend(|| say!("{}", printable(&finding)))?;
            }
        }
        Ok(())
    };
    sweep.run(Depth::Identities, check).await?;

    let (identities, problems) = (identities.get(), problems.get());
    ensure!(problems == 0, "checked {identities} identities; problems found: {problems}");
    say!("Checked {identities} identities: every one has exactly one owner.")
}

/// The scan only says where to look. A finding rests on an atomic read of both sides of a link,
/// so a change made meanwhile is never taken for damage.
async fn inspect(
    store: &Store,
    scanned: Result<Entry, StoreError>,
) -> Result<Vec<String>, StoreError> {
    let inspect = match scanned {
        Ok(Entry::Deleted(_)) => return Ok(Vec::new()),
        Ok(Entry::Present(record)) => match &*record {
            Record::User(user) if user.linked.is_empty() && flaws(user).is_empty() => {
                return Ok(Vec::new());
            }
            record => Inspect { id: record.account().id().clone(), others: neighbours(record) },
        },
        Err(StoreError::Damaged { id, problem }) => match UserId::parse(&id) {
            Ok(id) => Inspect { id, others: Vec::new() },
            Err(_) => return Ok(vec![format!("unreadable: {id}: {problem}")]),
        },
        Err(error) => return Err(error),
    };
    let inspect = OPERATOR.permit(inspect);
    match store.run(&inspect).await {
        Err(StoreError::Damaged { id, problem }) if id == inspect.operation().id.as_str() => {
            Ok(vec![format!("unreadable: {id}: {problem}")])
        }
        // A neighbour that cannot be read is reported when the scan reaches it.
        Err(StoreError::Damaged { .. }) => Ok(Vec::new()),
        result => result,
    }
}

fn neighbours(record: &Record) -> Vec<UserId> {
    match record {
        Record::User(user) => user.linked_ids().cloned().collect(),
        Record::Secondary(secondary) => vec![secondary.owner.clone()],
    }
}

struct Inspect {
    id: UserId,
    others: Vec<UserId>,
}

impl Operation for Inspect {
    type Answer = Vec<String>;

    fn reads(&self) -> Vec<&UserId> {
        self.others.iter().chain([&self.id]).collect()
    }

    fn decide(&self, snapshot: &Snapshot) -> Result<Decision<Vec<String>>, Halt> {
        Ok(Decision::unchanged(match snapshot.get(&self.id)? {
            None => Vec::new(),
            Some(Record::User(user)) => inspect_user(snapshot, user)?,
            Some(Record::Secondary(linked)) => Vec::from_iter(inspect_secondary(snapshot, linked)?),
        }))
    }
}

/// What a user's own item shows to be wrong.
fn flaws(user: &User) -> Vec<String> {
    let owner = user.id();
    let strays = user.origins.keys().filter(|id| !user.lists(id));
    let strays =
        strays.map(|id| format!("stray origin: {owner} has one for {id}, which it does not list"));
    let lifeless = || format!("no live identity: every identity of {owner} is retired");
    strays.chain((!user.can_sign_in()).then(lifeless)).collect()
}

fn inspect_user(snapshot: &Snapshot, user: &User) -> Result<Vec<String>, Halt> {
    let owner = user.id();
    let mut findings = flaws(user);
    for (index, listed) in user.linked.iter().enumerate() {
        let id = &listed.id;
        findings.push(match snapshot.get(id)? {
            _ if user.identities().take(index + 1).any(|earlier| earlier.id == *id) => {
                format!("listed twice: {owner} lists {id} more than once")
            }
            None => format!("dangling link: {owner} lists {id}, which does not exist"),
            Some(Record::User(other)) if other.linked.is_empty() => {
                format!("two owners: {owner} lists {id}, which is also a user of its own")
            }
            Some(Record::User(_)) => {
                format!("chain: {owner} lists {id}, which has links of its own")
            }
            Some(Record::Secondary(Secondary { owner: other, .. })) if other != owner => {
                format!("two owners: {owner} lists {id}, which belongs to {other}")
            }
            Some(Record::Secondary(secondary)) if secondary.account.identity != *listed => {
                format!("stale copy: {owner} holds another profile for {id} than its own item does")
            }
            Some(Record::Secondary(Secondary { owner_state: Some(copy), .. }))
                if *copy != OwnerState::of(user) =>
            {
                format!("stale state: {id} is wrong about whether {owner} is blocked or retired")
            }
            Some(Record::Secondary(_)) => continue,
        });
    }
    Ok(findings)
}

fn inspect_secondary(snapshot: &Snapshot, secondary: &Secondary) -> Result<Option<String>, Halt> {
    let (id, owner) = (secondary.account.id(), &secondary.owner);
    Ok(Some(match snapshot.get(owner)? {
        Some(Record::User(user)) if user.lists(id) => return Ok(None),
        Some(Record::User(_)) => {
            format!("no owner: {id} points at {owner}, which does not list it")
        }
        None => format!("no owner: {id} points at {owner}, which does not exist"),
        Some(Record::Secondary(Secondary { owner: next, .. })) => {
            format!("chain: {id} points at {owner}, which points at {next}")
        }
    }))
}
