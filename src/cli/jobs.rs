//! The commands that show a shop's jobs. They work whether or not the daemon runs.

use super::shop::{Shop, ShopAndFormat, print_bytes};
use crate::daemon::{self, JobView, Request, Status, duration_in_words, local_time};
use crate::refusal::Refusal;
use crate::store::{CycleState, JobId, LogEntry, State, file_names};
use std::process::ExitCode;

#[derive(clap::Subcommand)]
pub enum Query {
    /// Show what is running, what is next, and the state of the link
    #[command(after_help = "Examples:\n  dripmill status\n  watch dripmill status --config shop/dripmill.yaml")]
    Status(ShopAndFormat),
    /// List all jobs, oldest first
    #[command(after_help = "Examples:\n  dripmill jobs\n  dripmill jobs --config shop/dripmill.yaml --json")]
    Jobs(ShopAndFormat),
    /// Show what happened to one job
    #[command(after_help = "Examples:\n  dripmill log 12\n  dripmill log 12 --config shop/dripmill.yaml")]
    Log {
        /// The job's number
        id: JobId,
        #[command(flatten)]
        options: ShopAndFormat,
    },
    /// Print one of a job's stored files
    #[command(after_help = "Examples:\n  dripmill show 12 | less -N\n  dripmill show 12 setup.html > setup.html")]
    Show {
        /// The job's number
        id: JobId,
        /// For example program-2.nc, restart.nc, setup.html, report.json, job.yaml or original
        /// [default: program.nc, or the program that is being sent or has broken off]
        file: Option<String>,
        #[command(flatten)]
        shop: Shop,
    },
}

pub fn run(query: Query) -> Result<ExitCode, Refusal> {
    match query {
        Query::Status(options) => options.print(&daemon::ask(&options.shop.load()?, Request::Status)?, status_lines),
        Query::Jobs(options) => {
            let jobs: Vec<JobView> = daemon::ask(&options.shop.load()?, Request::Jobs)?;
            options.print(&jobs, |jobs| if jobs.is_empty() { vec!["There are no jobs.".into()] } else { table(jobs) })
        }
        Query::Log { id, options } => {
            let log: Vec<LogEntry> = daemon::ask(&options.shop.load()?, Request::Log(id))?;
            let line = |entry: &LogEntry| format!("{}  {}", local_time(entry.at_ms, "%Y-%m-%d %H:%M:%S"), entry.text);
            options.print(&log, |log| log.iter().map(line).collect())
        }
        Query::Show { id, file, shop } => {
            let (config, mut bytes) = (shop.load()?, Vec::new());
            let file = file.map_or_else(|| daemon::ask(&config, Request::Job(id)).map(usual_program), Ok)?;
            daemon::ask_with_files::<()>(&config, Request::File(id, file), None, &mut bytes)?;
            print_bytes(&bytes)
        }
    }
}

/// A restart's line counts in the program that broke off, so that is the one to show.
fn usual_program(job: JobView) -> String {
    let is_under_way = matches!(job.state, State::Sending | State::Interrupted);
    let name = if is_under_way { job.program } else { file_names::PROGRAM.into() };
    if job.setups.len() > 1 {
        let all = Vec::from_iter((1..=job.setups.len()).map(file_names::program)).join(", ");
        eprintln!("This is {name}. Job {} has {all}.", job.id);
    }
    name
}

fn status_lines(status: &Status) -> Vec<String> {
    let link_state = format!("{:?}", status.link.state).to_lowercase();
    let mut lines = vec![status.headline.clone(), format!("Link: {link_state} ({})", status.link.detail)];
    lines.extend(status.control.iter().map(|control| format!("Control: {}", control.detail)));
    lines.extend(status.troubles.iter().map(|trouble| format!("Trouble: {trouble}")));
    if !status.queue.is_empty() {
        lines.push(String::new());
        lines.extend(table(&status.queue));
    }
    for job in &status.queue {
        let remarks = job.held_because.iter().chain(&job.warnings).chain(&job.unfinished).chain(&job.next_step);
        let remarks = Vec::from_iter(remarks.map(|remark| format!("  {remark}")));
        lines.extend((!remarks.is_empty()).then(|| [String::new(), format!("Job {}:", job.id)]).into_iter().flatten());
        lines.extend(remarks);
    }
    if !status.left_alone.is_empty() {
        lines.extend([String::new(), "Left alone in the drop folder:".into()]);
        lines.extend(status.left_alone.iter().map(|file| format!("  {}: {}", file.name, file.reason)));
    }
    lines
}

fn table(jobs: &[JobView]) -> Vec<String> {
    const WIDEST_NAME: usize = 40;
    let width = jobs.iter().map(|job| job.name.chars().count()).max().unwrap_or(0).clamp(4, WIDEST_NAME);
    let row = |id: &str, state: &str, since: &str, name: &str, detail: &str| {
        format!("{id:>5}  {state:<11}  {since:<16}  {name:<width$}  {detail}")
    };
    let rows = jobs.iter().map(|job| {
        let since = local_time(job.changed_ms, "%Y-%m-%d %H:%M");
        row(&job.id.to_string(), &job.state.to_string(), &since, &job.name, &detail(job))
    });
    [row("JOB", "STATE", "SINCE", "NAME", "")].into_iter().chain(rows).collect()
}

fn detail(job: &JobView) -> String {
    let run = job.run.iter().flat_map(|run| {
        let setup = (job.setups.len() > 1).then(|| format!("set-up {} of {}; ", run.setup, job.setups.len()));
        setup.into_iter().chain((job.quantity > 1).then(|| format!("piece {} of {}; ", run.piece, job.quantity)))
    });
    let outbox = job.outbox_file.iter().map(|file| format!("{file}; "));
    run.chain(outbox).chain([progress_or_result(job)]).chain(at_control(job)).collect()
}

/// What the control is doing with the job, or else its real time beside the estimate for the same runs.
fn at_control(job: &JobView) -> Option<String> {
    let state = match job.runs.last()?.state {
        CycleState::Waiting => "not yet started",
        CycleState::Running => "running",
        CycleState::FeedHold => "feed hold",
        CycleState::Alarm => "ALARM",
        CycleState::Stopped => "stopped short of M30",
        CycleState::Finished => {
            let timed = job.runs.iter().filter_map(|run| run.seconds.zip(run.estimated_seconds));
            let totals = timed.reduce(|sum, run| (sum.0 + run.0, sum.1 + run.1));
            let times = totals.map(|(real, estimate)| [real, estimate].map(duration_in_words));
            return Some(
                times.map_or("; cut".into(), |[real, estimate]| format!("; cut in {real}, estimated {estimate}")),
            );
        }
    };
    Some(format!("; {state}"))
}

fn progress_or_result(job: &JobView) -> String {
    if let Some(progress) = &job.progress {
        if job.state == State::Planning && progress.done == 0.0 {
            return progress.stage.clone();
        }
        let left = progress.seconds_left.map(|seconds| format!(", {} left", duration_in_words(seconds)));
        return format!("{} ({:.0}%{})", progress.stage, 100.0 * progress.done, left.unwrap_or_default());
    }
    match (&job.reason, job.restart_line, &job.summary) {
        (Some(reason), _, _) if job.state != State::Planning => reason.clone(),
        (_, Some(line), _) => format!("from line {line}"),
        (_, _, Some(summary)) => {
            let tools: String = summary.tools.chunk_by(|a, b| a == b).map(|same| format!(" T{}", same[0])).collect();
            format!("cycle {}{}{tools}", duration_in_words(summary.seconds), if tools.is_empty() { "" } else { "," })
        }
        _ => String::new(),
    }
}
