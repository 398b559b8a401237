//! The trusted issuers, and which users each may speak for.

use std::collections::{BTreeMap, BTreeSet};
use std::ptr;

use serde::Deserialize;

use super::dialect::{Dialect, Kind};
use super::jwt::{BadToken, Jwt};
use super::keys::Keys;
use crate::accounts::UserId;
use crate::platform::json::{Json, Object};

/// One entry of `IDLINK_ISSUERS`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct IssuerEntry {
    issuer: String,
    kind: Kind,
    provider: Option<String>,
    #[serde(default)]
    admin: bool,
    #[serde(default)]
    aliases: Vec<String>,
    #[serde(default)]
    apps: Object,
    audience: Option<String>,
    jwks_url: Option<String>,
    jwks: Option<Json>,
    #[serde(default)]
    scope_prefix: String,
    trust_email: Option<bool>,
}

impl IssuerEntry {
    /// The entry that `IDLINK_ISSUER` and its companions stand for.
    pub fn auth0(
        issuer: String,
        audience: Option<String>,
        jwks_url: Option<String>,
        jwks: Option<Json>,
    ) -> Self {
        Self {
            issuer,
            kind: Kind::Auth0,
            provider: None,
            admin: true,
            aliases: Vec::new(),
            apps: Object::default(),
            audience,
            jwks_url,
            jwks,
            scope_prefix: String::new(),
            trust_email: None,
        }
    }
}

pub(super) struct Issuer {
    /// The issuer and its aliases: every `iss` that means it.
    names: Vec<String>,
    kind: Kind,
    /// The provider of all its users. Auth0 has none: its subjects already are user ids.
    provider: Option<String>,
    /// Client ids by application name.
    apps: BTreeMap<String, String>,
    trust_email: bool,
    pub admin: bool,
    pub audience: Option<String>,
    pub scope_prefix: String,
    pub keys: Keys,
}

impl Issuer {
    fn new(entry: IssuerEntry) -> Result<Self, String> {
        let IssuerEntry { issuer, kind, provider, mut audience, .. } = entry;
        match (kind, &provider) {
            (Kind::Auth0, None) => {
                audience.get_or_insert_with(|| format!("{}/api/v2/", issuer.trim_end_matches('/')));
            }
            (Kind::Auth0, Some(_)) => return Err("kind auth0 takes no `provider`".into()),
            (_, None) => return Err("`provider` is required: it starts each user's id".into()),
            (_, Some(provider)) => drop(UserId::new(provider, "x").map_err(|e| e.to_string())?),
        }
        let apps: BTreeMap<String, String> = Json::of(&entry.apps)
            .parse()
            .ok_or("`apps` must give a client id, as a string, for each name")?;
        let keys = Keys::new(&issuer, entry.jwks_url.as_deref(), entry.jwks.as_ref())?;
        let names = [vec![issuer], entry.aliases].concat();
        if names.iter().chain(&audience).chain(apps.values()).any(String::is_empty) {
            return Err("an alias, audience or client id is empty".into());
        }
        let told_by_audience_alone = kind.dialect().access_token.is_none();
        if told_by_audience_alone && apps.values().any(|id| Some(id) == audience.as_ref()) {
            return Err(
                "`audience` is a client id, so ID tokens would pass as access tokens".into()
            );
        }
        Ok(Self {
            names,
            kind,
            provider,
            apps,
            trust_email: entry.trust_email.unwrap_or(kind == Kind::Auth0),
            admin: entry.admin,
            audience,
            scope_prefix: entry.scope_prefix,
            keys,
        })
    }

    /// What would make a token or a user id belong to both.
    fn overlap(&self, other: &Self) -> Option<String> {
        if let Some(name) = self.names.iter().find(|name| other.names.contains(name)) {
            return Some(format!("`{name}` also names"));
        }
        match (self.provider.as_deref(), other.provider.as_deref()) {
            (None, None) => Some("only one issuer can be of kind auth0, and so is".into()),
            (Some("auth0"), None) | (None, Some("auth0")) => {
                Some("the provider `auth0` also belongs to".into())
            }
            (Some(one), Some(other)) if one == other => {
                Some(format!("the provider `{one}` also belongs to"))
            }
            _ => None,
        }
    }

    pub fn dialect(&self) -> &'static Dialect {
        self.kind.dialect()
    }

    /// Whether `audience` is this API's.
    pub fn is_ours(&self, audience: &str) -> bool {
        self.audience.as_deref() == Some(audience)
    }

    pub fn has_app(&self, client: &str) -> bool {
        self.apps.values().any(|id| id == client)
    }

    /// Client ids mean something only within their issuer, so across issuers `apps` must pair them.
    pub fn is_same_app(&self, client: &str, other: &Self, other_client: &str) -> bool {
        if ptr::eq(self, other) {
            return client == other_client;
        }
        self.apps.iter().any(|(name, id)| {
            id == client && other.apps.get(name).is_some_and(|id| id == other_client)
        })
    }
}

pub struct Issuers(Vec<Issuer>);

impl Issuers {
    /// An error gives the index of the entry at fault, and what is wrong with it.
    pub fn new(entries: Vec<IssuerEntry>) -> Result<Self, (usize, String)> {
        let mut issuers: Vec<Issuer> = Vec::new();
        for (index, entry) in entries.into_iter().enumerate() {
            let issuer = Issuer::new(entry).map_err(|problem| (index, problem))?;
            for (earlier, number) in issuers.iter().zip(1..) {
                if let Some(overlap) = issuer.overlap(earlier) {
                    return Err((index, format!("{overlap} entry {number}")));
                }
            }
            issuers.push(issuer);
        }
        Ok(Self(issuers))
    }

    /// Whether the issuer of this identity is believed when it calls an email verified.
    pub(super) fn trusts_email_of(&self, id: &UserId) -> bool {
        self.speaking_for(id).is_some_and(|issuer| issuer.trust_email)
    }

    pub fn has_cognito(&self) -> bool {
        self.iter().any(|issuer| issuer.kind == Kind::Cognito)
    }

    /// The id of a user of a Cognito pool, whose issuer URL ends with the pool's id.
    pub(super) fn cognito_user(&self, pool_id: &str, sub: &str) -> Option<UserId> {
        let is_pool = |name: &String| name.rsplit('/').find(|s| !s.is_empty()) == Some(pool_id);
        let pools = self.iter().filter(|i| i.kind == Kind::Cognito && i.names.iter().any(is_pool));
        let mut providers: BTreeSet<_> = pools.filter_map(|i| i.provider.as_deref()).collect();
        let provider = providers.pop_first().filter(|_| providers.is_empty())?;
        UserId::new(provider, sub).ok()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Issuer> {
        self.0.iter()
    }

    /// The issuer that the token claims to come from. This only chooses the keys.
    pub(super) fn claimed_by(&self, jwt: &Jwt<'_>) -> Result<&Issuer, BadToken> {
        let iss: String = jwt.unverified.claims.require("iss")?;
        self.iter().find(|issuer| issuer.names.contains(&iss)).ok_or(BadToken::Issuer(iss))
    }

    /// The user id that these claims of `issuer` stand for, if the issuer may speak for it.
    pub(super) fn subject(
        &self,
        issuer: &Issuer,
        claims: &Object,
        names: &[&'static str],
    ) -> Result<UserId, BadToken> {
        let parts: Vec<String> =
            names.iter().map(|name| claims.require(name)).collect::<Result<_, _>>()?;
        if parts.len() > 1 && parts.iter().any(|part| part.is_empty() || part.contains(':')) {
            return Err(BadToken::Subject);
        }
        let subject = parts.join(":");
        let id = match &issuer.provider {
            Some(provider) => UserId::new(provider, &subject),
            None => UserId::parse(&subject),
        };
        let is_own = |id: &UserId| self.speaking_for(id).is_some_and(|own| ptr::eq(own, issuer));
        id.ok().filter(is_own).ok_or(BadToken::Subject)
    }

    /// A provider belongs to the issuer that names it. Auth0 has those that no other names.
    fn speaking_for(&self, id: &UserId) -> Option<&Issuer> {
        let with = |provider| self.iter().find(|issuer| issuer.provider.as_deref() == provider);
        with(Some(id.provider())).or_else(|| with(None))
    }
}
