//! The sheet's two views of the stock and the work zero, at one scale, in the units of their SVG.

use super::measures::Measures;
use crate::geometry::{Box3, Point2, Point3};
use crate::job::{Job, Setups};
use minijinja::{Value, context};

/// The part of each view that holds the stock. The template leaves room around it for the dimensions.
const FRAME: Point2 = Point2::new(270.0, 200.0);
const SILHOUETTE_COLUMNS: usize = 270;

/// One direction of looking: what it keeps of a point, and where that falls in the frame.
struct View {
    seen: fn(Point3) -> Point2,
    middle_mm: Point2,
    scale: f64,
}

/// From above, then from the front, or from the right where that shows both jaws.
pub fn views(job: &Job, measures: Measures) -> Vec<Value> {
    // A zero or a clamp far away would shrink the stock to nothing, so only what is near is fitted in.
    let Box3 { min, max } = job.stock;
    let reach = 0.3 * job.stock.size().x.max(job.stock.size().y);
    let near = |at: Point3| {
        let clamp = |mm: f64, low: f64, high: f64| mm.clamp(low - reach, high + reach);
        Point3::new(clamp(at.x, min.x, max.x), clamp(at.y, min.y, max.y), clamp(at.z, min.z, max.z))
    };
    let clamps: Vec<Box3> =
        job.keep_out.iter().map(|solid| Box3 { min: near(solid.min), max: near(solid.max) }).collect();
    let zero = near(Point3::default());
    let all = clamps.iter().flat_map(|solid| [solid.min, solid.max]).fold(job.stock.including(zero), Box3::including);
    let widest_mm = if job.jaws.is_some() { all.size().x.max(all.size().y) } else { all.size().x };
    let scale = (FRAME.x / widest_mm).min(FRAME.y / all.size().y.max(all.size().z));
    let drawn = |seen: fn(Point3) -> Point2, [across, up]: [&str; 2]| {
        let is_top = up == "Y";
        let view = View { seen, middle_mm: seen(all.min.lerp(all.max, 0.5)), scale };
        let size_mm = seen(job.stock.size());
        context! {
            is_top,
            across,
            up,
            stock => view.rectangle(job.stock),
            clamps => clamps.iter().map(|solid| view.rectangle(*solid)).collect::<Vec<_>>(),
            width => measures.to_places(size_mm.x, 2),
            height => measures.to_places(size_mm.y, 2),
            zero_x => view.place(zero).x,
            zero_y => view.place(zero).y,
            zero_is_further => seen(zero) != Point2::default(),
            floor_y => view.place(min.with_z(job.floor_mm)).y,
            silhouette => if is_top { String::new() } else { view.silhouette(job) },
        }
    };
    let level = match job.jaws {
        Some(_) => drawn(|at| Point2::new(at.y, at.z), ["Y", "Z"]),
        None => drawn(|at| Point2::new(at.x, at.z), ["X", "Z"]),
    };
    vec![drawn(Point3::xy, ["X", "Y"]), level]
}

impl View {
    fn place(&self, at: Point3) -> Point2 {
        self.place_seen((self.seen)(at))
    }

    fn place_seen(&self, at: Point2) -> Point2 {
        let offset = (at - self.middle_mm) * self.scale;
        let tenth = |value: f64| (10.0 * value).round() / 10.0;
        Point2::new(tenth(FRAME.x / 2.0 + offset.x), tenth(FRAME.y / 2.0 - offset.y))
    }

    fn rectangle(&self, solid: Box3) -> Value {
        let (low, high) = (self.place(solid.min), self.place(solid.max));
        context! { x => low.x, y => high.y, w => high.x - low.x, h => low.y - high.y }
    }

    /// The part's outline, as the points of a polygon. In a single set-up it includes the stock that stays under it.
    fn silhouette(&self, job: &Job) -> String {
        let [min, max] = [job.stock.min, job.stock.max].map(self.seen);
        let column_mm = (max.x - min.x) / SILHOUETTE_COLUMNS as f64;
        let bare = if job.setups == Setups::Single { [min.y, job.floor_mm.max(min.y)] } else { [f64::MAX, f64::MIN] };
        let mut spans = [bare; SILHOUETTE_COLUMNS];
        for [from, to] in job.mesh.triangles.iter().flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]) {
            let [from, to] = [from, to].map(|&[x, y, z]| (self.seen)(Point3::new(x.into(), y.into(), z.into())));
            let [from, to] = [from, to].map(|at| Point2::new((at.x - min.x) / column_mm - 0.5, at.y));
            let crossed = from.x.min(to.x).ceil() as usize..(from.x.max(to.x).ceil() as usize).min(SILHOUETTE_COLUMNS);
            for column in crossed {
                let z = from.lerp(to, (column as f64 - from.x) / (to.x - from.x)).y;
                spans[column] = [spans[column][0].min(z), spans[column][1].max(z)];
            }
        }
        let filled = || spans.iter().enumerate().filter(|(_, span)| span[0] <= span[1]);
        let point =
            |column: usize, z: f64| Point2::new(min.x + (column as f64 + 0.5) * column_mm, z.clamp(min.y, max.y));
        let tops = filled().map(|(column, span)| point(column, span[1]));
        let outline = tops.chain(filled().rev().map(|(column, span)| point(column, span[0])));
        outline.map(|at| self.place_seen(at)).map(|at| format!("{},{} ", at.x, at.y)).collect()
    }
}
