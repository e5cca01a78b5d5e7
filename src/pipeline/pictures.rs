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

pub fn zones(plan: &Plan, tools: &[u32], stock: Box3, surface: &Map<Spot>) -> Result<Vec<u8>, png::EncodingError> {
    draw(stock, surface, |at| tool_colour(tools, finishing_tool(&plan.zones, surface, at)))
}

/// The planner's tool for a place, unless the cut shows that the place is not finished.
fn finishing_tool(zones: &Map<u32>, surface: &Map<Spot>, at: Point2) -> u32 {
    let is_finished = nearest(surface, at).is_some_and(|spot| matches!(spot.finish, Finish::Within(_)));
    nearest(zones, at).copied().filter(|_| is_finished).unwrap_or(0)
}

pub fn stock_left(stock: Box3, surface: &Map<Spot>) -> Result<Vec<u8>, png::EncodingError> {
    draw(stock, surface, |at| match nearest(surface, at).map(|spot| spot.finish) {
        Some(Finish::Within(share)) => [0, 1, 2].map(|channel| {
            let (low, high) = (f32::from(ON_THE_PART[channel]), f32::from(AT_THE_TOLERANCE[channel]));
            (low + (high - low) * share.clamp(0.0, 1.0)) as u8
        }),
        Some(Finish::Missed) => MISSED,
        Some(Finish::Unreachable) | None => UNREACHABLE,
    })
}

fn nearest<T>(map: &Map<T>, at: Point2) -> Option<&T> {
    let cells = (at - map.grid.origin) * (1.0 / map.grid.step_mm);
    let column = ((cells.x + 0.5) as usize).min(map.grid.columns.checked_sub(1)?);
    let row = ((cells.y + 0.5) as usize).min(map.grid.rows.checked_sub(1)?);
    map.values.get(row * map.grid.columns + column)
}

/// Shades the colours as if the machined stock were lit from the top left.
fn draw(stock: Box3, surface: &Map<Spot>, colour: impl Fn(Point2) -> Colour) -> Result<Vec<u8>, png::EncodingError> {
    let size = stock.size();
    let pixel_mm = size.x.max(size.y) / LONGEST_SIDE_PIXELS;
    let [width, height] = [size.x, size.y].map(|mm| ((mm / pixel_mm).round() as u32).max(1));
    let reach_mm = 1.5 * pixel_mm.max(surface.grid.step_mm);
    let height_mm = |at: Point2| nearest(surface, at).map_or(0.0, |spot| f64::from(spot.height_mm));
    let mut pixels = Vec::with_capacity(3 * (width * height) as usize);
    for (column, row) in (0..height).rev().flat_map(|row| (0..width).map(move |column| (column, row))) {
        let at = stock.min.xy() + Point2::new(f64::from(column) + 0.5, f64::from(row) + 0.5) * pixel_mm;
        let rise = |x: f64, y: f64| height_mm(at + Point2::new(x, y)) - height_mm(at - Point2::new(x, y));
        let normal = Point2::new(-rise(reach_mm, 0.0), -rise(0.0, reach_mm)).at_z(2.0 * reach_mm).unit();
        let light = 0.62 + 0.22 * (normal.y - normal.x) + 0.33 * normal.z;
        pixels.extend(colour(at).map(|channel| (f64::from(channel) * light) as u8));
    }
    encode(&pixels, width, height)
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
