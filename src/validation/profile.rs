//! What an issuer's claims say of a person, as Auth0's attributes.

use crate::platform::json::{Json, Object};

/// The standard claims that describe a person (OpenID Connect Core §5.1).
const PROFILE_CLAIMS: &[&str] = &[
    "address",
    "birthdate",
    "email",
    "family_name",
    "gender",
    "given_name",
    "locale",
    "middle_name",
    "name",
    "nickname",
    "phone_number",
    "picture",
    "preferred_username",
    "profile",
    "website",
    "zoneinfo",
];

pub fn profile(claims: &Object) -> Object {
    let mut profile = claims.clone();
    profile.retain(|name| {
        PROFILE_CLAIMS.contains(&name) && !claims.raw(name).is_some_and(Json::is_null)
    });
    for (claim, attribute) in
        [("email_verified", "email_verified"), ("phone_number_verified", "phone_verified")]
    {
        // Cognito and Apple may send these as strings.
        if let Some(flag) = claims.raw(claim) {
            profile.set(attribute, &matches!(flag.text(), "true" | "\"true\""));
        }
    }
    profile
}
