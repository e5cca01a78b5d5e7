//! The `control:` block of the daemon file.

use crate::geometry::Units;
use crate::refusal::Refusal;
use crate::text::excerpt;
use serde::Deserialize;
use std::time::Duration;

/// Setting 9 as a variable.
const NGC_UNITS_VARIABLE: u32 = 20_009;
const CLASSIC_UNITS_VARIABLE: u32 = 6009;

/// What becomes of a job that cannot be compared with the control.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum NoAnswer {
    Hold,
    Go,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Check {
    Units,
    Lengths,
    Diameters,
    Travel,
}

/// docs/network.md explains each key.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ControlSettings {
    /// `serial`, or a host and port.
    pub queries: Option<String>,
    pub mtconnect: Option<String>,
    pub poll_seconds: f64,
    pub no_answer: NoAnswer,
    pub compare: Vec<Check>,
    pub diameter_tolerance_mm: f64,
    pub reading_valid_seconds: u32,
    pub units_variable: Option<u32>,
    pub mtconnect_units: Units,
}

impl Default for ControlSettings {
    fn default() -> ControlSettings {
        ControlSettings {
            queries: None,
            mtconnect: None,
            poll_seconds: 2.0,
            no_answer: NoAnswer::Hold,
            compare: vec![Check::Units, Check::Lengths, Check::Diameters, Check::Travel],
            diameter_tolerance_mm: 0.05,
            reading_valid_seconds: 120,
            units_variable: None,
            mtconnect_units: Units::Mm,
        }
    }
}

impl ControlSettings {
    /// The first key whose value cannot work, and why.
    pub fn fault(&self, has_serial: bool) -> Option<(&'static str, Refusal)> {
        if self.queries.is_none() && self.mtconnect.is_none() {
            return Some(("", Refusal::new("`control` names no address", "give `queries`, `mtconnect` or both")));
        }
        if self.queries_go_by_serial() && !has_serial {
            return Some(("queries", Refusal::new("there is no `serial` block", "add one, or give a host and port")));
        }
        let addresses = [("queries", self.query_address(), 5051), ("mtconnect", self.mtconnect_address(), 8082)];
        for (key, address, usual_port) in addresses {
            if let Some(address) = address.filter(|address| !is_host_and_port(address)) {
                let problem = format!("`{}` is not a host and port", excerpt(address));
                return Some((key, Refusal::new(problem, format!("write it like mill:{usual_port}"))));
            }
        }
        let ranges = [
            ("poll_seconds", self.poll_seconds, 0.1, 60.0),
            ("diameter_tolerance_mm", self.diameter_tolerance_mm, 0.001, 10.0),
            ("reading_valid_seconds", self.reading_valid_seconds.into(), 30.0, 86_400.0),
        ];
        let (key, value, least, most) = ranges.into_iter().find(|range| !(range.2..=range.3).contains(&range.1))?;
        Some((key, Refusal::new(format!("control `{key}` is {value}"), format!("give a value from {least} to {most}"))))
    }

    pub fn queries_go_by_serial(&self) -> bool {
        self.queries.as_ref().is_some_and(|route| route.trim().eq_ignore_ascii_case("serial"))
    }

    pub fn poll_interval(&self) -> Duration {
        Duration::from_secs_f64(self.poll_seconds)
    }

    pub fn reading_lifetime(&self) -> Duration {
        Duration::from_secs(self.reading_valid_seconds.into())
    }

    pub(super) fn query_address(&self) -> Option<&str> {
        self.queries.as_deref().map(str::trim).filter(|_| !self.queries_go_by_serial())
    }

    /// Also from the URL that a browser shows.
    pub(super) fn mtconnect_address(&self) -> Option<&str> {
        let address = self.mtconnect.as_deref()?.trim().trim_start_matches("http://").trim_end_matches('/');
        Some(address.strip_suffix("/current").unwrap_or(address))
    }

    pub(super) fn units_variable(&self) -> u32 {
        self.units_variable.unwrap_or(if self.queries_go_by_serial() {
            CLASSIC_UNITS_VARIABLE
        } else {
            NGC_UNITS_VARIABLE
        })
    }
}

fn is_host_and_port(address: &str) -> bool {
    address.rsplit_once(':').is_some_and(|(host, port)| {
        let is_host = !host.is_empty() && host.chars().all(|c| c.is_ascii_alphanumeric() || "-_.:[]%".contains(c));
        is_host && port.parse::<u16>().is_ok_and(|port| port > 0)
    })
}
