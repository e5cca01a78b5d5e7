//! Lowering a cutter onto a mesh at many places, in single precision. kernels/drop.cl has the same formulas.
//!
//! These heights say what a tool can reach and where its passes should run. Each move that reaches a program is still
//! tested against the triangles in double precision.

#[cfg(test)]
mod tests;
mod triangle;

use super::tiles::Outline;
use crate::contact::{Ball, Bull, Cutter, Flat, General, MeshIndex, Pending, Search, Shape, Shed, Single};
use crate::cutter::{Profile, ProfileKind};
use bytemuck::{Pod, Zeroable};
use multiversion::multiversion;
use std::marker::PhantomData;
use triangle::rest_on_triangle;
use wide::f32x4;

pub const NO_TRIANGLE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub struct Drops<'a> {
    pub index: &'a MeshIndex,
    pub profile: &'a Profile,
    pub soundings: &'a [Sounding],
    /// Whether any triangle that holds the cutter over its lowest will do, and not only the highest.
    pub first_is_enough: bool,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Sounding {
    /// From [`MeshIndex::centred`].
    pub at: [f32; 2],
    /// The tip goes no lower than this.
    pub lowest: f32,
    /// A triangle that is likely to hold the cutter up, which saves time. It may be [`NO_TRIANGLE`].
    pub hint: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Resting {
    pub z: f32,
    pub support: u32,
}

impl Resting {
    /// Whether it is safe to use, however wrong it may be.
    pub fn is_possible(&self, triangles: usize) -> bool {
        self.z.is_finite() && (self.support == NO_TRIANGLE || (self.support as usize) < triangles)
    }
}

/// On one thread.
pub fn rests(task: &Drops) -> Vec<Resting> {
    match task.profile.kind() {
        ProfileKind::Flat => rests_of::<Flat>(task),
        ProfileKind::Ball => rests_of::<Ball>(task),
        ProfileKind::Bull => rests_of::<Bull>(task),
        ProfileKind::General => rests_of::<General>(task),
    }
}

#[multiversion(targets("x86_64+avx2+bmi1"))]
fn rests_of<S: Shape>(task: &Drops<'_>) -> Vec<Resting> {
    let (mesh, cutter, outline) =
        (task.index.in_single_precision(), Cutter::new(task.profile), Outline::new(task.profile));
    let (mut pending, mut rests) = (Pending::default(), Vec::with_capacity(task.soundings.len()));
    for sounding in task.soundings {
        let rest = Resting { z: sounding.lowest, support: NO_TRIANGLE };
        let mut descent = Descent::<S> {
            mesh: &mesh,
            cutter: &cutter,
            outline: &outline,
            axis: sounding.at,
            rest,
            known: NO_TRIANGLE,
            first_is_enough: task.first_is_enough,
            shape: PhantomData,
        };
        descent.measure(sounding.hint);
        descent.known = sounding.hint;
        if descent.threshold() < f32::INFINITY {
            task.index.walk_centred(sounding.at, &mut descent, &mut pending);
        }
        // Adding zero turns -0 into 0.
        rests.push(Resting { z: descent.rest.z + 0.0, ..descent.rest });
    }
    rests
}

struct Descent<'a, S> {
    mesh: &'a Single<'a>,
    cutter: &'a Cutter,
    outline: &'a Outline,
    axis: [f32; 2],
    rest: Resting,
    /// Measured before the walk began.
    known: u32,
    first_is_enough: bool,
    shape: PhantomData<S>,
}

impl<S: Shape> Search for Descent<'_, S> {
    #[inline(always)]
    fn ceiling(&self, shed: &Shed) -> f32 {
        self.cutter.ceiling::<S>(shed, self.mesh.height_slack_mm)
    }

    #[inline(always)]
    fn threshold(&self) -> f32 {
        if self.first_is_enough && self.rest.support != NO_TRIANGLE { f32::INFINITY } else { self.rest.z }
    }

    #[inline(always)]
    fn measure(&mut self, triangle: u32) {
        if triangle == self.known {
            return;
        }
        let ([a, b, c], centre) = (self.mesh.triangles[triangle as usize], self.mesh.centre);
        let along = |axis: usize| f32x4::new([a[axis], b[axis], c[axis], a[axis]]);
        let corners = [along(0) - centre[0] - self.axis[0], along(1) - centre[1] - self.axis[1], along(2)];
        let z = rest_on_triangle::<S>(self.outline, corners, self.mesh.rises[triangle as usize]);
        if z > self.rest.z {
            self.rest = Resting { z, support: triangle };
        }
    }
}
