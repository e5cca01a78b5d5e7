//! Scaling, mirroring, rotation and offsets, which turn a programmed point into the tool's tip.

use super::codes::{Codes, Group};
use super::{AXIS_LETTERS, Axes, Control, axes, point};
use crate::gcode::motion::{Move, Path, Plane};
use crate::gcode::read::block::Block;
use crate::geometry::{Point2, Point3};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Frame {
    /// G51: the centre and the factor.
    scale: Option<(Point3, f64)>,
    /// G101, of X, Y and Z.
    mirrored: [bool; 3],
    /// G68: the centre and the angle in radians.
    rotation: Option<(Point2, f64)>,
    pub shift: Point3,
}

fn rotated(point: Point3, centre: Point2, radians: f64) -> Point3 {
    let ((sin, cos), arm) = (radians.sin_cos(), point.xy() - centre);
    (centre + arm * cos + arm.left() * sin).at_z(point.z)
}

impl Frame {
    #[inline]
    pub fn is_transformed(&self) -> bool {
        self.scale.is_some() || self.rotation.is_some() || self.mirrored != [false; 3]
    }

    #[inline]
    pub fn apply(&self, programmed: Point3) -> Point3 {
        if !self.is_transformed() {
            return programmed + self.shift;
        }
        let scaled = self.scale.map_or(programmed, |(centre, factor)| centre.lerp(programmed, factor));
        let mirrored = self.mirror(scaled);
        self.rotation.map_or(mirrored, |(centre, radians)| rotated(mirrored, centre, radians)) + self.shift
    }

    pub fn invert(&self, tip: Point3) -> Point3 {
        let unshifted = tip - self.shift;
        let scaled =
            self.mirror(self.rotation.map_or(unshifted, |(centre, radians)| rotated(unshifted, centre, -radians)));
        self.scale.map_or(scaled, |(centre, factor)| centre.lerp(scaled, 1.0 / factor))
    }

    fn mirror(&self, original: Point3) -> Point3 {
        let original = axes(original);
        point([0, 1, 2].map(|axis| if self.mirrored[axis] { -original[axis] } else { original[axis] }))
    }

    /// -1 where mirroring reverses the sense of turning in a plane.
    pub fn handedness(&self, plane: Plane) -> f64 {
        let [u, v, _] = plane.axes();
        if self.mirrored[u] == self.mirrored[v] { 1.0 } else { -1.0 }
    }

    /// Whether an arc is turned out of the three planes, so that only its chords can be reported.
    pub fn tilts(&self, path: &Path) -> bool {
        self.rotation.is_some() && matches!(path, Path::Arc { plane: Plane::Zx | Plane::Yz, .. })
    }

    #[inline]
    pub fn apply_to_move(&self, programmed: &mut Move) {
        (programmed.from, programmed.to) = (self.apply(programmed.from), self.apply(programmed.to));
        if let Path::Arc { centre, plane, sweep_radians, .. } = &mut programmed.path {
            *centre = self.apply(*centre);
            *sweep_radians *= self.handedness(*plane);
        }
    }
}

impl Control<'_> {
    /// Changes the frame under a tool that stays where it is.
    pub(super) fn set_frame(&mut self, frame: Frame) {
        if frame != self.frame {
            self.at = axes(frame.invert(self.frame.apply(point(self.at))));
            self.frame = frame;
        }
    }

    /// G50, G51, G68, G69, G100 and G101. Returns whether one of them took the block's axis words.
    #[inline]
    pub(super) fn transform(&mut self, block: &Block, codes: &Codes) -> bool {
        let given = [Group::Scale, Group::Rotation, Group::Mirror].map(|group| codes.get(group));
        if given == [None; 3] {
            return false;
        }
        let mut frame = self.frame;
        if let Some(code) = given[0] {
            frame.scale = if code == 51 { self.scaling(block) } else { None };
        }
        if let Some(code) = given[1] {
            frame.rotation = if code == 68 { self.rotation(block) } else { None };
        }
        if let Some(code) = given[2] {
            for (axis, letter) in AXIS_LETTERS.into_iter().enumerate() {
                if block.has_any(&[letter]) || (code == 100 && !block.has_any(&AXIS_LETTERS)) {
                    frame.mirrored[axis] = code == 101;
                }
            }
        }
        self.set_frame(frame);
        given[0] == Some(51) || given[1] == Some(68) || given[2].is_some()
    }

    /// The first of `letters` that is given, or else the tool's position.
    fn centre_on(&mut self, block: &Block, axis: usize, letters: &[u8]) -> f64 {
        letters.iter().find_map(|letter| self.length(block, *letter)).unwrap_or(self.at[axis])
    }

    fn scaling(&mut self, block: &Block) -> Option<(Point3, f64)> {
        let centre: Axes = [0, 1, 2].map(|axis| self.centre_on(block, axis, &[AXIS_LETTERS[axis]]));
        match block.get(b'P') {
            Some(factor) if !factor.is_nan() && !(0.001..=10_000.0).contains(&factor) => {
                self.log.error("G51 needs a scale factor from 0.001 to 10000");
                None
            }
            Some(factor) if !block.lacks_point(b'P') => Some((point(centre), factor)),
            _ => {
                self.log.misplaced("scaling, as G51 has no factor P with a decimal point");
                None
            }
        }
    }

    fn rotation(&mut self, block: &Block) -> Option<(Point2, f64)> {
        let Some(radians) = self.angle(block, b'R').filter(|_| self.modal.plane == Plane::Xy) else {
            self.log.misplaced("rotation, as G68 has no angle R or is outside G17");
            return None;
        };
        let centre = Point2::new(self.centre_on(block, 0, b"XA"), self.centre_on(block, 1, b"YB"));
        let earlier = self.frame.rotation.filter(|_| self.modal.incremental);
        if earlier.is_some() {
            self.log.misplaced("setting 73, which decides whether G91 G68 adds to the angle; it is taken to");
        }
        Some((centre, radians + earlier.map_or(0.0, |rotation| rotation.1)))
    }
}
