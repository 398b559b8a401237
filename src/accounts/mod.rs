//! Users, identities and the rules for changing them. Pure: no I/O, no clock, no AWS types.
//!
//! The invariant: every identity is either a [`User`] or a [`Secondary`] of exactly one user, who
//! lists it. Each [`Operation`] turns a [`Snapshot`] into writes that keep this true.

mod email;
mod history;
mod id;
pub mod limits;
mod link;
mod manage;
mod operation;
mod patch;
mod search;
mod target;
mod user;

pub use email::Email;
pub use history::{Actor, ChangeKind, HistoryEntry, LinkChange};
pub use id::{Named, UserId};
pub use link::{Link, ProvedIdentity, SpentToken, Unlink};
pub use manage::{Create, Delete, Get, Resolve};
pub use operation::{Decision, Halt, Operation, Refusal, Snapshot, Ticket, Write};
pub use patch::{Changes, Patch};
pub use search::{Candidates, Query, Search};
pub use target::Target;
#[cfg(feature = "cli")]
pub use user::Details;
pub use user::{Account, Identity, Record, Secondary, User};
