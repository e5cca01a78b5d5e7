//! The drop folder, the job state machine and the queue.
