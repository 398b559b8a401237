//! Landing one record. It creates a user and its links together, and never changes what exists.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};

use super::Job;
use crate::accounts::{
    Account, Decision, Halt, Operation, Record, Snapshot, Ticket, UserId, Write,
};
use crate::cli::table::OPERATOR;
use crate::cli::table::record::{Parsed, WholeUser};
use crate::store::{Store, StoreError};

pub enum Landing {
    Created {
        links: usize,
    },
    /// An earlier run brought it, or the table holds the same.
    Present,
    Conflict(String),
}

pub async fn land(store: &Store, parsed: Parsed, write: bool) -> Result<Landing, StoreError> {
    let Parsed { whole, trail, hash } = parsed;
    let landing = store.run(&OPERATOR.permit(Land { whole, hash, write })).await?;
    // Also for a user that is present, in case the earlier run was killed just here.
    if write && !matches!(landing, Landing::Conflict(_)) {
        for item in &trail {
            store.restore(OPERATOR, item).await?;
        }
    }
    Ok(landing)
}

struct Land {
    whole: WholeUser,
    hash: String,
    write: bool,
}

impl Operation for Land {
    type Answer = Landing;

    fn reads(&self) -> Vec<&UserId> {
        self.whole.accounts().map(Account::id).collect()
    }

    /// A record lands once, so a second run undoes no patch, unlink or delete made since.
    fn spends(&self) -> Option<Ticket> {
        Some(Ticket::Import { user: self.whole.user.id().clone(), hash: self.hash.clone() })
    }

    fn decide(&self, snapshot: &Snapshot) -> Result<Decision<Landing>, Halt> {
        let WholeUser { user, secondaries } = &self.whole;
        if snapshot.ticket_is_spent || self.is_stored(snapshot)? {
            return Ok(Decision::unchanged(Landing::Present));
        }
        for account in self.whole.accounts() {
            let id = account.id();
            let conflict = match snapshot.get(id)? {
                None => continue,
                Some(Record::Secondary(other)) => format!("{id} is linked to {}", other.owner),
                Some(Record::User(_)) if id == user.id() => format!("{id} exists with other data"),
                Some(Record::User(_)) => format!("{id} is a user of its own"),
            };
            return Ok(Decision::unchanged(Landing::Conflict(conflict)));
        }
        let records = secondaries.iter().cloned().map(Record::Secondary);
        let puts = records.chain([Record::User(user.clone())]).map(Write::Put);
        let writes = puts.chain(self.spends().map(Write::Spend)).filter(|_| self.write).collect();
        Ok(Decision { answer: Landing::Created { links: secondaries.len() }, writes })
    }
}

impl Land {
    fn is_stored(&self, snapshot: &Snapshot) -> Result<bool, Halt> {
        let stored = WholeUser::in_snapshot(snapshot, self.whole.user.id())?;
        Ok(stored.as_ref() == Some(&self.whole))
    }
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
