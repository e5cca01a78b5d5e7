//! The lowest of many moves and faces at each sample. Upside down, that is a part's top or its tolerance surface.

use super::sweep::{LOWER_MM, WIDER_MM};
use super::{Band, Cell, Entry, Heights, Outline, Patch, Pattern, Sweep, centres, each};
use crate::cutter::Profile;
use crate::geometry::{Point3, larger, smaller};
use bytemuck::{Pod, Zeroable};

/// The height of a sample that has come low enough.
pub const REACHED: f32 = -1e9;
/// A steeper triangle is a wall, and covers nothing.
const STEEPEST_SLOPE: f64 = 1e5;

#[derive(Clone, Copy)]
pub struct Envelope<'a> {
    pub outline: &'a Outline,
    pub pattern: &'a Pattern,
    pub tile_mm: f32,
    pub sweeps: &'a [Sweep],
    pub facets: &'a [Facet],
    pub patches: &'a [Patch],
    /// For each tile: how it begins.
    pub start: &'a [Heights],
    /// For each tile, or empty: a sample that is this low becomes [`REACHED`].
    pub enough: &'a [Heights],
}

impl Envelope<'_> {
    pub fn enough(&self, tile: usize) -> &Heights {
        static NEVER: Heights = Heights::level(f32::MIN);
        self.enough.get(tile).unwrap_or(&NEVER)
    }
}

/// A triangle. X and Y are from its first corner.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Facet {
    /// Each gives a point's distance inside one edge: for each mm of X, for each of Y, and at the origin.
    edges: [[f32; 3]; 3],
    plane: [f32; 3],
    /// The least and greatest X, Y and Z.
    extent: [[f32; 2]; 3],
    /// Of its slope.
    pub(super) cosine: f32,
}

impl Facet {
    fn new([a, b, c]: [Point3; 3]) -> Option<Facet> {
        let normal = (b - a).cross(c - a);
        if normal.z.abs() * STEEPEST_SLOPE <= normal.xy().length() {
            return None;
        }
        let corners = if normal.z > 0.0 { [a, b, c] } else { [a, c, b] }.map(|corner| corner - a.with_z(0.0));
        // A sample this near to a triangle is on it, which closes the cracks that rounding would open.
        let touch_mm = 1e-5 + 4.0 * f64::from(f32::EPSILON) * corners[1].xy().length().max(corners[2].xy().length());
        let edges = [0, 1, 2].map(|edge| {
            let inward = (corners[(edge + 1) % 3] - corners[edge]).xy().unit().left();
            [inward.x, inward.y, touch_mm - inward.dot(corners[edge].xy())].map(|value| value as f32)
        });
        let range = |[a, b, c]: [f64; 3], by_mm: f64| {
            [(smaller(smaller(a, b), c) - by_mm) as f32, (larger(larger(a, b), c) + by_mm) as f32]
        };
        let (x, y, z) = (corners.map(|at| at.x), corners.map(|at| at.y), corners.map(|at| at.z));
        Some(Facet {
            edges,
            plane: [-normal.x / normal.z, -normal.y / normal.z, a.z].map(|value| value as f32),
            extent: [range(x, touch_mm), range(y, touch_mm), range(z, 0.0)],
            cosine: (normal.z.abs() / normal.length()) as f32,
        })
    }

    pub fn lowest(&self) -> f32 {
        self.extent[2][0]
    }

    pub fn highest(&self) -> f32 {
        self.extent[2][1]
    }

    /// With its edges moved out by `half_mm` in X and in Y, and its plane down by `drop_mm`.
    #[inline(always)]
    fn height_at(&self, x: f32, y: f32, half_mm: f32, drop_mm: f32) -> f32 {
        let at = |[per_x, per_y, base]: [f32; 3]| per_x * x + per_y * y + base;
        let inside = |edge: [f32; 3]| at(edge) + half_mm * (edge[0].abs() + edge[1].abs());
        let [[left, right], [front, back], [low, high]] = self.extent;
        let in_box = smaller(smaller(x - left, right - x), smaller(y - front, back - y)) + half_mm;
        let in_edges = smaller(smaller(inside(self.edges[0]), inside(self.edges[1])), inside(self.edges[2]));
        if smaller(in_box, in_edges) >= 0.0 { smaller(larger(at(self.plane) - drop_mm, low), high) } else { f32::MAX }
    }

    /// Over a cell's samples, given where its first corner is. `f32::MAX` beside it.
    #[inline(always)]
    pub fn heights(&self, start: [f32; 2], [x, y]: &[Cell; 2]) -> Cell {
        each(|n| self.height_at(x[n] - start[0], y[n] - start[1], 0.0, 0.0))
    }

    /// For each of four by four squares of `side_mm`, a height that it does not pass below there.
    #[inline(always)]
    pub fn bounds(&self, start: [f32; 2], side_mm: f32) -> Cell {
        let half_mm = 0.5 * side_mm + WIDER_MM;
        let drop_mm = half_mm * (self.plane[0].abs() + self.plane[1].abs()) + LOWER_MM;
        let [x, y] = centres();
        each(
            #[inline(always)]
            |n| self.height_at(x[n] * side_mm - start[0], y[n] * side_mm - start[1], half_mm, drop_mm),
        )
    }
}

/// Gathers the moves and faces over some tiles of a band.
pub struct Gatherer<'a> {
    band: &'a Band,
    outline: Outline,
    error_mm: f64,
    sweeps: Vec<Sweep>,
    facets: Vec<Facet>,
    patches: Vec<Patch>,
    is_wanted: Vec<bool>,
}

impl<'a> Gatherer<'a> {
    /// `tiles` are numbered as in the whole grid, and rise. Undersides may be wrong by `error_mm`.
    pub fn new(band: &'a Band, tiles: &[usize], profile: &Profile, error_mm: f64) -> Gatherer<'a> {
        let patches = band.patches(|tile| tiles.binary_search(&tile).ok());
        let is_wanted = patches.iter().map(|patch| patch.slots().next().is_some()).collect();
        Gatherer { band, outline: Outline::new(profile), error_mm, sweeps: vec![], facets: vec![], patches, is_wanted }
    }

    pub fn add_move(&mut self, ends: [Point3; 2]) {
        let (item, mut low_end) = (self.sweeps.len(), None);
        self.band.near(ends.map(Point3::xy), self.outline.radius.into(), |patch, centre| {
            if self.is_wanted[patch] {
                let low = *low_end.get_or_insert_with(|| {
                    let ([low, _], sweep) = Sweep::uphill(&self.outline, ends, 0.0, self.error_mm);
                    self.sweeps.push(sweep);
                    low.xy()
                });
                self.patches[patch].sweeps.push(Entry::new(item, low - centre));
            }
        });
    }

    pub fn add_face(&mut self, corners: [Point3; 3]) {
        let Some(facet) = Facet::new(corners) else { return };
        let item = self.facets.len();
        self.facets.push(facet);
        self.band.near(corners.map(Point3::xy), 0.0, |patch, centre| {
            if self.is_wanted[patch] {
                self.patches[patch].facets.push(Entry::new(item, corners[0].xy() - centre));
            }
        });
    }

    pub fn task<'b>(&'b mut self, pattern: &'b Pattern, [start, enough]: [&'b [Heights]; 2]) -> Envelope<'b> {
        self.patches.retain(|patch| patch.slots().next().is_some());
        let Gatherer { outline, sweeps, facets, patches, .. } = &*self;
        Envelope { outline, pattern, tile_mm: self.band.tiles.step_mm as f32, sweeps, facets, patches, start, enough }
    }
}

/// Some faces over every tile of a band.
pub fn faces_over(band: &Band, faces: impl Iterator<Item = [Point3; 3]>) -> (Vec<Facet>, Vec<Patch>) {
    let mut gatherer = Gatherer::new(band, &Vec::from_iter(band.tile_range()), &Profile::flat(0.0), 1.0);
    faces.for_each(|corners| gatherer.add_face(corners));
    (gatherer.facets, gatherer.patches)
}
