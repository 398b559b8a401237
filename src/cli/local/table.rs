//! The embedded DynamoDB of the local stack.

use std::path::Path;

use anyhow::{Context, Result};
use aws_sdk_dynamodb::config::{BehaviorVersion, Builder, Credentials, Region};
use dynoxide::Database;
use tokio::net::TcpListener;

use super::stack::TABLE;
use crate::platform::net::Http;
use crate::store::{Patience, Store};

/// The SDK is configured wholly here, so nothing in the environment can lead it to AWS.
pub async fn start(listener: TcpListener, url: &str, data: Option<&Path>) -> Result<Builder> {
    let database = match data {
        None => Database::memory()?,
        Some(path) => Database::new(path.to_str().context("the --data path is not UTF-8")?)
            .with_context(|| format!("cannot open {}", path.display()))?,
    };
    tokio::spawn(dynoxide::server::serve_on(listener, database));
    let config = Builder::new()
        .behavior_version(BehaviorVersion::latest())
        .region(Region::from_static("us-east-1"))
        .credentials_provider(Credentials::new("local", "local", None, None, "idlink"))
        .endpoint_url(url)
        .http_client(Http::default());
    Store::new(config.clone(), TABLE.to_owned(), Patience::BULK).create_table().await?;
    Ok(config)
}
