//! Putting a job's report together from its set-ups.

use super::machining::Machined;
use super::report::{FORMAT_VERSION, ProgramFacts, Report, RoleSeconds, ToolDetails, Verification};
use super::setup_report::{BlankShape, Corners, HoleReport, OperationReport, SetupReport};
use super::shortfall::Shortfall;
use super::{files, pictures};
use crate::cutter::Tool;
use crate::gcode::post;
use crate::gcode::toolpath::{OperationKind, Role};
use crate::geometry::{Placement, Point3};
use crate::job::{Blank, Job, Origin};
use crate::plan::setups::{Layout, Setup};
use crate::sim::{Finding, Quality, timing};

/// How much thinner than nominal a blank may be, where a later zero is taken from its underside.
const THINNER_MM: f64 = 0.5;
/// A hole's cycle is this near to its axis.
const ON_AXIS_MM: f64 = 0.05;

/// `loaded` is the job as its files give it. There is at least one set-up.
pub fn report(loaded: &Job, layout: &Layout, setups: &[Machined], shortfall: Shortfall, device: &str) -> Report {
    let Machined { job: first, plan, program, verdict } = &setups[0];
    let total = |of: fn(&timing::Estimate) -> f64| setups.iter().map(|setup| of(&setup.verdict.time)).sum::<f64>();
    let (machine, quality, operations) = (&loaded.machine, quality(setups), operations(setups));
    let warnings = setups.iter().flat_map(|setup| &setup.verdict.warnings);
    let threads = crate::plan::holes::account(&Vec::from_iter(
        setups.iter().map(|setup| (&setup.job, &setup.plan.operations[..])),
    ));
    let link_notes = setups.iter().find_map(|setup| setup.verdict.time.link_warning(machine.baud));
    let notes = loaded
        .notes
        .iter()
        .chain(&layout.notes)
        .chain(setups.iter().flat_map(|setup| &setup.plan.notes))
        .cloned()
        .chain(slender_notes(loaded, &quality))
        .chain(link_notes);
    Report {
        format_version: FORMAT_VERSION,
        part: loaded.name.clone(),
        verified: setups.iter().all(|setup| setup.verdict.faults.is_empty()),
        tools: setups.iter().flat_map(tool_changes).collect(),
        seconds: total(|time| time.seconds),
        tool_change_seconds: total(|time| time.tool_change_seconds),
        link_wait_seconds: total(|time| time.link_wait_seconds),
        baud: machine.baud,
        device: device.into(),
        machine: machine.name.clone(),
        program: ProgramFacts { units: machine.units, lines: program.lines().count(), bytes: program.len() },
        tolerance_mm: loaded.whole_tolerance_mm(),
        origin: first.origin,
        stock: first.stock,
        part_bounds: first.mesh.bounds().unwrap_or(first.stock),
        floor_mm: first.floor_mm,
        keep_out: first.keep_out.clone(),
        tool_details: tool_details(setups, &tools_by_first_use(setups)),
        search: plan.search.clone(),
        verification: verification(setups),
        unreachable: if setups.len() == 1 { verdict.out_of_reach.clone() } else { Default::default() },
        notes: notes.chain(threads.notes).collect(),
        stages: Vec::new(),
        stage_costs: Vec::new(),
        job_number: None,
        quantity: loaded.quantity,
        shown_units: loaded.shown_units,
        warnings: distinct(
            loaded.warnings.iter().chain(&layout.warnings).chain(warnings).cloned().chain(threads.warnings),
        ),
        finished_share: shortfall.finished_share,
        blank: layout.blank.placed(&layout.squaring.inverse()).bounds().into(),
        blank_shape: Some(BlankShape::new(layout.blank, &layout.squaring.inverse())),
        blank_in_words: blank_in_words(first, layout.setups.len()),
        setups: setups
            .iter()
            .zip(&layout.setups)
            .enumerate()
            .map(|(index, pair)| setup(index, pair, &layout.squaring))
            .collect(),
        handling_seconds: machine.handling_seconds * (setups.len() - 1) as f64,
        patch_ups: setups.iter().map(|setup| setup.plan.patch_ups).sum(),
        operations,
        holes: holes(loaded, setups, &shortfall.missing.holes),
        missing: [shortfall.missing.sentences, threads.missing].concat(),
        quality,
        layout: (!layout.is_as_loaded).then(|| layout.clone()),
    }
}

fn distinct<T: PartialEq>(items: impl Iterator<Item = T>) -> Vec<T> {
    items.fold(Vec::new(), |mut kept, item| {
        if !kept.contains(&item) {
            kept.push(item);
        }
        kept
    })
}

fn tool_changes(setup: &Machined) -> Vec<u32> {
    let mut tools: Vec<u32> = setup.plan.operations.iter().map(|operation| operation.tool_number).collect();
    tools.dedup();
    tools
}

pub fn tools_by_first_use(setups: &[Machined]) -> Vec<u32> {
    distinct(setups.iter().flat_map(tool_changes))
}

fn setup(index: usize, (machined, setup): (&Machined, &Setup), squaring: &Placement) -> SetupReport {
    let Machined { job, program, verdict, .. } = machined;
    SetupReport {
        program: files::program(index + 1),
        program_number: job.program_number,
        part_to_work: squaring.then(&job.part_to_work).rows(),
        jaws: job.jaws.map(|jaws| jaws.map(Corners::from)),
        up: setup.up.name().into(),
        holding: setup.holding.clone(),
        zero: if setup.origin.is_some() { zero_in_words(job) } else { setup.zero.clone() },
        turn: setup.turn.clone(),
        seconds: verdict.time.seconds,
        tools: tool_changes(machined),
        lines: program.lines().count(),
        bytes: program.len(),
        stock: job.stock,
        floor_mm: job.floor_mm,
        keep_out: job.keep_out.clone(),
        unreachable: verdict.out_of_reach.clone(),
    }
}

/// In the control's units, as the operator keys them in.
fn zero_in_words(job: &Job) -> String {
    let (min, max, units) = (job.stock.min, job.stock.max, job.machine.units);
    let from = |mm: f64, ways: [&str; 2], face: &str| match units.number(mm.abs()).as_str() {
        "0" => format!("on the {face} face"),
        _ => format!("{} {} the {face} face", units.length(mm.abs()), ways[usize::from(mm < 0.0)]),
    };
    match job.origin {
        Origin::TopCentre => "X0 and Y0 at the centre of the stock, Z0 on its top face.".into(),
        Origin::TopFrontLeft => "X0 on the stock's left face, Y0 on its front face, Z0 on its top face.".into(),
        Origin::Model => format!(
            "Measured on the stock, X0 is {}, Y0 is {}, and Z0 is {}.",
            from(-min.x, ["right of", "left of"], "left"),
            from(-min.y, ["behind", "before"], "front"),
            from(-max.z, ["above", "below"], "top"),
        ),
    }
}

fn blank_in_words(first: &Job, setup_count: usize) -> String {
    let (units, size) = (first.shown_units, first.stock.size());
    // A zero on one face puts all of the excess beyond the other.
    let excess_mm = first.saw_allowance_mm * if first.origin == Origin::TopCentre { 2.0 } else { 1.0 };
    let across = match first.blank {
        Blank::Bar { from, to, diameter_mm } => {
            format!("Round bar, {} across and {} long.", units.length(diameter_mm), units.length(from.distance(to)))
        }
        Blank::Block(_) => {
            let (x, y) = (units.number(size.x + excess_mm), units.length(size.y + excess_mm));
            format!("A block of {}. The largest allowed, along X and Y, is {x} x {y}.", units.size(size))
        }
    };
    match setup_count {
        1 => across,
        _ => format!(
            "{across} Its height must be from {} to {}.",
            units.number(size.z - THINNER_MM),
            units.length(size.z)
        ),
    }
}

fn operations(setups: &[Machined]) -> Vec<OperationReport> {
    let mut reports = Vec::new();
    for (index, Machined { job, plan, program, .. }) in setups.iter().enumerate() {
        let posted = plan.operations.iter().zip(post::operation_lines(program)).enumerate();
        reports.extend(posted.map(|(place, (operation, first_line))| OperationReport {
            setup: index + 1,
            number: place + 1,
            name: operation.kind.name().into(),
            region: operation.region.clone(),
            tool: operation.tool_number,
            first_line,
            seconds: timing::operation_seconds(operation, job),
        }));
    }
    reports
}

/// `needs` has what each hole lacks, and is empty if that was not measured.
fn holes(loaded: &Job, setups: &[Machined], needs: &[Option<String>]) -> Vec<HoleReport> {
    let (to_part, numbers) = (loaded.part_to_work.inverse(), |at: Point3| [at.x, at.y, at.z].map(|value| value + 0.0));
    let report = |(index, need): (usize, &Option<String>)| {
        let hole = loaded.holes.get(index)?.placed(&to_part);
        let cycles = setups.iter().enumerate().flat_map(|(place, setup)| cycles_in(setup, index, place + 1));
        let how = match (need, cycles.collect::<Vec<_>>().join(", ")) {
            (Some(need), _) => format!("needs {need}"),
            (None, cycles) if cycles.is_empty() => "milled".into(),
            (None, cycles) => cycles,
        };
        let (diameter_mm, depth_mm) = (hole.diameter_mm, hole.depth_mm);
        Some(HoleReport {
            at: numbers(hole.at),
            axis: numbers(hole.axis),
            diameter_mm,
            depth_mm,
            made: need.is_none(),
            how,
        })
    };
    needs.iter().enumerate().filter_map(report).collect()
}

/// The drills and taps that make one of the job's holes in a set-up.
fn cycles_in(setup: &Machined, index: usize, number: usize) -> Vec<String> {
    let Some(hole) = setup.job.holes.get(index).filter(|hole| hole.axis.z.abs() > 0.999) else { return vec![] };
    let phrases = setup.plan.operations.iter().filter_map(|operation| {
        let tool = setup.job.crib.tool(operation.tool_number)?;
        let verb = match operation.kind {
            OperationKind::Drill if (tool.diameter_mm() - hole.diameter_mm).abs() <= 2.0 * setup.job.tolerance_mm => {
                "drilled"
            }
            OperationKind::Tap if hole.diameter_mm <= tool.diameter_mm() + setup.job.tolerance_mm => "tapped",
            _ => return None,
        };
        let top_z = hole.at.z.max(hole.end().z);
        let is_here = operation
            .holes
            .iter()
            .any(|cycle| cycle.at.distance(hole.at.xy()) < ON_AXIS_MM && cycle.bottom_z_mm < top_z);
        is_here.then(|| format!("{verb} with T{} in set-up {number}", tool.number))
    });
    phrases.collect()
}

fn verification(setups: &[Machined]) -> Verification {
    let verdicts = || setups.iter().map(|setup| &setup.verdict);
    let mut margins: Vec<Finding> = Vec::new();
    for margin in verdicts().flat_map(|verdict| &verdict.margins) {
        match margins.iter_mut().find(|known| known.check == margin.check) {
            Some(known) if margin.limit - margin.value < known.limit - known.value => *known = margin.clone(),
            Some(_) => {}
            None => margins.push(margin.clone()),
        }
    }
    let seconds: f64 = verdicts().map(|verdict| verdict.time.seconds).sum();
    Verification {
        faults: verdicts().flat_map(|verdict| verdict.faults.iter().cloned()).collect(),
        margins,
        removed_mm3: verdicts().map(|verdict| verdict.removed_mm3).sum(),
        air_share: verdicts().map(|verdict| verdict.air_share * (verdict.time.seconds / seconds.max(1e-9))).sum(),
        sample_step_mm: verdicts().map(|verdict| verdict.sample_step_mm).fold(0.0, f64::max),
    }
}

fn quality(setups: &[Machined]) -> Quality {
    let each = || setups.iter().map(|setup| &setup.verdict.quality);
    let worst = |of: fn(&Quality) -> f64| each().map(of).fold(0.0, f64::max);
    let mut slender_tools: Vec<_> = each().flat_map(|quality| quality.slender_tools.iter().copied()).collect();
    slender_tools.sort_by(|a, b| a.tool_number.cmp(&b.tool_number).then(b.error_mm.total_cmp(&a.error_mm)));
    slender_tools.dedup_by_key(|slender| slender.tool_number);
    Quality {
        standoff_mm: worst(|quality| quality.standoff_mm),
        deflection_error_mm: worst(|quality| quality.deflection_error_mm),
        slender_tools,
        marks: each().map(|quality| quality.marks).sum(),
        scuffs: each().map(|quality| quality.scuffs).sum(),
        conventional_share: worst(|quality| quality.conventional_share),
    }
}

fn slender_notes(job: &Job, quality: &Quality) -> Vec<String> {
    let notes = quality.slender_tools.iter().map(|slender| {
        let (number, error) = (slender.tool_number, job.shown_units.length(slender.error_mm));
        format!(
            "T{number} is too slender for the tolerance: expect it to bend by up to {error}. Less stickout would help."
        )
    });
    notes.collect()
}

/// The tools that these set-ups use, in order of first use. `all_tools` gives them their colours.
pub fn tool_details(setups: &[Machined], all_tools: &[u32]) -> Vec<ToolDetails> {
    let details = |number: u32| {
        let uses =
            setups.iter().filter(|setup| setup.plan.operations.iter().any(|operation| operation.tool_number == number));
        let uses: Vec<&Machined> = uses.collect();
        Some(details(uses.first()?.job.crib.tool(number)?, &uses, all_tools))
    };
    tools_by_first_use(setups).into_iter().filter_map(details).collect()
}

/// The posted text has no roles, so its time is shared out as the planned steps' time is.
fn details(tool: &Tool, uses: &[&Machined], all_tools: &[u32]) -> ToolDetails {
    let (mut planned, mut seconds, mut lowest_z_mm) = ([0.0; 4], 0.0, uses[0].job.stock.max.z);
    for (index, Machined { job, plan, verdict, .. }) in uses.iter().enumerate() {
        seconds +=
            verdict.time.by_tool.iter().filter(|used| used.tool == tool.number).map(|used| used.seconds).sum::<f64>();
        for operation in plan.operations.iter().filter(|operation| operation.tool_number == tool.number) {
            timing::time_steps(operation.start, &operation.steps, &job.machine, |role, spent| {
                planned[role as usize] += spent
            });
            if !operation.holes.is_empty() {
                planned[Role::Finishing as usize] += timing::operation_seconds(operation, job);
            }
            let tips =
                operation.steps.iter().map(|step| step.to.z).chain(operation.holes.iter().map(|hole| hole.bottom_z_mm));
            lowest_z_mm = tips.filter(|_| index == 0).fold(lowest_z_mm, f64::min);
        }
    }
    let scale = (seconds / planned.iter().sum::<f64>()).min(1.0);
    let [roughing, finishing, entry] =
        [Role::Roughing, Role::Finishing, Role::Entry].map(|role| planned[role as usize] * scale);
    let [red, green, blue] = pictures::tool_colour(all_tools, tool.number);
    ToolDetails {
        number: tool.number,
        label: tool.label(uses[0].job.shown_units),
        colour: format!("#{red:02x}{green:02x}{blue:02x}"),
        shape: tool.shape,
        profile: Some(tool.profile),
        diameter_mm: tool.diameter_mm(),
        corner_radius_mm: tool.profile.arc_radius_mm,
        flute_length_mm: tool.flute_length_mm,
        shank_diameter_mm: tool.shank_diameter_mm,
        stickout_mm: tool.stickout_mm,
        holder_diameter_mm: tool.holder_diameter_mm,
        depth_of_cut_mm: tool.depth_of_cut_mm,
        width_of_cut_mm: tool.width_of_cut_mm,
        feed_mm_min: tool.feed_mm_min,
        plunge_feed_mm_min: tool.plunge_feed_mm_min,
        spindle_rpm: tool.spindle_rpm,
        lowest_z_mm,
        seconds,
        seconds_by_role: RoleSeconds {
            roughing,
            finishing,
            entry,
            link: (seconds - roughing - finishing - entry).max(0.0),
        },
    }
}
