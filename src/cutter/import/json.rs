//! What the readers of JSON libraries share.

use crate::refusal::Refusal;
use serde_json::Value;

pub const LARGEST_LIBRARY_BYTES: u64 = 50_000_000;

pub fn parse(text: &str) -> Result<Value, Refusal> {
    serde_json::from_str(text).map_err(|error| {
        let problem = if error.is_eof() { "the JSON is truncated" } else { "the JSON is not valid" };
        Refusal::new(problem, "export the library again").at_line(error.line())
    })
}

/// The keys of an object that are not among `read` and that hold something: not zero, false or empty.
pub fn unused_keys(object: &Value, read: &[&str]) -> Vec<String> {
    let holds = |value: &Value| !value.is_null() && *value != false && *value != "" && value.as_f64() != Some(0.0);
    let entries = object.as_object().into_iter().flatten();
    entries.filter(|(key, value)| holds(value) && !read.contains(&key.as_str())).map(|(key, _)| key.clone()).collect()
}
