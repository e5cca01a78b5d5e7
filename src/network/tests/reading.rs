//! Readings from the emulated control: over a seeded bad line, and on loopback.

use crate::geometry::{Point3, Units};
use crate::machine::Machine;
use crate::network::emulator::{Ngc, Panel, Ports, reply_to};
use crate::network::{Activity, ControlSettings, Line, Query, Reader, Reply, Selected, Silence, Tables, Wanted};
use crate::network::{queries, replies_in};
use std::collections::VecDeque;
use std::io::Write;
use std::net::TcpStream;
use std::time::Duration;

const PROGRAM: &[u8] = b"%\nO01012\nG04 P900.\nM30\n%\n";

fn panel() -> Panel {
    let mut panel = Panel::new(Machine { units: Units::Inch, ..Machine::shipped() });
    panel.lengths_mm[1..=3].copy_from_slice(&[127.0, 0.0, 254.0]);
    panel.diameters_mm[3] = 12.7;
    panel.work_mm[2] = Point3::new(-508.0, -254.0, -381.0);
    panel
}

fn wanted() -> Wanted {
    Wanted { lengths: [1, 2, 3].into(), sizes: [3].into(), work: [2].into(), ..Wanted::default() }
}

#[track_caller]
fn assert_true_to_the_panel(tables: &Tables, case: &str) {
    let lengths_mm = [1, 2, 3].map(|tool| tables.lengths[&tool].total_mm());
    assert_eq!((lengths_mm, tables.sizes[&3].total_mm()), ([127.0, 0.0, 254.0], 12.7), "{case}");
    assert_eq!(tables.work_mm[&2], Point3::new(-508.0, -254.0, -381.0), "{case}");
}

/// Replies keep their order, but may be lost, doubled or late, and another client's come between them.
struct BadLine {
    panel: Panel,
    random: fastrand::Rng,
    on_their_way: VecDeque<Reply>,
}

impl BadLine {
    fn answer(&mut self, query: Query) {
        self.on_their_way.extend(replies_in((reply_to(&self.panel, &query.to_string()) + "\n").as_bytes()));
    }

    fn let_the_other_client_ask(&mut self) {
        while self.random.u8(..4) == 0 {
            let queries = [Query::Status, Query::Variable(2001 + self.random.u32(..3)), Query::Variable(5221)];
            let query = queries[self.random.usize(..3)];
            self.answer(query);
        }
    }
}

impl Line for BadLine {
    fn send(&mut self, query: Query) -> Result<(), Silence> {
        self.let_the_other_client_ask();
        let copies = [0, 2, 2].get(self.random.usize(..40)).copied().unwrap_or(1);
        (0..copies).for_each(|_| self.answer(query));
        self.let_the_other_client_ask();
        Ok(())
    }

    fn receive(&mut self) -> Result<Option<Reply>, Silence> {
        Ok(if self.random.u8(..40) == 0 { None } else { self.on_their_way.pop_front() })
    }

    fn discard(&mut self) {
        self.on_their_way.drain(..self.random.usize(..=self.on_their_way.len()));
    }
}

#[test]
fn stray_late_lost_and_doubled_replies_and_a_second_client_give_no_wrong_value() {
    let mut readings = 0;
    for seed in 0..300 {
        let mut line =
            BadLine { panel: panel(), random: fastrand::Rng::with_seed(seed), on_their_way: VecDeque::new() };
        if let Ok(tables) = queries::tables(&mut line, &wanted(), 20_009, Units::Mm) {
            assert_true_to_the_panel(&tables, &format!("seed {seed}"));
            readings += 1;
        }
    }
    assert!(readings > 270, "{readings}");
}

/// A Classic control names the variable, so a late reply about another is passed over.
#[test]
fn a_classic_reply_is_matched_by_its_variable() {
    struct Classic(VecDeque<Reply>);
    impl Line for Classic {
        fn send(&mut self, query: Query) -> Result<(), Silence> {
            let Query::Variable(number) = query else { panic!("{query} was not needed") };
            let value = if number == 6009 { "INVALID".into() } else { format!("{number}.") };
            self.0.extend(replies_in(format!("\x02MACRO, 1, 5.\x17\x02MACRO, {number}, {value}\x17").as_bytes()));
            Ok(())
        }
        fn receive(&mut self) -> Result<Option<Reply>, Silence> {
            Ok(self.0.pop_front())
        }
        fn discard(&mut self) {}
    }
    let wanted = Wanted { lengths: [7].into(), work: [7, 105].into(), ..Wanted::default() };
    let tables = queries::tables(&mut Classic(VecDeque::new()), &wanted, 6009, Units::Mm).unwrap();
    assert_eq!((tables.units, tables.lengths[&7].geometry_mm, tables.lengths[&7].wear_mm), (None, 2007.0, 2207.0));
    assert_eq!((tables.work_mm[&7].x, tables.work_mm[&105].z), (7001.0, 15_963.0));
}

fn reader(queries: Option<String>, mtconnect: Option<String>) -> Reader {
    let unused = BadLine { panel: panel(), random: fastrand::Rng::new(), on_their_way: VecDeque::new() };
    Reader::new(&ControlSettings { queries, mtconnect, ..ControlSettings::default() }, Box::new(unused))
}

#[test]
fn both_routes_read_the_emulated_control_beside_a_second_client_until_it_is_switched_off() {
    for by_queries in [true, false] {
        let ngc = Ngc::spawn(panel(), Ports::default(), 1.0, true).unwrap();
        let mut reader = match by_queries {
            true => reader(Some(ngc.queries.to_string()), None),
            false => reader(None, Some(format!("http://{}/current", ngc.mtconnect))),
        };
        let mut other = TcpStream::connect(ngc.queries).unwrap();
        std::thread::spawn(move || {
            for _ in 0..500 {
                other.write_all(b"?Q600 5221\r\n").ok();
                std::thread::sleep(Duration::from_millis(20));
            }
        });
        assert!(ngc.panel().select("O01012.nc", PROGRAM));
        assert_eq!(reader.observe().unwrap().program, Selected::Number(1012));
        ngc.panel().cycle_start();
        assert!((0..3).any(|_| reader.observe().unwrap().activity == Activity::Running));
        let tables = reader.tables(&wanted(), Units::Mm).unwrap();
        assert_true_to_the_panel(&tables, if by_queries { "queries" } else { "MTConnect" });
        assert_eq!(tables.units, by_queries.then_some(Units::Inch));
        ngc.panel().is_on = false;
        assert!(matches!(reader.tables(&wanted(), Units::Mm), Err(Silence::NoAnswer(_))));
    }
}
