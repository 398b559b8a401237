//! An API Gateway authorizer's events, and the answer that each kind takes.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::bearer;
use super::error::ApiError;
use crate::accounts::UserId;
use crate::platform::json::{Object, Strings};
use crate::validation::Unverified;

/// A REST API's `TOKEN` or `REQUEST` event, or an HTTP API's.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Event {
    version: Option<String>,
    r#type: String,
    method_arn: Option<String>,
    authorization_token: Option<String>,
    headers: Option<Object>,
    multi_value_headers: Option<Object>,
}

/// What the API behind the authorizer is told. The gateway refuses a `null` here.
#[derive(Serialize)]
pub struct Context {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub primary_user_id: Option<UserId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub identity: Option<UserId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub client_id: Option<String>,
    pub scope: String,
}

impl Event {
    /// `None` if it is no authorizer's event.
    pub fn parse(event: &str) -> Option<Self> {
        let event: Self = serde_json::from_str(event).ok()?;
        let is_known = ["TOKEN", "REQUEST"].contains(&event.r#type.as_str());
        (is_known && (event.is_simple() || event.stage().is_some())).then_some(event)
    }

    pub fn bearer(&self) -> Result<Unverified, ApiError> {
        let named = |headers: &Option<Object>| {
            let headers = headers.iter().flat_map(|it| it.names().map(move |name| (it, name)));
            let wanted = headers.filter(|(_, name)| name.eq_ignore_ascii_case("authorization"));
            let values = wanted.filter_map(|(headers, name)| headers.raw(name)?.parse::<Strings>());
            Some(values.flat_map(Vec::from).collect::<Vec<_>>()).filter(|values| !values.is_empty())
        };
        let values = self.authorization_token.clone().map(|token| vec![token]);
        let values =
            values.or_else(|| named(&self.multi_value_headers)).or_else(|| named(&self.headers));
        bearer::among(values.iter().flatten().map(|value| Some(value.as_str())))
    }

    /// `context` is `None` to deny.
    pub fn answer(&self, principal: &str, context: Option<&Context>) -> Value {
        let mut answer = if self.is_simple() {
            json!({"isAuthorized": context.is_some()})
        } else {
            // The gateway caches this for every route, and a route's own ARN can be too long.
            let statement = json!({
                "Action": "execute-api:Invoke",
                "Effect": if context.is_some() { "Allow" } else { "Deny" },
                "Resource": self.stage().map(|stage| format!("{stage}/*")),
            });
            json!({
                "principalId": principal,
                "policyDocument": {"Version": "2012-10-17", "Statement": [statement]},
            })
        };
        if let (Some(members), Some(context)) = (answer.as_object_mut(), context) {
            members.insert("context".into(), json!(context));
        }
        answer
    }

    fn is_simple(&self) -> bool {
        self.version.as_deref() == Some("2.0")
    }

    /// The ARN up to the stage: `arn:aws:execute-api:REGION:ACCOUNT:API/STAGE`.
    fn stage(&self) -> Option<&str> {
        let arn = self.method_arn.as_deref()?;
        arn.get(..arn.match_indices('/').nth(1)?.0)
    }
}
