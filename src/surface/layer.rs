//! The layer: the one store of a surface's bound molecules.
//!
//! A surface decides where a molecule fits, and keeps whatever index makes that fast. The layer
//! numbers the molecules that bind, counts them, lists them, and picks the one that leaves. It
//! stores columns, in which each surface has its own compact kind of place: a site, say, or a point
//! of the chart. What all molecules of a species share is stored once, and a value that comes to
//! differ among them needs only another column.

use super::Surface;
use super::body::{Bodies, Body};
use super::states::{MoleculeState, States, Transition};
use crate::random::Stream;

/// A surface as the ledger sees it. The defaults serve one that cannot be asked for its molecules, such
/// as a user's.
pub trait Layered: Surface {
    /// Lists the bound molecules, one species after another. Returns `None` if the surface places none, or
    /// keeps only `Detail::Counts`.
    fn molecules(&self) -> Option<Molecules<'_>> {
        None
    }

    /// The id of the molecule that was released or changed last.
    fn latest_id(&self) -> Option<u64> {
        None
    }

    /// Gives the size of the molecule that attempts next, on a surface that was ordered with variations.
    fn expect_size(&mut self, size: f64) {
        let _ = size;
    }

    /// Whether the molecule that has just failed is known to fit nowhere, even if smaller ones of its class do. It
    /// is asked only where no place opens again.
    fn is_too_large(&mut self, species: usize) -> bool {
        let _ = species;
        false
    }

    /// The size of the molecule that attempted, was released or changed last.
    fn latest_size(&self) -> f64 {
        1.0
    }

    /// How many of a species rest and how many have spread, on a surface that was ordered with variations.
    fn resting_and_spread(&self, species: usize) -> [u64; 2] {
        let _ = species;
        [0; 2]
    }

    /// Lets one of the molecules that can make a transition try it, each as likely. Says whether it did.
    fn transform(&mut self, species: usize, transition: Transition, stream: &mut Stream) -> bool {
        let _ = (species, transition, stream);
        unreachable!("spreading is refused on this surface")
    }

    /// The positions of the sites, on a plane or sphere that has some.
    fn sites(&self) -> Option<Vec<[f64; 3]>> {
        None
    }
}

pub type Molecules<'a> = Box<dyn Iterator<Item = BoundMolecule> + 'a>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BoundMolecule {
    /// The number of successes before its own. No other molecule gets it, even after this one has left.
    pub id: u64,
    pub species: usize,
    pub pose: Pose,
    pub body: Body,
    pub state: MoleculeState,
}

/// The body of each species that has some of these molecules, and last that of a probe.
pub fn bodies_and_probe(molecules: &[BoundMolecule], probe: Body) -> Vec<Option<Body>> {
    let mut bodies = Vec::new();
    for molecule in molecules {
        bodies.resize(bodies.len().max(molecule.species + 1), None);
        bodies[molecule.species] = Some(molecule.body);
    }
    bodies.push(Some(probe));
    bodies
}

/// Where a molecule lies, as the tables give it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pose {
    /// The centre, in nm.
    pub position: [f64; 3],
    /// The angle from the x axis to its length, in radians, on a surface that has angles.
    pub angle: Option<f64>,
}

impl Pose {
    pub fn of_disc(position: [f64; 3]) -> Self {
        Self { position, angle: None }
    }
}

/// How much a layer keeps. A surface that needs the molecules itself keeps them, whatever is asked.
#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    /// This takes no memory for each molecule, so that a lattice needs only its bit for each site.
    Counts,
    Molecules,
}

/// The bound molecules of one species. A molecule has the same index in every column.
struct SpeciesMolecules<P> {
    body: Body,
    count: u64,
    places: Vec<P>,
    /// It is `None` while each id equals its index, as it does while one species binds for good.
    ids: Option<Vec<u64>>,
    /// It is `None` until the first tries to spread.
    states: Option<States>,
}

impl<P> SpeciesMolecules<P> {
    fn id(&self, index: usize) -> u64 {
        self.ids.as_ref().map_or(index as u64, |ids| ids[index])
    }

    fn state(&self, index: u32) -> MoleculeState {
        self.states.as_ref().map_or(MoleculeState::Native, |states| states.of(index))
    }

    fn stored_states(&mut self) -> &mut States {
        self.states.get_or_insert_with(|| States::all_native(self.count as u32))
    }

    #[inline]
    fn stored_ids(&mut self) -> &mut Vec<u64> {
        self.ids.get_or_insert_with(|| (0..self.places.len() as u64).collect())
    }

    #[inline]
    fn push(&mut self, id: u64, place: P) {
        if self.ids.is_some() || id != self.places.len() as u64 {
            self.stored_ids().push(id);
        }
        self.places.push(place);
        if let Some(states) = &mut self.states {
            states.push();
        }
    }
}

/// `P` is the surface's own kind of place.
pub struct Layer<P> {
    by_species: Vec<SpeciesMolecules<P>>,
    detail: Detail,
    successes: u64,
    releases: u64,
    latest_id: Option<u64>,
}

impl<P: Copy> Layer<P> {
    pub fn new(bodies: Bodies, detail: Detail) -> Self {
        let empty = |body: &Option<Body>| SpeciesMolecules {
            body: body.unwrap_or(Body::disc(0.0)),
            count: 0,
            places: Vec::new(),
            ids: None,
            states: None,
        };
        let by_species = bodies.iter().map(empty).collect();
        Self { by_species, detail, successes: 0, releases: 0, latest_id: None }
    }

    #[inline]
    pub fn total(&self) -> u64 {
        self.successes - self.releases
    }

    #[inline]
    pub fn count(&self, species: usize) -> u64 {
        self.by_species[species].count
    }

    /// Serves `Layered::latest_id`.
    pub fn latest_id(&self) -> Option<u64> {
        self.latest_id
    }

    /// The places of one species, by index. It is empty unless the layer keeps `Detail::Molecules`.
    pub fn places(&self, species: usize) -> &[P] {
        &self.by_species[species].places
    }

    /// Adds a molecule, which takes the last index of its species.
    #[inline]
    pub fn bind(&mut self, species: usize, place: P) {
        let molecules = &mut self.by_species[species];
        molecules.count += 1;
        if self.detail == Detail::Molecules {
            molecules.push(self.successes, place);
        }
        self.successes += 1;
    }

    /// Removes one molecule of a species that has not spread, each as likely, and returns its index and place. The last of the
    /// species takes over that index. There must be one, and the layer must keep `Detail::Molecules`.
    #[inline(always)]
    pub fn release(&mut self, species: usize, stream: &mut Stream) -> (u32, P) {
        let molecules = &mut self.by_species[species];
        let index = match &mut molecules.states {
            None => stream.below(molecules.count as u32),
            Some(states) => {
                let index = states.draw_loose(stream);
                states.swap_remove(index);
                index
            }
        };
        self.latest_id = Some(molecules.stored_ids().swap_remove(index as usize));
        molecules.count -= 1;
        self.releases += 1;
        (index, molecules.places.swap_remove(index as usize))
    }

    /// Serves `Layered::resting_and_spread`.
    #[inline]
    pub fn resting_and_spread(&self, species: usize) -> [u64; 2] {
        let count = |states: &States| {
            [MoleculeState::Resting, MoleculeState::Spread].map(|state| states.count(state))
        };
        self.by_species[species].states.as_ref().map_or([0; 2], count)
    }

    /// Lets one of the molecules that can make a transition make it, each as likely. Returns its index and place.
    pub fn transform(
        &mut self,
        species: usize,
        transition: Transition,
        stream: &mut Stream,
    ) -> (u32, P) {
        let (molecules, (from, to)) = (&mut self.by_species[species], transition.states());
        let index = molecules.stored_states().draw(from, stream);
        molecules.stored_states().set(index, to);
        self.latest_id = Some(molecules.id(index as usize));
        (index, molecules.places[index as usize])
    }

    pub fn state(&self, species: usize, index: u32) -> MoleculeState {
        self.by_species[species].state(index)
    }

    pub fn set_state(&mut self, species: usize, index: u32, state: MoleculeState) {
        self.by_species[species].stored_states().set(index, state);
    }

    /// Serves `Layered::molecules`, given what the surface's places mean.
    pub fn molecules<'a>(&'a self, pose: impl Fn(P) -> Pose + Copy + 'a) -> Option<Molecules<'a>> {
        self.varied_molecules(move |place, body| (pose(place), body))
    }

    /// Like `molecules`, where a place also tells how a molecule differs from its species' body.
    pub fn varied_molecules<'a>(
        &'a self,
        describe: impl Fn(P, Body) -> (Pose, Body) + Copy + 'a,
    ) -> Option<Molecules<'a>> {
        let of_species = move |(species, all): (usize, &'a SpeciesMolecules<P>)| {
            all.places.iter().enumerate().map(move |(index, &place)| {
                let (pose, body) = describe(place, all.body);
                BoundMolecule {
                    id: all.id(index),
                    species,
                    pose,
                    body,
                    state: all.state(index as u32),
                }
            })
        };
        let molecules = self.by_species.iter().enumerate().flat_map(of_species);
        (self.detail == Detail::Molecules).then(|| Box::new(molecules) as Molecules)
    }
}
