//! Lines of JSON between two dripmill processes.

use crate::refusal::Refusal;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::io::{self, BufRead, Read, Write};

const LONGEST_LINE_BYTES: u64 = 1 << 28;

pub(super) fn write_line(mut out: impl Write, message: &impl Serialize) -> io::Result<()> {
    let mut line = serde_json::to_vec(message)?;
    line.push(b'\n');
    out.write_all(&line)?;
    out.flush()
}

pub(super) fn read_line<T: DeserializeOwned>(input: &mut impl BufRead) -> io::Result<T> {
    let mut line = Vec::new();
    input.take(LONGEST_LINE_BYTES).read_until(b'\n', &mut line)?;
    if !line.ends_with(b"\n") {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    serde_json::from_slice(&line).map_err(|error| io::Error::new(io::ErrorKind::InvalidData, error))
}

/// A refusal whose file name is text, as JSON needs.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct SentRefusal {
    file: Option<String>,
    line: Option<usize>,
    problem: String,
    remedy: String,
}

impl From<Refusal> for SentRefusal {
    fn from(Refusal { file, line, problem, remedy }: Refusal) -> SentRefusal {
        SentRefusal { file: file.map(|path| path.to_string_lossy().into_owned()), line, problem, remedy }
    }
}

impl From<SentRefusal> for Refusal {
    fn from(SentRefusal { file, line, problem, remedy }: SentRefusal) -> Refusal {
        Refusal { file: file.map(Into::into), line, problem, remedy }
    }
}
