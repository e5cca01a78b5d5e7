//! The tree's nodes.

use crate::geometry::larger;
pub const LANES: usize = 8;
/// Set in a child that is a triangle rather than a node.
pub const TRIANGLE: u32 = 1 << 31;
/// The relative error allowed for a short chain of single-precision operations.
pub const SLACK: f32 = 8.0 * f32::EPSILON;

/// A shed that holds some triangles. Its floor plan is a rectangle in axes u and v, and its roof climbs along u
/// up to `knee` and is level after it. Since u runs uphill, a cutter's height on the roof has a closed form that
/// stays tight on slopes and for long thin triangles.
#[derive(Clone, Copy, Debug)]
pub struct Shed {
    /// The direction of u; v is to its left.
    pub uphill: [f32; 2],
    pub u: [f32; 2],
    pub v: [f32; 2],
    pub knee: f32,
    pub slope: f32,
    /// Sine of the roof's angle.
    pub sine: f32,
    pub top: f32,
}

impl Shed {
    /// How far the rectangle is from the origin along u and v.
    #[inline(always)]
    pub fn gaps(&self) -> (f32, f32) {
        (larger(larger(self.u[0], -self.u[1]), 0.0), larger(larger(self.v[0], -self.v[1]), 0.0))
    }

    /// How far the roof is under `top` at `u`.
    #[inline(always)]
    pub fn dip(&self, u: f32) -> f32 {
        self.slope * larger(self.knee - u, 0.0)
    }

    /// The rectangle's extent along a direction given in u and v.
    #[inline(always)]
    pub fn extent(&self, along_u: f32, along_v: f32) -> [f32; 2] {
        let middle = (self.u[0] + self.u[1]) * along_u + (self.v[0] + self.v[1]) * along_v;
        let width = (self.u[1] - self.u[0]) * along_u.abs() + (self.v[1] - self.v[0]) * along_v.abs();
        [0.5 * (middle - width), 0.5 * (middle + width)]
    }
}

/// Eight sheds, laid out for SIMD.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(32))]
pub struct Node {
    fields: [[f32; LANES]; 10],
    pub children: [u32; LANES],
}

impl Node {
    /// Unused lanes lie infinitely low, so that no walk enters them.
    pub fn empty() -> Node {
        let mut fields = [[0.0; LANES]; 10];
        fields[9] = [f32::NEG_INFINITY; LANES];
        Node { fields, children: [TRIANGLE; LANES] }
    }

    pub fn set(&mut self, lane: usize, shed: Shed, child: u32) {
        let Shed { uphill, u, v, knee, slope, sine, top } = shed;
        let values = [uphill[0], uphill[1], u[0], u[1], v[0], v[1], knee, slope, sine, top];
        self.fields.iter_mut().zip(values).for_each(|(field, value)| field[lane] = value);
        self.children[lane] = child;
    }

    /// One shed, with u and v measured from the point (`x`, `y`).
    #[inline(always)]
    pub fn shed_from(&self, lane: usize, [x, y]: [f32; 2]) -> Shed {
        let fields = &self.fields;
        let uphill = [fields[0][lane], fields[1][lane]];
        let (u, v) = (x * uphill[0] + y * uphill[1], y * uphill[0] - x * uphill[1]);
        Shed {
            uphill,
            u: [fields[2][lane] - u, fields[3][lane] - u],
            v: [fields[4][lane] - v, fields[5][lane] - v],
            knee: fields[6][lane] - u,
            slope: fields[7][lane],
            sine: fields[8][lane],
            top: fields[9][lane],
        }
    }
}
