//! Making a whole part: the sides that it is cut from, the blank, and how each set-up holds it.
//!
//! The choice is made from samples of the surface, before any toolpath. It proves nothing: the verifier checks the
//! jaws, the grip and the finish on the stock that the programs really leave.

mod access;
mod blank;
mod carrier;
mod detail;
mod frame;
mod grip;
mod layout;
mod missing;
mod round;
mod samples;
mod scheme;
mod search;
mod sides;
mod skirt;
mod slugs;
mod spare;
mod squaring;
mod strength;
mod survey;
mod tabs;
#[cfg(test)]
pub mod tests;
mod wording;

pub use layout::{Layout, Setup};
pub use missing::Missing;
pub use skirt::skirt;

use crate::geometry::Point3;
use crate::job::{Blank, Holding, Job, Origin, Setups};
use crate::maps::{Backend, Cpu};
use crate::part::Up;
use crate::refusal::Refusal;
use scheme::{Method, Scheme, THINNEST_SKIN_MM};
use sides::{Pose, Side};
use survey::Survey;

/// Each layout that is tried costs a whole plan.
const MOST_LAYOUTS: usize = 3;
/// A layout that would finish this much less of the surface than the best is no stand-in for it.
const MOST_SHORTFALL: f64 = 0.1;
/// Another `up` is named if it finishes this much more of the surface.
const BETTER_SHARE: f64 = 0.02;

/// The sides that a part needs, however it is held.
#[derive(Clone, Debug, PartialEq)]
pub struct Sides {
    pub ups: Vec<Up>,
    /// Of the whole surface, what the crib can finish from them.
    pub share: f64,
}

pub fn sides_needed(job: &Job) -> Sides {
    let survey = Survey::new(job, true, &Cpu);
    let sides = search::sides_needed(&survey);
    let share = survey.share(|sample| survey.is_reached(sides.iter().copied(), sample));
    Sides { ups: sides.into_iter().map(Side::up).collect(), share }
}

/// The job of each set-up in the best layout, without planning any.
pub fn choose(job: &Job) -> Result<Vec<Job>, Refusal> {
    if !is_to_be_chosen(job) {
        return Ok(vec![job.clone()]);
    }
    Ok(Study::new(job, &Cpu).layouts()?.first().map(|layout| layout.jobs(job)).unwrap_or_default())
}

fn is_to_be_chosen(job: &Job) -> bool {
    job.setups != Setups::Single || job.holding != Holding::Auto
}

/// A job as it was loaded, and what the crib can do to its part from each side.
pub struct Study<'a> {
    survey: Survey<'a>,
}

impl<'a> Study<'a> {
    pub fn new(job: &'a Job, backend: &dyn Backend) -> Study<'a> {
        // Stock and clamps that the user describes are square to the file's axes.
        let may_square = job.setups != Setups::Single && !job.stock_is_given && job.keep_out.is_empty();
        let survey = Survey::new(job, may_square, backend);
        let is_needless = survey.is_sheet && survey.squaring != crate::geometry::Placement::IDENTITY;
        Study { survey: if is_needless { Survey::new(job, false, backend) } else { survey } }
    }

    /// The ways to make the part, best first. There is at least one.
    pub fn layouts(&self) -> Result<Vec<Layout>, Refusal> {
        let (survey, job) = (&self.survey, self.survey.job);
        let as_loaded = |note: &str| Ok(vec![Layout { notes: vec![note.into()], ..Layout::as_loaded(job) }]);
        if !is_to_be_chosen(job) {
            return Ok(vec![Layout::as_loaded(job)]);
        }
        if survey.is_sheet {
            return as_loaded("The mesh is an open surface, not a solid, so it is cut from one side only.");
        }
        let listed: Option<Vec<Side>> = match &job.setups {
            Setups::Auto => None,
            Setups::Single => Some(vec![Side::of(job.up.unwrap_or_default())]),
            Setups::Sides(ups) => Some(ups.iter().copied().map(Side::of).collect()),
        };
        let listed = listed.as_deref().filter(|sides| !sides.is_empty());
        if !job.keep_out.is_empty() {
            return self.under_own_clamps(listed).map(|layout| vec![layout]);
        }
        let schemes = search::schemes(survey, listed);
        let share = |scheme: &Scheme| survey.share(|sample| scheme.finished[sample]);
        let mut detailed = schemes.iter().filter_map(|scheme| Some((share(scheme), detail::layout(survey, scheme)?)));
        let (best_share, best) = detailed.next().ok_or_else(|| self.cannot_hold(listed, !schemes.is_empty()))?;
        let others = detailed.take(MOST_LAYOUTS - 1).filter(|(share, _)| *share >= best_share - MOST_SHORTFALL);
        let mut layouts: Vec<Layout> = [best].into_iter().chain(others.map(|(_, layout)| layout)).collect();
        for layout in &mut layouts {
            if listed.is_some_and(|sides| sides.len() > layout.setups.len()) {
                layout.notes.push("A side in `setups` is left out, as nothing stays to be cut from it.".into());
            }
            if job.origin != Origin::TopCentre && layout.setups[0].origin != Some(job.origin) {
                layout
                    .notes
                    .push("`origin` is not used: each set-up has a zero that can be found on its stock.".into());
            }
        }
        Ok(layouts)
    }

    /// A last resort where a layout's set-up of this index cannot be planned: the same sides without that one. The
    /// first two are never left out, nor any that the job file asks for.
    pub fn without(&self, layout: &Layout, index: usize) -> Option<Layout> {
        ((2..layout.setups.len()).contains(&index) && self.survey.job.setups == Setups::Auto).then_some(())?;
        let mut sides: Vec<Side> = layout.setups.iter().map(|setup| Side::of(setup.up)).collect();
        sides.remove(index);
        search::schemes(&self.survey, Some(&sides)).iter().find_map(|scheme| detail::layout(&self.survey, scheme))
    }

    /// The job file's boxes are measured from one work zero, so they describe one set-up.
    fn under_own_clamps(&self, listed: Option<&[Side]>) -> Result<Layout, Refusal> {
        let (survey, job) = (&self.survey, self.survey.job);
        let top = Side::of(job.up.unwrap_or_default());
        if listed.is_some_and(|sides| sides != [top]) || matches!(job.holding, Holding::Vice | Holding::Frame) {
            return Err(Refusal::new(
                "`keep_out` describes your own holding of one set-up, but `setups` or `holding` asks for another",
                "remove `keep_out` and describe the `vice`, or remove `setups` and `holding`",
            ));
        }
        let note = "The job describes its own clamps, so it is cut in one set-up.";
        let mut layout = if job.floor_mm > job.stock.min.z + THINNEST_SKIN_MM || job.held_from_below {
            Layout::as_loaded(job)
        } else {
            let scheme = frame::begin(survey, Method::OwnClamps, Pose { top, back: top.neighbours()[0] }, true);
            // With no room for tabs, the stock may be the part's own outline. The verifier says if it comes loose.
            scheme.and_then(|scheme| detail::layout(survey, &scheme)).unwrap_or_else(|| Layout::as_loaded(job))
        };
        layout.notes.extend((job.setups == Setups::Auto).then(|| note.into()));
        Ok(layout)
    }

    fn cannot_hold(&self, listed: Option<&[Side]>, lacks_tabs: bool) -> Refusal {
        let job = self.survey.job;
        let (units, vice) = (job.shown_units, &job.vice);
        let stock = if job.stock_is_given { job.stock } else { self.survey.bounds };
        let size =
            format!("{} ({})", if job.stock_is_given { "the stock" } else { "the part" }, units.size(stock.size()));
        match listed {
            _ if access::end_mills(job).is_empty() => Refusal::new("the crib has no end mill", "add one to it"),
            _ if lacks_tabs => Refusal::new(
                "the part has no parallel walls for the vice, and too few walls that could bear tabs",
                "add two parallel flats to it, or remove `setups` to cut it from one side",
            ),
            Some(sides) if sides.len() > 1 && !search::schemes(&self.survey, Some(&sides[..1])).is_empty() => {
                let names: Vec<_> = sides.iter().map(|side| side.up().name()).collect();
                Refusal::new(
                    format!(
                        "in the order {}, a set-up finds no finished parallel faces to grip and none to rest on",
                        names.join(", ")
                    ),
                    format!("make {} the second of `setups`, or write `setups: auto`", sides[0].opposite().up().name()),
                )
            }
            _ if matches!(job.blank, Blank::Bar { .. }) => Refusal::new(
                format!("the bar cannot be held upright in a vice that opens {}", units.length(vice.opening_mm)),
                "put the bar's axis first in `setups`, leave more of it under the part, or give a block as `stock`",
            ),
            _ => Refusal::new(
                format!(
                    "{size} cannot be held as `holding` asks: the vice opens {} and grips at least {}, and a frame or clamps need spare stock all round and within the machine's travel",
                    units.length(vice.opening_mm),
                    units.length(vice.least_grip_mm)
                ),
                "check `vice`, `holding` and `stock`, or give `keep_out` for your own clamps",
            ),
        }
    }

    /// What a layout's programs leave. `is_stock` tells whether a point of its square frame is still stock.
    pub fn missing(&self, layout: &Layout, is_stock: &dyn Fn(Point3) -> bool) -> Missing {
        if self.survey.is_sheet {
            return Missing { sentences: vec![], holes: vec![None; self.survey.holes.len()] };
        }
        let mut missing = missing::missing(&self.survey, layout, is_stock);
        if !is_to_be_chosen(self.survey.job) && !missing.sentences.is_empty() {
            missing.sentences.splice(0..0, self.better_ways());
        }
        missing
    }

    /// For a job with a single set-up: the `up` and the `setups` that would finish more.
    fn better_ways(&self) -> Vec<String> {
        let (survey, job) = (&self.survey, self.survey.job);
        // A flat underside is easily faced by hand, so it does not count against lying on it.
        let share = |side: Side| {
            let (up, lowest) = (side.direction(), side.upright().apply_to_box(survey.bounds).min.z);
            let is_underside = |sample: usize| survey.samples[sample].at.dot(up) < lowest + grip::IN_PLANE_MM;
            let reached = survey.share(|sample| !is_underside(sample) && survey.reach(side, sample).is_some());
            reached / (1.0 - survey.share(is_underside)).max(1e-9)
        };
        let percent = |share: f64| (100.0 * share).round();
        let now = share(Side::of(job.up.unwrap_or_default()));
        let best = Side::ALL.into_iter().rev().map(|side| (percent(share(side)), side));
        let best = best.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|(most, _)| *most > percent(now + BETTER_SHARE));
        let up = best.map(|(most, side)| {
            let (name, now) = (side.up().name(), percent(now));
            format!("`up: {name}` would finish about {most}% of all but a flat underside, against {now}% as it lies.")
        });
        let schemes = if job.keep_out.is_empty() { search::schemes(survey, None) } else { vec![] };
        let setups = schemes.first().filter(|scheme| scheme.stages.len() > 1).map(|scheme| {
            let sides: Vec<_> = scheme.sides().map(|side| side.up().name()).collect();
            let share = percent(survey.share(|sample| scheme.finished[sample]));
            format!("`setups: auto` would finish about {share}% in {} set-ups: {}.", sides.len(), sides.join(", "))
        });
        up.into_iter().chain(setups).collect()
    }
}
