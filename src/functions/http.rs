//! An HTTP request, from its event to its answer and log line.

use std::time::{Duration, Instant};

use http::{Method, Response, StatusCode};

use super::Service;
use super::log::RequestLog;
use crate::api::render::respond;
use crate::api::{ApiError, HttpFunction, Request, Route};

/// With the time that start-up may take, this keeps the promise of an answer within five seconds.
const DEADLINE: Duration = Duration::from_secs(4);

impl Service {
    /// Answers a request to one of the routes of `functions`, and says what to log for it.
    pub async fn answer(
        &self,
        functions: &[HttpFunction],
        request_id: &str,
        request: Result<Request, ApiError>,
    ) -> (Response<String>, RequestLog) {
        let started = Instant::now();
        let mut log = self.log(request_id);
        let origin = request.as_ref().ok().and_then(|request| self.cors.allowed(&request.headers));
        let preflight = request.as_ref().is_ok_and(|request| request.method == Method::OPTIONS);

        let result = match request {
            Err(error) => Err(error),
            Ok(_) if preflight => {
                log.route = "preflight";
                Ok(respond(StatusCode::NO_CONTENT, None))
            }
            Ok(request) => {
                tokio::time::timeout(DEADLINE, self.route(functions, &request, &mut log))
                    .await
                    .unwrap_or_else(|_| Err(ApiError::unavailable("no answer in time".into())))
            }
        };
        let mut response = result.unwrap_or_else(|error| {
            log.refused(&error);
            error.response()
        });
        self.cors.add_headers(response.headers_mut(), origin, preflight);
        log.finish(Some(response.status()), started.elapsed());
        (response, log)
    }

    async fn route(
        &self,
        functions: &[HttpFunction],
        request: &Request,
        log: &mut RequestLog,
    ) -> Result<Response<String>, ApiError> {
        let route = Route::of(request, functions)?;
        log.route = route.name();
        self.handle(route, request, log).await
    }
}
