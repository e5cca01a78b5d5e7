//! Binary and ASCII STL. Stored normals and attributes are ignored: exporters fill them with anything.

use super::mesh_file::{MeshFile, check_count};
use super::{Mesh, Triangle};
use crate::refusal::Refusal;
use crate::text;
use nom::bytes::complete::{take, take_till, take_till1, take_while};
use nom::combinator::{cut, map_opt, opt, verify};
use nom::number::complete::{le_f32, le_u32};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

pub const HEADER_BYTES: usize = 84;
const RECORD_BYTES: usize = 50;
const EXPORT_AGAIN: &str = "copy or export it again";

/// Reads any bytes as an STL file. The length decides the kind, since binary headers often start with `solid`.
pub fn parse(bytes: &[u8]) -> Result<MeshFile, Refusal> {
    if bytes.iter().all(u8::is_ascii_whitespace) {
        return Err(Refusal::new("the file is empty", EXPORT_AGAIN));
    }
    let is_text = || {
        let start = text::decode(&bytes[..bytes.len().min(1024)]);
        !start.trim_end_matches('\0').contains(|letter: char| letter.is_ascii_control() && !letter.is_whitespace())
    };
    match count_if_binary(bytes, bytes.len() as u64).is_none() && is_text() {
        true => ascii(text::decode(bytes).as_bytes()),
        false => MeshFile::new(Mesh { triangles: binary(bytes)? }, vec![]),
    }
}

/// The header's triangle count, if it accounts for a file of exactly this length.
pub fn count_if_binary(header: &[u8], file_bytes: u64) -> Option<usize> {
    let (_, count) = declared_count(header).ok()?;
    (file_bytes == HEADER_BYTES as u64 + RECORD_BYTES as u64 * u64::from(count)).then_some(count as usize)
}

fn declared_count(input: &[u8]) -> IResult<&[u8], u32> {
    preceded(take(80_usize), le_u32).parse(input)
}

fn record(input: &[u8]) -> IResult<&[u8], Triangle> {
    let corner = || (le_f32, le_f32, le_f32).map(<[f32; 3]>::from);
    delimited(take(12_usize), (corner(), corner(), corner()), take(2_usize)).map(Triangle::from).parse(input)
}

fn binary(bytes: &[u8]) -> Result<Vec<Triangle>, Refusal> {
    let Ok((body, declared)) = declared_count(bytes) else {
        return Err(Refusal::new("the file is truncated: it ends inside the STL header", EXPORT_AGAIN));
    };
    let present = body.len() / RECORD_BYTES;
    let count = match declared as usize {
        // Writers that stream their output leave the count at zero.
        0 if body.len() % RECORD_BYTES == 0 && body.iter().any(|byte| *byte != 0) => present,
        count => count,
    };
    if count > present {
        let problem =
            format!("the file is truncated, or is not an STL: it declares {count} triangles and holds {present}");
        return Err(Refusal::new(problem, EXPORT_AGAIN));
    }
    let (records, after) = body.split_at(count * RECORD_BYTES);
    if present > count && after.iter().any(|byte| !matches!(byte, 0 | 0x1A | b' ')) {
        let problem = format!("the STL header declares {count} triangles, but the file has room for {present}");
        return Err(Refusal::new(problem, EXPORT_AGAIN));
    }
    check_count(count)?;
    let mut triangles = Vec::with_capacity(count);
    triangles.extend(records.chunks_exact(RECORD_BYTES).filter_map(|bytes| Some(record(bytes).ok()?.1)));
    Ok(triangles)
}

fn is_blank(byte: u8) -> bool {
    byte <= b' '
}

fn word(input: &[u8]) -> IResult<&[u8], &[u8]> {
    preceded(take_while(is_blank), take_till1(is_blank)).parse(input)
}

fn keyword<'a>(name: &'static str) -> impl Fn(&'a [u8]) -> IResult<&'a [u8], &'a [u8]> {
    move |input| verify(word, |found: &[u8]| found.eq_ignore_ascii_case(name.as_bytes())).parse(input)
}

/// Spaces part the coordinates, so a comma inside one can only be a decimal comma.
fn coordinate(input: &[u8]) -> IResult<&[u8], f32> {
    let number = |digits: &[u8]| {
        let digits = str::from_utf8(digits).ok()?;
        digits.parse().or_else(|_| digits.replacen(',', ".", 1).parse()).ok().filter(|value: &f32| value.is_finite())
    };
    map_opt(word, number).parse(input)
}

fn vertex(input: &[u8]) -> IResult<&[u8], [f32; 3]> {
    preceded(keyword("vertex"), (coordinate, coordinate, coordinate)).map(<[f32; 3]>::from).parse(input)
}

/// What follows the word `facet`.
fn facet(input: &[u8]) -> IResult<&[u8], Triangle> {
    let opening = (opt((keyword("normal"), cut((word, word, word)))), keyword("outer"), keyword("loop"));
    let closing = (keyword("endloop"), keyword("endfacet"));
    delimited(opening, (vertex, vertex, vertex), closing).map(Triangle::from).parse(input)
}

/// A line that opens or closes a solid, with any name. Yields the name if it opens one.
fn solid_line(input: &[u8]) -> IResult<&[u8], Option<&[u8]>> {
    let starts = |name: &'static [u8]| {
        verify(word, move |found: &[u8]| found.get(..name.len()).is_some_and(|start| start.eq_ignore_ascii_case(name)))
    };
    let closing = starts(b"endsolid").or(preceded(keyword("end"), keyword("solid")));
    let either = starts(b"solid").map(|_| true).or(closing.map(|_| false));
    (either, take_till(|byte| matches!(byte, b'\n' | b'\r'))).map(|(opens, name)| opens.then_some(name)).parse(input)
}

fn ascii(all: &[u8]) -> Result<MeshFile, Refusal> {
    let mut starts: Vec<(String, usize)> = Vec::new();
    let (mut rest, mut triangles, mut inside) = (all, Vec::new(), false);
    while let Ok((after, found)) = word(rest) {
        if inside && found.eq_ignore_ascii_case(b"facet") {
            let (after, triangle) = facet(after).map_err(|error| match error {
                nom::Err::Error(error) | nom::Err::Failure(error) => unexpected(all, error.input),
                nom::Err::Incomplete(_) => unexpected(all, &[]),
            })?;
            triangles.push(triangle);
            check_count(triangles.len())?;
            rest = after;
        } else if let Ok((after, name)) = solid_line(rest) {
            (rest, inside) = (after, name.is_some());
            starts.pop_if(|(_, start)| *start == triangles.len());
            starts.extend(name.map(|name| (String::from_utf8_lossy(name).trim().to_owned(), triangles.len())));
        } else if rest.len() == all.len() {
            let problem = format!("this is not an STL mesh: it starts with `{}`, not `solid`", shown(found));
            return Err(Refusal::new(problem, "export the part as STL, OBJ or 3MF, and name the file to match"));
        } else {
            return Err(unexpected(all, rest));
        }
    }
    if inside { Err(unexpected(all, &[])) } else { MeshFile::new(Mesh { triangles }, starts) }
}

fn unexpected(all: &[u8], rest: &[u8]) -> Refusal {
    match word(rest) {
        Ok((after, found)) if word(after).is_ok() => {
            let problem =
                format!("unexpected `{}`: a facet holds three vertices of three finite numbers", shown(found));
            Refusal::new(problem, "export the mesh again").at_line(text::line_at(all, all.len() - after.len()))
        }
        _ => Refusal::new("the file is truncated: it ends before `endsolid`", EXPORT_AGAIN)
            .at_line(text::line_at(all, all.trim_ascii_end().len())),
    }
}

fn shown(word: &[u8]) -> String {
    text::excerpt(&String::from_utf8_lossy(&word[..word.len().min(200)]))
}
