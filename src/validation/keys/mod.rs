//! An issuer's signing keys: given in the settings, or fetched and cached.

mod cache;
mod fetch;
mod set;

use std::sync::Arc;

use self::cache::Cache;
use self::fetch::Source;
use self::set::KeySet;
use crate::platform::json::Json;
use crate::platform::net::Http;
use crate::platform::timestamp::Timestamp;

/// The token could not be judged, which is not the same as its being bad.
#[derive(Clone, Debug, thiserror::Error)]
#[error("the issuer's keys are unavailable: {0}")]
pub struct KeysUnavailable(String);

pub enum Keys {
    Inline(Arc<KeySet>),
    Fetched(Box<Source>, Cache),
}

impl Keys {
    pub fn new(issuer: &str, url: Option<&str>, inline: Option<&Json>) -> Result<Self, String> {
        fetch::web_url(issuer).ok_or("the issuer must be an http or https URL")?;
        let source = match (url, inline) {
            (Some(_), Some(_)) => return Err("give the key set or its URL, not both".into()),
            (None, Some(json)) => return Self::inline(json),
            (Some(url), None) => Source::key_set(url)?,
            (None, None) => Source::discovery(issuer)?,
        };
        Ok(Self::Fetched(source.into(), Cache::default()))
    }

    fn inline(json: &Json) -> Result<Self, String> {
        let text = json.parse::<String>().unwrap_or_else(|| json.text().to_owned());
        match KeySet::parse(text.as_bytes())? {
            keys if keys.is_empty() => Err(set::NO_USABLE_KEY.into()),
            keys => Ok(Self::Inline(Arc::new(keys))),
        }
    }

    /// The best key set to be had for `kid`, which may still not be in it.
    pub async fn for_kid(
        &self,
        kid: Option<&str>,
        http: &Http,
        now: Timestamp,
    ) -> Result<Arc<KeySet>, KeysUnavailable> {
        match self {
            Self::Inline(keys) => Ok(Arc::clone(keys)),
            Self::Fetched(source, cache) => cache.for_kid(kid, now, source.fetch(http)).await,
        }
    }

    pub async fn prefetch(&self, http: &Http) {
        // A failure is not lost: the first request fetches again, and reports it.
        let _ = self.for_kid(None, http, Timestamp::now()).await;
    }
}
