//! Size limits. Together they keep a user within DynamoDB's 400 KB item and 4 MB transaction.

use crate::platform::json::{Json, Object};

pub const USER_ID_BYTES: usize = 512;
pub const CONNECTION_BYTES: usize = 512;
pub const METADATA_KB: usize = 128;
pub const METADATA_LEVELS: usize = 20;
pub const PROFILE_KB: usize = 8;
pub const IDENTITIES: usize = 25;
/// The other limits leave room for origins, but nothing else bounds how those grow.
pub const USER_KB: usize = 396;

#[derive(Debug, thiserror::Error)]
pub enum Exceeded {
    #[error("metadata is limited to {METADATA_KB} KB per user")]
    MetadataSize,
    #[error("metadata is limited to {METADATA_LEVELS} levels")]
    MetadataDepth,
    #[error("a profile is limited to {PROFILE_KB} KB per identity")]
    Profile,
    #[error("a connection name is limited to {CONNECTION_BYTES} bytes of printable text")]
    Connection,
    #[error("a user is limited to {IDENTITIES} identities")]
    Identities,
    #[error("a user is limited to {USER_KB} KB, with its identities and their origins")]
    User,
}

impl super::Account {
    pub fn check_limits(&self) -> Result<(), Exceeded> {
        let Self { identity, details, .. } = self;
        let metadata = || details.user_metadata.iter().chain(&details.app_metadata);
        let connection = &identity.connection;
        if metadata().map(Object::size).sum::<usize>() > METADATA_KB * 1024 {
            Err(Exceeded::MetadataSize)
        } else if metadata().any(|object| object.depth() > METADATA_LEVELS) {
            Err(Exceeded::MetadataDepth)
        } else if identity.profile.size().max(details.extras.size()) > PROFILE_KB * 1024 {
            Err(Exceeded::Profile)
        } else if connection.len() > CONNECTION_BYTES || connection.contains(char::is_control) {
            Err(Exceeded::Connection)
        } else {
            Ok(())
        }
    }
}

impl super::User {
    pub fn check_limits(&self) -> Result<(), Exceeded> {
        if self.identities().count() > IDENTITIES {
            return Err(Exceeded::Identities);
        }
        self.account.check_limits()?;
        let stored = Json::of(&(&self.account, &self.linked, &self.origins));
        if stored.text().len() > USER_KB * 1024 { Err(Exceeded::User) } else { Ok(()) }
    }
}
