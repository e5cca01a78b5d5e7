//! A link test on the port that the daemon holds.

use super::Handle;
use crate::dnc::LinkReport;
use crate::refusal::Refusal;
use std::sync::mpsc::{Sender, channel};
use std::time::Duration;

/// A test that someone is waiting for.
pub(super) struct LinkTest {
    pub listen: Duration,
    pub answer: Sender<LinkReport>,
}

impl Handle {
    /// Waits for the outcome. `None` if no daemon runs.
    pub(super) fn test_link(&self, listen: Duration) -> Result<Option<LinkReport>, Refusal> {
        let (answer, report) = channel();
        let mut queue = self.queue();
        if !queue.running || queue.stopping {
            return Ok(None);
        }
        queue.link_tests.push_back(LinkTest { listen, answer });
        drop(queue);
        self.wake();
        report.recv().map(Some).map_err(|_| Refusal::new("the daemon stopped during the test", "run it again"))
    }
}
