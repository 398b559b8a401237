//! Cross-origin access for the configured browser origins.

use http::header::{
    ACCESS_CONTROL_ALLOW_HEADERS, ACCESS_CONTROL_ALLOW_METHODS, ACCESS_CONTROL_ALLOW_ORIGIN,
    ACCESS_CONTROL_EXPOSE_HEADERS, ACCESS_CONTROL_MAX_AGE, ORIGIN, VARY,
};
use http::{HeaderMap, HeaderValue, Uri};

#[derive(Default)]
pub struct Cors {
    origins: Vec<String>,
}

impl Cors {
    pub fn parse(list: &str) -> Result<Self, String> {
        let origins = list.split(',').map(str::trim).filter(|text| !text.is_empty()).map(|text| {
            as_browsers_send(text)
                .ok_or_else(|| format!("`{text}` is not an origin such as https://app.example.com"))
        });
        Ok(Self { origins: origins.collect::<Result<_, _>>()? })
    }

    #[cfg(feature = "cli")]
    pub fn origins(&self) -> &[String] {
        &self.origins
    }

    /// The request's origin, if it is one of ours.
    pub fn allowed(&self, request: &HeaderMap) -> Option<HeaderValue> {
        request
            .get(ORIGIN)
            .filter(|&origin| self.origins.iter().any(|ours| origin == ours))
            .cloned()
    }

    pub fn add_headers(
        &self,
        response: &mut HeaderMap,
        origin: Option<HeaderValue>,
        preflight: bool,
    ) {
        let mut set = |name, value| response.insert(name, HeaderValue::from_static(value));
        if !self.origins.is_empty() {
            set(VARY, "Origin");
        }
        let Some(origin) = origin else { return };
        if preflight {
            set(ACCESS_CONTROL_ALLOW_METHODS, "GET, POST, PATCH, DELETE");
            set(ACCESS_CONTROL_ALLOW_HEADERS, "Authorization, Content-Type, Auth0-Client");
            set(ACCESS_CONTROL_MAX_AGE, "7200");
        } else {
            // A REST API gives the challenge the longer name.
            let exposed = "Retry-After, WWW-Authenticate, X-Amzn-Remapped-WWW-Authenticate";
            set(ACCESS_CONTROL_EXPOSE_HEADERS, exposed);
        }
        response.insert(ACCESS_CONTROL_ALLOW_ORIGIN, origin);
    }
}

fn as_browsers_send(origin: &str) -> Option<String> {
    let url: Uri = origin.to_ascii_lowercase().parse().ok()?;
    let (scheme, authority) = (url.scheme_str()?, url.authority()?.as_str());
    let is_bare = url.path() == "/" && url.query().is_none() && !origin.contains(['*', '@', '#']);
    let default_port = if scheme == "https" { ":443" } else { ":80" };
    let authority = authority.strip_suffix(default_port).unwrap_or(authority);
    is_bare.then(|| format!("{scheme}://{authority}"))
}
