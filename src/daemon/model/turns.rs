//! Time passes and the daemon's threads take their turns, with the oracle looking on.

use super::oracle;
use super::world::World;
use crate::daemon::planner::{Lane, stand_in};
use std::cell::RefCell;
use std::time::Duration;

impl World {
    /// Gives one of the daemon's threads a turn. A trouble is the thread's to try again.
    pub fn run_thread(&mut self, which: u8) {
        let (instant, handle) = (self.epoch + self.now, self.handle().clone());
        drop(self.panel());
        let Some(threads) = &mut self.threads else { return };
        match which {
            0 => drop(threads.drop_folder.scan(instant)),
            1 => handle.recall_stale_jobs().unwrap(),
            2 | 3 => {
                let is_disturbed = !self.ledger.is_closing && self.random.u8(..12) == 0;
                let (editing, edit) = (RefCell::new((&mut self.files, &mut self.random)), RefCell::new(None));
                stand_in::play(&handle, if which == 2 { Lane::Checking } else { Lane::Planning }, &|| {
                    let (files, random) = &mut *editing.borrow_mut();
                    edit.replace(is_disturbed.then(|| files.edit_something(random)));
                });
                edit.take().into_iter().for_each(|edit| self.note(format!("while a job is worked on, {edit}")));
            }
            4 => drop(threads.monitor.as_mut().map(|monitor| monitor.step(instant).unwrap())),
            _ => {
                let is_in_order = threads.outbox.as_mut().is_some_and(|outbox| outbox.step().is_ok());
                oracle::check_outbox(self, is_in_order);
            }
        }
        oracle::check_records(self);
        self.wake_feeder();
    }

    /// Each thread has its turns, but one that misses its chance.
    pub fn run_threads(&mut self) {
        for which in [0, 1, 2, 3, 2, 4, 5] {
            if self.ledger.is_closing || self.random.u8(..6) > 0 {
                self.run_thread(which);
            }
        }
    }

    /// The cable and the control go on, and the feeder with them.
    pub fn wait(&mut self, seconds: f64) {
        let end = self.now + Duration::from_secs_f64(seconds);
        loop {
            let link_due = self.bench().and_then(|bench| bench.wake);
            let rig_times = self.rig.iter().flat_map(|rig| [rig.next_step(), rig.to_pc.next_arrival()]);
            let Some(time) = rig_times.chain([link_due, self.feeder_due]).flatten().min().filter(|time| *time <= end)
            else {
                self.now = end;
                return;
            };
            self.now = self.now.max(time);
            let now = self.now;
            if let Some(rig) = &mut self.rig {
                rig.advance(now);
                let (byte, reports) = (rig.to_pc.arrived(now), std::mem::take(&mut rig.control.reports));
                reports.into_iter().for_each(|report| oracle::hear_from_control(self, report));
                byte.into_iter().for_each(|byte| self.say_to_pc(byte));
            }
            if self.feeder_due.take_if(|due| *due <= now).is_some() {
                let instant = self.epoch + now;
                self.threads
                    .iter_mut()
                    .flat_map(|threads| &mut threads.link)
                    .for_each(|(feeder, _)| assert!(feeder.step(instant)));
                oracle::check_records(self);
                self.poll_link();
            } else if link_due.is_some_and(|due| due <= now) {
                self.poll_link();
            }
        }
    }
}
