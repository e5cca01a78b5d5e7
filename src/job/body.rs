//! Which of a file's bodies is the part, and which are its blank and fixtures.

use super::Job;
use super::blank::Blank;
use super::file::JobFile;
use super::holding::Setups;
use crate::geometry::{Box3, Point3};
use crate::refusal::Refusal;
use crate::text::excerpt;
use std::f64::consts::FRAC_PI_4;

const MOST_LISTED: usize = 8;
/// A sawn piece fills its shape to within this share.
const PLAIN_SHARE: f64 = 0.01;

/// In the part's frame.
#[derive(Clone, Debug)]
pub struct Body {
    /// Users' text. It may be empty.
    pub name: String,
    pub bounds: Box3,
    pub volume_mm3: f64,
    pub closed: bool,
}

/// Indices of bodies.
pub struct Roles {
    pub made: Vec<usize>,
    pub blank: Option<usize>,
    pub fixtures: Vec<usize>,
}

/// Whatever is left out, or taken together with something else, goes in the job's notes or warnings.
pub fn roles(bodies: &[Body], job: &mut Job, file: &JobFile) -> Result<Roles, Refusal> {
    let placed = |index: usize| job.up.unwrap_or_default().placement().apply_to_box(bodies[index].bounds);
    let entry = |index: usize| {
        let name = &bodies[index].name;
        let name = if name.is_empty() { String::new() } else { format!(" `{}`", excerpt(name)) };
        // An only body may not have been measured yet.
        let size =
            if bodies.len() > 1 { format!(" ({})", job.shown_units.size(placed(index).size())) } else { "".into() };
        format!("{}{name}{size}", index + 1)
    };
    let list = |indices: &[usize]| {
        let more = if indices.len() > MOST_LISTED { " and more" } else { "" };
        indices.iter().take(MOST_LISTED).map(|index| entry(*index)).collect::<Vec<_>>().join(", ") + more
    };
    let all: Vec<usize> = (0..bodies.len()).collect();
    let remedy = format!("give the number of one of {}", list(&all));

    let blank = file.own.keys.blank.as_deref().map(|asked| find_one(bodies, asked)).transpose();
    let blank = blank.map_err(|problem| file.own.refusal("blank", problem, &remedy))?;
    let fixtures = file.own.keys.fixtures.iter().flatten().map(|asked| find(bodies, asked));
    let fixtures = fixtures.collect::<Result<Vec<_>, _>>().map(|named| named.concat());
    let fixtures = fixtures.map_err(|problem| file.own.refusal("fixtures", problem, &remedy))?;
    let layer = file.giving(|keys| keys.body.is_some());
    let asked = job.body.as_deref().filter(|asked| !asked.trim().eq_ignore_ascii_case("all"));
    let chosen = asked.map(|asked| find_one(bodies, asked)).transpose();
    let chosen = chosen.map_err(|problem| layer.refusal("body", problem, format!("{remedy}, or write `all`")))?;

    let is_free = |index: &usize| blank != Some(*index) && !fixtures.contains(index);
    let made: Vec<usize> = chosen.map_or(all, |index| vec![index]).into_iter().filter(is_free).collect();
    if made.is_empty() || blank.is_some_and(|blank| fixtures.contains(&blank)) {
        let place = if blank.is_some() { "blank" } else { "fixtures" };
        return Err(file.own.refusal(place, "the part, the blank and each fixture need bodies of their own", remedy));
    }
    let count = bodies.len();
    if made.len() == 1 && count > 1 {
        job.notes.push(format!("Of the file's {count} bodies, only {} is made.", list(&made)));
    } else if job.body.is_none() && made.iter().filter(|index| bodies[**index].closed).count() > 1 {
        let remark =
            format!("The file has {} bodies, which are cut together as they lie: {}.", made.len(), list(&made));
        let boxes: Vec<Box3> = made.iter().map(|index| placed(*index)).collect();
        match job.setups == Setups::Single && !any_cover(&boxes) {
            true => job.notes.push(remark),
            false => job.warnings.push(format!("{remark} Name one with `body`, or write `body: all`.")),
        }
    }
    Ok(Roles { made, blank, fixtures })
}

/// By name in any letter case, or else by number.
fn find(bodies: &[Body], asked: &str) -> Result<Vec<usize>, String> {
    let asked = asked.trim();
    let is_named = |index: &usize| !asked.is_empty() && bodies[*index].name.to_lowercase() == asked.to_lowercase();
    let numbered = asked.parse::<usize>().ok().filter(|number| (1..=bodies.len()).contains(number));
    match ((0..bodies.len()).filter(is_named).collect::<Vec<_>>().as_slice(), numbered) {
        (&[index], Some(number)) if index + 1 != number => {
            Err(format!("`{number}` is one body's name and another's number"))
        }
        ([], Some(number)) => Ok(vec![number - 1]),
        ([], None) => Err(format!("the file has no body `{}`", excerpt(asked))),
        (named, _) => Ok(named.to_vec()),
    }
}

fn find_one(bodies: &[Body], asked: &str) -> Result<usize, String> {
    match find(bodies, asked)?.as_slice() {
        &[index] => Ok(index),
        named => Err(format!("{} bodies are named `{}`", named.len(), excerpt(asked.trim()))),
    }
}

/// Whether any box touches or hides another, as seen from the spindle.
fn any_cover(boxes: &[Box3]) -> bool {
    let meet =
        |a: &Box3, b: &Box3| a.min.x <= b.max.x && b.min.x <= a.max.x && a.min.y <= b.max.y && b.min.y <= a.max.y;
    boxes.iter().enumerate().any(|(index, a)| boxes[..index].iter().any(|b| meet(a, b)))
}

impl Body {
    /// The block or bar that it is, going by its box and its volume.
    pub fn as_blank(&self) -> Option<Blank> {
        let (size, middle) = (self.bounds.size(), self.bounds.min.lerp(self.bounds.max, 0.5));
        let is_near = |value: f64, other: f64| (value / other - 1.0).abs() < PLAIN_SHARE;
        let share = self.volume_mm3 / (size.x * size.y * size.z);
        let bars = [
            (Point3::new(size.x, 0.0, 0.0), size.y, size.z),
            (Point3::new(0.0, size.y, 0.0), size.x, size.z),
            (Point3::new(0.0, 0.0, size.z), size.x, size.y),
        ];
        // A bar as long as it is thick could lie along any axis.
        match bars.into_iter().filter(|(_, wide, high)| is_near(*wide, *high)).collect::<Vec<_>>()[..] {
            _ if is_near(share, 1.0) => Some(Blank::Block(self.bounds)),
            [(along, wide, high)] if is_near(share, FRAC_PI_4) => {
                Some(Blank::Bar { from: middle - along * 0.5, to: middle + along * 0.5, diameter_mm: wide.max(high) })
            }
            _ => None,
        }
    }
}
