//! The token in an `Authorization` header.

use http::header::AUTHORIZATION;

use super::error::ApiError;
use super::event::Request;
use crate::validation::Unverified;

pub fn of(request: &Request) -> Result<Unverified, ApiError> {
    among(request.headers.get_all(AUTHORIZATION).iter().map(|value| value.to_str().ok()))
}

/// `values` are the header's, each `None` if it is not text. There must be one.
pub fn among<'a>(
    mut values: impl Iterator<Item = Option<&'a str>>,
) -> Result<Unverified, ApiError> {
    let header = match (values.next(), values.next()) {
        (None, _) => "",
        (Some(Some(header)), None) => header.trim(),
        _ => return Err(ApiError::not_a_jwt()),
    };
    let (scheme, token) = header.split_once([' ', '\t']).unwrap_or((header, ""));
    if !scheme.eq_ignore_ascii_case("bearer") {
        return Err(ApiError::no_bearer());
    }
    Unverified::new(token.trim_start()).ok_or_else(ApiError::bearer_too_long)
}
