//! The exact engine whose cost follows the molecules that bind.
//!
//! An attempt outside the surface's open set is sure to fail, and changes nothing, so it is never
//! made. Attempts within it, the *candidates*, come at the rate constant κb, where b is the open share.
//! Molecules that have made none are a Poisson field; those that have are followed one by one. Both are
//! drawn at a rate constant that is at least κb, and thinned. docs/model.md says why this is exact.

mod agenda;
mod arrivals;
mod source;
#[cfg(test)]
mod tests;

use super::history::Profile;
use super::{Engine, EngineCost, Feature, Ledger, Setup, Stopped, Support, Workload};
use crate::random::{Draws, Law, Purpose};
use agenda::{Agenda, Due};
use source::Source;

pub const THINNED: Engine = Engine { word: "thinned", supports, run, cost };

fn supports(feature: Feature) -> Support {
    match feature {
        Feature::Spread | Feature::Sphere | Feature::Saturation => Support::Yes,
        Feature::Inflow => Support::Unused,
        Feature::TimeStep
        | Feature::Reactions
        | Feature::Profiles
        | Feature::Attempts
        | Feature::FixedSequence => Support::No,
    }
}

fn cost(work: &Workload) -> EngineCost {
    let Workload { model, course, surface, .. } = work;
    let [at_first, in_all] = surface.open_nanoseconds;
    // Most of the work goes into the last tenth of the molecules.
    let crowding = libm::pow(course.fullness, 6.0);
    let each = 50.0 + at_first + (in_all - at_first) * crowding;
    // A surface that outgrows the caches waits for memory.
    let misses = 1.0 + course.adsorbed / (course.adsorbed + 1e6);
    let levels = libm::log(2.0 + course.attempts / (1.0 + course.adsorbed))
        .min(libm::log(2.0 + course.adsorbed));
    EngineCost {
        nanoseconds: each * misses * course.adsorbed
            + 2e4 * (1.0 + levels) * model.species.len() as f64,
        bytes: surface.open_bytes * course.adsorbed,
        is_precise: true,
    }
}

fn run(setup: Setup, ledger: &mut Ledger) -> Result<Vec<Profile>, Stopped> {
    run_following(setup, ledger, Agenda::push).map(|()| Vec::new())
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
