//! Tokens shaped as Auth0's, to be bent and then signed.

use std::sync::LazyLock;
use std::time::{SystemTime, UNIX_EPOCH};

use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::rsa::{KeyPair, KeySize};
use aws_lc_rs::signature::{self, EcdsaKeyPair, Ed25519KeyPair, KeyPair as _, RsaEncoding};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde_json::{Value, json};

/// `.invalid` never resolves, so no deployment can come to trust this issuer by discovery.
pub const ISSUER: &str = "https://issuer.invalid/";
pub const AUDIENCE: &str = "https://issuer.invalid/api/v2/";
pub const CLIENT: &str = "web-client";
pub const OWN_SCOPES: &str = "read:current_user update:current_user_identities \
    update:current_user_metadata delete:current_user";
pub const ANY_SCOPES: &str = "create:users read:users update:users delete:users";

pub static KEY: LazyLock<Key> = LazyLock::new(|| Key::generate("key-1", "RS256"));
pub static OTHER_KEY: LazyLock<Key> = LazyLock::new(|| Key::generate("key-2", "RS256"));

pub struct Key {
    kid: &'static str,
    alg: &'static str,
    pair: Pair,
}

enum Pair {
    Rsa(KeyPair, &'static dyn RsaEncoding),
    Ecdsa(EcdsaKeyPair, &'static str),
    Edwards(Ed25519KeyPair),
}

impl Key {
    fn generate(kid: &'static str, alg: &'static str) -> Self {
        let rsa = |encoding| Pair::Rsa(KeyPair::generate(KeySize::Rsa2048).unwrap(), encoding);
        let ecdsa = |scheme, curve| Pair::Ecdsa(EcdsaKeyPair::generate(scheme).unwrap(), curve);
        let pair = match alg {
            "RS256" => rsa(&signature::RSA_PKCS1_SHA256),
            "RS384" => rsa(&signature::RSA_PKCS1_SHA384),
            "RS512" => rsa(&signature::RSA_PKCS1_SHA512),
            "PS256" => rsa(&signature::RSA_PSS_SHA256),
            "PS384" => rsa(&signature::RSA_PSS_SHA384),
            "PS512" => rsa(&signature::RSA_PSS_SHA512),
            "ES256" => ecdsa(&signature::ECDSA_P256_SHA256_FIXED_SIGNING, "P-256"),
            "ES384" => ecdsa(&signature::ECDSA_P384_SHA384_FIXED_SIGNING, "P-384"),
            _ => Pair::Edwards(Ed25519KeyPair::generate().unwrap()),
        };
        Self { kid, alg, pair }
    }

    /// A new key, whose id is its algorithm.
    pub fn of(alg: &'static str) -> &'static Self {
        Box::leak(Box::new(Self::generate(alg, alg)))
    }

    pub fn jwk(&self) -> Value {
        let mut jwk = match &self.pair {
            Pair::Rsa(pair, _) => json!({
                "kty": "RSA",
                "n": base64url(pair.public_key().modulus().big_endian_without_leading_zero()),
                "e": base64url(pair.public_key().exponent().big_endian_without_leading_zero()),
            }),
            Pair::Ecdsa(pair, curve) => {
                let point = &pair.public_key().as_ref()[1..];
                let (x, y) = point.split_at(point.len() / 2);
                json!({"kty": "EC", "crv": curve, "x": base64url(x), "y": base64url(y)})
            }
            Pair::Edwards(pair) => {
                json!({"kty": "OKP", "crv": "Ed25519", "x": base64url(pair.public_key())})
            }
        };
        (jwk["use"], jwk["alg"], jwk["kid"]) = (json!("sig"), json!(self.alg), json!(self.kid));
        jwk
    }

    pub fn set(&self) -> Value {
        json!({"keys": [self.jwk()]})
    }

    pub fn sign(&self, header: &str, claims: &str) -> String {
        let message = format!("{}.{}", base64url(header), base64url(claims));
        let (random, bytes) = (SystemRandom::new(), message.as_bytes());
        let signature = match &self.pair {
            Pair::Rsa(pair, encoding) => {
                let mut signature = vec![0; pair.public_modulus_len()];
                pair.sign(*encoding, &random, bytes, &mut signature).unwrap();
                base64url(signature)
            }
            Pair::Ecdsa(pair, _) => base64url(pair.sign(&random, bytes).unwrap()),
            Pair::Edwards(pair) => base64url(pair.sign(bytes)),
        };
        format!("{message}.{signature}")
    }
}

#[derive(Clone)]
pub struct Token {
    pub header: Value,
    pub claims: Value,
    key: &'static Key,
}

/// A user's access token, with every own-user scope.
pub fn access(sub: &str) -> Token {
    let audiences = [AUDIENCE, "https://issuer.invalid/userinfo"];
    Token::new(json!({"sub": sub, "aud": audiences, "azp": CLIENT, "scope": OWN_SCOPES}))
}

/// A server's access token, with the any-user scopes.
pub fn admin() -> Token {
    Token::new(json!({
        "sub": format!("{CLIENT}@clients"), "aud": AUDIENCE, "azp": CLIENT, "scope": ANY_SCOPES,
        "gty": "client-credentials",
    }))
}

pub fn id_token(sub: &str) -> Token {
    Token::new(json!({"sub": sub, "aud": CLIENT, "nonce": fastrand::u64(..).to_string()}))
}

impl Token {
    /// These claims, from our issuer and valid for an hour unless they say otherwise.
    pub fn new(mut claims: Value) -> Self {
        for (name, value) in
            [("iss", json!(ISSUER)), ("iat", json!(now())), ("exp", json!(now() + 3600))]
        {
            claims.as_object_mut().unwrap().entry(name).or_insert(value);
        }
        Self { header: json!({"alg": "RS256", "typ": "JWT", "kid": KEY.kid}), claims, key: &KEY }
    }

    pub fn with(mut self, claim: &str, value: impl serde::Serialize) -> Self {
        self.claims[claim] = json!(value);
        self
    }

    pub fn without(mut self, claim: &str) -> Self {
        self.claims.as_object_mut().unwrap().remove(claim);
        self
    }

    pub fn header(mut self, name: &str, value: impl serde::Serialize) -> Self {
        self.header[name] = json!(value);
        self
    }

    pub fn signed_by(self, key: &'static Key) -> Self {
        Self { key, ..self.header("kid", key.kid).header("alg", key.alg) }
    }

    /// Another key's signature under our key's id.
    pub fn forged(self) -> Self {
        Self { key: &OTHER_KEY, ..self }
    }

    pub fn hs256(self, secret: &[u8]) -> String {
        let Self { header, claims, .. } = self.header("alg", "HS256");
        let message =
            format!("{}.{}", base64url(header.to_string()), base64url(claims.to_string()));
        let key = aws_lc_rs::hmac::Key::new(aws_lc_rs::hmac::HMAC_SHA256, secret);
        format!("{message}.{}", base64url(aws_lc_rs::hmac::sign(&key, message.as_bytes())))
    }

    pub fn unsigned(self) -> String {
        let Self { header, claims, .. } = self.header("alg", "none");
        format!("{}.{}.", base64url(header.to_string()), base64url(claims.to_string()))
    }
}

impl std::fmt::Display for Token {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.key.sign(&self.header.to_string(), &self.claims.to_string()))
    }
}

pub fn now() -> i64 {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_secs().cast_signed()
}

pub fn base64url(bytes: impl AsRef<[u8]>) -> String {
    URL_SAFE_NO_PAD.encode(bytes)
}
