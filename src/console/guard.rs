//! Who may use the console. Its actions feed a machine, so no other web page may trigger them.

use crate::refusal::Refusal;
use axum::extract::{ConnectInfo, Request, State};
use axum::http::header::{AUTHORIZATION, HOST, ORIGIN, WWW_AUTHENTICATE};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use base64::Engine;
use sha2::{Digest, Sha256};
use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

const MOST_WRONG_PASSWORDS: u32 = 10;
const LOCKOUT: Duration = Duration::from_secs(60);
/// Endings that nobody can register, and so cannot be pointed at this machine from outside.
const PRIVATE_ENDINGS: [&str; 4] = [".local", ".lan", ".internal", ".home.arpa"];

/// Added to every response that does not set its own.
const HEADERS: [(&str, &str); 6] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
         base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    ("x-content-type-options", "nosniff"),
    ("x-frame-options", "DENY"),
    ("cross-origin-resource-policy", "same-origin"),
    ("referrer-policy", "same-origin"),
    ("cache-control", "no-store"),
];

pub struct Guard {
    /// Hashes are compared, so that the time taken says nothing about the password.
    password_hash: Option<[u8; 32]>,
    /// For each address, its wrong passwords and the time of the last.
    failures: Mutex<HashMap<IpAddr, (u32, Instant)>>,
}

type Denial = (StatusCode, &'static str);

pub async fn admit(
    State(guard): State<Arc<Guard>>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    request: Request,
    next: Next,
) -> Response {
    let mut response = match guard.check(request.method(), request.headers(), peer.ip()) {
        Ok(()) => next.run(request).await,
        Err(denial @ (StatusCode::UNAUTHORIZED, _)) => {
            ([(WWW_AUTHENTICATE, r#"Basic realm="dripmill", charset="UTF-8""#)], denial).into_response()
        }
        Err(denial) => denial.into_response(),
    };
    for (name, value) in HEADERS {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}

impl Guard {
    pub fn new(address: SocketAddr, password: Option<&str>) -> Result<Guard, Refusal> {
        if !address.ip().is_loopback() && password.is_none() {
            return Err(Refusal::new(format!("the console on {address} has no password"), "set `console_password`"));
        }
        Ok(Guard { password_hash: password.map(|text| Sha256::digest(text).into()), failures: Mutex::default() })
    }

    fn check(&self, method: &Method, headers: &HeaderMap, peer: IpAddr) -> Result<(), Denial> {
        let header = |name: &str| headers.get(name).map(|value| value.to_str().unwrap_or("unreadable"));
        let host = header(HOST.as_str()).unwrap_or_default();
        if !self.is_own_name(host) {
            return Err((StatusCode::FORBIDDEN, "Open the console by its IP address, or as localhost."));
        }
        // Browsers put an Origin on every POST, so a request with none is not from a web page.
        let is_own = |origin: &str| origin.split_once("://").is_some_and(|(_, name)| name.eq_ignore_ascii_case(host));
        let is_foreign = header("sec-fetch-site").is_some_and(|site| !matches!(site, "same-origin" | "none"));
        let is_link = method == Method::GET && header("sec-fetch-dest") == Some("document");
        if !header(ORIGIN.as_str()).is_none_or(is_own) || (is_foreign && !is_link) {
            return Err((StatusCode::FORBIDDEN, "The console takes no requests from other web pages."));
        }
        self.check_password(header(AUTHORIZATION.as_str()), peer)
    }

    /// A public name could be someone else's, pointed here so that their page counts as the console's own.
    fn is_own_name(&self, host: &str) -> bool {
        let Some(authority) = host.parse::<Authority>().ok().filter(|_| !host.contains('@')) else { return false };
        let name = authority.host().trim_matches(['[', ']']).to_lowercase();
        let is_shared = self.password_hash.is_some();
        match name.parse::<IpAddr>() {
            Ok(address) => address.is_loopback() || is_shared,
            Err(_) if name == "localhost" => true,
            Err(_) => is_shared && (!name.contains('.') || PRIVATE_ENDINGS.iter().any(|end| name.ends_with(end))),
        }
    }

    /// HTTP Basic, with any user name.
    fn check_password(&self, authorization: Option<&str>, peer: IpAddr) -> Result<(), Denial> {
        const NEEDED: Denial = (StatusCode::UNAUTHORIZED, "The console needs its password, with any user name.");
        let Some(wanted) = self.password_hash else { return Ok(()) };
        let (_, encoded) = authorization.and_then(|value| value.split_once(' ')).ok_or(NEEDED)?;
        let mut failures = self.failures.lock().unwrap_or_else(PoisonError::into_inner);
        failures.retain(|_, (_, last)| last.elapsed() < LOCKOUT);
        let count = failures.get(&peer).map_or(0, |(count, _)| *count);
        if count >= MOST_WRONG_PASSWORDS {
            return Err((StatusCode::TOO_MANY_REQUESTS, "Too many wrong passwords. Wait a minute."));
        }
        let decoded = base64::engine::general_purpose::STANDARD.decode(encoded.trim()).unwrap_or_default();
        let given = decoded.splitn(2, |byte| *byte == b':').nth(1);
        if given.is_some_and(|given| <[u8; 32]>::from(Sha256::digest(given)) == wanted) {
            return Ok(());
        }
        log::warn!("The console was given a wrong password from {peer}");
        failures.insert(peer, (count + 1, Instant::now()));
        Err(NEEDED)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The status for a request with these header lines. Nothing is sent anywhere.
    fn status(guard: &Guard, method: Method, lines: &str) -> u16 {
        let pairs = lines.split('|').filter_map(|line| line.split_once(": "));
        let headers = pairs.map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap())).collect();
        guard.check(&method, &headers, [192, 0, 2, 9].into()).map_or_else(|(status, _)| status.as_u16(), |()| 200)
    }

    #[test]
    fn on_loopback_only_the_consoles_own_page_gets_in() {
        let guard = Guard::new(([127, 0, 0, 1], 8640).into(), None).unwrap();
        let cases = [
            ("host: 127.0.0.1:8640", 200),
            ("host: [::1]:8640", 200),
            ("host: LOCALHOST:9|origin: http://localhost:9|sec-fetch-site: same-origin", 200),
            ("", 403),
            ("host: other.example:8640|origin: http://other.example:8640", 403),
            ("host: localhost.other.example", 403),
            ("host: other.example@localhost", 403),
            ("host: mill.local", 403),
            ("host: 127.0.0.1:8640|origin: http://127.0.0.1:8641", 403),
            ("host: 127.0.0.1:8640|origin: null", 403),
            ("host: 127.0.0.1:8640|sec-fetch-site: same-site|sec-fetch-dest: document", 403),
        ];
        for (lines, expected) in cases {
            assert_eq!(status(&guard, Method::POST, lines), expected, "{lines}");
        }
        let from_elsewhere = "host: localhost|sec-fetch-site: cross-site|sec-fetch-dest: ";
        assert_eq!(status(&guard, Method::GET, &format!("{from_elsewhere}document")), 200);
        assert_eq!(status(&guard, Method::GET, &format!("{from_elsewhere}script")), 403);
    }

    #[test]
    fn any_other_address_needs_the_password_and_guessing_is_stopped() {
        let address = ([192, 0, 2, 1], 8640).into();
        assert!(Guard::new(address, None).is_err());
        let guard = Guard::new(address, Some("a:ö")).unwrap();
        let attempt = |host: &str, login: &str| {
            let encoded = base64::engine::general_purpose::STANDARD.encode(login);
            status(&guard, Method::GET, &format!("host: {host}|authorization: Basic {encoded}"))
        };
        assert_eq!(status(&guard, Method::GET, "host: 192.0.2.1:8640"), 401);
        let hosts = ["192.0.2.1:8640", "mill", "mill.local", "mill.example"];
        assert_eq!(hosts.map(|host| attempt(host, "anyone:a:ö")), [200, 200, 200, 403]);
        assert_eq!([0; 10].map(|_| attempt("mill", "anyone:a")), [401; 10]);
        assert_eq!(attempt("mill", "anyone:a:ö"), 429);
    }
}
