//! The acceleration and tool-change time with which estimates would have matched the real cycles.

use crate::gcode::motion::Event;
use crate::gcode::read::{Options, interpret};
use crate::machine::Machine;
use crate::sim::timing::Clock;
use serde::Serialize;

/// The search goes from an eighth to eight times the profile's acceleration.
const WIDEST_FACTOR: f64 = 8.0;
const SEARCH_STEPS: usize = 12;
/// A control's timer counts whole seconds.
const TIMER_STEP_SECONDS: f64 = 1.0;
const LONGEST_TOOL_CHANGE_SECONDS: f64 = 120.0;
/// A value is suggested only if halving or doubling it would have shown in the cycles.
const TELLING_FACTOR: f64 = 2.0;

pub struct RealCycle {
    pub program: Vec<u8>,
    pub seconds: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Suggestion {
    pub cycles: usize,
    /// `None` where the cycles do not tell.
    pub acceleration_mm_s2: Option<f64>,
    pub tool_change_seconds: Option<f64>,
    /// The root mean square of the estimates' errors: with the profile as it is, and with the suggestions.
    pub error_now_seconds: f64,
    pub error_then_seconds: f64,
}

/// The cycles at one acceleration: each one's tool changes, and the time that the motion does not explain.
struct Residue(Vec<(f64, f64)>);

impl Residue {
    fn at(acceleration_mm_s2: f64, cycles: &[RealCycle], machine: &Machine) -> Residue {
        let machine = Machine { acceleration_mm_s2, tool_change_seconds: 0.0, ..machine.clone() };
        let residue = |cycle: &RealCycle| {
            let (mut clock, mut changes) = (Clock::new(&machine), 0.0);
            interpret(&cycle.program, &Options::new(&machine), &mut |event| {
                changes += f64::from(u8::from(matches!(event, Event::ToolChange { .. })));
                clock.event(&event);
            });
            (changes, cycle.seconds - clock.finish().seconds)
        };
        Residue(cycles.iter().map(residue).collect())
    }

    /// By least squares. `None` if no tool was changed.
    fn best_change_seconds(&self) -> Option<f64> {
        let sum = |term: fn(&(f64, f64)) -> f64| self.0.iter().map(term).sum::<f64>();
        let weight = Some(sum(|(changes, _)| changes * changes)).filter(|weight| *weight > 0.0)?;
        Some((sum(|(changes, seconds)| changes * seconds) / weight).clamp(0.0, LONGEST_TOOL_CHANGE_SECONDS))
    }

    fn error_seconds(&self, change_seconds: f64) -> f64 {
        let squares = self.0.iter().map(|(changes, seconds)| (seconds - changes * change_seconds).powi(2));
        (squares.sum::<f64>() / self.0.len() as f64).sqrt()
    }

    fn least_error_seconds(&self) -> f64 {
        self.error_seconds(self.best_change_seconds().unwrap_or(0.0))
    }
}

pub fn suggest(cycles: &[RealCycle], machine: &Machine) -> Option<Suggestion> {
    if cycles.is_empty() {
        return None;
    }
    let error_at = |acceleration_mm_s2| Residue::at(acceleration_mm_s2, cycles, machine).least_error_seconds();
    let stated_mm_s2 = machine.acceleration_mm_s2;
    let (mut best, mut factor) = ((stated_mm_s2, error_at(stated_mm_s2)), WIDEST_FACTOR);
    for _ in 0..SEARCH_STEPS {
        factor = factor.sqrt();
        let tries = [best.0 / factor, best.0 * factor].map(|mm_s2| (mm_s2, error_at(mm_s2)));
        best = tries.into_iter().fold(best, |best, tried| if tried.1 < best.1 { tried } else { best });
    }
    let is_told = [best.0 / TELLING_FACTOR, best.0 * TELLING_FACTOR]
        .iter()
        .all(|&mm_s2| error_at(mm_s2) > best.1 + TIMER_STEP_SECONDS / 2.0);
    let fitted = Residue::at(if is_told { best.0 } else { stated_mm_s2 }, cycles, machine);
    Some(Suggestion {
        cycles: cycles.len(),
        acceleration_mm_s2: is_told.then_some(best.0),
        tool_change_seconds: fitted.best_change_seconds(),
        error_now_seconds: Residue::at(stated_mm_s2, cycles, machine).error_seconds(machine.tool_change_seconds),
        error_then_seconds: fitted.least_error_seconds(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::emulator::Panel;
    use std::time::Duration;

    /// As the emulated control reports it, on a mill that is slower than the shipped profile.
    fn cycle(changes: usize, strokes: usize) -> RealCycle {
        let changes = String::from_iter((1..=changes).map(|tool| format!("T{tool} M06\n")));
        let program = format!("%\nO1\n{changes}S900 M03\nG01 F3000.\n{}M30\n%\n", "X5.\nX0.\n".repeat(strokes));
        let mut panel =
            Panel::new(Machine { acceleration_mm_s2: 400.0, tool_change_seconds: 11.0, ..Machine::shipped() });
        panel.select("", program.as_bytes());
        panel.cycle_start();
        panel.advance(Duration::from_secs(86_400));
        RealCycle { program: program.into(), seconds: panel.cycles().1.round() }
    }

    #[test]
    fn unlike_programs_give_both_values_and_one_program_gives_only_one() {
        let found = suggest(&[cycle(1, 200), cycle(6, 20), cycle(3, 100)], &Machine::shipped()).unwrap();
        assert!((found.acceleration_mm_s2.unwrap() / 400.0 - 1.0).abs() < 0.05, "{found:?}");
        assert!((found.tool_change_seconds.unwrap() - 11.0).abs() < 0.3, "{found:?}");
        assert!(found.error_then_seconds < 1.0 && found.error_now_seconds > 10.0, "{found:?}");
        let found = suggest(&[cycle(2, 20), cycle(2, 20)], &Machine::shipped()).unwrap();
        assert!(found.acceleration_mm_s2.is_none() && found.tool_change_seconds.is_some(), "{found:?}");
    }
}
