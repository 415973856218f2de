//! An experiment as the engines and the surface see it, with each class of sizes as a species of its own.

use super::Experiment;
use crate::model::{Model, SizeClass, Species};
use crate::surface::{Body, Variation};

pub struct Classes {
    /// Its species are the classes.
    pub model: Model,
    /// The experiment's species that each belongs to.
    pub owners: Vec<usize>,
    pub sizes: Vec<SizeClass>,
    /// Each has the body of its species, which is that of the size 1.
    pub bodies: Vec<Body>,
}

impl Classes {
    /// No class is wider than `width` in the logarithm of the size. Returns `None` if all molecules of a species
    /// are alike and stay so.
    pub fn of(Experiment { model, bodies, .. }: &Experiment, width: f64) -> Option<Self> {
        (model.has_sizes() || model.spreads()).then_some(())?;
        let of_species = |(owner, species): (usize, &Species)| {
            species.sizes.classes(width).into_iter().map(move |class| (owner, class))
        };
        let (owners, sizes): (Vec<_>, Vec<_>) =
            model.species.iter().enumerate().flat_map(of_species).unzip();
        let species = owners
            .iter()
            .zip(&sizes)
            .map(|(&owner, class)| model.species[owner].of_class(class, model.cell));
        let model = Model { species: species.collect(), ..model.clone() };
        Some(Self {
            model,
            bodies: owners.iter().map(|&owner| bodies[owner]).collect(),
            owners,
            sizes,
        })
    }

    /// The body of the mean size among a class's attempts.
    pub fn mean_body(&self, class: usize) -> Body {
        self.bodies[class].of_size(self.sizes[class].sizes.moment(0.5) / self.sizes[class].speed)
    }

    pub fn variations(&self) -> Vec<Variation> {
        let variation = |(class, species): (&SizeClass, &Species)| Variation {
            sizes: class.range,
            growth: if species.spreading.grows() { species.spreading.growth } else { 1.0 },
        };
        self.sizes.iter().zip(&self.model.species).map(variation).collect()
    }
}
