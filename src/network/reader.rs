//! One control, by whichever routes the shop has named.

use super::mtconnect::Current;
use super::queries::{self, Line};
use super::reading::{Observation, Silence, Tables, Wanted};
use super::settings::ControlSettings;
use super::socket::{QuerySocket, fetch_current};
use crate::geometry::Units;

pub struct Reader {
    settings: ControlSettings,
    line: Option<Box<dyn Line>>,
}

impl Reader {
    /// `serial` is used if Q commands go that way. Nothing is contacted until it is read.
    pub fn new(settings: &ControlSettings, serial: Box<dyn Line>) -> Reader {
        let socket = settings.query_address().map(|address| Box::new(QuerySocket::new(address)) as Box<dyn Line>);
        Reader { settings: settings.clone(), line: if settings.queries_go_by_serial() { Some(serial) } else { socket } }
    }

    /// MTConnect comes first, because it names the program in mid-cycle.
    pub fn observe(&mut self) -> Result<Observation, Silence> {
        let by_page = self.current().and_then(|current| current.observation().map_err(|problem| self.spoilt(&problem)));
        match (by_page, &mut self.line) {
            (Err(_), Some(line)) => queries::observe(line.as_mut()),
            (by_page, _) => by_page,
        }
    }

    /// Q commands come first, because they give the control's units and every work offset.
    pub fn tables(&mut self, wanted: &Wanted, assumed: Units) -> Result<Tables, Silence> {
        let units_variable = self.settings.units_variable();
        match self.line.as_mut().map(|line| queries::tables(line.as_mut(), wanted, units_variable, assumed)) {
            Some(by_queries) if by_queries.is_ok() || self.settings.mtconnect.is_none() => by_queries,
            _ => Ok(self.current()?.tables(self.settings.mtconnect_units)),
        }
    }

    fn current(&self) -> Result<Current, Silence> {
        let address = self.settings.mtconnect_address().ok_or_else(|| Silence::NoAnswer("it has no address".into()))?;
        Current::parse(&fetch_current(address)?).map_err(|problem| self.spoilt(&problem))
    }

    fn spoilt(&self, problem: &str) -> Silence {
        Silence::NoAnswer(format!("{}: {problem}", self.settings.mtconnect_address().unwrap_or_default()))
    }
}
