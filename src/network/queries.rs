//! Taking a reading by Q commands, over a line on which replies may be stray, late, doubled or someone else's.

use super::reading::{Activity, Observation, Silence, Tables, ToolOffset, Wanted};
use super::reply::Reply;
use crate::geometry::{Point3, Units};
use std::collections::BTreeMap;
use std::fmt;

/// A control may leave the first query of a connection unanswered.
const TRIES: usize = 3;
/// How many replies to other queries are passed over before one is given up on.
const MOST_STRAYS: usize = 200;
/// How often a variable is read before readings that never agree are given up on.
const MOST_READINGS: usize = 30;
const AGREEING_READINGS: usize = 3;

/// The first variables of the tool tables. Each wear table follows its geometry.
const LENGTHS: u32 = 2000;
const SIZES: u32 = 2400;
const WEAR: u32 = 200;

/// All that is ever said to a control.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Query {
    SerialNumber,
    Software,
    Model,
    LastCycle,
    Status,
    Variable(u32),
}

impl fmt::Display for Query {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Query::SerialNumber => out.write_str("Q100"),
            Query::Software => out.write_str("Q101"),
            Query::Model => out.write_str("Q102"),
            Query::LastCycle => out.write_str("Q303"),
            Query::Status => out.write_str("Q500"),
            Query::Variable(number) => write!(out, "Q600 {number}"),
        }
    }
}

pub trait Line: Send {
    fn send(&mut self, query: Query) -> Result<(), Silence>;

    /// The next reply to anything, or `None` if none comes in time.
    fn receive(&mut self) -> Result<Option<Reply>, Silence>;

    /// Throws away the replies that have come so far.
    fn discard(&mut self);

    /// Called when the control has stopped answering.
    fn hang_up(&mut self) {}
}

pub fn observe(line: &mut dyn Line) -> Result<Observation, Silence> {
    let status = |reply| match reply {
        Reply::Status { activity, program, parts } => Some((activity, program, parts)),
        _ => None,
    };
    let (activity, program, parts) = ask(line, Query::Status, status)?;
    let last_cycle = |reply| match reply {
        Reply::LastCycleSeconds(seconds) => Some(Some(seconds)),
        Reply::Unknown => Some(None),
        _ => None,
    };
    let last_cycle_seconds = if activity == Activity::Idle { ask(line, Query::LastCycle, last_cycle)? } else { None };
    Ok(Observation { activity, program, parts, last_cycle_seconds, alarm: None })
}

/// Values come in the control's units, which are taken to be `assumed` if `units_variable` does not say.
pub fn tables(line: &mut dyn Line, wanted: &Wanted, units_variable: u32, assumed: Units) -> Result<Tables, Silence> {
    // The value of setting 9, or the G code that goes with it.
    let units = variable(line, units_variable)?.and_then(|value| match value {
        0.0 | 20.0 => Some(Units::Inch),
        1.0 | 21.0 => Some(Units::Mm),
        _ => None,
    });
    let scale = units.unwrap_or(assumed).mm_per_unit();
    let mut length_mm = |number| Ok::<_, Silence>(variable(line, number)?.map(|value| value * scale));
    let mut tool_tables = [BTreeMap::new(), BTreeMap::new()];
    for (table, (first, tools)) in tool_tables.iter_mut().zip([(LENGTHS, &wanted.lengths), (SIZES, &wanted.sizes)]) {
        for &tool in tools {
            if let (Some(geometry_mm), Some(wear_mm)) = (length_mm(first + tool)?, length_mm(first + WEAR + tool)?) {
                table.insert(tool, ToolOffset { geometry_mm, wear_mm });
            }
        }
    }
    let mut work_mm = BTreeMap::new();
    for &index in &wanted.work {
        let x = work_offset_variable(index);
        if let (Some(x), Some(y), Some(z)) = (length_mm(x)?, length_mm(x + 1)?, length_mm(x + 2)?) {
            work_mm.insert(index, Point3::new(x, y, z));
        }
    }
    let [lengths, sizes] = tool_tables;
    Ok(Tables { units, lengths, sizes, work_mm })
}

/// The variable that holds a work offset's X. Y and Z follow it.
pub(super) fn work_offset_variable(index: usize) -> u32 {
    match index as u32 {
        index @ ..=6 => 5201 + 20 * index,
        index @ ..=26 => 7001 + 20 * (index - 7),
        index => 14_001 + 20 * (index - 7),
    }
}

fn ask<T>(line: &mut dyn Line, query: Query, mut pick: impl FnMut(Reply) -> Option<T>) -> Result<T, Silence> {
    for _ in 0..TRIES {
        line.discard();
        line.send(query)?;
        if let Some(picked) = listen(line, &mut pick)? {
            return Ok(picked);
        }
    }
    line.hang_up();
    Err(Silence::NoAnswer(format!("{query} got no reply")))
}

fn listen<T>(line: &mut dyn Line, mut pick: impl FnMut(Reply) -> Option<T>) -> Result<Option<T>, Silence> {
    for _ in 0..MOST_STRAYS {
        let Some(reply) = line.receive()? else { break };
        if let Some(picked) = pick(reply) {
            return Ok(Some(picked));
        }
    }
    Ok(None)
}

/// `None` if the control has no such variable.
///
/// A Next Generation Control does not name the variable in its reply, and sends each reply to both of its clients. So
/// the query is followed by a fence, whose reply does have a name. A reading counts only if no other value came before
/// the fence, and several in a row must agree.
fn variable(line: &mut dyn Line, wanted: u32) -> Result<Option<f64>, Silence> {
    let mut agreed = Vec::new();
    for reading in 0..MOST_READINGS {
        let (is_named, first) = ask(line, Query::Variable(wanted), |reply| match reply {
            Reply::Variable { number: Some(number), value } => (number == wanted).then_some((true, value)),
            reply => unnamed_value(&reply).map(|value| (false, value)),
        })?;
        if is_named {
            return Ok(first);
        }
        // The fence changes, so that a late or doubled reply to the last one does not pass for it.
        let fence = [Query::Software, Query::Model, Query::SerialNumber][reading % 3];
        let mut heard = vec![first];
        line.send(fence)?;
        let closed = listen(line, |reply| {
            heard.extend(unnamed_value(&reply).filter(|value| !heard.contains(value)));
            matches!(
                (fence, reply),
                (Query::Software, Reply::Software(_))
                    | (Query::Model, Reply::Model(_))
                    | (Query::SerialNumber, Reply::SerialNumber(_))
            )
            .then_some(())
        })?;
        if closed.is_some() && heard.len() == 1 {
            agreed.retain(|value| *value == first);
            agreed.push(first);
            if agreed.len() == AGREEING_READINGS {
                return Ok(first);
            }
        }
    }
    Err(Silence::NoAnswer(format!(
        "the replies about #{wanted} never agreed, as when another client asks all the time"
    )))
}

fn unnamed_value(reply: &Reply) -> Option<Option<f64>> {
    match reply {
        Reply::Variable { number: None, value } => Some(*value),
        Reply::Unknown => Some(None),
        _ => None,
    }
}
