//! Puts the parser's errors in plain words, with the likely cause.

use crate::refusal::Refusal;

const DECIMAL_COMMA: &str = "write numbers with a decimal point, not a comma, and with no thousands separator";

pub fn refusal(error: &serde_yaml::Error, text: &str) -> Refusal {
    let line = error.location().map(|location| location.line());
    let written = line.and_then(|line| text.lines().nth(line.saturating_sub(1))).unwrap_or_default();
    let message = error.to_string();
    let message = message.split(" at line ").next().unwrap_or_default();
    let (problem, remedy) = unknown_name(message).unwrap_or_else(|| (plain(message), remedy(message, written).into()));
    Refusal { file: None, line, problem, remedy }
}

/// Explains serde's "unknown field `a`, expected one of `b`, `c`", and the same for a variant.
fn unknown_name(message: &str) -> Option<(String, String)> {
    let (kind, (_, rest)) = [("key", "unknown field `"), ("value", "unknown variant `")]
        .into_iter()
        .find_map(|(kind, opening)| Some((kind, message.split_once(opening)?)))?;
    let (name, expected) = rest.rsplit_once("`, expected ")?;
    let known: Vec<&str> = expected.split('`').skip(1).step_by(2).collect();
    let folded = name.to_lowercase();
    let nearest = known.iter().map(|known| (edits(&folded, known), known)).min();
    let remedy = match nearest {
        _ if kind == "key" && name.bytes().all(|byte| byte.is_ascii_digit()) => DECIMAL_COMMA.into(),
        _ if kind == "key" && name.contains(':') => "put a space after the colon".into(),
        Some((0, known)) => format!("write it in lower case: `{known}`"),
        Some((1..=2, known)) if name.len() > 3 => format!("write `{known}` if that is what you mean"),
        _ => format!("use one of {}", known.join(", ")),
    };
    Some((format!("unknown {kind} `{}`", crate::text::excerpt(name)), remedy))
}

fn plain(message: &str) -> String {
    let message: String = message.chars().take(300).collect();
    let words = [
        ("missing field", "missing key"),
        ("invalid type: ", "found "),
        ("invalid value: ", "found "),
        ("unit value", "no value"),
        ("expected f64", "expected a number"),
        ("expected u8", "expected a whole number"),
        ("expected u16", "expected a whole number"),
        ("expected u32", "expected a whole number"),
        ("expected u64", "expected a whole number"),
        ("expected usize", "expected a whole number"),
        ("a sequence", "a list"),
        ("found sequence", "found a list"),
        ("found map", "found keys"),
    ];
    let message = words.iter().fold(message, |message, (from, to)| message.replace(from, to));
    match message.split_once("expected struct ") {
        Some((start, _)) => format!("{start}expected `key: value` entries"),
        None => message,
    }
}

fn remedy(message: &str, written: &str) -> &'static str {
    let written = written.split(" #").next().unwrap_or_default();
    let comma_in_number =
        |text: &str| text.as_bytes().windows(3).any(|three| matches!(three, [b'0'..=b'9', b',', b'0'..=b'9']));
    if comma_in_number(message) || (message.contains("invalid length") && comma_in_number(written)) {
        DECIMAL_COMMA
    } else if written.trim_start_matches(' ').starts_with('\t') || message.contains("tab character") {
        "indent with spaces, not tabs"
    } else if message.contains("given twice") {
        "keep one of them"
    } else if message.contains("is not a number") {
        "write a plain number such as 6.35, with no unit"
    } else if message.contains("missing field") {
        "add it"
    } else if message.contains("more than one document") {
        "remove the `---` line between them"
    } else if message.contains("escape") || message.contains("hexadecimal") {
        "write a path with forward slashes, or in single quotes"
    } else if message.contains("control characters") {
        "save the file as plain text"
    } else if message.contains("invalid length") {
        "give that many values, with commas between them"
    } else if message.contains("invalid ") && !message.contains("expected struct") {
        "correct the value"
    } else {
        "write each entry as `key: value`, check the indentation and brackets, and start any title or note with `#`"
    }
}

/// The Levenshtein distance.
fn edits(from: &str, to: &str) -> usize {
    let mut row: Vec<usize> = (0..=to.len()).collect();
    for (done, letter) in from.bytes().take(64).enumerate() {
        let mut diagonal = std::mem::replace(&mut row[0], done + 1);
        for (column, wanted) in to.bytes().enumerate() {
            let best = (diagonal + usize::from(letter != wanted)).min(row[column] + 1).min(row[column + 1] + 1);
            diagonal = std::mem::replace(&mut row[column + 1], best);
        }
    }
    row[to.len()]
}
