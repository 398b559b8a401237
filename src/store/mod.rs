//! The table. An operation is one atomic read and at most one conditional transaction.
//!
//! Whatever reads or writes users takes a proof from `validation`.

#[cfg(feature = "cli")]
mod admin;
mod commit;
mod history;
mod item;
mod read;
mod retry;
mod search;

use std::time::Duration;

use aws_sdk_dynamodb::config::retry::RetryConfig;
use aws_sdk_dynamodb::config::timeout::TimeoutConfig;
use aws_sdk_dynamodb::config::{Builder, StalledStreamProtectionConfig};
use aws_sdk_dynamodb::{Client, Config};

#[cfg(feature = "cli")]
pub use self::admin::Trail;
pub use self::history::Cursor;
pub use self::retry::Patience;
use self::retry::Retries;
use crate::accounts::{Halt, Operation, Refusal, UserId};
use crate::validation::Permitted;

#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error(transparent)]
    Refused(Refusal),
    /// Another change got in first, and kept doing so.
    #[error("the user is being changed by other requests")]
    Contended,
    #[error("DynamoDB is throttling requests")]
    Throttled,
    #[error("DynamoDB: {0}")]
    Unavailable(String),
    #[error("the item of {id} cannot be used: {problem}")]
    Damaged { id: String, problem: String },
}

pub struct Store {
    client: Client,
    table: String,
    patience: Patience,
    history_retention: Option<Duration>,
}

impl Store {
    pub fn new(config: Builder, table: String, patience: Patience) -> Self {
        Self { client: Client::from_conf(tuned(config)), table, patience, history_retention: None }
    }

    pub fn keeping_history_for(self, history_retention: Option<Duration>) -> Self {
        Self { history_retention, ..self }
    }

    /// Opens the connection, with a read whose answer is dropped.
    pub async fn warm_up(&self) {
        if let Ok(id) = UserId::new("idlink", "warm-up") {
            let _ = self.read(&[id], None, &mut Retries::new(self.patience)).await;
        }
    }

    pub async fn run<O: Operation>(
        &self,
        permitted: &Permitted<O>,
    ) -> Result<O::Answer, StoreError> {
        let operation = permitted.operation();
        let mut retries = Retries::new(self.patience);
        let mut ids: Vec<UserId> = operation.reads().into_iter().cloned().collect();
        loop {
            ids.sort_unstable();
            ids.dedup();
            let attempt = async {
                let read = self.read(&ids, operation.spends().as_ref(), &mut retries).await?;
                let decided = operation.decide(&read.snapshot);
                if let Ok(decision) = &decided {
                    self.commit(&read, &decision.writes, &mut retries).await?;
                }
                Ok(decided)
            };
            match attempt.await {
                Ok(Ok(decision)) => return Ok(decision.answer),
                Ok(Err(Halt::Unread(more))) => ids.extend(more),
                Ok(Err(Halt::Refused(refusal))) => return Err(StoreError::Refused(refusal)),
                Ok(Err(Halt::Broken(id))) => {
                    let problem = "its link is one-sided; run `idlink check`".to_owned();
                    return Err(StoreError::Damaged { id: id.to_string(), problem });
                }
                Err(StoreError::Contended) if retries.pause().await => {}
                Err(error) => return Err(error),
            }
        }
    }
}

/// Retries and timeouts are [`retry`]'s alone. The SDK's would multiply with them, and it does not
/// retry a cancelled transaction.
fn tuned(config: Builder) -> Config {
    config
        .retry_config(RetryConfig::disabled())
        .timeout_config(TimeoutConfig::disabled())
        .stalled_stream_protection(StalledStreamProtectionConfig::disabled())
        .build()
}
