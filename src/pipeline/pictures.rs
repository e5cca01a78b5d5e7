//! The job from above, with +Y up: which tool finishes where, and the stock left against the tolerance.

use crate::geometry::{Box3, Grid, Map, Point2};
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
    let (spots, zones) = (view.nodes_of(surface.grid), view.nodes_of(plan.zones.grid));
    let zone_colours = Vec::from_iter(plan.zones.values.iter().map(|tool| tool_colour(tools, *tool)));
    let zone_colour = |pixel| zone_colour(zone_colours.get(zones(pixel)), surface.values.get(spots(pixel)));
    let (zones, left) =
        rayon::join(|| view.draw(zone_colour), || view.draw(|pixel| stock_colour(surface.values.get(spots(pixel)))));
    [zones, left]
}

/// That of the planner's tool for a place, unless the cut shows that the place is not finished.
#[inline]
fn zone_colour(planned: Option<&Colour>, spot: Option<&Spot>) -> Colour {
    *planned.filter(|_| spot.is_some_and(|spot| matches!(spot.finish, Finish::Within(_)))).unwrap_or(&NO_TOOL)
}

#[inline]
fn stock_colour(spot: Option<&Spot>) -> Colour {
    match spot.map(|spot| spot.finish) {
        Some(Finish::Within(share)) => std::array::from_fn(|channel| {
            let (low, high) = (f32::from(ON_THE_PART[channel]), f32::from(AT_THE_TOLERANCE[channel]));
            (low + (high - low) * share.clamp(0.0, 1.0)) as u8
        }),
        Some(Finish::Missed) => MISSED,
        Some(Finish::Unreachable) | None => UNREACHABLE,
    }
}

/// Where the pixels lie, and how bright each is if the machined stock is lit from the top left.
struct View {
    /// Of each column, and of each row from the top.
    xs: Vec<f64>,
    ys: Vec<f64>,
    /// 128 leaves a colour as it is.
    light: Vec<u8>,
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
                (128.0 * (0.62 + (0.22 * (y - x) + 0.33 * run_mm) / (x * x + y * y + run_mm * run_mm).sqrt())) as u8
            }));
        }
        View { xs, ys, light }
    }

    /// The node of a grid that is nearest to the pixel at a column and a row.
    fn nodes_of(&self, grid: Grid) -> impl Fn([usize; 2]) -> usize + Sync + use<> {
        let columns = Vec::from_iter(self.xs.iter().map(|x| grid.nearest(Point2::new(*x, 0.0)).0));
        let rows = Vec::from_iter(self.ys.iter().map(|y| grid.nearest(Point2::new(0.0, *y)).1 * grid.columns));
        move |[column, row]| rows[row] + columns[column]
    }

    fn draw(&self, colour: impl Fn([usize; 2]) -> Colour) -> Result<Vec<u8>, png::EncodingError> {
        let mut pixels = vec![[0; 3]; self.light.len()];
        let lines = pixels.chunks_mut(self.xs.len()).zip(self.light.chunks(self.xs.len()));
        for (row, (pixels, lights)) in lines.enumerate() {
            for (column, (pixel, light)) in pixels.iter_mut().zip(lights).enumerate() {
                *pixel =
                    colour([column, row]).map(|channel| ((u32::from(channel) * u32::from(*light)) >> 7).min(255) as u8);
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

    #[test]
    fn no_tool_is_painted_where_the_cut_leaves_stock() {
        let spots =
            [Finish::Within(0.5), Finish::Unreachable, Finish::Missed].map(|finish| Spot { height_mm: 0.0, finish });
        assert_eq!(spots.map(|spot| zone_colour(Some(&[7; 3]), Some(&spot))), [[7; 3], NO_TOOL, NO_TOOL]);
    }
}
