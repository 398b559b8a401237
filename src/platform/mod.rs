//! Plumbing that knows nothing of users.

pub mod aws;
pub mod digest;
pub mod json;
pub mod net;
mod roots;
pub mod timestamp;
pub mod trim;
pub mod variables;
