//! Query parameters.

use super::error::ApiError;
use super::event::Request;
use crate::accounts::Email;
use crate::platform::json::Object;
use crate::store::Cursor;

const DEFAULT_TAKE: u8 = 50;
const MOST_TAKE: u8 = 100;

/// `fields` and `include_fields`: which attributes of a user to answer with.
pub struct Fields {
    names: Vec<String>,
    include: bool,
}

impl Fields {
    pub fn select(&self, mut user: Object) -> Object {
        if !self.names.is_empty() {
            user.retain(|name| self.names.iter().any(|listed| listed == name) == self.include);
        }
        user
    }
}

pub fn fields(request: &Request) -> Result<Fields, ApiError> {
    let names = values(request, "fields").flat_map(|list| list.split(',')).map(str::trim);
    let include = one(request, "include_fields", "true or false", |text| {
        text.to_ascii_lowercase().parse().ok()
    })?;
    Ok(Fields {
        names: names.filter(|name| !name.is_empty()).map(str::to_owned).collect(),
        include: include.unwrap_or(true),
    })
}

pub fn email(request: &Request) -> Result<Email, ApiError> {
    let email = one(request, "email", "an email address", |text| {
        // An address has no spaces, so one here was a `+` that the client did not encode.
        let address = text.trim().replace(' ', "+");
        Email::is_plausible(&address).then(|| Email::fold(&address))
    })?;
    email.ok_or_else(|| ApiError::invalid_query("`email` is required"))
}

/// `from` and `take`.
pub fn page(request: &Request) -> Result<(Option<Cursor>, u8), ApiError> {
    let from = one(request, "from", "the `next` of an earlier page", Cursor::parse)?;
    let take = one(request, "take", &format!("a number from 1 to {MOST_TAKE}"), |text| {
        text.parse().ok().filter(|take| (1..=MOST_TAKE).contains(take))
    })?;
    Ok((from, take.unwrap_or(DEFAULT_TAKE)))
}

fn one<T>(
    request: &Request,
    name: &str,
    expected: &str,
    parse: impl FnOnce(&str) -> Option<T>,
) -> Result<Option<T>, ApiError> {
    let mut values = values(request, name);
    let wrong = || ApiError::invalid_query(format_args!("`{name}` must be {expected}, given once"));
    match (values.next(), values.next()) {
        (None, _) => Ok(None),
        (Some(text), None) => parse(text).map(Some).ok_or_else(wrong),
        (Some(_), Some(_)) => Err(wrong()),
    }
}

fn values<'a>(request: &'a Request, name: &'a str) -> impl Iterator<Item = &'a str> {
    let given = request.query.iter().filter(move |(key, value)| key == name && !value.is_empty());
    given.map(|(_, value)| value.as_str())
}
