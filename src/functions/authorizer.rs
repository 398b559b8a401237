//! The authorizer: gives each request to the application's own APIs its current primary.

use std::time::Instant;

use http::StatusCode;
use serde_json::Value;

use super::Service;
use super::log::RequestLog;
use super::service::in_time;
use crate::api::ApiError;
use crate::api::authorizer::{Context, Event};
use crate::platform::timestamp::Timestamp;
use crate::validation::{Visitor, Who};

/// The gateway answers 401 to exactly this error, and 500 to any other.
pub const UNAUTHORIZED: &str = "Unauthorized";
const FAILED: &str = "the token could not be checked";
/// A denial needs a principal too, and must not pass a user's id on.
const NOBODY: &str = "denied";

impl Service {
    pub async fn authorize(
        &self,
        request_id: &str,
        event: &str,
    ) -> (Result<Value, &'static str>, RequestLog) {
        let started = Instant::now();
        let mut log = self.log(request_id);
        log.route = "authorizer";
        let result = if let Some(event) = Event::parse(event) {
            in_time(self.allow(&event, &mut log)).await.or_else(|error| {
                log.refused(&error);
                match error.status {
                    StatusCode::FORBIDDEN => Ok(event.answer(NOBODY, None)),
                    StatusCode::BAD_REQUEST | StatusCode::UNAUTHORIZED => Err(UNAUTHORIZED),
                    _ => Err(FAILED),
                }
            })
        } else {
            (log.outcome, log.cause) = ("error", Some("the event is not an authorizer's".into()));
            Err(FAILED)
        };
        log.finish(None, started.elapsed());
        (result, log)
    }

    async fn allow(&self, event: &Event, log: &mut RequestLog) -> Result<Value, ApiError> {
        let Visitor { who, resolve, client, scope } =
            self.validator.visitor(&event.bearer()?, Timestamp::now()).await?;
        log.set_client(client.as_deref());
        let primary = match &resolve {
            Some(resolve) => Some(self.store.run(resolve).await?.user_id),
            None => None,
        };
        let (principal, primary_user_id, identity) = match who {
            Who::Machine(name) => (name, None, None),
            Who::Person(identity) => {
                (primary.as_ref().unwrap_or(&identity).to_string(), primary, Some(identity))
            }
        };
        Ok(event.answer(
            &principal,
            Some(&Context { primary_user_id, identity, client_id: client, scope }),
        ))
    }
}
