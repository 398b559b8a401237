//! Landing one record. It creates a user and its links together, and never changes what exists.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};

use super::Job;
use crate::accounts::{
    Account, Decision, Halt, Operation, Record, Snapshot, Ticket, Tombstone, UserId, Write,
};
use crate::cli::table::OPERATOR;
use crate::cli::table::record::{Content, Parsed};
use crate::cli::table::whole::WholeUser;
use crate::store::{Store, StoreError};

pub enum Landing {
    Created {
        links: usize,
    },
    /// The cut-off or retirement of a deleted identity.
    Buried,
    /// An earlier run brought it, or the table holds the same.
    Present,
    Conflict(String),
}

pub async fn land(store: &Store, parsed: Parsed, write: bool) -> Result<Landing, StoreError> {
    let Parsed { content, trail, hash } = parsed;
    let landing = store.run(&OPERATOR.permit(Land { content, hash }).dry_run(!write)).await?;
    // Also for a user that is present, in case the earlier run was killed just here.
    if write && !matches!(landing, Landing::Conflict(_)) {
        for item in &trail {
            store.restore(OPERATOR, item).await?;
        }
    }
    Ok(landing)
}

struct Land {
    content: Content,
    hash: String,
}

impl Operation for Land {
    type Answer = Landing;

    fn reads(&self) -> Vec<&UserId> {
        self.content.ids()
    }

    /// A record lands once, so a second run undoes no patch, unlink or delete made since.
    fn spends(&self) -> Option<Ticket> {
        Some(Ticket::Import { user: self.content.id().clone(), hash: self.hash.clone() })
    }

    fn decide(&self, snapshot: &Snapshot) -> Result<Decision<Landing>, Halt> {
        let mut decision = match &self.content {
            _ if snapshot.ticket_is_spent => Decision::unchanged(Landing::Present),
            Content::User(whole) => land_user(snapshot, whole)?,
            Content::Deleted(tombstone) => land_tombstone(snapshot, tombstone)?,
        };
        if !decision.writes.is_empty() {
            decision.writes.extend(self.spends().map(Write::Spend));
        }
        Ok(decision)
    }
}

fn land_user(snapshot: &Snapshot, whole: &WholeUser) -> Result<Decision<Landing>, Halt> {
    let conflict = |conflict| Ok(Decision::unchanged(Landing::Conflict(conflict)));
    let primary = whole.user.id();
    // Origins aside, which format 1 lacks.
    let stored = WholeUser::in_snapshot(snapshot, primary)?;
    if stored.is_some_and(|stored| stored.accounts().eq(whole.accounts())) {
        return Ok(Decision::unchanged(Landing::Present));
    }
    for id in whole.accounts().map(Account::id) {
        return conflict(match snapshot.get(id)? {
            None => continue,
            Some(Record::Secondary(other)) => format!("{id} is linked to {}", other.owner),
            Some(Record::User(_)) if id == primary => format!("{id} exists with other data"),
            Some(Record::User(_)) => format!("{id} is a user of its own"),
        });
    }
    let whole = whole.clone().limited_by(snapshot)?;
    if !whole.user.can_sign_in() {
        return conflict(format!("every identity of {primary} has been retired"));
    }
    Ok(Decision {
        answer: Landing::Created { links: whole.secondaries.len() },
        writes: whole.writes(),
    })
}

fn land_tombstone(snapshot: &Snapshot, tombstone: &Tombstone) -> Result<Decision<Landing>, Halt> {
    let (id, stored) = (tombstone.id.clone(), snapshot.standing(&tombstone.id)?);
    let standing = stored.and(tombstone.standing);
    Ok(if standing == stored {
        Decision::unchanged(Landing::Present)
    } else if snapshot.get(&id)?.is_some() {
        Decision::unchanged(Landing::Conflict(format!(
            "{id} exists, and the file has it as deleted"
        )))
    } else {
        Decision { answer: Landing::Buried, writes: vec![Write::Bury(Tombstone { id, standing })] }
    })
}

/// What a dry run would have written so far, so that it finds conflicts within the file too.
/// It keeps hashes, at a few dozen bytes an identity.
#[derive(Default)]
pub struct Rehearsal {
    hasher: RandomState,
    /// By identity: the line that claimed it, and that record's hash.
    claims: HashMap<u64, (u64, u64)>,
}

impl Rehearsal {
    pub fn remember(&mut self, job: &Job) {
        let claim = (job.line, self.hasher.hash_one(&job.hash));
        self.claims.extend(job.ids.iter().map(|id| (self.hasher.hash_one(id), claim)));
    }

    pub fn verdict(&self, job: &Job) -> Option<Landing> {
        job.ids.iter().find_map(|id| {
            let &(line, hash) = self.claims.get(&self.hasher.hash_one(id))?;
            Some(if hash == self.hasher.hash_one(&job.hash) {
                Landing::Present
            } else {
                Landing::Conflict(format!("{id} is on line {line} too"))
            })
        })
    }
}
