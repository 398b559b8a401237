//! `idlink export`: every user as one line of NDJSON.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufWriter, Write};

use anyhow::{Context, Result, ensure};
use futures_util::{StreamExt, TryStreamExt};

use super::OPERATOR;
use super::record;
use super::whole::WholeUser;
use crate::accounts::{
    Decision, Entry, Halt, Operation, Record, Snapshot, Tombstone, User, UserId,
};
use crate::cli::printable;
use crate::platform::json::Json;
use crate::store::{Store, StoreError, Trail};

const CONCURRENCY: usize = 8;
/// A longer trail goes on further lines of the same user, so that `import` can take each line.
const TRAIL_BYTES_PER_LINE: usize = 512 * 1024;

pub async fn run(store: &Store) -> Result<()> {
    let gathered =
        store.scan(OPERATOR).map_ok(async |scanned| match gather(store, scanned).await {
            damaged @ Err(StoreError::Damaged { .. }) => Ok(damaged),
            other => other.map(Ok),
        });
    let mut gathered = gathered.try_buffered(CONCURRENCY).boxed_local();

    let mut output = BufWriter::new(io::stdout().lock());
    // Each identity adds its hash when scanned and takes it away when written.
    let (hasher, mut balance) = (RandomState::new(), 0_u64);
    let (mut users, mut damaged) = (0_u64, 0_u64);
    while let Some(next) = gathered.try_next().await? {
        let (scanned, found) = match next {
            Ok(Gathered::Identity(id, found)) => (id, found),
            Ok(Gathered::Deleted(tombstone)) => {
                writeln!(output, "{}", record::write_deleted(tombstone).text())
                    .context("cannot write")?;
                continue;
            }
            Err(error) => {
                damaged += 1;
                eprintln!("left out: {}", printable(&error.to_string()));
                continue;
            }
        };
        balance = balance.wrapping_add(hasher.hash_one(scanned));
        let Some((whole, trail)) = found else { continue };
        for account in whole.accounts() {
            balance = balance.wrapping_sub(hasher.hash_one(account.id()));
        }
        for part in split(trail) {
            writeln!(output, "{}", record::write(&whole, part).text()).context("cannot write")?;
        }
        users += 1;
    }
    output.flush().context("cannot write")?;

    ensure!(damaged == 0, "exported {users} users and left out {damaged}; run `idlink check`");
    ensure!(
        balance == 0,
        "exported {users} users, but an identity may be missing or repeated: links changed \
         meanwhile, so export again, or one is broken, so run `idlink check`"
    );
    eprintln!("Exported {users} users.");
    Ok(())
}

enum Gathered {
    /// The id that was scanned and, if it is a user, all that belongs to it.
    Identity(UserId, Option<(Box<WholeUser>, Vec<Trail>)>),
    Deleted(Tombstone),
}

async fn gather(store: &Store, scanned: Result<Entry, StoreError>) -> Result<Gathered, StoreError> {
    let scanned = match scanned? {
        Entry::Present(record) => *record,
        Entry::Deleted(tombstone) => return Ok(Gathered::Deleted(tombstone)),
    };
    let id = scanned.account().id().clone();
    let whole = match scanned {
        Record::Secondary(_) => None,
        Record::User(user) if user.linked.is_empty() => {
            Some(WholeUser { user, secondaries: vec![] })
        }
        Record::User(user) => store.run(&OPERATOR.permit(ReadWhole(user))).await?,
    };
    let mut trail = Vec::new();
    for account in whole.iter().flat_map(WholeUser::accounts) {
        trail.extend(store.trail(OPERATOR, account.id()).await?);
    }
    Ok(Gathered::Identity(id, whole.map(|whole| (whole.into(), trail))))
}

/// Always at least one part.
fn split(trail: Vec<Trail>) -> Vec<Vec<Trail>> {
    let (mut parts, mut part, mut bytes) = (Vec::new(), Vec::new(), 0);
    for item in trail {
        if bytes > TRAIL_BYTES_PER_LINE {
            parts.push(std::mem::take(&mut part));
            bytes = 0;
        }
        bytes += Json::of(&item).text().len();
        part.push(item);
    }
    parts.push(part);
    parts
}

/// Reads a scanned user again, together with its secondaries.
struct ReadWhole(User);

impl Operation for ReadWhole {
    type Answer = Option<WholeUser>;

    fn reads(&self) -> Vec<&UserId> {
        self.0.identities().map(|identity| &identity.id).collect()
    }

    fn decide(&self, snapshot: &Snapshot) -> Result<Decision<Self::Answer>, Halt> {
        WholeUser::in_snapshot(snapshot, self.0.id()).map(Decision::unchanged)
    }
}
