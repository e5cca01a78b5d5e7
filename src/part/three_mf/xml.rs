//! Walking the XML of a 3MF's members.

use crate::refusal::Refusal;
use crate::text;
use quick_xml::events::{BytesStart, Event};
use std::str::FromStr;

/// Calls `found` with each element that opens, and all the text that follows its tag.
pub fn each_element(xml: &str, mut found: impl FnMut(&BytesStart, &str) -> Result<(), Refusal>) -> Result<(), Refusal> {
    let (mut reader, mut open) = (quick_xml::Reader::from_str(xml), 0_isize);
    loop {
        match reader.read_event().map_err(|error| broken(error.to_string()))? {
            Event::Start(element) => {
                open += 1;
                found(&element, xml.get(reader.buffer_position() as usize..).unwrap_or_default())?;
            }
            Event::Empty(element) => found(&element, "")?,
            Event::End(_) => open -= 1,
            Event::Eof if open > 0 => return Err(broken("a model is truncated")),
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}

/// `name` is matched with its prefix if it has one, and otherwise with any.
pub fn attribute<T: FromStr>(element: &BytesStart, name: &str) -> Result<Option<T>, Refusal> {
    let mut attributes = element.attributes();
    let mut attributes = attributes.with_checks(false).map_while(Result::ok);
    let is_wanted = |key: quick_xml::name::QName| key.as_ref() == name || key.local_name().as_ref() == name;
    let Some(found) = attributes.find(|found| is_wanted(found.key)) else { return Ok(None) };
    let value = quick_xml::escape::unescape(&found.value).ok().and_then(|value| value.trim().parse().ok());
    value.map(Some).ok_or_else(|| broken(format!("`{name}` is `{}`", text::excerpt(&found.value))))
}

pub fn required<T: FromStr>(element: &BytesStart, name: &str) -> Result<T, Refusal> {
    attribute(element, name)?.ok_or_else(|| broken(format!("an element lacks `{name}`")))
}

/// A path as members are compared: from the root, in lower case, and with each `%20` and the like decoded.
pub fn member_name(path: &str) -> String {
    let (mut rest, mut bytes) = (path.trim_start_matches('/').as_bytes(), Vec::new());
    while let Some((&byte, after)) = rest.split_first() {
        let digits = after.get(..2).filter(|_| byte == b'%').and_then(|digits| str::from_utf8(digits).ok());
        let escaped = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(escaped.unwrap_or(byte));
        rest = &after[if escaped.is_some() { 2 } else { 0 }..];
    }
    String::from_utf8_lossy(&bytes).to_lowercase()
}

pub fn broken(detail: impl AsRef<str>) -> Refusal {
    Refusal::new(format!("the 3MF is not valid: {}", detail.as_ref()), "export it again")
}
