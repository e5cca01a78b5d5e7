//! Tells a block's code from the text in it.

use super::block::printed_text;
use super::lexer::{comment_end, keyword};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece<'a> {
    Code(&'a [u8]),
    /// Without its parentheses.
    Comment(&'a [u8]),
    /// What is between the brackets of a DPRNT.
    Printed(&'a [u8]),
}

/// The pieces of a block that has been read without fault, in order.
pub fn pieces(mut rest: &[u8]) -> impl Iterator<Item = Piece<'_>> {
    let mut printed = None;
    std::iter::from_fn(move || {
        if let Some(printed) = printed.take() {
            return Some(Piece::Printed(printed));
        }
        let text = rest;
        if *text.first()? == b'(' {
            let end = comment_end(text).unwrap_or(text.len());
            rest = text.get(end + 1..).unwrap_or_default();
            return Some(Piece::Comment(&text[1..end]));
        }
        let end = memchr::memchr(b'(', text).unwrap_or(text.len());
        rest = &text[end..];
        let print = memchr::memchr2_iter(b'D', b'd', &text[..end]).find_map(|at| keyword("DPRNT")(&text[at..]).ok());
        let Some((after, inside)) = print.and_then(|(after, ())| printed_text(after).ok()) else {
            return Some(Piece::Code(&text[..end]));
        };
        let closing = text.len() - after.len() - 1;
        (printed, rest) = (Some(inside), &text[closing..]);
        Some(Piece::Code(&text[..closing - inside.len()]))
    })
}
