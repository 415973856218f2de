//! Whether what `record.structure` asks for has a meaning on the point's surface.

use super::Checks;
use crate::spec::combination::Finding;

impl Checks<'_> {
    pub(super) fn structure_has_a_meaning(&mut self) {
        if self.document.record.structure.is_some() && self.experiment.geometry.ground().is_none() {
            self.findings.push(Finding::error(
                "structure",
                self.document.span_of("structure"),
                format!("the molecules of surface `{}` have no positions, so their layer has no `structure`", self.point.surface().word),
                "use a lattice, a `plane` or a `sphere`, or remove `structure`",
            ));
        }
    }
}
