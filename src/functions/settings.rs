//! The `IDLINK_*` settings, read once at start-up.

use std::time::Duration;

use crate::api::Cors;
use crate::platform::json::{Json, Object};
use crate::platform::variables::{BadSetting, Variables, bad};
use crate::validation::{ANY_USER_SCOPES, IssuerEntry, Issuers};

const DEFAULT_HISTORY_DAYS: u32 = 365;

pub struct Settings {
    pub table: String,
    pub issuers: Issuers,
    pub self_service_scopes: Vec<String>,
    pub max_login_age: Option<Duration>,
    pub cors: Cors,
    /// `None` keeps history for ever.
    pub history_retention: Option<Duration>,
}

impl Settings {
    pub fn read(variables: &Variables<'_>) -> Result<Self, BadSetting> {
        let scopes = variables.parse("IDLINK_SELF_SERVICE_SCOPES", self_service_scopes)?;
        let days = variables.parse("IDLINK_HISTORY_DAYS", |text| whole_number(text, 0, "days"))?;
        let days = u64::from(days.unwrap_or(DEFAULT_HISTORY_DAYS));
        let age =
            variables.parse("IDLINK_MAX_LOGIN_AGE", |text| whole_number(text, 1, "seconds"))?;
        Ok(Self {
            table: table(variables)?,
            issuers: issuers(variables)?,
            self_service_scopes: scopes
                .unwrap_or_else(|| vec!["update:current_user_identities".to_owned()]),
            max_login_age: age.map(|seconds| Duration::from_secs(seconds.into())),
            cors: variables.parse("IDLINK_CORS_ORIGINS", Cors::parse)?.unwrap_or_default(),
            history_retention: (days > 0).then(|| Duration::from_hours(days * 24)),
        })
    }
}

pub fn table(variables: &Variables<'_>) -> Result<String, BadSetting> {
    let table = variables.parse("IDLINK_TABLE", |name| {
        let allowed = |c: char| c.is_ascii_alphanumeric() || "_-.".contains(c);
        let is_name = (3..=255).contains(&name.len()) && name.chars().all(allowed);
        if is_name || name.starts_with("arn:") {
            Ok(name.to_owned())
        } else {
            Err(format!("`{name}` is not a table name (3 to 255 of a-z, A-Z, 0-9, _, - and .)"))
        }
    })?;
    table.ok_or_else(|| bad("IDLINK_TABLE", "set it to the DynamoDB table's name"))
}

fn issuers(variables: &Variables<'_>) -> Result<Issuers, BadSetting> {
    let single = ["IDLINK_ISSUER", "IDLINK_AUDIENCE", "IDLINK_JWKS_URL", "IDLINK_JWKS"];
    let set: Vec<_> = single.into_iter().filter(|name| variables.get(name).is_some()).collect();
    if let Some(issuers) = variables.parse("IDLINK_ISSUERS", several_issuers)? {
        return match set.first() {
            None => Ok(issuers),
            Some(name) => Err(bad(name, "cannot be set together with IDLINK_ISSUERS")),
        };
    }
    let issuer = variables.get("IDLINK_ISSUER");
    let issuer = issuer.ok_or_else(|| bad("IDLINK_ISSUER", "set it, or IDLINK_ISSUERS"))?;
    let jwks = variables.parse("IDLINK_JWKS", |text| {
        serde_json::from_str::<Json>(text).map_err(|error| format!("not JSON: {error}"))
    })?;
    let (audience, url) = (variables.get("IDLINK_AUDIENCE"), variables.get("IDLINK_JWKS_URL"));
    Issuers::new(vec![IssuerEntry::auth0(issuer, audience, url, jwks)])
        .map_err(|(_, problem)| bad(&set.join(", "), &problem))
}

fn several_issuers(text: &str) -> Result<Issuers, String> {
    let objects: Vec<Object> =
        serde_json::from_str(text).map_err(|e| format!("not a JSON array of objects: {e}"))?;
    if objects.is_empty() {
        return Err("the list is empty".into());
    }
    let blame = |(index, problem): (usize, String)| {
        let issuer = objects.get(index).and_then(|entry| entry.string("issuer"));
        format!("entry {} ({}): {problem}", index + 1, issuer.as_deref().unwrap_or("no issuer"))
    };
    let entries = objects.iter().enumerate().map(|(index, object)| {
        serde_json::from_str(Json::of(object).text()).map_err(|error| (index, error.to_string()))
    });
    entries.collect::<Result<_, _>>().and_then(Issuers::new).map_err(blame)
}

fn self_service_scopes(text: &str) -> Result<Vec<String>, String> {
    let scopes = text.split_whitespace().map(|scope| match scope {
        _ if scope.contains(',') => Err("separate scopes with spaces, not commas".to_owned()),
        _ if ANY_USER_SCOPES.contains(&scope) => Err(format!("`{scope}` is an any-user scope")),
        _ => Ok(scope.to_owned()),
    });
    scopes.collect()
}

fn whole_number(text: &str, least: u32, unit: &str) -> Result<u32, String> {
    let number = text.parse().ok().filter(|&number| number >= least);
    number.ok_or_else(|| format!("`{text}` is not a whole number of {unit}, {least} or more"))
}
