//! A set-up as the operator sees it, from the front right and above: the part in its stock, held by its fixture.

use crate::geometry::{Box3, Point2, Point3, larger, smaller};
use crate::job::{Blank, Job};
use crate::part::{Mesh, Triangle};
use crate::pipeline::pictures;
use base64::Engine;
use minijinja::{Value, context};

const WIDTH: usize = 840;
const HEIGHT: usize = 640;
/// The share of the picture that the stock fills.
const FILL: f64 = 0.8;
/// The fixture is shown this far around the stock, as a share of the stock's length.
const SURROUNDINGS: f64 = 0.12;
const PART: [f64; 3] = [176.0, 196.0, 218.0];
const SPARE: [f64; 3] = [214.0, 208.0, 190.0];
const FIXTURE: [f64; 3] = [240.0, 176.0, 70.0];
const STOCK: [f64; 3] = [150.0, 200.0, 150.0];
const STOCK_OPACITY: f64 = 0.3;
const FARTHEST: f32 = -1e9;

struct Canvas {
    /// To the right, up, and toward the eye.
    axes: [Point3; 3],
    middle: Point3,
    pixels_per_mm: f64,
    nearness: Vec<f32>,
    colours: Vec<[u8; 3]>,
}

/// `uncut` is the block of stock that no earlier set-up has touched, if there is one. It is drawn as glass.
pub fn view(job: &Job, uncut: Option<Box3>) -> Result<Value, png::EncodingError> {
    let mut canvas = Canvas::around(job.stock);
    let reach = Point3::new(1.0, 1.0, 1.0) * (SURROUNDINGS * job.stock.size().length()).max(8.0);
    let near = Box3 { min: job.stock.min - reach, max: job.stock.max + reach };
    let (mut fixture, mut spare) = (Mesh::default(), job.spare.clone());
    job.keep_out.iter().filter_map(|solid| overlap(*solid, near)).for_each(|solid| fixture.add_box(solid));
    spare.transform(|at| nearest(job.stock, at));
    for (mesh, colour) in [(&job.mesh, PART), (&spare, SPARE), (&fixture, FIXTURE)] {
        mesh.triangles.iter().for_each(|triangle| canvas.fill(triangle, colour, 1.0));
    }
    canvas.outline();
    if let Some(uncut) = uncut {
        let mut glass = Mesh::default();
        match job.blank {
            Blank::Bar { from, to, .. } if job.part_to_work.turn((to - from).unit()).z.abs() > 0.999 => {
                add_upright_bar(&mut glass, uncut)
            }
            _ => glass.add_box(uncut),
        }
        glass.triangles.iter().for_each(|triangle| canvas.fill(triangle, STOCK, STOCK_OPACITY));
    }
    let pixels = canvas.colours.as_flattened();
    let zero = canvas.place(Point3::default()).xy();
    let arrow = |name: &str, along: Point3| {
        let way = canvas.place(along).xy() - zero;
        let (tip, label) =
            (way * (64.0 / canvas.pixels_per_mm), way * (64.0 / canvas.pixels_per_mm) + way.unit() * 20.0);
        context! { name, x => tip.x.round(), y => tip.y.round(), label_x => label.x.round(), label_y => label.y.round() + 9.0 }
    };
    let [x, y, z] = crate::geometry::Placement::IDENTITY.axes;
    Ok(context! {
        width => WIDTH,
        height => HEIGHT,
        picture => base64::engine::general_purpose::STANDARD.encode(pictures::encode(pixels, WIDTH as u32, HEIGHT as u32)?),
        zero_x => zero.x.round(),
        zero_y => zero.y.round(),
        arrows => [arrow("X", x), arrow("Y", y), arrow("Z", z)],
    })
}

/// The first of `count` pixels that is not before a place.
fn whole(place: f64, count: usize) -> usize {
    count - (larger(count as f64 - place, 0.0) as u32 as usize).min(count)
}

fn nearest(Box3 { min, max }: Box3, at: Point3) -> Point3 {
    Point3::new(at.x.clamp(min.x, max.x), at.y.clamp(min.y, max.y), at.z.clamp(min.z, max.z))
}

/// What two boxes share, if that has any volume.
pub fn overlap(one: Box3, other: Box3) -> Option<Box3> {
    let shared = Box3 { min: nearest(one, other.min), max: nearest(one, other.max) };
    (shared.size().x.min(shared.size().y).min(shared.size().z) > 1e-3).then_some(shared)
}

fn add_upright_bar(mesh: &mut Mesh, around: Box3) {
    const SIDES: usize = 48;
    let middle = around.min.lerp(around.max, 0.5).xy();
    let corner = |at: Point2, z: f64| [at.x as f32, at.y as f32, z as f32];
    let rim = |side: usize| {
        let (sin, cos) = (std::f64::consts::TAU * side as f64 / SIDES as f64).sin_cos();
        middle + Point2::new(cos, sin) * (around.size().x / 2.0)
    };
    for (from, to, [low, high]) in (0..SIDES).map(|side| (rim(side), rim(side + 1), [around.min.z, around.max.z])) {
        mesh.triangles.push([corner(from, low), corner(to, low), corner(to, high)]);
        mesh.triangles.push([corner(from, low), corner(to, high), corner(from, high)]);
        mesh.triangles.push([corner(from, high), corner(to, high), corner(middle, high)]);
    }
}

impl Canvas {
    fn around(stock: Box3) -> Canvas {
        let eye = Point3::new(0.5, -0.75, 0.62).unit();
        let right = Point3::new(0.0, 0.0, 1.0).cross(eye).unit();
        let (axes, size) = ([right, eye.cross(right), eye], stock.size());
        let span_mm = |axis: Point3| (axis.x * size.x).abs() + (axis.y * size.y).abs() + (axis.z * size.z).abs();
        Canvas {
            axes,
            middle: stock.min.lerp(stock.max, 0.5),
            pixels_per_mm: FILL * (WIDTH as f64 / span_mm(axes[0])).min(HEIGHT as f64 / span_mm(axes[1])),
            nearness: vec![FARTHEST; WIDTH * HEIGHT],
            colours: vec![[255; 3]; WIDTH * HEIGHT],
        }
    }

    /// In pixels from the top left, and toward the eye.
    fn place(&self, at: Point3) -> Point3 {
        let [right, up, near] = self.axes.map(|axis| axis.dot(at - self.middle) * self.pixels_per_mm);
        Point3::new(WIDTH as f64 / 2.0 + right, HEIGHT as f64 / 2.0 - up, near)
    }

    /// Glass shows only the faces that are turned to the eye, and hides nothing.
    fn fill(&mut self, triangle: &Triangle, colour: [f64; 3], opacity: f64) {
        let [a, b, c] = triangle.map(|[x, y, z]| self.place(Point3::new(x.into(), y.into(), z.into())));
        let (normal, is_glass) = ((b - a).cross(c - a).unit(), opacity < 1.0);
        if normal.z.abs() < 1e-6 || is_glass && normal.z > 0.0 {
            return;
        }
        let light = 0.5 + 0.55 * (normal * normal.z.signum()).dot(Point3::new(-0.3, -0.7, 0.55).unit()).max(0.0);
        let (added, kept) = (colour.map(|channel| (channel * light * opacity) as u8), (256.0 * (1.0 - opacity)) as u16);
        let [per_x, per_y] = [normal.x, normal.y].map(|tilt| -tilt / normal.z);
        let nodes = |low: f64, high: f64, count: usize| whole(low, count)..whole(high, count);
        let mut corners = [a, b, c];
        corners.sort_unstable_by(|a, b| a.y.total_cmp(&b.y));
        let [top, middle, bottom] = corners;
        let [long, upper, lower] =
            [[top, bottom], [top, middle], [middle, bottom]].map(|[from, to]| (to.x - from.x) / (to.y - from.y));
        for row in nodes(top.y, bottom.y, HEIGHT) {
            let y = row as f64;
            let ends =
                [top.x + long * (y - top.y), middle.x + if y < middle.y { upper } else { lower } * (y - middle.y)];
            let (left, right) = (smaller(ends[0], ends[1]), larger(ends[0], ends[1]));
            for column in nodes(left, right, WIDTH) {
                let (near, pixel) =
                    ((a.z + per_x * (column as f64 - a.x) + per_y * (y - a.y)) as f32, row * WIDTH + column);
                if is_glass && near > self.nearness[pixel] - 0.5 {
                    let behind = self.colours[pixel].map(|channel| ((u16::from(channel) * kept) >> 8) as u8);
                    self.colours[pixel] = [0, 1, 2].map(|channel| behind[channel].saturating_add(added[channel]));
                } else if near > self.nearness[pixel] {
                    (self.colours[pixel], self.nearness[pixel]) = (added, near);
                }
            }
        }
    }

    /// Darkens the pixels at which the depth breaks or bends, so that the picture reads when printed in grey.
    fn outline(&mut self) {
        const BEND_PIXELS: f32 = 0.7;
        for pixel in WIDTH..WIDTH * (HEIGHT - 1) {
            let near = |pixel: usize| self.nearness[pixel];
            let bend = |step: usize| (near(pixel - step) + near(pixel + step) - 2.0 * near(pixel)).abs();
            if (bend(1) > BEND_PIXELS || bend(WIDTH) > BEND_PIXELS) && (1..WIDTH - 1).contains(&(pixel % WIDTH)) {
                self.colours[pixel] = self.colours[pixel].map(|channel| (0.45 * f32::from(channel)) as u8);
            }
        }
    }
}
