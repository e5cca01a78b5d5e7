//! One job from its files to a verified program and its report.
