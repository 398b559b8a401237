//! A request's bytes as an object, from JSON or a form.

use http::header::CONTENT_TYPE;
use percent_encoding::percent_decode_str;

use super::error::ApiError;
use super::event::Request;
use crate::platform::json::Object;

pub const BODY_KB: usize = 256;

pub fn object(request: &Request) -> Result<Object, ApiError> {
    parse(request, text(request)?)
}

/// For a body of which every field is optional, and so the body too.
pub fn object_or_nothing(request: &Request) -> Result<Object, ApiError> {
    match text(request)? {
        "" | "null" => Ok(Object::default()),
        text => parse(request, text),
    }
}

fn text(request: &Request) -> Result<&str, ApiError> {
    let bytes =
        request.body.as_deref().ok_or_else(|| ApiError::payload("the body is not base64"))?;
    if bytes.len() > BODY_KB * 1024 {
        return Err(ApiError::too_large(BODY_KB));
    }
    // UTF-16 without a byte-order mark is valid UTF-8, but for its zero bytes.
    let text = str::from_utf8(bytes).ok().filter(|text| !text.contains('\0'));
    let text = text.ok_or_else(|| ApiError::payload("the body must be encoded as UTF-8"))?;
    Ok(text.trim_start_matches('\u{feff}').trim())
}

fn parse(request: &Request, text: &str) -> Result<Object, ApiError> {
    let content_type = request.headers.get(CONTENT_TYPE).and_then(|value| value.to_str().ok());
    let is_form = content_type.is_some_and(|value| {
        value.to_ascii_lowercase().starts_with("application/x-www-form-urlencoded")
    });
    // `curl -d` calls JSON a form unless it is told otherwise.
    if is_form && !text.starts_with('{') {
        return form(text);
    }
    serde_json::from_str(text)
        .map_err(|error| ApiError::payload(format_args!("the body is not a JSON object: {error}")))
}

fn form(text: &str) -> Result<Object, ApiError> {
    // The parser would replace bad bytes, and so could name another identity.
    if percent_decode_str(text).decode_utf8().is_err() {
        return Err(ApiError::payload("the form must be encoded as UTF-8"));
    }
    let mut fields = Object::default();
    for (name, value) in form_urlencoded::parse(text.as_bytes()) {
        if fields.has(&name) {
            return Err(ApiError::payload(format_args!("the field `{name:.80}` is repeated")));
        }
        fields.set(&name, &value);
    }
    Ok(fields)
}
