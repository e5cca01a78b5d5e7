//! The commands that show a shop's jobs. They work whether or not the daemon runs.

use super::shop::{Shop, ShopAndFormat, print_bytes};
use crate::daemon::{self, JobView, Request, Status, duration_in_words, local_time};
use crate::refusal::Refusal;
use crate::store::{JobId, LogEntry, State, file_names};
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
        /// For example program.nc, restart.nc, setup.html, report.json, job.yaml or original
        #[arg(default_value = file_names::PROGRAM)]
        file: String,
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
            let mut bytes = Vec::new();
            daemon::ask_with_files::<()>(&shop.load()?, Request::File(id, file), None, &mut bytes)?;
            print_bytes(&bytes)
        }
    }
}

fn status_lines(status: &Status) -> Vec<String> {
    let link_state = format!("{:?}", status.link.state).to_lowercase();
    let mut lines = vec![status.headline.clone(), format!("Link: {link_state} ({})", status.link.detail)];
    lines.extend(status.troubles.iter().map(|trouble| format!("Trouble: {trouble}")));
    if !status.queue.is_empty() {
        lines.push(String::new());
        lines.extend(table(&status.queue));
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
    if let Some(progress) = &job.progress {
        let left = progress.seconds_left.map(|seconds| format!(", {} left", duration_in_words(seconds)));
        return format!("{} ({:.0}%{})", progress.stage, 100.0 * progress.done, left.unwrap_or_default());
    }
    match (&job.reason, job.restart_line, &job.summary) {
        (Some(reason), _, _) if job.state != State::Planning => reason.clone(),
        (_, Some(line), _) => format!("from line {line}"),
        (_, _, Some(summary)) => {
            let tools: String = summary.tools.iter().map(|number| format!(" T{number}")).collect();
            format!("cycle {}{}{tools}", duration_in_words(summary.seconds), if tools.is_empty() { "" } else { "," })
        }
        _ => String::new(),
    }
}
