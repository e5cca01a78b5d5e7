//! From a scheme to a layout: its tabs and slugs, its work zeros, and what the operator is told.

use super::layout::{Layout, Setup};
use super::scheme::{Fixture, Method, Scheme, Stage, THINNEST_SKIN_MM};
use super::spare::Spare;
use super::survey::Survey;
use super::tabs::Sections;
use super::wording::{self, Datum};
use super::{access, carrier, frame, slugs, strength};
use crate::geometry::{Box3, Placement, Point3};
use crate::job::{Blank, Origin};

/// `None` if the part has too few places for the tabs that the scheme needs.
pub fn layout(survey: &Survey, scheme: &Scheme) -> Option<Layout> {
    let (job, first) = (survey.job, scheme.stages.first()?.pose);
    let turn = first.turn();
    let is_one_sided = scheme.sides().all(|side| side != first.top.opposite());
    let sections = || Sections::new(&survey.mesh, &turn, turn.apply_to_box(survey.bounds), is_one_sided);
    let mut spare = match scheme.method {
        Method::Carrier => Spare::default(),
        Method::Bars => {
            frame::spare(survey, scheme, &sections().widened()).or_else(|| frame::spare(survey, scheme, &sections()))?
        }
        _ => frame::spare(survey, scheme, &sections())?,
    };
    let (frames_blocks, block) = (spare.blocks.len(), turn.apply_to_box(scheme.blank));
    let mut setups: Vec<Setup> = (0..scheme.stages.len()).map(|index| setup(survey, scheme, index)).collect();
    let (on_tabs, mut warnings) = bear_on_tabs(survey, scheme, &spare.tabs, &mut setups);
    slugs::add(survey, scheme, &mut spare);

    let blank = match job.blank {
        bar @ Blank::Bar { .. } => bar,
        Blank::Block(_) => Blank::Block(survey.centring.inverse().apply_to_box(scheme.blank)),
    };
    let mut notes = wording::handwork(job, scheme.method, &spare, block, spare.blocks.len() - frames_blocks);
    notes.extend(on_tabs);
    notes.extend(wording::squaring(&survey.squaring));
    let underside = turn.apply_to_box(survey.bounds).min.z - block.min.z;
    if (carrier::carrier(scheme).is_some() || is_one_sided) && underside > job.tolerance_mm + job.stock_to_leave_mm {
        let thickness = job.shown_units.length(underside);
        warnings
            .push(format!("No set-up cuts the underside, so the part comes out with {thickness} of stock under it."));
    }
    Some(Layout {
        is_as_loaded: false,
        squaring: survey.squaring,
        blank,
        spare,
        to_spare: survey.centring.then(&turn),
        setups,
        notes,
        warnings,
    })
}

/// Limits the force in each set-up that has no web under the part. Gives a note and warnings for the operator.
fn bear_on_tabs(
    survey: &Survey,
    scheme: &Scheme,
    tabs: &[Box3],
    setups: &mut [Setup],
) -> (Option<String>, Vec<String>) {
    let (job, turn) = (survey.job, scheme.stages[0].pose.turn());
    let (part, bottom_z) = (turn.apply_to_box(survey.bounds), turn.apply_to_box(scheme.blank).min.z);
    let in_stock = |tab: &Box3| Box3 { min: tab.min.with_z(tab.min.z.max(bottom_z)), ..*tab };
    let tabs: Vec<Box3> = tabs.iter().map(in_stock).collect();
    let has_web = scheme.stages[0].floor_z > bottom_z + THINNEST_SKIN_MM;
    let (mut is_lightened, mut is_too_weak) = (false, false);
    let hanging = scheme.stages.iter().zip(setups).skip(usize::from(has_web)).filter(|_| !tabs.is_empty());
    for (stage, setup) in hanging {
        let to_setup = turn.inverse().then(&stage.pose.turn());
        let most_n = strength::most_force_n(job.material, &tabs, part, &to_setup);
        let height_mm = to_setup.apply_to_box(part).size().z;
        for tool in access::end_mills(job) {
            is_lightened |= strength::force_n(tool, job.material, height_mm) > most_n;
            is_too_weak |= strength::is_too_strong(tool, job.material, height_mm, most_n);
        }
        setup.most_force_n = Some(most_n);
    }
    let note = "While the part hangs on its tabs alone, larger cutters take lighter cuts than the crib allows.";
    let warning =
        "The tabs may bend under even the lightest cuts of the larger cutters: back the part with wax or glue.";
    (is_lightened.then(|| note.into()), Vec::from_iter(is_too_weak.then(|| warning.into())))
}

fn setup(survey: &Survey, scheme: &Scheme, index: usize) -> Setup {
    let (job, stage) = (survey.job, &scheme.stages[index]);
    let (datum, zero) = zero(survey, scheme, index, stage);
    let to_work = stage.pose.turn().shifted(zero * -1.0);
    let from_zero = |solid| Placement::IDENTITY.shifted(zero * -1.0).apply_to_box(solid);
    let drill_floor_z = if scheme.method == Method::OwnClamps { stage.floor_z } else { stage.drill_floor_z(&job.vice) };
    Setup {
        up: stage.pose.top.up(),
        to_work: survey.centring.then(&to_work),
        origin: if let Datum::Blank(origin) = datum { Some(origin) } else { None },
        floor_mm: stage.floor_z - zero.z,
        drill_floor_mm: drill_floor_z - zero.z,
        jaws: if let Fixture::Vice(grip) = &stage.fixture { Some(grip.jaws(&job.vice).map(from_zero)) } else { None },
        keep_out: stage.keep_out(&job.vice).into_iter().map(from_zero).collect(),
        kept: stage.kept.map(|carrier| to_work.apply_to_box(carrier)),
        most_force_n: None,
        holding: wording::holding(job, scheme, index),
        zero: wording::zero(datum),
        turn: index.checked_sub(1).map(|before| wording::turn(scheme.stages[before].pose, stage)).unwrap_or_default(),
    }
}

/// A zero that rests on faces which the stock has by then, and which earlier cuts were measured from.
fn zero(survey: &Survey, scheme: &Scheme, index: usize, stage: &Stage) -> (Datum, Point3) {
    let (job, turn, first) = (survey.job, stage.pose.turn(), scheme.stages[0].pose.top);
    let block = turn.apply_to_box(scheme.blank);
    let middle = block.min.lerp(block.max, 0.5);
    let is_turned_on_blank = scheme.method != Method::Carrier && scheme.stages.len() > 1;
    match (&stage.fixture, scheme.method) {
        (_, Method::OwnClamps) => (Datum::Blank(job.origin), survey.loaded_to_survey().then(&turn).shift_mm),
        (Fixture::Vice(grip), _) if grip.is_round => {
            (Datum::Diameter, Point3::new(grip.middle_x, (grip.jaws_y[0] + grip.jaws_y[1]) / 2.0, grip.seat_z))
        }
        (Fixture::Vice(grip), Method::Carrier) if index > 0 => {
            (Datum::JawAndStop, Point3::new(grip.left_x, grip.jaws_y[1], grip.seat_z))
        }
        _ if stage.pose.top == first && job.origin == Origin::TopFrontLeft && !is_turned_on_blank => {
            (Datum::Blank(Origin::TopFrontLeft), block.min.with_z(block.max.z))
        }
        _ if stage.pose.top == first => (Datum::Blank(Origin::TopCentre), middle.with_z(block.max.z)),
        (fixture, _) if stage.pose.top == first.opposite() => {
            (Datum::CentreUnderneath { is_in_vice: matches!(fixture, Fixture::Vice(_)) }, middle.with_z(block.min.z))
        }
        _ => (Datum::JawAndCentre, Point3 { y: block.max.y, ..middle }),
    }
}
