//! A scene and its set-ups.

use super::Outline;
use super::cut::{self, Carving, Cut};
use super::path::Path;
use crate::cutter::Tool;
use crate::gcode::read::Diagnostic;
use crate::geometry::{Box3, Placement, Point3};
use crate::job::{Blank, Job};
use crate::part::Mesh;
use serde::Serialize;

/// The second band of stock left, in tolerances.
const NEAR_TOLERANCES: f64 = 5.0;

/// The blank and the part are in the first set-up's frame.
#[derive(Default)]
pub struct Scene {
    pub(super) blank: Option<Blank>,
    pub(super) part: Option<Mesh>,
    /// Stock is coloured by whether it stands within each of these of the part.
    pub(super) bands_mm: [f64; 2],
    /// Not for a verified program, whose drills and chamfers enter the mesh on purpose.
    pub(super) shows_gouges: bool,
    pub(super) tools: Vec<ShownTool>,
    pub(super) setups: Vec<Setup>,
    /// How many of those belong to earlier jobs, and only say what stock this one begins with.
    pub(super) past_setups: usize,
    /// Sentences on what the picture lacks.
    pub notes: Vec<String>,
    /// Why the job cannot be planned as it stands.
    pub refusal: Option<String>,
}

#[derive(Serialize)]
pub(super) struct ShownTool {
    pub number: u32,
    pub label: String,
    pub colour: Option<String>,
    pub outline: Outline,
}

#[derive(Default)]
pub(super) struct Setup {
    /// The name of the job's file that the lines are counted in.
    pub program: Option<String>,
    /// From the first set-up's frame to this one's.
    pub placement: Placement,
    pub jaws: Vec<Box3>,
    pub keep_out: Vec<Box3>,
    pub tools: Vec<Tool>,
    pub path: Option<Path>,
    pub cut: Option<Cut>,
    pub operations: Vec<ShownOperation>,
    pub marks: Vec<Diagnostic>,
}

#[derive(Serialize)]
pub(super) struct ShownOperation {
    pub name: String,
    pub tool: u32,
    /// Its first point of the path.
    pub point: usize,
}

impl Setup {
    /// `keep_out` may list the jaws too.
    pub fn held(placement: Placement, jaws: Option<[Box3; 2]>, keep_out: &[Box3]) -> Setup {
        let jaws = Vec::from_iter(jaws.into_iter().flatten());
        let keep_out = keep_out.iter().filter(|solid| !jaws.contains(solid)).copied().collect();
        Setup { placement, jaws, keep_out, ..Setup::default() }
    }

    /// Makes an operation of each tool's turn, for a program that names none.
    pub fn divide_by_tool(&mut self, tools: &[ShownTool]) {
        let points = self.path.iter().flat_map(|path| path.points.windows(2).zip(1..));
        let changes = points.filter(|(pair, _)| pair[0].tool != pair[1].tool).map(|(pair, point)| {
            let label = tools.iter().find(|tool| tool.number == pair[1].tool).and_then(|it| it.label.split_once(' '));
            ShownOperation { name: label.map_or("", |label| label.1).into(), tool: pair[1].tool, point }
        });
        self.operations = changes.collect();
    }
}

impl Scene {
    /// The part in its blank, as the job of its first set-up has them.
    pub(super) fn of_job(first: &Job) -> Scene {
        let blank = match first.blank {
            Blank::Block(_) => Blank::Block(first.stock),
            bar => bar.placed(&first.part_to_work),
        };
        let bands_mm = [1.0, NEAR_TOLERANCES].map(|times| times * first.tolerance_mm + first.stock_to_leave_mm);
        Scene { blank: Some(blank), part: Some(first.mesh.clone()), bands_mm, ..Scene::default() }
    }

    /// Runs each set-up's path through the stock as the ones before left it. Stock under `floor_mm` is not owed.
    pub(super) fn carve(&mut self, tolerance_mm: f64, floor_mm: Option<f64>) {
        let Some(blank) = self.blank else { return };
        let count = self.setups.len();
        for index in 0..count {
            let (earlier, [setup, ..]) = self.setups.split_at_mut(index) else { continue };
            let back = setup.placement.inverse();
            let earlier: Vec<_> =
                earlier.iter().filter_map(|other| Some((back.then(&other.placement), other.cut.as_ref()?))).collect();
            let blank = blank.placed(&setup.placement);
            let is_stock =
                |at: Point3| blank.contains(at) && earlier.iter().all(|(to_other, cut)| cut.spares(to_other.apply(at)));
            let Some(path) = &mut setup.path else { continue };
            let mut cut = Carving::new(cut::grid(blank.bounds(), tolerance_mm, count), blank.bounds()).run(
                path,
                &setup.tools,
                &is_stock,
            );
            if let Some(mut part) = self.part.clone() {
                part.transform(|point| setup.placement.apply(point));
                cut.measure_against(&part, self.bands_mm, floor_mm, self.shows_gouges);
            }
            setup.cut = Some(cut);
        }
    }

    /// What the camera should fit.
    pub(super) fn bounds(&self) -> Box3 {
        let points =
            || self.setups.iter().take(1).flat_map(|setup| &setup.path).flat_map(|path| path.points.windows(2));
        let fed = || {
            Box3::around(points().filter(|pair| pair[1].feed_mm_min > 0.0).flat_map(|pair| [pair[0].at, pair[1].at]))
        };
        let solid = self.blank.map(|blank| blank.bounds()).or_else(|| self.part.as_ref()?.bounds()).or_else(fed);
        solid
            .or_else(|| Box3::around(points().map(|pair| pair[1].at)).map(|solid| solid.including(Point3::default())))
            .unwrap_or(Box3 { min: Point3::default(), max: Point3::new(1.0, 1.0, 1.0) })
    }
}
