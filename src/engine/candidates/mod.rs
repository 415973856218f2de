//! Dates attempts one by one, from the modes of the solution.
//!
//! The *candidates* are the attempts that fall in a share b of the surface, and come at the rate constant
//! κb. Molecules that have made none are a Poisson field; those that have are followed one by one. Both
//! are drawn at a rate constant that is at least κb, and thinned.

mod agenda;
mod arrivals;
mod source;
#[cfg(test)]
mod tests;

use super::{Ledger, Setup, Stopped};
use crate::random::{Draws, Law, Purpose};
use agenda::{Agenda, Due};
use source::Source;

/// The candidates are the attempts in the surface's open set.
pub fn in_open_set(setup: Setup, ledger: &mut Ledger) -> Result<(), Stopped> {
    run_following(setup, ledger, Agenda::push)
}

/// The solution's random numbers.
struct Dice {
    exponentials: Draws,
    uniforms: Draws,
    waits: Draws,
}

/// `keep` files a molecule that did not bind. Only a test has reason to do otherwise.
fn run_following(
    setup: Setup,
    ledger: &mut Ledger,
    keep: impl Fn(&mut Agenda, Due),
) -> Result<(), Stopped> {
    let dice = &mut Dice {
        exponentials: setup.streams.draws(Purpose::Arrival, 0, Law::Exponential),
        uniforms: setup.streams.draws(Purpose::Attempt, 0, Law::Uniform),
        waits: setup.streams.draws(Purpose::Motion, 0, Law::Wait),
    };
    let mut sources: Vec<Source> = Vec::new();
    let mut attempting = Vec::new();
    for (species, solution) in setup.solutions() {
        sources.push(Source::new(setup.model, attempting.len(), species, solution, dice));
        attempting.push(species);
    }
    let (mut agenda, mut now) = (Agenda::new(), 0.0);
    while !ledger.is_jammed() {
        setup.check_stop()?;
        let (mut first, mut arrival) = (0, f64::INFINITY);
        for (place, (source, &species)) in sources.iter_mut().zip(&attempting).enumerate() {
            source.see_share(now, ledger.open_share(species), dice);
            if source.next_arrival() < arrival {
                (first, arrival) = (place, source.next_arrival());
            }
        }
        // A share only falls, so a candidate that would be no attempt now will be none when it is due.
        let revise = |due: Due| {
            let source = &sources[usize::from(due.source)];
            if source.is_attempt(due) { Some(due) } else { source.follow(due.time, dice) }
        };
        let due = match agenda.pop_before(arrival, revise) {
            Some(due) => due,
            None if arrival.is_finite() => sources[first].take_arrival(dice),
            None => break,
        };
        now = due.time;
        let (source, species) =
            (&sources[usize::from(due.source)], attempting[usize::from(due.source)]);
        if !(source.is_attempt(due) && ledger.attempt_in_open_set(now, species))
            && let Some(next) = source.follow(now, dice)
        {
            keep(&mut agenda, next);
        }
    }
    ledger.search_if_jammed();
    Ok(())
}
