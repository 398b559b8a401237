//! What the functions share.

use aws_sdk_dynamodb::config::Builder;

use super::log::RequestLog;
use super::settings::{CognitoMode, Settings};
use crate::api::Cors;
use crate::platform::net::Http;
use crate::store::{Patience, Store};
use crate::validation::Validator;

/// Everything a function builds once and uses for every request.
pub struct Service {
    pub(super) validator: Validator,
    pub(super) store: Store,
    pub(super) cors: Cors,
    pub(super) cognito_mode: CognitoMode,
    table: String,
}

impl Service {
    pub fn new(settings: Settings, dynamodb: Builder, http: Http) -> Self {
        let Settings { table, policy, .. } = settings;
        Self {
            validator: Validator::new(policy, http),
            store: Store::new(dynamodb, table.clone(), Patience::REQUEST)
                .keeping_history_for(settings.history_retention),
            cors: settings.cors,
            cognito_mode: settings.cognito_mode,
            table,
        }
    }

    pub(super) fn log(&self, request_id: &str) -> RequestLog {
        RequestLog::new(&self.table, request_id)
    }
}
