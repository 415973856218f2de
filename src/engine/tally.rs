//! How much of each species is bound.

use super::Setup;
use super::history::{Amount, History};

pub struct Tally<'a> {
    /// The species that each class belongs to. It is empty if the classes are the species.
    owners: &'a [usize],
    by_class: Vec<u64>,
    by_species: Vec<u64>,
    /// Both are empty unless molecules of one species differ. The exponents are those of each class's mass.
    amounts: Vec<Amount>,
    mass_exponents: Vec<f64>,
}

impl<'a> Tally<'a> {
    pub fn new(Setup { model, classes, .. }: Setup<'a>) -> Self {
        let owners = classes.map_or(&[][..], |classes| &classes.owners);
        let species = owners.last().map_or(model.species.len(), |last| last + 1);
        let varied = model.species.iter().filter(|_| classes.is_some());
        Self {
            owners,
            by_class: vec![0; model.species.len()],
            by_species: vec![0; species],
            amounts: vec![Amount::default(); if classes.is_some() { species } else { 0 }],
            mass_exponents: varied.map(|species| species.mass_exponent).collect(),
        }
    }

    #[inline]
    pub fn owner(&self, class: usize) -> usize {
        self.owners.get(class).copied().unwrap_or(class)
    }

    pub fn by_class(&self) -> &[u64] {
        &self.by_class
    }

    /// Adds so many molecules of a class, which changed the coverage by `gain`. Their size is asked only if it matters.
    #[inline]
    pub fn add(&mut self, class: usize, molecules: i64, gain: f64, size: impl FnOnce() -> f64) {
        let species = self.owner(class);
        self.by_class[class] = self.by_class[class].wrapping_add_signed(molecules);
        self.by_species[species] = self.by_species[species].wrapping_add_signed(molecules);
        if let Some(amount) = self.amounts.get_mut(species) {
            amount.coverage += gain;
            amount.mass += molecules as f64 * libm::pow(size(), self.mass_exponents[class]);
            // A running sum would keep its rounding when nothing is left.
            if self.by_species[species] == 0 {
                *amount = Amount::default();
            }
        }
    }

    /// Adds the present state to the curve.
    pub fn push_row(&self, history: &mut History) {
        history.curve.push(history.last);
        history.curve_by_species.extend_from_slice(&self.by_species);
        history.curve_amounts.extend_from_slice(&self.amounts);
    }

    pub fn into_counts(self) -> Vec<u64> {
        self.by_species
    }
}
