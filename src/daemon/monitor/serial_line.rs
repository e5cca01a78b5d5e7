//! Q commands over the port that the feeder holds.

use crate::daemon::Handle;
use crate::dnc::Answer;
use crate::network::{Line, Query, Reply, Silence, replies_in};
use std::collections::VecDeque;
use std::sync::mpsc::channel;
use std::time::Duration;

/// Far longer than the link waits for a reply at any baud rate that can feed a mill.
const FEEDER_PATIENCE: Duration = Duration::from_secs(30);

pub(in crate::daemon) struct SerialLine {
    handle: Handle,
    replies: VecDeque<Reply>,
}

impl SerialLine {
    pub fn new(handle: Handle) -> SerialLine {
        SerialLine { handle, replies: VecDeque::new() }
    }
}

impl Line for SerialLine {
    fn send(&mut self, query: Query) -> Result<(), Silence> {
        let (answer, answered) = channel();
        let mut queue = self.handle.queue();
        if queue.stopping {
            return Err(Silence::InDnc);
        }
        queue.check_link().map_err(|_| Silence::NoAnswer(format!("the port is not open: {}", queue.link.detail)))?;
        queue.query = Some((query.to_string(), answer));
        drop(queue);
        match answered.recv_timeout(FEEDER_PATIENCE) {
            Ok(Answer::Heard(bytes)) => self.replies.extend(replies_in(&bytes)),
            Ok(Answer::InDnc) | Err(_) => return Err(Silence::InDnc),
        }
        Ok(())
    }

    fn receive(&mut self) -> Result<Option<Reply>, Silence> {
        Ok(self.replies.pop_front())
    }

    fn discard(&mut self) {
        self.replies.clear();
    }
}
