//! Discs that grow and shrink in their places.

use super::crowd::{Disc, Handle};
use super::open_set::OpenSet;
use super::{DiscClass, Discs, Member, radius_of};
use crate::surface::states::MoleculeState;

impl<O: OpenSet> Discs<O> {
    pub(super) fn present_size(&self, handle: Handle) -> f64 {
        let Member { size, class, index } = self.members[handle as usize];
        match self.layer.state(class as usize, index) {
            MoleculeState::Spread => size * self.classes[class as usize].variation.growth,
            _ => size,
        }
    }

    /// Gives a disc the size of the state that it has just taken, and says whether that fits. If not, it rests.
    pub(super) fn resize(&mut self, handle: Handle) -> bool {
        let Member { size, class, index } = self.members[handle as usize];
        let DiscClass { body, variation, .. } = self.classes[class as usize];
        let old = self.crowd.disc(handle);
        (self.latest_position, self.latest_size) = (old.position, self.present_size(handle));
        if variation.growth == 1.0 {
            return true;
        }
        let new = Disc { radius: radius_of(body, self.latest_size, self.least_radius), ..old };
        let grows = self.layer.state(class as usize, index) == MoleculeState::Spread;
        if grows && self.crowd.any_overlapping(new, |other, _, _| other != handle) {
            self.layer.set_state(class as usize, index, MoleculeState::Resting);
            return false;
        }
        self.crowd.remove(handle);
        self.crowd.insert(new);
        let [native, spread] = [size, size * variation.growth]
            .map(|size| self.ground.extent().coverage_by(body.of_size(size)));
        if grows {
            self.coverage += spread - native;
            self.open_set.close_around(new);
        } else {
            self.coverage = (self.coverage - (spread - native)).max(0.0);
            self.make_room(old);
        }
        true
    }

    /// Opens what a disc has kept closed, to new molecules and to the neighbours that would spread.
    pub(super) fn make_room(&mut self, gone: Disc) {
        self.open_set.reopen_around(gone, &self.crowd);
        if self.most_growth > 0.0 {
            // The margin is for rounding. To wake a molecule in vain only costs it a try.
            let radius = (gone.radius + self.most_growth) * (1.0 + 1e-6);
            self.crowd.any_overlapping(Disc { radius, ..gone }, |handle, _, _| {
                let Member { class, index, .. } = self.members[handle as usize];
                if self.layer.state(class as usize, index) == MoleculeState::Resting {
                    self.layer.set_state(class as usize, index, MoleculeState::Native);
                }
                false
            });
        }
    }
}
