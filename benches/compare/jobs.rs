//! Whole plans of the user's own jobs: on two back ends, and against another dripmill.

use crate::parts::Part;
use crate::run::Planner;
use crate::{Outcome, figure, print_head, print_row};
use std::fs;
use std::path::Path;

/// One short plan says little on a machine whose speed wanders.
const ROUNDS: usize = 9;

pub fn on_both_back_ends(planner: Planner, part: &Part) -> Outcome {
    let on = |device| Planner { device, ..planner }.plan(part);
    // The driver compiles each kernel at its first launch, and keeps it for later runs.
    on("opencl")?;
    let mut means = [[0.0; 4]; 2];
    for _ in 0..ROUNDS {
        let (cpu, opencl) = (on("cpu")?, on("opencl")?);
        if cpu.first_program != opencl.first_program || cpu.cycle_seconds != opencl.cycle_seconds {
            return Err("the programs differ between back ends".into());
        }
        for (means, cost) in means.iter_mut().zip([cpu, opencl]) {
            let figures = [cost.seconds, cost.host_seconds, cost.driver_seconds, cost.megabytes];
            means.iter_mut().zip(figures).for_each(|(mean, figure)| *mean += figure / ROUNDS as f64);
        }
    }
    let columns = ["Device", "Seconds", "Host's processor, s", "Driver's processor, s", "Peak MB"];
    print_head(&format!("The mean of {ROUNDS} plans on each back end, in turn"), &columns);
    for (name, means) in ["cpu", "opencl"].into_iter().zip(means) {
        print_row(&Vec::from_iter([name.into()].into_iter().chain(means.map(figure))));
    }
    let ratios = [0, 1].map(|column| figure(means[1][column] / means[0][column]));
    print_row(&["opencl / cpu".into(), ratios[0].clone(), ratios[1].clone(), String::new(), String::new()]);
    Ok(())
}

/// A job's `plan_seconds` in a table with tabs, whose first column names the jobs.
fn budget_seconds(table: &str, job: &str) -> Option<f64> {
    let column = table.lines().next()?.split('\t').position(|name| name.trim() == "plan_seconds")?;
    let row = table.lines().find(|row| row.split('\t').next() == Some(job))?;
    row.split('\t').nth(column)?.trim().parse().ok()
}

/// A job that either program refuses is shown as such, and left out of the sum.
pub fn against_another(planner: Planner, parts: &[Part], old: Option<&Path>, budgets: Option<&Path>) -> Outcome {
    let budgets = budgets.map(fs::read_to_string).transpose()?.unwrap_or_default();
    let columns = ["Job", "Seconds", "Budget, s", "Peak MB", "Cycle, s", "Old seconds", "Old / new", "Old cycle, s"];
    print_head("Whole plans", &columns);
    let mut sums = [0.0; 2];
    for part in parts {
        let name = part.mesh.file_stem().unwrap_or_default().to_string_lossy();
        let run = |planner: Planner| planner.plan(part).inspect_err(|error| eprintln!("{name}: {error}")).ok();
        let (new, old_cost) = (run(planner), old.and_then(|program| run(Planner { program, ..planner })));
        let both = new.as_ref().zip(old_cost.as_ref()).map(|(new, old)| [new.seconds, old.seconds]);
        sums = both.map_or(sums, |[new, old]| [sums[0] + new, sums[1] + old]);
        let shown = |value: Option<f64>| value.map(figure).unwrap_or_default();
        print_row(&[
            name.to_string(),
            new.as_ref().map_or("refused".into(), |cost| figure(cost.seconds)),
            shown(budget_seconds(&budgets, &name)),
            shown(new.as_ref().map(|cost| cost.megabytes)),
            shown(new.as_ref().map(|cost| cost.cycle_seconds)),
            old_cost.as_ref().map_or(if old.is_some() { "refused" } else { "" }.into(), |cost| figure(cost.seconds)),
            shown(both.map(|[new, old]| old / new)),
            shown(old_cost.as_ref().map(|cost| cost.cycle_seconds)),
        ]);
    }
    if sums[0] > 0.0 {
        let [new, old, ratio] = [sums[0], sums[1], sums[1] / sums[0]].map(figure);
        println!("\nIn all, {new} s against {old} s: {ratio} times as fast.");
    }
    Ok(())
}
