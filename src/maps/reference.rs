//! The formulas as the dissertation writes them. The other back ends are checked against this one.

use super::backend::{Backend, Formula, HEIGHT_LIMIT_UM, Task};

/// Plain, slow and single-threaded.
pub struct Reference;

impl Backend for Reference {
    fn name(&self) -> &str {
        "reference"
    }

    fn run(&self, task: &Task) -> Vec<i32> {
        let surface = |node: usize| task.surface[node].clamp(-HEIGHT_LIMIT_UM, HEIGHT_LIMIT_UM);
        let depth = |node: usize| task.depth[node].clamp(-HEIGHT_LIMIT_UM, HEIGHT_LIMIT_UM);
        let covered = |node| under_tool(task, node).filter(move |&(other, tool)| depth(node) + tool <= surface(other));
        let each = |value: &dyn Fn(usize) -> i32| (0..task.surface.len()).map(value).collect();
        match task.formula {
            Formula::CutterDepth => {
                each(&|node| under_tool(task, node).map(|(other, tool)| surface(other) - tool).fold(i32::MIN, i32::max))
            }
            Formula::FinishedArea => each(&|node| covered(node).count() as i32),
            Formula::SurfacePerformance => each(&|node| {
                let cutters = under_tool(task, node).filter(|&(other, tool)| depth(other) + tool <= surface(node));
                cutters.map(|(other, _)| task.performance[other].cast_unsigned()).fold(0, u32::max).cast_signed()
            }),
            Formula::Finishing => task.chain(|step| self.run(step)),
            Formula::RoughingDepth => {
                each(&|node| covered(node).map(|(other, tool)| surface(other) - tool).min().unwrap_or(depth(node)))
            }
            Formula::RoughedVolume { depth_of_cut_um } => each(&|node| {
                let columns = covered(node).map(|(other, _)| (depth(node) + depth_of_cut_um - surface(other)).max(0));
                columns.map(i32::cast_unsigned).fold(0, u32::saturating_add).cast_signed()
            }),
        }
    }
}

/// Each node under a tool whose axis is at `node`, with the tool's height there.
fn under_tool<'a>(task: &'a Task, node: usize) -> impl Iterator<Item = (usize, i32)> + 'a {
    let (column, row, radius) = (node % task.columns, node / task.columns, task.tool.radius());
    let near = move |middle: usize, count: usize| middle.saturating_sub(radius)..count.min(middle + radius + 1);
    near(row, task.rows()).flat_map(move |y| {
        near(column, task.columns).filter_map(move |x| {
            let height = task.tool.height_um(x as isize - column as isize, y as isize - row as isize)?;
            Some((y * task.columns + x, height))
        })
    })
}
