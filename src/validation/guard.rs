//! The authorizer's proof: an access token for one of the application's own APIs.

use super::audience::Api;
use super::{BadBearer, Permitted, Unverified, Validator};
use crate::accounts::{Resolve, Target, UserId};
use crate::platform::timestamp::Timestamp;

pub struct Visitor {
    pub who: Who,
    pub client: Option<String>,
    /// As the token carries them, since the prefix and `grants` are about idlink's own.
    pub scope: String,
}

pub enum Who {
    Person {
        identity: UserId,
        resolve: Permitted<Resolve>,
    },
    /// By a name with no pipe in it, which so is no user's.
    Machine(String),
}

impl Validator {
    pub async fn visitor(&self, bearer: &Unverified, now: Timestamp) -> Result<Visitor, BadBearer> {
        let token =
            self.verify_bearer(bearer, Api::Guarded(&self.policy.guarded_audiences), now).await?;
        let who = if let Some(caller) = token.caller() {
            let identity = caller.id.clone();
            let resolve = Resolve(Target::Own { id: identity.clone(), caller });
            Who::Person { identity, resolve: Permitted::new(resolve, None) }
        } else {
            let provider = token.presenter().issuer.provider.as_deref().unwrap_or("auth0");
            let name = format!("machine:{provider}:{}", token.actor().caller);
            Who::Machine(name.replace('%', "%25").replace('|', "%7C"))
        };
        Ok(Visitor {
            who,
            client: token.client().map(str::to_owned),
            scope: token.scopes().join(" "),
        })
    }
}
