//! The holes that the job file has tapped.

use super::file::{JobFile, Layer};
use super::keys::ThreadKeys;
use crate::cutter::ThreadSize;
use crate::geometry::{Placement, Point3};
use crate::part::Hole;
use crate::refusal::Refusal;
use crate::text::excerpt;
use crate::yaml::WordOrList;

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Threads {
    /// Holes that are modelled at a thread's minor diameter.
    #[default]
    Auto,
    None,
    /// These, and for any other hole as `Auto`.
    Listed(Vec<ThreadCall>),
}

/// One entry of the list. It picks the holes that fit both its diameter and its place, and has at least one of them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ThreadCall {
    pub hole_diameter_mm: Option<f64>,
    /// A point in the hole or at its mouth, in the part's frame.
    pub at: Option<Point3>,
    /// `None` leaves the holes plain.
    pub size: Option<ThreadSize>,
    /// Of full thread. Without it, as deep as the hole allows.
    pub depth_mm: Option<f64>,
    /// The places among the job's holes of those that it picks. No hole is in two entries.
    pub holes: Vec<usize>,
}

impl Threads {
    /// Finds each entry's holes, which are in the work frame. An entry with a place comes before one without.
    /// One of the job's own must find a hole; the shop's defaults need not.
    pub fn find_holes(&mut self, holes: &[Hole], part_to_work: &Placement, file: &JobFile) -> Result<(), Refusal> {
        let Threads::Listed(calls) = self else { return Ok(()) };
        let (layer, mut is_taken) = (file.giving(|keys| keys.threads.is_some()), vec![false; holes.len()]);
        let mut calls: Vec<(usize, &mut ThreadCall)> = calls.iter_mut().enumerate().collect();
        calls.sort_by_key(|(_, call)| call.at.is_none());
        for (index, call) in calls {
            let place = format!("threads.{index}");
            let picked: Vec<usize> = (0..holes.len()).filter(|it| call.picks(&holes[*it], part_to_work)).collect();
            call.holes = picked.iter().copied().filter(|hole| call.can_thread(&holes[*hole])).collect();
            if let (Some(hole), Some(size), true) = (picked.first(), call.size, call.holes.is_empty()) {
                let [drawn, least, most] =
                    [holes[*hole].diameter_mm, size.minor_mm(), size.major_mm].map(|mm| layer.units.length(mm));
                let remedy = format!("draw it from {least} to {most} across, or correct `thread`");
                return Err(layer.refusal(&place, format!("a hole of {drawn} cannot take {}", size.name()), remedy));
            }
            if picked.is_empty() && file.own.keys.threads.is_some() {
                let remedy = "correct `hole` or `at`; `dripmill inspect` lists the holes";
                return Err(layer.refusal(&place, "the part has no such hole", remedy));
            }
            call.holes.retain(|hole| !std::mem::replace(&mut is_taken[*hole], true));
        }
        Ok(())
    }
}

impl ThreadCall {
    fn picks(&self, hole: &Hole, part_to_work: &Placement) -> bool {
        const SAME_DIAMETER_MM: f64 = 0.03;
        let is_in = |at: Point3| {
            let mouth = hole.at - hole.axis * hole.countersink_depth_mm();
            part_to_work.apply(at).distance_to_segment(mouth, hole.end()) <= hole.diameter_mm / 2.0
        };
        self.hole_diameter_mm.is_none_or(|mm| (mm - hole.diameter_mm).abs() <= SAME_DIAMETER_MM)
            && self.at.is_none_or(is_in)
    }

    /// CAD draws a threaded hole at anything from its minor diameter to its major.
    fn can_thread(&self, hole: &Hole) -> bool {
        self.size.is_none_or(|size| {
            (size.minor_mm() - 0.15 * size.pitch_mm..size.major_mm + 0.05).contains(&hole.diameter_mm)
        })
    }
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
    Ok(ThreadCall { hole_diameter_mm, at, size, depth_mm, holes: vec![] })
}
