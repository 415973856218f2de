//! Dates attempts one by one, from the modes of the solution.
//!
//! The *candidates* are the attempts that fall in a share b of the surface, and come at the rate constant
//! κb. Molecules that have made none are a Poisson field; those that have are followed one by one. Both
//! are drawn at a rate constant that is at least κb, and thinned. A molecule that desorbs is at the
//! surface, and is followed like one that failed.

mod agenda;
mod desorption;
mod source;
#[cfg(test)]
mod tests;

use super::{Ledger, Setup, Stopped};
use crate::solution::SolutionDraws;
use agenda::{Agenda, Candidate};
use desorption::Desorption;
use source::CandidateSource;

/// The candidates are the attempts in the surface's open set.
pub fn in_open_set(setup: Setup, ledger: &mut Ledger) -> Result<(), Stopped> {
    run_following::<true>(setup, ledger, Agenda::push)
}

/// Every attempt is a candidate, and is counted.
pub fn everywhere(setup: Setup, ledger: &mut Ledger) -> Result<(), Stopped> {
    run_following::<false>(setup, ledger, Agenda::push)
}

/// `keep` files a molecule that did not bind. Only a test has reason to do otherwise.
fn run_following<const IS_THINNED: bool>(
    setup: Setup,
    ledger: &mut Ledger,
    keep: impl Fn(&mut Agenda, Candidate),
) -> Result<(), Stopped> {
    let draws = &mut SolutionDraws::new(setup.streams, 0);
    let source =
        |(place, species)| CandidateSource::new(setup.model, place, species, IS_THINNED, draws);
    let mut sources: Vec<CandidateSource> = setup.solutions().enumerate().map(source).collect();
    let (mut agenda, mut desorption, mut now) = (Agenda::new(), Desorption::new(setup.model), 0.0);
    while !ledger.is_closed() {
        setup.check_stop()?;
        let (mut first, mut next) = (None, desorption.time);
        for (place, source) in sources.iter_mut().enumerate() {
            if IS_THINNED {
                source.see_share(now, ledger.open_share(source.species), draws);
            }
            if source.next_time() < next {
                (first, next) = (Some(place), source.next_time());
            }
        }
        // A share only falls, so a candidate that would be no attempt now will be none when it is due.
        let revise = |due: Candidate| {
            let source = &sources[usize::from(due.source)];
            if !IS_THINNED || source.is_attempt(due) {
                Some(due)
            } else {
                source.follow(due.time, draws)
            }
        };
        let due = match (agenda.pop_before(next, revise), first) {
            (Some(due), _) => due,
            (None, Some(first)) => {
                now = next;
                let Some(due) = sources[first].take_next(draws) else { continue };
                due
            }
            (None, None) if next.is_infinite() => break,
            (None, None) => {
                let species = desorption.pick(ledger.bound(), draws);
                ledger.release(next, species);
                desorption.see(next, ledger.bound(), draws);
                let source = sources.iter().find(|source| source.species == species);
                source
                    .and_then(|source| source.follow(next, draws))
                    .into_iter()
                    .for_each(|due| keep(&mut agenda, due));
                continue;
            }
        };
        now = due.time;
        let source = &sources[usize::from(due.source)];
        let binds = if IS_THINNED {
            source.is_attempt(due) && ledger.attempt_in_open_set(now, source.species)
        } else {
            ledger.attempt(now, source.species)
        };
        if binds {
            desorption.see(now, ledger.bound(), draws);
        } else if let Some(next) = source.follow(now, draws) {
            keep(&mut agenda, next);
        }
    }
    Ok(())
}
