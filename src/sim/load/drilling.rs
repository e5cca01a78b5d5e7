//! The rules for drills, spot drills and taps, which cut only along their axis.

use super::Cut;
use crate::geometry::Point3;
use crate::sim::Check;
use crate::sim::clearance::pitch_mm;
use crate::sim::findings::Findings;
use crate::sim::gauge::MOST_GOUGE_MM;

const MOST_SIDEWAYS_MM: f64 = 0.001;
/// The share by which a tap's feed may differ from its speed times its pitch.
const MOST_PITCH_ERROR: f64 = 0.001;
/// A hole that leaves a shallower thread than this many pitches, under half of a full one, is too large for its tap.
const LEAST_THREAD_PITCHES: f64 = 0.25;

/// A hole that has been threaded.
#[derive(Clone, Copy)]
pub struct Tapped {
    /// The lowest that the tap's tip went.
    pub at: Point3,
    pub radius_mm: f64,
}

pub(super) fn judge_drill(cut: &Cut, findings: &mut Findings) {
    if cut.bites() {
        judge_axis(cut, findings);
        cut.note(findings, Check::PastFlutes, cut.tally.buried_mm.into(), MOST_GOUGE_MM);
    }
}

fn judge_axis(cut: &Cut, findings: &mut Findings) {
    cut.note(findings, Check::DrillSideways, cut.piece.from.xy().distance(cut.piece.to.xy()), MOST_SIDEWAYS_MM);
}

/// One block's feed with a tap.
struct Stroke {
    line: usize,
    tapped: Tapped,
    /// The deepest thread that it has cut, and the least that will do.
    thread_mm: f64,
    least_thread_mm: f64,
    /// A rigid cycle is the only block that feeds in, reverses the spindle and feeds out.
    has_backed_out: bool,
    must_be_rigid: bool,
}

#[derive(Default)]
pub struct Tapping {
    stroke: Option<Stroke>,
    pub tapped: Vec<Tapped>,
}

impl Tapping {
    pub(super) fn judge(&mut self, cut: &Cut, feed_mm_min: f64, foreign: bool, findings: &mut Findings) {
        let Cut { piece, drive, tally, tool, .. } = cut;
        if self.stroke.as_ref().is_some_and(|stroke| stroke.line != piece.line) {
            self.leave_hole(findings);
        }
        let stroke = self.stroke.get_or_insert(Stroke {
            line: piece.line,
            tapped: Tapped { at: piece.to, radius_mm: tool.radius_mm() },
            thread_mm: 0.0,
            least_thread_mm: LEAST_THREAD_PITCHES * pitch_mm(tool),
            has_backed_out: false,
            must_be_rigid: !foreign,
        });
        stroke.tapped.at.z = stroke.tapped.at.z.min(piece.to.z);
        stroke.thread_mm = stroke.thread_mm.max(tally.thickest_mm.into());
        stroke.has_backed_out |= piece.to.z > piece.from.z && drive.spindle_rpm < 0.0;
        cut.note(findings, Check::TapHole, tally.buried_mm.into(), MOST_GOUGE_MM);
        if !cut.bites() {
            return;
        }
        judge_axis(cut, findings);
        // On the way out a control may run faster, but it keeps the two in step.
        if piece.to.z < piece.from.z {
            if drive.spindle_rpm == 0.0 || (drive.spindle_rpm < 0.0 && !foreign) {
                cut.note(findings, Check::SpindleStopped, cut.work.length_mm, 0.0);
            } else if let Some(pitch_mm) = tool.pitch_mm {
                let error = (feed_mm_min / (drive.spindle_rpm.abs() * pitch_mm) - 1.0).abs();
                cut.note(findings, Check::TapFeed, 100.0 * error, 100.0 * MOST_PITCH_ERROR);
            }
        }
    }

    pub fn leave_hole(&mut self, findings: &mut Findings) {
        let Some(stroke) = self.stroke.take() else { return };
        let (line, at) = (Some(stroke.line), Some(stroke.tapped.at));
        if stroke.has_backed_out {
            findings.note(Check::ShallowThread, (stroke.least_thread_mm - stroke.thread_mm).max(0.0), 0.0, line, at);
            self.tapped.push(stroke.tapped);
        } else if stroke.must_be_rigid && stroke.thread_mm > MOST_GOUGE_MM {
            findings.note(Check::TapCycle, stroke.thread_mm, MOST_GOUGE_MM, line, at);
        }
    }
}
