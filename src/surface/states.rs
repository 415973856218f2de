//! Which of a species' bound molecules have spread, and which may.

use std::ops::Range;

use crate::random::Stream;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MoleculeState {
    Spread,
    /// It found no room to spread, and would find none until a neighbour leaves or shrinks. So it does not try.
    Resting,
    /// It is as it bound, and tries to spread if its species does.
    Native,
}

/// The change that a molecule makes in its place.
#[derive(Clone, Copy, PartialEq)]
pub enum Transition {
    Spread,
    GoBack,
}

impl Transition {
    pub fn states(self) -> (MoleculeState, MoleculeState) {
        match self {
            Self::Spread => (MoleculeState::Native, MoleculeState::Spread),
            Self::GoBack => (MoleculeState::Spread, MoleculeState::Native),
        }
    }
}

/// The molecules' indices in the layer, in the order of their states, so that one of a state can be drawn.
pub struct States {
    order: Vec<u32>,
    /// The place of each molecule in `order`.
    places: Vec<u32>,
    /// Where the spread ones end, and where the resting ones do.
    ends: [u32; 2],
}

impl States {
    pub fn all_native(count: u32) -> Self {
        Self { order: (0..count).collect(), places: (0..count).collect(), ends: [0; 2] }
    }

    #[inline]
    pub fn of(&self, index: u32) -> MoleculeState {
        match self.places[index as usize] {
            place if place < self.ends[0] => MoleculeState::Spread,
            place if place < self.ends[1] => MoleculeState::Resting,
            _ => MoleculeState::Native,
        }
    }

    #[inline]
    pub fn count(&self, state: MoleculeState) -> u64 {
        self.stretch(state).len() as u64
    }

    /// Draws one of a state, each as likely. There must be one.
    pub fn draw(&self, state: MoleculeState, stream: &mut Stream) -> u32 {
        self.draw_among(self.stretch(state), stream)
    }

    /// Likewise draws one that has not spread.
    pub fn draw_loose(&self, stream: &mut Stream) -> u32 {
        self.draw_among(self.ends[0]..self.order.len() as u32, stream)
    }

    /// A molecule crosses each border between two states by trading places with the one next to it.
    pub fn set(&mut self, index: u32, state: MoleculeState) {
        let (old, new) = (self.of(index) as usize, state as usize);
        for border in old..new {
            self.ends[border] -= 1;
            self.move_to(index, self.ends[border]);
        }
        for border in (new..old).rev() {
            self.move_to(index, self.ends[border]);
            self.ends[border] += 1;
        }
    }

    /// Adds a native molecule, which takes the last index.
    pub fn push(&mut self) {
        self.places.push(self.order.len() as u32);
        self.order.push(self.order.len() as u32);
    }

    /// Removes a molecule, whose index the last one takes over.
    pub fn swap_remove(&mut self, index: u32) {
        self.set(index, MoleculeState::Native);
        self.move_to(index, self.order.len() as u32 - 1);
        self.order.pop();
        self.places.swap_remove(index as usize);
        if let Some(&place) = self.places.get(index as usize) {
            self.order[place as usize] = index;
        }
    }

    #[inline]
    fn stretch(&self, state: MoleculeState) -> Range<u32> {
        let borders = [0, self.ends[0], self.ends[1], self.order.len() as u32];
        borders[state as usize]..borders[state as usize + 1]
    }

    fn draw_among(&self, places: Range<u32>, stream: &mut Stream) -> u32 {
        self.order[(places.start + stream.below(places.len() as u32)) as usize]
    }

    fn move_to(&mut self, index: u32, place: u32) {
        let (from, other) = (self.places[index as usize], self.order[place as usize]);
        (self.order[from as usize], self.places[other as usize]) = (other, from);
        (self.order[place as usize], self.places[index as usize]) = (index, place);
    }
}
