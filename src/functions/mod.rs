//! One module for each kind of event, and the service that they share.

mod cognito;
mod http;
pub mod lambda;
mod log;
mod routes;
mod service;
pub mod settings;
mod start;

pub use self::service::Service;
