//! G and M codes that parameters 81 to 100 turn into calls of O09000 to O09019.

use super::Flow;
use crate::gcode::read::block::Block;
use crate::gcode::read::control::is_built_in;
use crate::machine::M_ALIASES;

impl Flow<'_> {
    /// Rewrites an aliased code as the M98 or G65 that it stands for.
    #[inline]
    pub(super) fn resolve_alias(&mut self, block: &mut Block) {
        for (&program, &code) in &self.options.machine.aliases {
            let (letter, is_used) = match M_ALIASES.contains(&program) {
                true => ('M', block.count(b'M') == Some(code)),
                false => ('G', block.g_codes().contains(&code.into())),
            };
            // After G65, M is an argument.
            if !is_used || block.g_codes().contains(&65.0) {
                continue;
            }
            let log = &mut self.control.log;
            if is_built_in(letter, code) {
                log.not_simulated(format_args!(
                    "O{program:05}, which {letter}{code:02} calls; it is taken to act as usual"
                ));
                continue;
            }
            if block.has_any(b"P") {
                log.hazard(format_args!("P means nothing to {letter}{code:02}, which calls O{program:05}"));
            }
            block.turn_into_call(letter, code, program);
        }
    }
}
