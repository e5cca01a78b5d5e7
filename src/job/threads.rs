//! The holes that the job file has tapped.

use super::file::Layer;
use super::keys::ThreadKeys;
use crate::cutter::ThreadSize;
use crate::geometry::Point3;
use crate::refusal::Refusal;
use crate::text::excerpt;
use crate::yaml::WordOrList;

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Threads {
    /// Holes that are modelled at a thread's minor diameter.
    #[default]
    Auto,
    None,
    /// These and no others. An entry with a place comes before one without.
    Listed(Vec<ThreadCall>),
}

/// One entry of the list. It picks the holes that fit both its diameter and its place, and has at least one of them.
#[derive(Clone, Debug, PartialEq)]
pub struct ThreadCall {
    pub hole_diameter_mm: Option<f64>,
    /// A point in the hole or at its mouth, in the part's frame.
    pub at: Option<Point3>,
    /// `None` leaves the holes plain.
    pub size: Option<ThreadSize>,
    /// Of full thread. Without it, as deep as the hole allows.
    pub depth_mm: Option<f64>,
}

pub fn threads(layer: &Layer) -> Result<Threads, Refusal> {
    const MOST_ENTRIES: usize = 1000;
    match &layer.keys.threads {
        None => Ok(Threads::Auto),
        Some(WordOrList::Word(word)) if word == "auto" => Ok(Threads::Auto),
        Some(WordOrList::Word(word)) if word == "none" => Ok(Threads::None),
        Some(WordOrList::List(entries)) if entries.len() <= MOST_ENTRIES => {
            let calls = entries.iter().enumerate().map(|(index, keys)| call(layer, &format!("threads.{index}"), keys));
            calls.collect::<Result<_, _>>().map(Threads::Listed)
        }
        Some(_) => Err(layer.refusal(
            "threads",
            "`threads` names no threads",
            format!("write `auto`, `none`, or a list of up to {MOST_ENTRIES} entries like `{{ hole: 5, thread: M6 }}`"),
        )),
    }
}

fn call(layer: &Layer, place: &str, keys: &ThreadKeys) -> Result<ThreadCall, Refusal> {
    let size = ThreadSize::parse(&keys.thread);
    if size.is_none() && !keys.thread.trim().eq_ignore_ascii_case("none") {
        let problem = format!("`{}` is not a metric or unified right-hand thread", excerpt(&keys.thread));
        let remedy = "write it as `M6`, `M8x1`, `1/4-20` or `10-32`, or write `none`";
        return Err(layer.refusal(&format!("{place}.thread"), problem, remedy));
    }
    let hole_diameter_mm = layer.length_mm(&format!("{place}.hole"), keys.hole, 0.5..=200.0)?;
    let at = keys.at.map(|at| layer.point_mm(at));
    if hole_diameter_mm.is_none() && at.is_none() {
        let remedy = "add `hole`, their diameter as modelled, or `at`, a point in one";
        return Err(layer.refusal(place, "this entry does not say which holes it means", remedy));
    }
    let depth_mm = layer.length_mm(&format!("{place}.depth"), keys.depth, 0.5..=500.0)?;
    Ok(ThreadCall { hole_diameter_mm, at, size, depth_mm })
}
