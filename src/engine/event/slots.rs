//! Settles a window without sorting it.
//!
//! A molecule's attempts do not depend on the surface until it binds. So all of a window's attempts
//! are drawn as if they failed, and dropped into as many time slots. Slots that lie within a run
//! of failures are only counted. The few others are sorted, and a molecule that binds has its
//! later attempts struck out. The outcome is that of taking every attempt in order.

use super::calendar::Window;
use super::drawn::DrawnAttempts;
use super::molecule::Molecule;
use super::timing::AttemptTiming;
use crate::engine::{Ledger, Setup, Stopped};
use crate::math::simd::vectorized;

const NONE: u32 = u32::MAX;
/// This is added to an attempt's owner once that has bound.
const STRUCK: u32 = 1 << 31;

#[derive(Clone, Copy)]
struct Slot {
    /// The attempt that was added last.
    latest: u32,
    /// The number of attempts that have not been struck out.
    count: u32,
}

/// Finds the slot of a time.
#[derive(Clone, Copy, Default)]
struct SlotScale {
    start: f64,
    slots_per_time: f64,
}

impl SlotScale {
    /// The slot of a time up to the window's end. It never decreases with time, whatever the
    /// rounding. With a time step, a newcomer's place within its step may lie before the window.
    #[inline(always)]
    fn slot(self, time: f64) -> u32 {
        // Adding this leaves the nearest whole number in the low bits. A cast would not vectorize.
        const ROUNDER: f64 = (1u64 << 52) as f64;
        ((time - self.start).max(0.0) * self.slots_per_time + ROUNDER).to_bits() as u32
    }
}

#[derive(Default)]
pub struct Slots {
    drawn: DrawnAttempts,
    /// For each attempt, this gives the one that was added to the same slot before it.
    previous: Vec<u32>,
    slots: Vec<Slot>,
    slot_scale: SlotScale,
    sorted: Vec<(u64, u32)>,
}

impl Slots {
    /// Draws the window's attempts, and leaves each molecule at its first attempt after the window.
    #[inline(never)]
    pub fn draw(
        &mut self,
        due: &mut [Molecule],
        window: Window,
        timing: &mut impl AttemptTiming,
        setup: Setup,
    ) -> Result<(), Stopped> {
        (self.drawn.count, self.drawn.owner) = (0, 0);
        for molecule in due {
            setup.check_stop()?;
            timing.fail_until(molecule, window.end.min(molecule.lost_at), &mut self.drawn);
            self.drawn.owner += 1;
        }
        self.fill_slots(window);
        Ok(())
    }

    /// Puts the drawn attempts to the ledger in order. A molecule that binds is left with no next attempt.
    pub fn settle(
        &mut self,
        due: &mut [Molecule],
        window: Window,
        timing: &impl AttemptTiming,
        ledger: &mut Ledger,
        setup: Setup,
    ) -> Result<(), Stopped> {
        let mut next = 0;
        while next < self.slots.len() {
            setup.check_stop()?;
            let failures = ledger.sure_failures();
            let first_late =
                self.slot_scale.slot(timing.time_before(failures.until).min(window.end));
            let mut left = failures.attempts;
            for slot in self.slots.get(next..first_late as usize).unwrap_or(&[]) {
                let Some(rest) = left.checked_sub(slot.count.into()) else { break };
                (left, next) = (rest, next + 1);
            }
            ledger.skip(failures.attempts - left);
            self.settle_slot(next, due, timing, ledger);
            next += 1;
        }
        Ok(())
    }

    /// Each failed attempt's time, and its molecule as it waits for the next one.
    pub fn waits(&self, due: &[Molecule]) -> impl Iterator<Item = (f64, Molecule)> {
        let owners = &self.drawn.owners[..self.drawn.count];
        owners.iter().enumerate().filter_map(|(attempt, &owner)| {
            let mut waiting = *due.get(owner as usize)?;
            if owners.get(attempt + 1).is_some_and(|next| next & !STRUCK == owner) {
                waiting.time = self.drawn.times[attempt + 1];
            }
            Some((self.drawn.times[attempt], waiting))
        })
    }

    fn fill_slots(&mut self, window: Window) {
        let span = self.drawn.count as f64;
        // A window that rounding has left with no length has no attempts either.
        let slots_per_time = if span > 0.0 { span / (window.end - window.start) } else { 0.0 };
        let slot_scale = SlotScale { start: window.start, slots_per_time };
        self.slot_scale = slot_scale;
        self.slots.clear();
        self.slots.resize(self.drawn.count + 1, Slot { latest: NONE, count: 0 });
        self.previous.resize(self.drawn.count, 0);
        let (links, slots) = (&mut self.previous[..], &mut self.slots[..]);
        // Each link first holds its attempt's slot.
        vectorized(
            #[inline(always)]
            || {
                for (link, &time) in links.iter_mut().zip(&self.drawn.times) {
                    *link = slot_scale.slot(time);
                }
            },
        );
        for (attempt, link) in links.iter_mut().enumerate() {
            let slot = &mut slots[*link as usize];
            *link = slot.latest;
            *slot = Slot { latest: attempt as u32, count: slot.count + 1 };
        }
    }

    fn settle_slot(
        &mut self,
        slot: usize,
        due: &mut [Molecule],
        timing: &impl AttemptTiming,
        ledger: &mut Ledger,
    ) {
        self.sorted.clear();
        let mut attempt = self.slots[slot].latest;
        while attempt != NONE {
            // Times are positive, so their bits sort as they do.
            self.sorted.push((self.drawn.times[attempt as usize].to_bits(), attempt));
            attempt = self.previous[attempt as usize];
        }
        self.sorted.sort_unstable();
        for &(time, attempt) in &self.sorted {
            let owner = self.drawn.owners[attempt as usize];
            if let Some(molecule) = due.get_mut(owner as usize)
                && ledger.attempt(timing.date(f64::from_bits(time)), molecule.species.into())
            {
                molecule.time = f64::INFINITY;
                let rest = self.drawn.owners[..self.drawn.count]
                    .iter_mut()
                    .zip(&self.drawn.times)
                    .skip(attempt as usize);
                for (later, &time) in rest.take_while(|(later, _)| **later == owner) {
                    *later |= STRUCK;
                    self.slots[self.slot_scale.slot(time) as usize].count -= 1;
                }
            }
        }
    }
}
