//! The job from above, with +Y up: which tool finishes where, and the stock left against the tolerance.

use crate::geometry::{Box3, Map, Point2};
use crate::plan::Plan;
use crate::sim::{Finish, Spot};

type Colour = [u8; 3];

const LONGEST_SIDE_PIXELS: f64 = 900.0;
/// Told apart with the common kinds of colour blindness, the earlier ones best.
const TOOL_COLOURS: [Colour; 10] = [
    [0x00, 0x72, 0xb2],
    [0xe6, 0x9f, 0x00],
    [0x00, 0x9e, 0x73],
    [0xcc, 0x79, 0xa7],
    [0x56, 0xb4, 0xe9],
    [0xd5, 0x5e, 0x00],
    [0xf0, 0xe4, 0x42],
    [0x7b, 0x52, 0xab],
    [0x8c, 0x5a, 0x2b],
    [0x99, 0xc2, 0x4d],
];
const NO_TOOL: Colour = [0x70, 0x70, 0x70];
const ON_THE_PART: Colour = [0xe4, 0xe6, 0xe8];
const AT_THE_TOLERANCE: Colour = [0x3f, 0xa6, 0x5c];
const UNREACHABLE: Colour = [0x2a, 0x62, 0xd9];
const MISSED: Colour = [0xe0, 0x2d, 0x22];

/// Tools take colours by their place in `tools`, which is the order of first use.
pub fn tool_colour(tools: &[u32], tool_number: u32) -> Colour {
    let place = tools.iter().position(|number| *number == tool_number);
    place.map_or(NO_TOOL, |place| TOOL_COLOURS[place % TOOL_COLOURS.len()])
}

/// The two pictures as PNG files: the tools' zones, and the stock left.
pub fn both(plan: &Plan, tools: &[u32], stock: Box3, surface: &Map<Spot>) -> [Result<Vec<u8>, png::EncodingError>; 2] {
    let view = View::new(stock, surface);
    let (zones, left) = rayon::join(
        || view.draw(|at| tool_colour(tools, finishing_tool(&plan.zones, surface, at))),
        || view.draw(|at| stock_colour(surface, at)),
    );
    [zones, left]
}

/// The planner's tool for a place, unless the cut shows that the place is not finished.
fn finishing_tool(zones: &Map<u32>, surface: &Map<Spot>, at: Point2) -> u32 {
    let is_finished = nearest(surface, at).is_some_and(|spot| matches!(spot.finish, Finish::Within(_)));
    nearest(zones, at).copied().filter(|_| is_finished).unwrap_or(0)
}

fn stock_colour(surface: &Map<Spot>, at: Point2) -> Colour {
    match nearest(surface, at).map(|spot| spot.finish) {
        Some(Finish::Within(share)) => std::array::from_fn(|channel| {
            let (low, high) = (f32::from(ON_THE_PART[channel]), f32::from(AT_THE_TOLERANCE[channel]));
            (low + (high - low) * share.clamp(0.0, 1.0)) as u8
        }),
        Some(Finish::Missed) => MISSED,
        Some(Finish::Unreachable) | None => UNREACHABLE,
    }
}

fn nearest<T>(map: &Map<T>, at: Point2) -> Option<&T> {
    let cells = (at - map.grid.origin) * (1.0 / map.grid.step_mm);
    let column = ((cells.x + 0.5) as usize).min(map.grid.columns.checked_sub(1)?);
    let row = ((cells.y + 0.5) as usize).min(map.grid.rows.checked_sub(1)?);
    map.values.get(row * map.grid.columns + column)
}

/// Where the pixels lie, and how bright each is if the machined stock is lit from the top left.
struct View {
    /// Of each column, and of each row from the top.
    xs: Vec<f64>,
    ys: Vec<f64>,
    light: Vec<f32>,
}

impl View {
    fn new(stock: Box3, surface: &Map<Spot>) -> View {
        let (size, grid) = (stock.size(), surface.grid);
        let pixel_mm = size.x.max(size.y) / LONGEST_SIDE_PIXELS;
        let centres = |from_mm: f64, span_mm: f64| {
            (0..((span_mm / pixel_mm).round() as u32).max(1)).map(move |n| from_mm + (f64::from(n) + 0.5) * pixel_mm)
        };
        let (xs, ys) =
            (Vec::from_iter(centres(stock.min.x, size.x)), Vec::from_iter(centres(stock.min.y, size.y).rev()));
        let reach_mm = 1.5 * pixel_mm.max(grid.step_mm);
        let around = |mm: f64| [mm - reach_mm, mm, mm + reach_mm];
        let columns = Vec::from_iter(xs.iter().map(|x| around(*x).map(|x| grid.nearest(Point2::new(x, 0.0)).0)));
        let (mut light, run_mm) = (Vec::with_capacity(xs.len() * ys.len()), 2.0 * reach_mm as f32);
        for y in &ys {
            let [front, middle, back] =
                around(*y).map(|y| &surface.values[grid.nearest(Point2::new(0.0, y)).1 * grid.columns..]);
            light.extend(columns.iter().map(|&[left, column, right]| {
                let (x, y) = (
                    middle[left].height_mm - middle[right].height_mm,
                    front[column].height_mm - back[column].height_mm,
                );
                0.62 + (0.22 * (y - x) + 0.33 * run_mm) / (x * x + y * y + run_mm * run_mm).sqrt()
            }));
        }
        View { xs, ys, light }
    }

    fn draw(&self, colour: impl Fn(Point2) -> Colour) -> Result<Vec<u8>, png::EncodingError> {
        let mut pixels = vec![[0; 3]; self.light.len()];
        let lines = pixels.chunks_mut(self.xs.len()).zip(self.light.chunks(self.xs.len()));
        for ((pixels, lights), y) in lines.zip(&self.ys) {
            for ((pixel, light), x) in pixels.iter_mut().zip(lights).zip(&self.xs) {
                let colour = colour(Point2::new(*x, *y));
                *pixel = std::array::from_fn(|channel| (f32::from(colour[channel]) * light) as u8);
            }
        }
        encode(pixels.as_flattened(), self.xs.len() as u32, self.ys.len() as u32)
    }
}

/// A PNG file of red, green and blue bytes, row after row from the top.
pub fn encode(pixels: &[u8], width: u32, height: u32) -> Result<Vec<u8>, png::EncodingError> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels)?;
    writer.finish()?;
    Ok(file)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Grid;

    #[test]
    fn no_tool_is_painted_where_the_cut_leaves_stock() {
        let grid = Grid { origin: Point2::default(), step_mm: 1.0, columns: 3, rows: 1 };
        let spots =
            [Finish::Within(0.5), Finish::Unreachable, Finish::Missed].map(|finish| Spot { height_mm: 0.0, finish });
        let (zones, surface) = (Map::filled(grid, 7), Map { grid, values: spots.into() });
        assert_eq!([0, 1, 2].map(|column| finishing_tool(&zones, &surface, grid.node(column, 0))), [7, 0, 0]);
    }
}
