//! Turns a point's values into the types that are simulated. Here, and only here, words become choices.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::Point;
use super::keys::Key;
use super::name::Name;
use super::value::Value;
use crate::engine::{Engine, Events, Experiment, Feature, Record, Series};
use crate::model::{
    Cell, Channel, MM_PER_NM, Model, Reaction, Schedule, Species, Steps, shell_depth,
};
use crate::random::Seeding;
use crate::surface::{Body, Geometry, SurfaceKind, SurfaceValues};

/// `None` unless all its keys have values.
pub fn channel(number: impl Fn(Key) -> Option<f64>) -> Option<Channel> {
    Some(Channel {
        flow_rate: number(Key::FlowRate)?,
        width: number(Key::ChannelWidth)?,
        height: number(Key::ChannelHeight)?,
        sensor_length: number(Key::SensorLength)?,
    })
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
        })
    }

    /// The body of each species.
    pub fn bodies(&self) -> Vec<Body> {
        let body = |owner: Option<Arc<str>>| {
            let get = |key| self.get(&Name { owner: owner.clone(), key });
            let length = |key| get(key).and_then(|value| value.number()).unwrap_or(0.0);
            let disc =
                Body { clearance: length(Key::Clearance), ..Body::disc(length(Key::Diameter)) };
            let long = || {
                Some(Body {
                    shape: get(Key::Shape)?.choice()?,
                    length: get(Key::Length)?.number()?,
                    ..disc
                })
            };
            long().unwrap_or(disc)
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
        let wall = self.number(Key::Depth).or(self.number(Key::ParticleConcentration).map(shell));
        let species = |owner: Option<&Arc<str>>| {
            let number = |key| get(owner, key)?.number();
            let [reactivity, diffusivity, decay_rate, concentration, diameter] =
                [Key::P, Key::D, Key::DecayRate, Key::Concentration, Key::Diameter]
                    .map(|key| number(key).unwrap_or(0.0));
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
                molar_mass: number(Key::MolarMass),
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
            cell: self.choice::<Cell>(Key::Cell).unwrap_or_default(),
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
