//! Dates attempts one by one, from the modes of the solution.
//!
//! The *candidates* are the attempts that fall in a share b of the surface, and come at the rate constant
//! κb. Molecules that have made none are a Poisson field; those that have are followed one by one. Both
//! are drawn at a rate constant that is at least κb, and thinned. A molecule that desorbs is at the
//! surface, and is followed like one that failed.

mod agenda;
mod layer_clock;
mod source;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::ops::Range;

use super::{Ledger, Setup, Stopped};
use crate::solution::SolutionDraws;
use crate::surface::Transition;
use agenda::{Agenda, Candidate};
use layer_clock::{LayerClock, Process};
use source::CandidateSource;

/// The candidates are the attempts in the surface's open set.
pub fn in_open_set(setup: Setup, ledger: &mut Ledger) -> Result<(), Stopped> {
    match setup.classes {
        _ if setup.model.reopens() => Dating::<true, 2>::new(setup).finish(ledger, Agenda::push),
        None => Dating::<true, 0>::new(setup).finish(ledger, Agenda::push),
        Some(_) => Dating::<true, 1>::new(setup).finish(ledger, Agenda::push),
    }
}

/// Every attempt is a candidate, and is counted.
pub fn everywhere(setup: Setup, ledger: &mut Ledger) -> Result<(), Stopped> {
    match setup.classes {
        None => Dating::<false, 0>::new(setup).finish(ledger, Agenda::push),
        Some(_) => Dating::<false, 1>::new(setup).finish(ledger, Agenda::push),
    }
}

/// One run. Its candidates have `N` extra numbers: one where sizes vary, and two where the open share can rise.
struct Dating<'a, const IS_THINNED: bool, const N: usize> {
    setup: Setup<'a>,
    draws: SolutionDraws,
    sources: Vec<CandidateSource<'a>>,
    agenda: Agenda<N>,
    /// The number of entries in the agenda. It is counted only where the open share can rise.
    followed: usize,
    clock: LayerClock,
    now: f64,
    /// These sources see their open share after each event. Any other keeps a share that may be too high
    /// until its next candidate, which is exact and spares asking for all.
    watched: Range<usize>,
    /// The groups of the bound molecules that had lost some, by their ids. They lose none while bound.
    worn: Option<HashMap<u64, u8>>,
}

impl<'a, const IS_THINNED: bool, const N: usize> Dating<'a, IS_THINNED, N> {
    /// Up to so many sources are all watched.
    const FEW: usize = 2;
    const REOPENS: bool = N == 2;

    #[inline(always)]
    fn new(setup: Setup<'a>) -> Self {
        let (model, mut draws) = (setup.model, SolutionDraws::new(setup.streams, 0));
        let fields = setup.solutions().flat_map(|(species, solution)| {
            CandidateSource::doses_of(model, species)
                .into_iter()
                .map(move |doses| (species, solution, doses))
        });
        let source =
            |(place, field)| CandidateSource::new(model, place, field, IS_THINNED, &mut draws);
        let sources = Vec::from_iter(fields.enumerate().map(source));
        let (watched, worn) =
            (0..sources.len(), model.releases_worn_molecules().then(HashMap::new));
        Self {
            setup,
            draws,
            sources,
            agenda: Agenda::new(),
            followed: 0,
            clock: LayerClock::new(model),
            now: 0.0,
            watched,
            worn,
        }
    }

    /// `keep` files a molecule that did not bind. Only a test has reason to do other than push it.
    fn finish(
        &mut self,
        ledger: &mut Ledger,
        keep: impl Fn(&mut Agenda<N>, Candidate<N>),
    ) -> Result<(), Stopped> {
        while !ledger.is_closed() {
            self.setup.check_stop()?;
            self.watched.clone().for_each(|place| self.see_share(place, ledger));
            let (mut first, mut next) = (None, self.clock.time);
            for (place, source) in self.sources.iter().enumerate() {
                if source.next_time() < next {
                    (first, next) = (Some(place), source.next_time());
                }
            }
            let free = match (self.pop_before(next), first) {
                (Some(due), _) if Self::REOPENS => {
                    (self.now, self.followed) = (due.time, self.followed - 1);
                    self.sources[usize::from(due.source)]
                        .meet(due, &mut self.draws)
                        .and_then(|due| self.settle(due, ledger))
                }
                (Some(due), _) => self.settle(due, ledger),
                (None, Some(first)) => {
                    self.now = next;
                    self.sources[first]
                        .take_next(&mut self.draws)
                        .and_then(|due| self.settle(due, ledger))
                }
                (None, None) if next.is_infinite() => break,
                (None, None) => self.change_layer(ledger),
            };
            if let Some(next) = free.and_then(|free| self.follow(free)) {
                keep(&mut self.agenda, next);
                self.followed += usize::from(Self::REOPENS);
            }
        }
        // Molecules go on spreading on a surface that has jammed.
        while ledger.end_time().is_none() && self.clock.time.is_finite() {
            self.setup.check_stop()?;
            self.change_layer(ledger);
        }
        Ok(())
    }

    #[inline(always)]
    fn follow(&mut self, free: Candidate<N>) -> Option<Candidate<N>> {
        let source = &self.sources[usize::from(free.source)];
        if Self::REOPENS {
            source.follow_under_ceiling(free, &mut self.draws)
        } else {
            source.follow(free, &mut self.draws)
        }
    }

    #[inline(always)]
    fn see_share(&mut self, place: usize, ledger: &Ledger) {
        if IS_THINNED {
            let source = &mut self.sources[place];
            let share = ledger.open_share(source.species);
            if !Self::REOPENS {
                source.see_share(self.now, share, &mut self.draws);
            } else if source.see_any_share(self.now, share, self.followed, &mut self.draws) {
                self.draw_again();
            }
        }
    }

    #[cold]
    fn draw_again(&mut self) {
        self.followed = 0;
        self.agenda.revise_all(|molecule| {
            let source = &self.sources[usize::from(molecule.source)];
            source.draw_again(molecule, self.now, &mut self.draws).inspect(|_| self.followed += 1)
        });
    }

    #[inline(always)]
    fn pop_before(&mut self, limit: f64) -> Option<Candidate<N>> {
        // While a share only falls, a candidate that would be no attempt now will be none when it is due.
        self.agenda.pop_before(limit, |due| {
            let source = &self.sources[usize::from(due.source)];
            if !IS_THINNED || Self::REOPENS || source.is_attempt(due) {
                Some(due)
            } else {
                source.follow(due, &mut self.draws)
            }
        })
    }

    /// Makes a candidate's attempt, if it is one. Returns the molecule unless it has bound.
    #[inline(always)]
    fn settle(&mut self, mut due: Candidate<N>, ledger: &mut Ledger) -> Option<Candidate<N>> {
        let place = usize::from(due.source);
        self.now = due.time;
        if self.sources.len() > Self::FEW {
            self.see_share(place, ledger);
            self.watched = 0..0;
        }
        let (source, draws) = (&self.sources[place], &mut self.draws);
        if (IS_THINNED && !source.is_attempt(due)) || !source.is_reactive(due, draws) {
            return Some(due);
        }
        if let Some((size, classes)) = due.size().zip(self.setup.classes) {
            if size.is_nan() {
                *size = classes.sizes[source.species].draw(|| draws.uniforms.next());
            }
            ledger.expect_size(*size);
        }
        let attempt = if IS_THINNED { Ledger::attempt_in_open_set } else { Ledger::attempt };
        if !attempt(ledger, due.time, source.species) {
            // A miss may have emptied the open set, which ends the run without waiting for every source to learn so.
            if IS_THINNED
                && self.sources.len() > Self::FEW
                && ledger.open_share(source.species) == 0.0
            {
                self.watched = 0..self.sources.len();
            }
            // At a large P, a molecule would otherwise try without end the places that only smaller ones fit.
            let is_hopeless = IS_THINNED && N == 1 && ledger.is_too_large(source.species);
            return (!is_hopeless).then_some(due);
        }
        if let Some(worn) = self.worn.as_mut().filter(|_| due.groups < source.groups) {
            worn.insert(ledger.newest_id(), due.groups);
        }
        self.clock.see(due.time, ledger, draws);
        None
    }

    /// Makes the change that is due. Returns the molecule if it leaves, which is then at the surface.
    fn change_layer(&mut self, ledger: &mut Ledger) -> Option<Candidate<N>> {
        let (time, Process { species, transition, .. }) =
            (self.clock.time, self.clock.pick(ledger, &mut self.draws));
        match transition {
            Some(transition) => ledger.transform(time, species, transition),
            None => ledger.release(time, species),
        }
        self.now = time;
        self.clock.see(time, ledger, &mut self.draws);
        if transition != Some(Transition::Spread) {
            self.watched = 0..self.sources.len();
        }
        if transition.is_some() {
            return None;
        }
        let mut molecule =
            self.sources.iter().find(|source| source.species == species)?.fresh(time);
        if N > 0 || self.worn.is_some() {
            let (id, size) = ledger.released();
            molecule.size().into_iter().for_each(|own| *own = size);
            molecule.groups =
                self.worn.as_mut().and_then(|worn| worn.remove(&id?)).unwrap_or(molecule.groups);
        }
        Some(molecule)
    }
}
