//! Lowering a cutter onto the mesh.

use super::node::Shed;
use super::shapes::{Ball, Bull, Cutter, Flat, General, Shape};
use super::sweep::deepest_between;
use super::triangle::rest_on_triangle;
use super::walk::{Pending, Search};
use super::{MeshIndex, corners, rounded_down};
use crate::cutter::{Profile, ProfileKind};
use crate::geometry::{Point2, Point3, larger};
use multiversion::multiversion;

use std::marker::PhantomData;

/// A move that is less deep than this is rounding, not a cut.
const NOISE_MM: f64 = 1e-9;

/// One cutter over one mesh. Queries near the last one are quicker, but no height depends on earlier queries.
pub struct Dropper<'a> {
    index: &'a MeshIndex,
    cutter: Cutter,
    pending: Pending,
    kind: ProfileKind,
    floor_mm: f64,
    /// The triangle that last held the cutter up.
    last_support: u32,
    /// The end of the last move, if it was free. The next move mostly starts there.
    last_free: Option<Point3>,
}

macro_rules! for_shape {
    ($dropper:ident, $function:ident($($argument:expr),*)) => {
        match $dropper.kind {
            ProfileKind::Flat => $function::<Flat>($dropper, $($argument),*),
            ProfileKind::Ball => $function::<Ball>($dropper, $($argument),*),
            ProfileKind::Bull => $function::<Bull>($dropper, $($argument),*),
            ProfileKind::General => $function::<General>($dropper, $($argument),*),
        }
    };
}

impl MeshIndex {
    /// Cheap to make; use one for each thread.
    pub fn dropper(&self, profile: &Profile, floor_mm: f64) -> Dropper<'_> {
        let (cutter, kind) = (Cutter::new(profile), profile.kind());
        Dropper {
            index: self,
            cutter,
            pending: Pending::default(),
            kind,
            floor_mm,
            last_support: u32::MAX,
            last_free: None,
        }
    }
}

impl Dropper<'_> {
    /// The lowest tip Z that is neither in the mesh nor under the floor.
    pub fn at(&mut self, axis: Point2) -> f64 {
        self.at_least(axis, self.floor_mm)
    }

    /// The larger of [`Dropper::at`] and `lower_mm`. The higher `lower_mm` is, the quicker.
    pub fn at_least(&mut self, axis: Point2, lower_mm: f64) -> f64 {
        let lower_mm = larger(lower_mm, self.floor_mm);
        for_shape!(self, lower(axis, lower_mm, false))
    }

    /// Whether a tip at this point is in the mesh or under the floor.
    pub fn blocks(&mut self, tip: Point3) -> bool {
        tip.z < self.floor_mm || for_shape!(self, lower(tip.xy(), tip.z, true)) > tip.z
    }

    /// The outward normal of the surface that the tip rides on, between a free position and one just inside it.
    /// None where no triangle blocks the second.
    pub fn normal_between(&mut self, free: Point2, blocked: Point3) -> Option<Point3> {
        if blocked.z < self.floor_mm || !self.blocks(blocked) {
            return None;
        }
        for_shape!(self, normal_on_support(free))
    }

    /// The most that the tip is under [`Dropper::at`] during a straight move, in mm, and at what share of the
    /// move. None if the whole move is free.
    pub fn deepest_along(&mut self, from: Point3, to: Point3) -> Option<(f64, f64)> {
        let mut deepest = (NOISE_MM, 0.0);
        let known = usize::from(self.last_free == Some(from));
        for (tip, share) in [(from, 0.0), (to, 1.0)].into_iter().skip(known) {
            let lower_mm = tip.z + deepest.0;
            let rest_mm = self.at_least(tip.xy(), lower_mm);
            if rest_mm > lower_mm {
                deepest = (rest_mm - tip.z, share);
            }
        }
        self.last_free = (deepest.0 == NOISE_MM).then_some(to);
        deepest = for_shape!(self, deepest_inside(from, to, deepest));
        (deepest.0 > NOISE_MM).then_some(deepest)
    }
}

fn deepest_inside<S: Shape>(dropper: &mut Dropper<'_>, from: Point3, to: Point3, deepest: (f64, f64)) -> (f64, f64) {
    deepest_between::<S>(dropper.index, &dropper.cutter, &mut dropper.pending, from, to, deepest)
}

fn normal_on_support<S: Shape>(dropper: &mut Dropper<'_>, axis: Point2) -> Option<Point3> {
    const NUDGE_MM: f64 = 1e-6;
    const NO_CONTACT_MM: f64 = -1e8;
    let triangle = dropper.index.triangles.get(dropper.last_support as usize)?;
    let rest_mm = |x: f64, y: f64| rest_on_triangle::<S>(&dropper.cutter, triangle, axis + Point2::new(x, y));
    let [here, east, north] = [rest_mm(0.0, 0.0), rest_mm(NUDGE_MM, 0.0), rest_mm(0.0, NUDGE_MM)];
    if here.min(east).min(north) > NO_CONTACT_MM {
        return Some(Point3::new(here - east, here - north, NUDGE_MM).unit());
    }
    // The cutter has slid off the triangle, so it is beside a sheer wall.
    let [a, b, c] = corners(triangle).map(Point3::xy);
    let away = [(a, b), (b, c), (c, a)].map(|(from, to)| axis - axis.nearest_on_segment(from, to));
    away.into_iter().min_by(|a, b| a.length().total_cmp(&b.length())).map(|away| away.unit().at_z(0.0))
}

struct Descent<'a, S> {
    index: &'a MeshIndex,
    cutter: &'a Cutter,
    axis: Point2,
    highest_mm: f64,
    threshold: f32,
    support: u32,
    /// Measured before the walk began.
    known: u32,
    first_is_enough: bool,
    shape: PhantomData<S>,
}

impl<S: Shape> Search for Descent<'_, S> {
    #[inline(always)]
    fn ceiling(&self, shed: &Shed) -> f32 {
        self.cutter.ceiling::<S>(shed, self.index.height_slack_mm)
    }

    #[inline(always)]
    fn threshold(&self) -> f32 {
        self.threshold
    }

    #[inline(always)]
    fn measure(&mut self, triangle: u32) {
        if triangle == self.known {
            return;
        }
        let rest_mm = rest_on_triangle::<S>(self.cutter, &self.index.triangles[triangle as usize], self.axis);
        if rest_mm > self.highest_mm {
            (self.highest_mm, self.support) = (rest_mm, triangle);
            self.threshold = if self.first_is_enough { f32::INFINITY } else { rounded_down(rest_mm) };
        }
    }
}

#[multiversion(targets("x86_64+avx2+bmi1"))]
fn lower<S: Shape>(dropper: &mut Dropper<'_>, axis: Point2, lower_mm: f64, first_is_enough: bool) -> f64 {
    let mut descent = Descent::<S> {
        index: dropper.index,
        cutter: &dropper.cutter,
        axis,
        highest_mm: lower_mm,
        threshold: rounded_down(lower_mm),
        support: u32::MAX,
        known: u32::MAX,
        first_is_enough,
        shape: PhantomData,
    };
    if dropper.last_support != u32::MAX {
        descent.measure(dropper.last_support);
        descent.known = dropper.last_support;
    }
    if descent.threshold < f32::INFINITY {
        dropper.index.walk(axis, &mut descent, &mut dropper.pending);
    }
    dropper.last_support = descent.support;
    // Adding zero turns -0 into 0, so that ties between the two cannot show.
    descent.highest_mm + 0.0
}
