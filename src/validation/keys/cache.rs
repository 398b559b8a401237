//! When to fetch an issuer's keys again.
//!
//! Ages are wall-clock time, which keeps running while Lambda has the process frozen.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::Mutex;

use super::KeysUnavailable;
use super::set::KeySet;
use crate::platform::timestamp::Timestamp;

const FRESH: Duration = Duration::from_mins(10);
/// How long keys serve when the issuer cannot be reached.
const USABLE: Duration = Duration::from_hours(1);
/// After a miss or a failure, so that made-up `kid`s cannot make us hammer the issuer.
const PAUSE: Duration = Duration::from_secs(10);

/// The lock is held across a fetch, so that concurrent requests share one.
#[derive(Default)]
pub struct Cache(Mutex<State>);

#[derive(Default)]
struct State {
    keys: Option<(Arc<KeySet>, Timestamp)>,
    paused_at: Option<Timestamp>,
    /// Why the latest fetch failed, if it did.
    failure: Option<String>,
}

impl Cache {
    pub async fn for_kid(
        &self,
        kid: Option<&str>,
        now: Timestamp,
        fetch: impl Future<Output = Result<KeySet, String>>,
    ) -> Result<Arc<KeySet>, KeysUnavailable> {
        let mut state = self.0.lock().await;
        let knows = |keys: &Arc<KeySet>| keys.matching(kid).next().is_some();
        let fresh = state.younger_than(FRESH, now);
        if let Some(keys) = fresh.clone().filter(knows) {
            return Ok(keys);
        }

        let paused = state.paused_at.is_some_and(|at| at.is_within(PAUSE, now));
        if !paused || state.younger_than(USABLE, now).is_none() {
            state.failure = match fetch.await {
                Ok(keys) => {
                    state.keys = Some((Arc::new(keys), now));
                    None
                }
                Err(failure) => Some(failure),
            };
            let missed = fresh.is_some();
            state.paused_at = (missed || state.failure.is_some()).then_some(now);
        }

        match (state.younger_than(USABLE, now), &state.failure) {
            (Some(keys), None) => Ok(keys),
            (Some(keys), Some(_)) if knows(&keys) => Ok(keys),
            (_, failure) => {
                let lack = || Some(state.keys.as_ref()?.0.lack());
                Err(KeysUnavailable(failure.clone().or_else(lack).unwrap_or_default()))
            }
        }
    }
}

impl State {
    fn younger_than(&self, age: Duration, now: Timestamp) -> Option<Arc<KeySet>> {
        let (keys, fetched) = self.keys.as_ref()?;
        (fetched.is_within(age, now) && !keys.is_empty()).then(|| Arc::clone(keys))
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;
    use crate::validation::keys::Algorithm;

    const DOWN: Option<&[&str]> = None;

    /// Asks for `kid` at `second`, while the issuer serves `published`.
    async fn ask(cache: &Cache, second: u64, kid: &str, published: Option<&[&str]>) -> String {
        let now = Timestamp::parse("2030-01-01T00:00:00Z").unwrap() + Duration::from_secs(second);
        let fetched = Cell::new("");
        let fetch = async {
            fetched.set("fetched, ");
            let n = "_".repeat(344);
            let key = |kid| serde_json::json!({"kty": "RSA", "kid": kid, "n": n, "e": "AQAB"});
            let keys: Vec<_> = published.ok_or("down")?.iter().map(key).collect();
            KeySet::parse(
                serde_json::json!({ "keys": keys }).to_string().as_bytes(),
                &[Algorithm::RS256],
            )
        };
        let outcome = match cache.for_kid(Some(kid), now, fetch).await {
            Ok(keys) if keys.matching(Some(kid)).next().is_some() => "found",
            Ok(_) => "unknown",
            Err(_) => "unavailable",
        };
        format!("{}{outcome}", fetched.get())
    }

    #[tokio::test]
    async fn a_withdrawn_key_stops_working_after_ten_minutes() {
        let cache = Cache::default();
        assert_eq!(ask(&cache, 0, "a", Some(&["a"])).await, "fetched, found");
        assert_eq!(ask(&cache, 599, "a", Some(&["b"])).await, "found");
        assert_eq!(ask(&cache, 600, "a", Some(&["b"])).await, "fetched, unknown");
    }

    #[tokio::test]
    async fn an_unknown_kid_fetches_at_once_and_then_every_ten_seconds() {
        let cache = Cache::default();
        assert_eq!(ask(&cache, 0, "a", Some(&["a"])).await, "fetched, found");
        assert_eq!(ask(&cache, 1, "x", Some(&["a"])).await, "fetched, unknown");
        assert_eq!(ask(&cache, 10, "b", Some(&["a", "b"])).await, "unknown");
        assert_eq!(ask(&cache, 11, "b", Some(&["a", "b"])).await, "fetched, found");
    }

    #[tokio::test]
    async fn cached_keys_outlast_an_outage_for_an_hour() {
        let cache = Cache::default();
        assert_eq!(ask(&cache, 0, "a", Some(&["a"])).await, "fetched, found");
        assert_eq!(ask(&cache, 3000, "a", DOWN).await, "fetched, found");
        assert_eq!(ask(&cache, 3001, "a", DOWN).await, "found");
        assert_eq!(ask(&cache, 3002, "b", DOWN).await, "unavailable");
        assert_eq!(ask(&cache, 3600, "a", DOWN).await, "fetched, unavailable");
        assert_eq!(ask(&cache, 3601, "a", Some(&["a"])).await, "fetched, found");
    }

    #[tokio::test]
    async fn an_issuer_can_withdraw_all_its_keys() {
        let cache = Cache::default();
        assert_eq!(ask(&cache, 0, "a", Some(&["a"])).await, "fetched, found");
        assert_eq!(ask(&cache, 600, "a", Some(&[])).await, "fetched, unavailable");
    }
}
