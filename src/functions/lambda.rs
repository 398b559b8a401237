//! Starting a function, and its loop on Lambda's runtime API.

use std::process::ExitCode;
use std::time::Duration;

use aws_config::BehaviorVersion;
use lambda_runtime::{Error, LambdaEvent, service_fn};
use serde_json::value::RawValue;

use super::settings::Settings;
use super::{Service, cognito};
use crate::api::{HttpFunction, Request, gateway_response};
use crate::platform::aws;
use crate::platform::net::Http;
use crate::platform::variables::{Variables, bad};

/// How long start-up waits for the issuer and the table. Being down must not stop it.
const WARM_UP: Duration = Duration::from_millis(800);

/// The SDK allocates heavily for each call, and glibc's allocator took a tenth of a warm link.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Left as text, so that a malformed event gets our answer and not the runtime's.
type Event = LambdaEvent<Box<RawValue>>;

pub fn serve_http(function: HttpFunction) -> ExitCode {
    main(async {
        let service = start(true).await?;
        lambda_runtime::run(service_fn(async |Event { payload, context, .. }| {
            let request = Request::from_event(payload.get());
            let (response, log) = service.answer(&[function], &context.request_id, request).await;
            log.print();
            Ok::<_, Error>(gateway_response(response))
        }))
        .await
    })
}

pub fn serve_cognito() -> ExitCode {
    main(async {
        let service = start(false).await?;
        if !service.validator.issuers.has_cognito() {
            return Err(bad("IDLINK_ISSUERS", "the trigger needs an entry of kind cognito").into());
        }
        lambda_runtime::run(service_fn(async |Event { payload, context, .. }| {
            cognito::add_claim(&service, &context.request_id, payload.get()).await
        }))
        .await
    })
}

/// Lambda sends one request at a time, so one thread does.
fn main(serve: impl Future<Output = Result<(), Error>>) -> ExitCode {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    match runtime.map_err(Error::from).and_then(|runtime| runtime.block_on(serve)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("idlink: {error}");
            ExitCode::FAILURE
        }
    }
}

async fn start(needs_keys: bool) -> Result<Service, Error> {
    let environment = Variables::ENVIRONMENT;
    let settings = Settings::read(&environment)?;
    // lambda_runtime would panic without them.
    for name in ["RUNTIME_API", "FUNCTION_NAME", "FUNCTION_MEMORY_SIZE", "FUNCTION_VERSION"] {
        let name = format!("AWS_LAMBDA_{name}");
        let outside = || bad(&name, "not set; outside Lambda, run `idlink dev`");
        environment.get(&name).ok_or_else(outside)?;
    }
    let http = Http::default();
    let loader = aws_config::defaults(BehaviorVersion::latest()).http_client(http.clone());
    let dynamodb = aws::dynamodb(loader).await?;
    let service = Service::new(settings, dynamodb, http);

    // Lambda gives a function more CPU during start-up, so the TLS handshakes are done now.
    let keys = async {
        if needs_keys {
            service.validator.prefetch_keys().await;
        }
    };
    let table = async {
        if aws::endpoint_uses_tls() {
            service.store.warm_up().await;
        }
    };
    let _ = tokio::time::timeout(WARM_UP, async { tokio::join!(keys, table) }).await;
    Ok(service)
}
