//! A small job that shows whether a back end computes everything as the reference does.

use super::backend::{Backend, best_tool, tolerance_surface};
use super::opencl::{DeviceInfo, OpenCl};
use super::reference::Reference;
use super::tool_map::ToolMap;
use super::trial::Trial;
use crate::cutter::Profile;
use crate::geometry::{Grid, Map, Point2};
use crate::refusal::Refusal;

/// Fails with the name of the first result that differs.
pub fn self_test(backend: &dyn Backend) -> Result<(), Refusal> {
    let (found, expected) = (every_map(backend)?, every_map(&Reference)?);
    let map = found.iter().zip(&expected).find(|(found, expected)| found != expected);
    let trial = Trial::new([5, 2], 0.6, 3);
    let differs = match map {
        Some(((name, _), _)) => format!("map of {name}"),
        None if trial.envelopes(backend) != trial.envelopes(&Reference) => "surface of a tool's reach".into(),
        None if trial.cuts(backend) != trial.cuts(&Reference) => "cut of the stock".into(),
        None if trial.standoffs(backend) != trial.standoffs(&Reference) => "stand-off of the stock".into(),
        None if trial.drops(backend) != trial.drops(&Reference) => "height of a dropped cutter".into(),
        None if trial.prices(backend) != trial.prices(&Reference) => "price of a tool set".into(),
        None => return Ok(()),
    };
    Err(Refusal::new(
        format!("its {differs} differs from the reference"),
        "update the device's driver, or plan with --device cpu",
    ))
}

/// The CPU takes over from a device that stops, so right results alone do not clear it.
pub fn test_device(device: &DeviceInfo) -> Result<(), Refusal> {
    let backend = OpenCl::open(std::slice::from_ref(device))?;
    self_test(&backend)?;
    backend.failure().map_or(Ok(()), |failure| {
        Err(Refusal::new(format!("it stopped with {failure}"), "update the device's driver, or plan with --device cpu"))
    })
}

fn every_map(backend: &dyn Backend) -> Result<Vec<(&'static str, Vec<i64>)>, Refusal> {
    fn wide<T: Copy + Into<i64>>(map: &Map<T>) -> Vec<i64> {
        map.values.iter().map(|&value| value.into()).collect()
    }
    let grid = Grid { origin: Point2::default(), step_mm: 0.1, columns: 17, rows: 17 };
    let dome_and_step = |node: usize| {
        let (x, y) = ((node % grid.columns) as i32, (node / grid.columns) as i32);
        (900 - 27 * (x - 4).pow(2) - 19 * (y - 5).pow(2)).max(if x > 14 { 400 } else { 0 })
    };
    let part = Map { grid, values: (0..grid.node_count()).map(dome_and_step).collect() };
    let tolerance = tolerance_surface(backend, &part, 0.12)?;
    let mut maps = vec![("the tolerance surface", wide(&tolerance))];
    let mut performances = vec![];
    for tool in [ToolMap::disc(0.8, grid.step_mm), ToolMap::new(&Profile::ball(0.4), grid.step_mm)] {
        let depth = backend.cutter_depth(&part, &tool)?;
        let area = backend.finished_area(&depth, &tolerance, &tool)?;
        let performance = backend.surface_performance(&depth, &tolerance, &area, &tool)?;
        let roughing = backend.roughing_depth(&depth, &tolerance, &tool)?;
        maps.extend([
            ("cutter depth", wide(&depth)),
            ("finished area", wide(&area)),
            ("surface performance", wide(&performance)),
            ("surface performance", wide(&backend.finishing_maps(&depth, &tolerance, &tool)?)),
            ("roughing depth", wide(&roughing)),
            ("roughed volume", wide(&backend.roughed_volume(&roughing, &tolerance, 500, &tool)?)),
        ]);
        performances.push(performance);
    }
    let best = best_tool(grid, &[(&performances[0], 900.0), (&performances[1], 1200.0)]);
    maps.push(("the best tool", best.values.iter().map(|tool| tool.map_or(-1, i64::from)).collect()));
    Ok(maps)
}
