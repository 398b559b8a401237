//! The names of the scopes.

pub const CREATE_USERS: &str = "create:users";
pub const READ_USERS: &str = "read:users";
pub const UPDATE_USERS: &str = "update:users";
pub const UPDATE_APP_METADATA: &str = "update:users_app_metadata";
pub const DELETE_USERS: &str = "delete:users";
pub const READ_OWN: &str = "read:current_user";
pub const UPDATE_OWN_METADATA: &str = "update:current_user_metadata";
pub const DELETE_OWN: &str = "delete:current_user";

pub const ANY_USER_SCOPES: &[&str] =
    &[CREATE_USERS, READ_USERS, UPDATE_USERS, UPDATE_APP_METADATA, DELETE_USERS];
