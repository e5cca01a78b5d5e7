//! Tools and pieces of moves, made ready for a back end.

use super::layout::Layout;
use crate::cutter::{self, Profile, Shape, Tool};
use crate::geometry::Point2;
use crate::maps::tiles::cut::{Body, Cutter, Stroke, cuts};
use crate::maps::tiles::{Outline, Sweep};
use crate::sim::batch::Chord;
use crate::sim::clearance::tap_core;

/// The most by which a bull or general cutter's sloping cut may be simulated too high.
pub const SLOPE_ERROR_MM: f64 = 0.0003;
/// Stock up to this many depths of cut above the tip is not too deep.
const DEPTH_ALLOWANCE: f64 = 1.05;
/// Chips cannot leave a drill whose flutes end below a wall that is this near.
const CHIP_ROOM_MM: f64 = 0.2;

pub struct Cutters {
    pub shapes: Vec<Cutter>,
    /// Whether each removes stock, and above its tip: the depth of cut with its allowance, and the flutes.
    limits: Vec<(bool, [f64; 2])>,
}

fn shape(tool: &Tool) -> Cutter {
    let above_flutes =
        |room_mm: f64| cutter::Body { radius_mm: tool.radius_mm() + room_mm, lift_mm: tool.flute_length_mm };
    let is_tap = tool.shape == Shape::Tap;
    let buried = if is_tap { Some(tap_core(tool)) } else { (!tool.shape.mills()).then(|| above_flutes(CHIP_ROOM_MM)) };
    let bodies = tool.bodies().into_iter().chain(is_tap.then(|| above_flutes(0.0))).map(|body| (body, false));
    let bodies = bodies.chain(buried.map(|body| (body, true))).map(|(body, is_buried)| Body {
        outline: Outline::new(&Profile::flat(body.radius_mm)),
        lift_mm: body.lift_mm as f32,
        is_buried,
    });
    Cutter { outline: Outline::new(&tool.profile), bodies: bodies.collect() }
}

impl Cutters {
    pub fn new(tools: &[Tool]) -> Cutters {
        // A thread is finer than the samples, so a tap leaves its hole as it was.
        let limits =
            |tool: &Tool| (tool.shape != Shape::Tap, [DEPTH_ALLOWANCE * tool.depth_of_cut_mm, tool.flute_length_mm]);
        Cutters { shapes: tools.iter().map(shape).collect(), limits: tools.iter().map(limits).collect() }
    }

    /// With its lower and higher end.
    pub fn stroke(&self, piece: &Chord, layout: &Layout) -> (Stroke, [Point2; 2]) {
        let (outline, (removes, ceilings_mm)) = (&self.shapes[piece.tool].outline, self.limits[piece.tool]);
        let ([low, high], sweep) = Sweep::uphill(outline, [piece.from, piece.to], layout.datum_mm, SLOPE_ERROR_MM);
        let stroke = Stroke {
            sweep,
            cutter: piece.tool as u32,
            tip: (high.z - layout.datum_mm) as f32,
            ceilings: ceilings_mm.map(|above_mm| (high.z + above_mm - layout.datum_mm) as f32),
            removes: removes && !piece.is_shortcut,
            sense: i8::from(sweep.length > 0.0) * if low == piece.from { 1 } else { -1 },
        };
        (stroke, [low.xy(), high.xy()])
    }

    /// The radius of the widest part of the tool that goes under `top`, if any does.
    #[inline(always)]
    pub fn reach_mm(&self, stroke: &Stroke, top: f32) -> Option<f64> {
        let (cutter, z) = (&self.shapes[stroke.cutter as usize], stroke.sweep.start[2]);
        let sunk = cutter.bodies.iter().filter(|body| cuts(z + body.lift_mm, top));
        cuts(z, top).then(|| sunk.fold(cutter.outline.radius, |reach, body| reach.max(body.outline.radius)).into())
    }
}
