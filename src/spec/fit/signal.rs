//! The column of `curves` that an instrument measures.

use crate::engine::Experiment;
use crate::input::{Fault, did_you_mean, excerpt};
use crate::point::Point;

#[derive(Clone, Copy)]
pub enum Signal {
    Coverage,
    Mass,
    /// The number bound: of one species, or of all.
    Adsorbed(Option<usize>),
}

impl Signal {
    pub fn named(name: &str, point: &Point) -> Result<Self, Fault> {
        let whole = [
            ("coverage", Self::Coverage),
            ("mass", Self::Mass),
            ("adsorbed", Self::Adsorbed(None)),
        ];
        let mut all = Vec::from_iter(whole.map(|(name, signal)| (name.to_owned(), signal)));
        let species = point.species().into_iter().enumerate();
        all.extend(
            species.map(|(index, name)| (format!("adsorbed_{name}"), Self::Adsorbed(Some(index)))),
        );
        let Some(&(_, signal)) =
            all.iter().find(|(known, _)| known.eq_ignore_ascii_case(name.trim()))
        else {
            let names = Vec::from_iter(all.iter().map(|(name, _)| name.as_str()));
            return Err(Fault::new(
                format!("`signal` cannot be `{}`", excerpt(name)),
                did_you_mean(name, &names).1,
            ));
        };
        let experiment = point.experiment();
        let binds = experiment.attempting().iter().any(Option::is_some);
        match signal {
            Self::Mass if experiment.model.masses_per_area().is_none() => Err(Fault::new(
                "the `signal` is `mass`, but a molecule that binds has no `molar_mass`",
                "add it, as in \"molar_mass\": \"50 kDa\"",
            )),
            Self::Coverage
                if binds && signal.weights(&experiment).iter().all(|&weight| weight == 0.0) =>
            {
                Err(Fault::new(
                    "the `signal` is `coverage`, but molecules with a `diameter` of 0 cover nothing",
                    "use \"signal\": \"adsorbed\" or \"mass\"",
                ))
            }
            _ => Ok(signal),
        }
    }

    /// What one bound molecule of each species adds to it.
    pub fn weights(self, experiment: &Experiment) -> Vec<f64> {
        let species = 0..experiment.bodies.len();
        match self {
            Self::Coverage => experiment
                .bodies
                .iter()
                .map(|&body| experiment.geometry.coverage_by(body))
                .collect(),
            Self::Mass => {
                experiment.model.masses_per_area().unwrap_or_else(|| vec![0.0; species.len()])
            }
            Self::Adsorbed(only) => species
                .map(|index| f64::from(u8::from(only.is_none_or(|only| only == index))))
                .collect(),
        }
    }
}
