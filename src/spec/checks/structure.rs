//! Whether what `record.structure` asks for has a meaning on the point's surface.

use super::Checks;
use crate::spec::combination::Finding;

impl Checks<'_> {
    pub(super) fn structure_has_a_meaning(&mut self) {
        let Some(structure) = &self.document.record.structure else { return };
        let needs_positions = structure.molecules
            || structure.link.is_some()
            || structure.bins() > 0
            || structure.disc_probes().any(|size| size > 0.0);
        let is_langmuir = self.point.is_langmuir();
        if self.experiment.geometry.ground().is_none() && (needs_positions || !is_langmuir) {
            let waiver = if is_langmuir {
                "keep only the probes `own` and `0 nm`"
            } else {
                "remove `structure`"
            };
            self.findings.push(Finding::error(
                "structure",
                self.document.span_of("structure"),
                format!("the molecules of surface `{}` have no positions, so their layer has no `structure`", self.point.surface().word),
                format!("use a lattice, a `plane` or a `sphere`, or {waiver}"),
            ));
        }
    }
}
