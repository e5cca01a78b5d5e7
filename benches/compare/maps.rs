//! The dissertation's Table 3.2: four maps of a 50 x 50 mm part for a 9.525 mm flat tool.

use crate::direct::{Direct, Kind, RANGE_UM};
use crate::{Clock, Outcome, figure, print_head, print_row};
use dripmill::internals::{Backend, Cpu, DeviceChoice, Grid, Job, Map, MeshIndex, Point2, ToolMap, open, self_test};

const STEPS_MM: [f64; 3] = [0.04, 0.02, 0.01];
/// Each map's published seconds at those steps, on two Radeon RX 480.
const MAPS: [(Kind, &str, [f64; 3]); 4] = [
    (Kind::CutterDepth, "Cutter depth", [1.6, 27.1, 541.1]),
    (Kind::RoughingDepth, "Roughing depth", [3.0, 46.4, 720.4]),
    (Kind::FinishedArea, "Finished area", [3.1, 47.14, 742.3]),
    (Kind::SurfacePerformance, "Surface performance", [1.2, 20.8, 335.2]),
];
/// At the finer steps the direct formula is timed on this many evenly spaced rows. Every row costs it the same.
const SAMPLED_ROWS: usize = 32;

struct Inputs {
    tool: ToolMap,
    part: Map<i32>,
    tolerance: Map<i32>,
    depth: Map<i32>,
    area: Map<u32>,
}

impl Inputs {
    fn new(job: &Job, index: &MeshIndex, step_mm: f64) -> Outcome<Inputs> {
        let grid = Grid::covering(job.stock.min.xy(), job.stock.min.xy() + Point2::new(50.0, 50.0), step_mm);
        let top_mm = job.mesh.bounds().map_or(0.0, |bounds| bounds.max.z);
        let floor_mm = job.floor_mm.max(top_mm - f64::from(RANGE_UM) / 1000.0);
        let microns =
            |map: Map<f32>| Map { grid, values: map.values.iter().map(|z| (z * 1000.0).ceil() as i32).collect() };
        let (tool, part) = (ToolMap::disc(9.525 / 2.0, step_mm), microns(index.top_map(&grid, floor_mm)));
        let tolerance = microns(index.offset_map(&grid, 0.12, floor_mm));
        let depth = Cpu.cutter_depth(&part, &tool)?;
        let area = Cpu.finished_area(&depth, &tolerance, &tool)?;
        Ok(Inputs { tool, part, tolerance, depth, area })
    }

    fn compute(&self, backend: &dyn Backend, kind: Kind) -> Outcome<Vec<i32>> {
        let Inputs { tool, part, tolerance, depth, area } = self;
        let signed = |map: Map<u32>| map.values.into_iter().map(u32::cast_signed).collect();
        Ok(match kind {
            Kind::CutterDepth => backend.cutter_depth(part, tool)?.values,
            Kind::RoughingDepth => backend.roughing_depth(depth, tolerance, tool)?.values,
            Kind::FinishedArea => signed(backend.finished_area(depth, tolerance, tool)?),
            Kind::SurfacePerformance => signed(backend.surface_performance(depth, tolerance, area, tool)?),
        })
    }
}

pub fn compare(job: &Job, patience_s: f64, clock: Clock) -> Outcome {
    let index = MeshIndex::new(&job.mesh);
    let opencl = open(DeviceChoice::Opencl).inspect_err(|refusal| println!("No OpenCL: {refusal}")).ok();
    // Drivers compile a kernel at its first launch, which is no part of a map's cost.
    opencl.as_deref().map(self_test).transpose()?;
    let columns = ["Step, mm", "Map", "Published", "Direct", "CPU", "OpenCL", "Direct / CPU", "CPU / last step"];
    print_head("Seconds for each map; * is scaled from a sample of rows", &columns);
    let (mut last_cpu_s, mut expected_opencl_s) = ([None; 4], [0.0; 4]);
    for (step, step_mm) in STEPS_MM.into_iter().enumerate() {
        let inputs = Inputs::new(job, &index, step_mm)?;
        let grid = inputs.part.grid;
        let direct = Direct::new([&inputs.part, &inputs.tolerance, &inputs.depth], &inputs.area, &inputs.tool);
        let count = if step == 0 { grid.rows } else { SAMPLED_ROWS };
        let rows: Vec<_> = (0..count).map(|place| place * grid.rows / count).collect();
        for (map, (kind, name, published_s)) in MAPS.into_iter().enumerate() {
            let (sample, sample_s) = clock.best_of(|| direct.rows(kind, &rows));
            let direct_s = sample_s * grid.rows as f64 / count as f64;
            let measure = |backend: &dyn Backend| -> Outcome<f64> {
                let (values, seconds) = clock.best_of(|| inputs.compute(backend, kind));
                let found = Map { grid, values: values? };
                if rows.iter().zip(&sample).any(|(&row, expected)| found.row(row) != expected) {
                    return Err(format!("{name} on {} differs from the direct formula", backend.name()).into());
                }
                Ok(seconds)
            };
            let cpu_s = measure(&Cpu)?;
            let opencl_s =
                opencl.as_deref().filter(|_| expected_opencl_s[map] <= patience_s).map(measure).transpose()?;
            expected_opencl_s[map] = 12.0 * opencl_s.unwrap_or(f64::INFINITY);
            print_row(&[
                step_mm.to_string(),
                name.into(),
                published_s[step].to_string(),
                figure(direct_s) + if step == 0 { "" } else { "*" },
                figure(cpu_s),
                opencl_s.map_or("not run".into(), figure),
                figure(direct_s / cpu_s),
                last_cpu_s[map].replace(cpu_s).map_or(String::new(), |last_s| figure(cpu_s / last_s)),
            ]);
        }
    }
    Ok(())
}
