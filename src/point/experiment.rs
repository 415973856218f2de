//! Turns a point's values into the types that are simulated. Here, and only here, words become choices.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::Point;
use super::keys::Key;
use super::name::Name;
use super::value::Value;
use crate::engine::{Engine, Events, Experiment, Feature, Record, Series};
use crate::model::{
    AVOGADRO, Cell, Channel, MM_PER_NM, MM3_PER_LITRE, Model, Reaction, Schedule, Sizes, Species,
    Spreading, Steps, rate_constant, shell_depth,
};
use crate::random::Seeding;
use crate::surface::{
    Body, Drawing, FOOTPRINT, Geometry, Ground, LANGMUIR, Orientation, Shape, SurfaceKind,
    SurfaceValues,
};

/// A mixed cell may be given no D, since only κ counts there. It then gets this one, in mm²/s.
const ANY_DIFFUSIVITY: f64 = 5e-5;

/// `None` unless all its keys have values.
pub fn channel(number: impl Fn(Key) -> Option<f64>) -> Option<Channel> {
    Some(Channel {
        flow_rate: number(Key::FlowRate)?,
        width: number(Key::ChannelWidth)?,
        height: number(Key::ChannelHeight)?,
        sensor_length: number(Key::SensorLength)?,
    })
}

/// The sizes of a species, given its values.
pub fn sizes(value: impl Fn(Key) -> Option<Value>) -> Sizes {
    let number = |key| value(key).and_then(|value| value.number()).unwrap_or(0.0);
    match value(Key::SizeDistribution) {
        Some(Value::Listing(listing)) => Sizes::Listed(
            listing
                .rows
                .iter()
                .map(|&[diameter, weight, _]| [diameter / number(Key::Diameter), weight])
                .collect(),
        ),
        law => law
            .and_then(|law| law.choice())
            .map_or(Sizes::Equal, |law| Sizes::of_law(law, number(Key::Polydispersity))),
    }
}

impl Point {
    pub fn experiment(&self) -> Experiment {
        let geometry = self.geometry();
        Experiment {
            model: self.model(&*geometry),
            geometry,
            bodies: self.bodies(),
            engine: self.engine(),
        }
    }

    pub fn series<'a>(
        &self,
        seeding: Seeding,
        record: &'a Record,
        stop: &'a AtomicBool,
    ) -> Series<'a> {
        Series::new(self.experiment(), record, seeding.streams(self.identity()), stop)
    }

    /// What it asks of an engine, if it is recorded so.
    pub fn features(&self, model: &Model, record: &Record) -> Vec<Feature> {
        let is_fixed = model.surface_seed.is_some() || self.get(&Key::Sequence.into()).is_some();
        let all = [
            (model.steps.is_some(), Feature::TimeStep),
            (model.curvature > 0.0, Feature::Sphere),
            (!model.reactions.is_empty(), Feature::Reactions),
            (model.cell != Cell::Open, Feature::Cell),
            (model.has_schedule(), Feature::Schedule),
            (model.desorbs(), Feature::Desorption),
            (model.has_sizes(), Feature::Sizes),
            (model.has_groups(), Feature::Groups),
            (model.spreads(), Feature::Spreading),
            (!record.profile_times(model.duration).is_empty(), Feature::Profiles),
            (record.events == Events::Attempts, Feature::Attempts),
            (is_fixed, Feature::FixedSequence),
        ];
        all.into_iter().filter_map(|(is_asked, feature)| is_asked.then_some(feature)).collect()
    }

    pub fn engine(&self) -> &'static Engine {
        self.choice(Key::Engine).expect("a key with a default is never absent")
    }

    pub fn surface(&self) -> &'static SurfaceKind {
        self.choice(Key::Surface).expect("a key with a default is never absent")
    }

    pub fn geometry(&self) -> Box<dyn Geometry> {
        let number = |key| self.number(key).unwrap_or(0.0);
        (self.surface().geometry)(&SurfaceValues {
            lattice_size: number(Key::LatticeSize) as u32,
            spacing: number(Key::Spacing),
            edges: self.choice(Key::Edges).unwrap_or_default(),
            side: number(Key::Side),
            sphere_diameter: number(Key::SphereDiameter),
            sequence: match self.get(&Key::Sequence.into()) {
                Some(Value::Sequence(sequence)) => sequence.successes.clone(),
                _ => Arc::default(),
            },
            site_density: self.number(Key::SiteDensity),
            sites: match self.get(&Key::Sites.into()) {
                Some(Value::Listing(listing)) => Some(listing.rows.clone()),
                _ => None,
            },
        })
    }

    /// Langmuir sites have no area unless their density is given.
    pub fn has_area(&self) -> bool {
        !self.is_langmuir() || self.number(Key::SiteDensity).is_some()
    }

    pub fn is_langmuir(&self) -> bool {
        self.surface().word == LANGMUIR.word
    }

    /// The body of each species.
    pub fn bodies(&self) -> Vec<Body> {
        let body = |owner: Option<Arc<str>>| {
            let get = |key| self.get(&Name { owner: owner.clone(), key });
            let length = |key| get(key).and_then(|value| value.number()).unwrap_or(0.0);
            let disc =
                Body { clearance: length(Key::Clearance), ..Body::disc(length(Key::Diameter)) };
            let is_fixed =
                get(Key::Orientation).and_then(|word| word.choice()) == Some(Orientation::Fixed);
            let count = |key| get(key).and_then(|value| value.number()).map(|count| count as u32);
            let rows = [Key::Footprint, Key::Outline, Key::Beads].into_iter().find_map(|key| {
                match get(key)? {
                    Value::Rows(rows) => Some((key, rows.numbers)),
                    _ => None,
                }
            });
            let tiling = || match self.geometry().ground() {
                Some(Ground::Lattice(lattice)) => lattice.tiling,
                _ => unreachable!("only a lattice takes a footprint"),
            };
            let drawing = match &rows {
                Some((Key::Footprint, sites)) => Some(Drawing::Sites(tiling(), sites)),
                Some((Key::Outline, corners)) => Some(Drawing::Outline(corners)),
                Some((_, beads)) => Some(Drawing::Beads(beads)),
                None => count(Key::Corners)
                    .map(Drawing::Regular)
                    .or_else(|| count(Key::Kmer).map(|sites| Drawing::Row(tiling(), sites))),
            };
            let (shape, unit) = match drawing {
                Some(Drawing::Sites(..) | Drawing::Row(..)) => {
                    (Some(&FOOTPRINT), self.number(Key::Spacing).unwrap_or(0.0))
                }
                _ => (get(Key::Shape).and_then(|word| word.choice::<&Shape>()), disc.diameter),
            };
            // A species that does not bind may lack what describes its shape.
            let long = get(Key::Length)
                .and_then(|value| value.number())
                .or(drawing.as_ref().map(|_| unit));
            shape.zip(long).map_or(disc, |(shape, length)| Body {
                shape: shape.drawn(drawing, is_fixed),
                diameter: unit,
                length,
                ..disc
            })
        };
        match self.species() {
            names if names.is_empty() => vec![body(None)],
            names => names.into_iter().map(Some).map(body).collect(),
        }
    }

    fn model(&self, geometry: &dyn Geometry) -> Model {
        let names = self.species();
        let get = |owner: Option<&Arc<str>>, key| self.get(&Name { owner: owner.cloned(), key });
        let area = geometry.area() * MM_PER_NM * MM_PER_NM;
        let curvature = geometry.radius().map_or(0.0, |radius| 1.0 / (radius * MM_PER_NM));
        let shell = |particles: f64| shell_depth(1.0 / (particles * area), curvature);
        let cell = self.choice::<Cell>(Key::Cell).unwrap_or_default();
        let wall = self.number(Key::Depth).or(self.number(Key::ParticleConcentration).map(shell));
        let wall = if cell == Cell::Mixed { Some(0.0) } else { wall };
        let species = |owner: Option<&Arc<str>>| {
            let number = |key| get(owner, key)?.number();
            let [decay_rate, concentration, diameter] =
                [Key::DecayRate, Key::Concentration, Key::Diameter]
                    .map(|key| number(key).unwrap_or(0.0));
            let diffusivity = number(Key::D).unwrap_or(ANY_DIFFUSIVITY);
            // κ = k_a·σ, and Langmuir sites have the area 1/σ each.
            let of_association = |rate: f64| {
                rate * MM3_PER_LITRE / AVOGADRO / (area * geometry.coverage_by(Body::disc(0.0)))
            };
            let given_constant = || {
                number(Key::AssociationRate)
                    .map(of_association)
                    .or_else(|| number(Key::RateConstant))
            };
            let reactivity = number(Key::P)
                .or_else(|| Some(given_constant()? / rate_constant(1.0, diffusivity)))
                .unwrap_or(0.0);
            Species {
                reactivity,
                diffusivity,
                decay_rate,
                concentration,
                schedule: match get(owner, Key::Schedule) {
                    Some(Value::Schedule(schedule)) => schedule,
                    _ => Schedule::default(),
                },
                depth: wall
                    .or(number(Key::TransferCoefficient).map(|speed| diffusivity / speed))
                    .unwrap_or(f64::INFINITY),
                desorption_rate: number(Key::DesorptionRate).unwrap_or(0.0),
                diameter,
                molar_mass: number(Key::MolarMass).filter(|_| self.has_area()),
                sizes: sizes(|key| get(owner, key)),
                mass_exponent: number(Key::MassExponent).unwrap_or(0.0),
                groups: number(Key::ReactiveGroups).unwrap_or(1.0) as u8,
                spreading: Spreading {
                    rate: number(Key::SpreadingRate).unwrap_or(0.0),
                    return_rate: number(Key::UnspreadingRate).unwrap_or(0.0),
                    growth: number(Key::SpreadDiameter)
                        .filter(|_| diameter > 0.0)
                        .map_or(1.0, |spread| spread / diameter),
                },
            }
        };
        let reaction = |owner: &Arc<str>| {
            let Value::Equation(equation) = get(Some(owner), Key::Equation)? else { return None };
            let index = |name: &String| names.iter().position(|known| **known == **name);
            Some(Reaction {
                first: index(&equation.reactants[0])?,
                second: equation.reactants.get(1).and_then(index),
                products: equation.products.iter().filter_map(index).collect(),
                rate: get(Some(owner), Key::Rate)?.number()?,
            })
        };
        Model {
            species: if names.is_empty() {
                vec![species(None)]
            } else {
                names.iter().map(Some).map(species).collect()
            },
            reactions: self.owners_of(Key::Equation).iter().filter_map(reaction).collect(),
            area,
            curvature,
            cell,
            steps: self.number(Key::Dt).map(Steps::new),
            inflow: self.choice(Key::Inflow).unwrap_or_default(),
            duration: self.number(Key::Duration).unwrap_or(0.0),
            until_coverage: self.number(Key::UntilCoverage),
            surface_seed: match get(None, Key::SurfaceSeed) {
                Some(Value::Whole(seed)) => Some(seed as u64),
                _ => None,
            },
        }
    }
}
