//! What the operator is told about holding, turning and touching off.

use super::grip::Grip;
use super::scheme::{Fixture, Method, Scheme, Stage};
use super::sides::{Pose, Side};
use super::spare::Spare;
use crate::geometry::{Box3, MM_PER_INCH, Placement, Units};
use crate::job::{Blank, Job, Origin};
use crate::text::rounded;

/// What a work zero is taken from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Datum {
    Blank(Origin),
    /// The vice itself, which finished faces lie against.
    JawAndStop,
    /// The axis of a finished diameter.
    Diameter,
    /// The middle of the blank, and the face that was its top.
    CentreUnderneath {
        is_in_vice: bool,
    },
    /// The same on a blank that stands on its side.
    JawAndCentre,
}

/// Empty where the zero is one that a job file can name, which the sheet words itself.
pub fn zero(datum: Datum) -> String {
    const CENTRE: &str = "X0 and Y0 at the centre of the stock, from its outer sides as in set-up 1.";
    match datum {
        Datum::Blank(_) => String::new(),
        Datum::JawAndStop => "X0 on a work stop that touches the part's finished left end, below the jaws' tops; take \
            the stop away before the cycle. Y0 on the face of the fixed jaw. Z0 on top of the parallels."
            .into(),
        Datum::Diameter => "X0 and Y0 on the axis of the finished diameter, below the overhanging stock. Z0 on top of \
            the parallels."
            .into(),
        Datum::CentreUnderneath { is_in_vice: true } => format!("{CENTRE} Z0 on top of the parallels."),
        Datum::CentreUnderneath { is_in_vice: false } => format!("{CENTRE} Z0 on top of the spoil board."),
        Datum::JawAndCentre => "X0 midway between the bars' outer sides. Y0 on the face of the fixed jaw. Z0 midway \
            between the top of the parallels and the bars' upper ends."
            .into(),
    }
}

pub fn turn(before: Pose, stage: &Stage) -> String {
    let was = |side: Side| {
        let toward = before.turn().turn(side.direction());
        let places = [(toward.x, "at the right", "at the left"), (toward.y, "at the back", "at the front")];
        let (along, ahead, behind) =
            places.into_iter().find(|place| place.0.abs() > 0.5).unwrap_or((toward.z, "on top", "underneath"));
        if along > 0.0 { ahead } else { behind }
    };
    let back =
        if matches!(stage.fixture, Fixture::Vice(_)) { "against the fixed jaw, at the back" } else { "at the back" };
    if stage.pose == before.flipped() {
        return format!("Turn the stock over from left to right, so that the same face stays {back}.");
    }
    format!(
        "Turn the stock so that the face that was {} is on top, and the face that was {} is {back}.",
        was(stage.pose.top),
        was(stage.pose.back)
    )
}

pub fn holding(job: &Job, scheme: &Scheme, index: usize) -> String {
    let (stage, units) = (&scheme.stages[index], job.shown_units);
    let grip = match &stage.fixture {
        Fixture::Vice(grip) => grip,
        Fixture::Clamps(_) if scheme.method == Method::OwnClamps => return String::new(),
        Fixture::Clamps(clamps) => {
            let height = units.length(clamps.first().map_or(0.0, |clamp| clamp.size().z));
            let depth_mm = stage.pose.turn().apply_to_box(scheme.blank).min.z - stage.drill_floor_z(&job.vice);
            return format!(
                "Clamp the stock to a spoil board thicker than {}, with {} clamps placed as drawn. They may stand {height} above the stock.",
                units.length(depth_mm.max(1.0).ceil()),
                clamps.len()
            );
        }
    };
    let what = match (index, scheme.method, job.blank) {
        (0, _, Blank::Bar { .. }) => "the bar upright, in V-blocks or bored soft jaws that end level with the vice,",
        (0, ..) => "the blank",
        _ if grip.is_round => "the finished diameter, in V-blocks or bored soft jaws that end level with the vice,",
        (_, Method::Carrier, _) if stage.kept.is_some() => "the finished face and the carrier",
        (_, Method::Carrier, _) => "the finished walls",
        (_, Method::Bars, _) => "both bars",
        _ => "the frame",
    };
    let [front, back] = grip.jaws_y;
    let depth = roughly(job, grip.depth_mm, 0.01);
    let mut text = format!("Grip {what} across {}, {depth} deep, {}.", units.length(back - front), seat(job, grip));
    let length_mm = stage.pose.turn().apply_to_box(scheme.blank).size().x;
    if length_mm > 1.5 * job.vice.jaw_width_mm {
        text += " It is much longer than the jaws: support its ends from below, clear of any drill.";
    }
    text
}

/// To a step that is given for mm, or to a tenth of that figure in inches.
fn roughly(job: &Job, length_mm: f64, step: f64) -> String {
    let step_mm = if job.shown_units == Units::Inch { step * MM_PER_INCH / 10.0 } else { step };
    job.shown_units.length((length_mm / step_mm).round() * step_mm)
}

fn seat(job: &Job, grip: &Grip) -> String {
    let (units, height_mm) = (job.shown_units, job.vice.jaw_height_mm - grip.depth_mm);
    let height = units.length(height_mm);
    let from_back = |y: f64| roughly(job, grip.jaws_y[1] - y, 0.1);
    match grip.parallels_y[..] {
        _ if height_mm < 1e-6 => "on the vice's bed".into(),
        [front, back] if front[0] - grip.jaws_y[0] < 0.5 && grip.jaws_y[1] - back[1] < 0.5 => {
            format!("on {height} parallels, one against each jaw")
        }
        [front, back] => format!(
            "on {height} parallels that stand {} and {} from the fixed jaw",
            from_back(back[1]),
            from_back(front[1])
        ),
        _ => {
            let [front, back] = grip.parallels_y.first().copied().unwrap_or(grip.jaws_y);
            let thickness = roughly(job, back - front, 0.005);
            format!("on one {height} parallel, at most {thickness} thick and {} from the fixed jaw", from_back(back))
        }
    }
}

/// What is left to do by hand after the last program. `blank` is in the frame of `spare`.
pub fn handwork(job: &Job, method: Method, spare: &Spare, blank: Box3, slugs: usize) -> Vec<String> {
    let mut notes = vec![];
    if method != Method::Carrier {
        let holder = if method == Method::Bars { "two bars" } else { "a frame" };
        notes.push(format!("The part hangs on tabs from {holder} of spare stock, and is not loose at any time."));
    }
    if slugs > 0 {
        let (slugs, windows) =
            if slugs == 1 { ("A slug stays".into(), "a window") } else { (format!("{slugs} slugs stay"), "windows") };
        notes.push(format!("{slugs} in {windows}, on tabs, as cutting round is quicker than turning it all to chips."));
    }
    if let Some(tab) = spare.tabs.first() {
        let size = tab.max - tab.min.with_z(tab.min.z.max(blank.min.z));
        let [width, height] = [size.x.min(size.y), size.z].map(|mm| roughly(job, mm, 0.1));
        let count = spare.tabs.len();
        notes.push(format!("After the last program, cut {count} tabs by hand and file their stubs. They are about {width} wide and {height} high."));
    }
    notes
}

pub fn squaring(turn: &Placement) -> Option<String> {
    let trace = turn.axes[0].x + turn.axes[1].y + turn.axes[2].z;
    let degrees = rounded(((trace - 1.0) / 2.0).clamp(-1.0, 1.0).acos().to_degrees(), 2);
    (*turn != Placement::IDENTITY).then(|| {
        format!("The part lies askew in its file, and is turned by {degrees}° to be square. Sides are named as they then lie.")
    })
}
