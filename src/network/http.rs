//! The body of an HTTP response. Redirects are not followed: only the address that the shop named is ever contacted.

use httparse::{EMPTY_HEADER, Response, Status, parse_chunk_size};

const MOST_HEADERS: usize = 64;

/// `None` while more is to come. The error is a clause.
pub fn body(response: &[u8], has_ended: bool) -> Result<Option<Vec<u8>>, String> {
    match body_so_far(response, has_ended)? {
        None if has_ended => Err("its answer broke off".into()),
        body => Ok(body),
    }
}

fn body_so_far(response: &[u8], has_ended: bool) -> Result<Option<Vec<u8>>, String> {
    let mut headers = [EMPTY_HEADER; MOST_HEADERS];
    let mut head = Response::new(&mut headers);
    let Status::Complete(start) = head.parse(response).map_err(|_| "its answer is not HTTP")? else { return Ok(None) };
    if let Some(code) = head.code.filter(|code| *code != 200) {
        return Err(format!("it answered with HTTP status {code}"));
    }
    let header = |name: &str| {
        let found = head.headers.iter().find(|header| header.name.eq_ignore_ascii_case(name))?;
        str::from_utf8(found.value).ok().map(str::trim)
    };
    let rest = &response[start..];
    if header("transfer-encoding").is_some_and(|coding| coding.eq_ignore_ascii_case("chunked")) {
        return joined_chunks(rest);
    }
    Ok(match header("content-length").and_then(|length| length.parse().ok()) {
        Some(length) => rest.get(..length).map(Vec::from),
        None => has_ended.then(|| rest.into()),
    })
}

fn joined_chunks(mut rest: &[u8]) -> Result<Option<Vec<u8>>, String> {
    let mut body = Vec::new();
    loop {
        let size = parse_chunk_size(rest).map_err(|_| "its answer is not HTTP")?;
        let Status::Complete((start, length)) = size else { return Ok(None) };
        if length == 0 {
            return Ok(Some(body));
        }
        let split = usize::try_from(length).ok().and_then(|length| rest[start..].split_at_checked(length));
        let Some((chunk, [_, _, after @ ..])) = split else { return Ok(None) };
        body.extend(chunk);
        rest = after;
    }
}
