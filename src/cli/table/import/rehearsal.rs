//! What a dry run would have written so far, so that it finds conflicts within the file too.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};

use super::Job;
use super::land::Landing;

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

    pub fn verdict(&self, job: &Job, update: bool) -> Option<Landing> {
        job.ids.iter().find_map(|id| {
            let &(line, hash) = self.claims.get(&self.hasher.hash_one(id))?;
            Some(if hash == self.hasher.hash_one(&job.hash) {
                Landing::Present
            } else if update {
                Landing::Refused(format!(
                    "{id} is on line {line} too, and a dry run cannot tell what a second update does"
                ))
            } else {
                Landing::Conflict(format!("{id} is on line {line} too"))
            })
        })
    }
}
