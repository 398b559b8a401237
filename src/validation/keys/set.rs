//! A JSON Web Key Set, reduced to the keys that can verify RS256.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use jsonwebtoken::DecodingKey;
use serde::Deserialize;

use crate::platform::json::Json;

pub const NO_USABLE_KEY: &str = "the key set has no RS256 signing key of 2048 bits or more";

pub struct KeySet(Vec<(Option<String>, DecodingKey)>);

#[derive(Deserialize)]
struct Jwk {
    kty: String,
    kid: Option<String>,
    alg: Option<String>,
    r#use: Option<String>,
    key_ops: Option<Vec<String>>,
    n: String,
    e: String,
}

impl KeySet {
    /// Reads key by key, so that one of an unknown type does not spoil the rest.
    pub fn parse(json: &[u8]) -> Result<Self, String> {
        #[derive(Deserialize)]
        struct Document {
            keys: Vec<Json>,
        }
        let document: Document = serde_json::from_slice(json)
            .map_err(|_| "the key set is not a JSON object with a `keys` array")?;
        Ok(Self(document.keys.iter().filter_map(|key| key.parse::<Jwk>()?.usable()).collect()))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A token may omit `kid` only while there is one key (OpenID Connect Core §10.1).
    pub fn matching(&self, kid: Option<&str>) -> impl Iterator<Item = &DecodingKey> {
        let matches = move |own: Option<&str>| match kid {
            Some(_) => own == kid,
            None => self.0.len() == 1,
        };
        self.0.iter().filter(move |(own, _)| matches(own.as_deref())).map(|(_, key)| key)
    }
}

impl Jwk {
    fn usable(self) -> Option<(Option<String>, DecodingKey)> {
        // Some issuers pad these numbers, or give them a sign byte.
        let number = |text: &str| -> Option<Vec<u8>> {
            let bytes = URL_SAFE_NO_PAD.decode(text.trim_end_matches('=')).ok()?;
            Some(bytes.into_iter().skip_while(|&byte| byte == 0).collect())
        };
        let (n, e) = (number(&self.n)?, number(&self.e)?);
        let usable = self.kty == "RSA"
            && self.alg.is_none_or(|alg| alg == "RS256")
            && self.r#use.is_none_or(|purpose| purpose == "sig")
            && self.key_ops.is_none_or(|ops| ops.iter().any(|op| op == "verify"))
            && n.len() >= 2048 / 8;
        usable.then(|| (self.kid, DecodingKey::from_rsa_raw_components(&n, &e)))
    }
}
