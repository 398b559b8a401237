//! Request bodies, checked field by field.

use http::header::CONTENT_TYPE;
use percent_encoding::percent_decode_str;

use super::error::ApiError;
use super::event::Request;
use crate::accounts::{Account, Changes, Email, Identity, Merge, Named, UserId};
use crate::platform::digest::random_id;
use crate::platform::json::{IdText, Json, Object};
use crate::platform::timestamp::Timestamp;
use crate::validation::{SecondarySource, TOKEN_KB, Unverified};

pub const BODY_KB: usize = 256;

/// The text attributes of a profile, with the rules of Auth0's schema.
const TEXT_ATTRIBUTES: &[(&str, Text)] = &[
    ("email", Text::Email),
    ("family_name", Text::UpTo(150)),
    ("given_name", Text::UpTo(150)),
    ("name", Text::UpTo(300)),
    ("nickname", Text::UpTo(300)),
    ("phone_number", Text::Phone),
    ("picture", Text::Uri),
    ("username", Text::UpTo(128)),
];

pub fn link(request: &Request) -> Result<(SecondarySource, Merge), ApiError> {
    let mut body = object(request)?;
    let mut merge = Merge::default();
    for name in body.take::<Vec<String>>("merge")?.unwrap_or_default() {
        match name.as_str() {
            "user_metadata" => merge.user_metadata = true,
            "app_metadata" => merge.app_metadata = true,
            _ => {
                return Err(ApiError::payload("`merge` takes only user_metadata and app_metadata"));
            }
        }
    }
    Ok((secondary(body)?, merge))
}

fn secondary(mut body: Object) -> Result<SecondarySource, ApiError> {
    let link_with: Option<String> = body.take("link_with")?;
    let provider: Option<String> = body.take("provider")?;
    let user_id: Option<IdText> = body.take("user_id")?;
    let connection_id: Option<String> = body.take("connection_id")?;
    refuse_the_rest(&body)?;
    if connection_id.as_deref().is_some_and(|id| !is_connection_id(id)) {
        return Err(ApiError::payload("`connection_id` must be con_ and 16 letters or digits"));
    }
    match (link_with, provider, user_id) {
        (Some(token), None, None) if connection_id.is_none() => Unverified::new(token.trim())
            .map(SecondarySource::LinkWith)
            .ok_or_else(|| ApiError::payload(format_args!("a token is limited to {TOKEN_KB} KB"))),
        (Some(_), ..) => Err(ApiError::payload(
            "`link_with` cannot be sent with `provider`, `user_id` or `connection_id`",
        )),
        (None, Some(provider), Some(IdText(user_id))) => {
            Named::new(&provider, &user_id).map(SecondarySource::Id).map_err(ApiError::payload)
        }
        (None, ..) => Err(ApiError::payload("send `link_with`, or both `provider` and `user_id`")),
    }
}

pub fn new_account(request: &Request, now: Timestamp) -> Result<Account, ApiError> {
    let mut body = object(request)?;
    let provider: Option<String> = body.take("provider")?;
    let local = match body.take("user_id")? {
        Some(IdText(given)) if !given.is_empty() => given,
        _ => random_id().map_err(|error| ApiError::unavailable(error.to_string()))?,
    };
    let id =
        UserId::new(provider.as_deref().unwrap_or("auth0"), &local).map_err(ApiError::payload)?;
    let given = user_fields(body)?;

    let mut account = Account::new(Identity::new(id, given.connection, Object::default()), now);
    let (profile, details) = (&mut account.identity.profile, &mut account.details);
    profile.merge(&given.profile);
    details.blocked = given.blocked;
    details.user_metadata = given.user_metadata;
    details.app_metadata = given.app_metadata;
    if let Some(email) = profile.string("email") {
        if !profile.has("email_verified") {
            profile.set("email_verified", &false);
        }
        // Auth0 shows these defaults on the user, but not in `profileData`.
        details.extras.set("name", &email);
        details.extras.set("nickname", email.rsplit_once('@').unwrap_or_default().0);
        details.extras.retain(|name| !profile.has(name));
    }
    Ok(account)
}

pub fn changes(request: &Request) -> Result<Changes, ApiError> {
    let mut body = object(request)?;
    // These steer the messages that Auth0 sends. idlink sends none.
    body.take::<String>("client_id")?;
    body.take::<bool>("verify_phone_number")?;
    user_fields(body)
}

/// The fields that creating and patching share.
fn user_fields(mut body: Object) -> Result<Changes, ApiError> {
    if body.has("password") {
        return Err(ApiError::payload("`password` is refused: credentials stay at the issuer"));
    }
    body.take::<bool>("verify_email")?;
    let mut changes = Changes {
        connection: body.take("connection")?,
        blocked: body.take("blocked")?,
        user_metadata: body.take("user_metadata")?,
        app_metadata: body.take("app_metadata")?,
        profile: Object::default(),
    };
    if changes.connection.as_deref() == Some("") {
        return Err(ApiError::payload("`connection` cannot be empty"));
    }
    for (name, rule) in TEXT_ATTRIBUTES {
        if let Some(value) = body.remove(name) {
            rule.check(name, &value)?;
            changes.profile.set(name, &value);
        }
    }
    for name in ["email_verified", "phone_verified"] {
        if let Some(verified) = body.take::<bool>(name)? {
            changes.profile.set(name, &verified);
        }
    }
    refuse_the_rest(&body)?;
    Ok(changes)
}

enum Text {
    UpTo(usize),
    Email,
    Phone,
    Uri,
}

impl Text {
    /// `null` passes: it removes the attribute.
    fn check(&self, name: &str, value: &Json) -> Result<(), ApiError> {
        let text = value.parse::<String>().unwrap_or_default();
        let (fits, expected) = match self {
            Self::UpTo(most) => {
                ((1..=*most).contains(&text.chars().count()), format!("1 to {most} characters"))
            }
            Self::Email => (Email::is_plausible(&text), "an email address".into()),
            Self::Phone => (is_e164(&text), "a + and up to 15 digits".into()),
            Self::Uri => (is_absolute_uri(&text), "an absolute URI".into()),
        };
        if fits || value.is_null() {
            return Ok(());
        }
        Err(ApiError::payload(format_args!("`{name}` must be a string: {expected}")))
    }
}

fn is_e164(text: &str) -> bool {
    let digits = text.strip_prefix('+').unwrap_or_default();
    (1..=15).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_absolute_uri(text: &str) -> bool {
    let (scheme, _) = text.split_once(':').unwrap_or_default();
    scheme.starts_with(|c: char| c.is_ascii_alphabetic())
        && scheme.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c))
        && !text.contains(char::is_whitespace)
}

fn is_connection_id(text: &str) -> bool {
    let id = text.strip_prefix("con_").unwrap_or_default();
    id.len() == 16 && id.bytes().all(|byte| byte.is_ascii_alphanumeric())
}

fn refuse_the_rest(body: &Object) -> Result<(), ApiError> {
    body.names().next().map_or(Ok(()), |name| {
        Err(ApiError::payload(format_args!("additional properties are not allowed: `{name:.80}`")))
    })
}

fn object(request: &Request) -> Result<Object, ApiError> {
    let bytes =
        request.body.as_deref().ok_or_else(|| ApiError::payload("the body is not base64"))?;
    if bytes.len() > BODY_KB * 1024 {
        return Err(ApiError::too_large(BODY_KB));
    }
    // UTF-16 without a byte-order mark is valid UTF-8, but for its zero bytes.
    let text = str::from_utf8(bytes).ok().filter(|text| !text.contains('\0'));
    let text = text.ok_or_else(|| ApiError::payload("the body must be encoded as UTF-8"))?;
    let text = text.trim_start_matches('\u{feff}').trim();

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
