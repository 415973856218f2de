//! Settles a day without sorting it.
//!
//! A molecule's attempts do not depend on the surface until it binds. So all of a day's attempts
//! are drawn as if they failed, and dropped into narrow time slots. Slots that lie within a run
//! of failures are only counted. The few others are sorted, and a molecule that binds has its
//! later attempts struck out. The outcome is that of taking every attempt in order.

use super::calendar::Day;
use super::walk::{Molecule, Walk};
use crate::engine::{Ledger, Setup, Stopped};

const NONE: u32 = u32::MAX;
const ATTEMPTS_PER_SLOT: usize = 2;

#[derive(Clone, Copy)]
struct Slot {
    /// The attempt that was added last.
    latest: u32,
    /// Attempts that have not been struck out.
    count: u32,
}

/// One molecule's attempts, which are consecutive in `Bulk::times`.
struct Chain {
    start: u32,
    /// Lowered when the molecule binds.
    end: u32,
    bound: bool,
}

#[derive(Default)]
pub struct Bulk {
    times: Vec<f64>,
    /// By attempt: the one that was added to the same slot before it.
    previous: Vec<u32>,
    /// By attempt: the index of its molecule and chain.
    owners: Vec<u32>,
    chains: Vec<Chain>,
    slots: Vec<Slot>,
    day_start: f64,
    slots_per_time: f64,
    sorted: Vec<u32>,
}

impl Bulk {
    /// Draws the day's attempts, and leaves each molecule at its first attempt after the day.
    pub fn draw(
        &mut self,
        due: &mut [Molecule],
        day: Day,
        walk: &mut impl Walk,
        setup: Setup,
    ) -> Result<(), Stopped> {
        self.times.clear();
        self.owners.clear();
        self.chains.clear();
        for (owner, molecule) in (0..).zip(due) {
            setup.check_stop()?;
            let start = self.times.len() as u32;
            walk.fail_until(molecule, day.end.min(molecule.lost_at), &mut self.times);
            self.owners.resize(self.times.len(), owner);
            self.chains.push(Chain { start, end: self.times.len() as u32, bound: false });
        }

        let slots = self.times.len() / ATTEMPTS_PER_SLOT + 1;
        self.day_start = day.start;
        self.slots_per_time = slots as f64 / (day.end - day.start);
        self.slots.clear();
        self.slots.resize(slots + 1, Slot { latest: NONE, count: 0 });
        let mut previous = std::mem::take(&mut self.previous);
        previous.clear();
        previous.extend((0..self.times.len()).map(|attempt| {
            let index = self.slot_of(self.times[attempt]);
            let slot = &mut self.slots[index];
            slot.count += 1;
            std::mem::replace(&mut slot.latest, attempt as u32)
        }));
        self.previous = previous;
        Ok(())
    }

    pub fn settle(
        &mut self,
        due: &[Molecule],
        walk: &impl Walk,
        ledger: &mut Ledger,
        setup: Setup,
    ) -> Result<(), Stopped> {
        let mut next = 0;
        while next < self.slots.len() {
            setup.check_stop()?;
            let lull = ledger.lull();
            let first_late = self.slot_of(walk.time_before(lull.until));
            let mut counted = 0;
            while next < first_late && counted + u64::from(self.slots[next].count) <= lull.attempts
            {
                counted += u64::from(self.slots[next].count);
                next += 1;
            }
            ledger.skip(counted);
            self.settle_slot(next, due, walk, ledger);
            next += 1;
        }
        Ok(())
    }

    /// Each molecule, the attempts that it really made, and whether the last of them bound it.
    pub fn outcomes<'a>(
        &'a self,
        due: &'a [Molecule],
    ) -> impl Iterator<Item = (&'a Molecule, &'a [f64], bool)> {
        due.iter().zip(&self.chains).map(|(molecule, chain)| {
            (molecule, &self.times[chain.start as usize..chain.end as usize], chain.bound)
        })
    }

    /// Never decreases with time, whatever the rounding.
    #[inline(always)]
    fn slot_of(&self, time: f64) -> usize {
        (((time - self.day_start) * self.slots_per_time) as u32 as usize).min(self.slots.len() - 1)
    }

    fn settle_slot(
        &mut self,
        slot: usize,
        due: &[Molecule],
        walk: &impl Walk,
        ledger: &mut Ledger,
    ) {
        self.sorted.clear();
        let mut attempt = self.slots[slot].latest;
        while attempt != NONE {
            if self.stands(attempt) {
                self.sorted.push(attempt);
            }
            attempt = self.previous[attempt as usize];
        }
        // Times are positive, so their bits sort as they do.
        self.sorted
            .sort_unstable_by_key(|&attempt| (self.times[attempt as usize].to_bits(), attempt));
        for position in 0..self.sorted.len() {
            let attempt = self.sorted[position];
            let owner = self.owners[attempt as usize] as usize;
            let date = walk.date(self.times[attempt as usize]);
            if self.stands(attempt) && ledger.attempt(date, due[owner].species.into()) {
                self.strike_out_after(attempt, owner);
            }
        }
    }

    #[inline(always)]
    fn stands(&self, attempt: u32) -> bool {
        attempt < self.chains[self.owners[attempt as usize] as usize].end
    }

    fn strike_out_after(&mut self, attempt: u32, owner: usize) {
        let chain = &mut self.chains[owner];
        chain.bound = true;
        for later in attempt + 1..std::mem::replace(&mut chain.end, attempt + 1) {
            let index = self.slot_of(self.times[later as usize]);
            self.slots[index].count -= 1;
        }
    }
}
