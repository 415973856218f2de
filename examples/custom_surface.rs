//! Gives physical time to an RSA rule that jamtime does not have: dimers on a line.
//!
//!     cargo run --release --example custom_surface

use jamtime::arrow::array::AsArray;
use jamtime::arrow::datatypes::Float64Type;
use jamtime::rand::distr::{Distribution, Uniform};
use jamtime::{Error, Spec, Stream, Surface};

/// A ring of sites, each of 1 nm². A dimer takes a site and the next one.
struct Dimers {
    taken: Vec<bool>,
    places: Uniform<usize>,
    bound: usize,
    free_pairs: usize,
}

impl Dimers {
    fn new(sites: usize) -> Self {
        let places = Uniform::new(0, sites).expect("a ring has sites");
        Self { taken: vec![false; sites], places, bound: 0, free_pairs: sites }
    }

    fn is_free(&self, site: usize) -> bool {
        !self.taken[site % self.taken.len()]
    }
}

impl Surface for Dimers {
    fn area(&self) -> f64 {
        self.taken.len() as f64
    }

    fn attempt(&mut self, _species: usize, stream: &mut Stream) -> bool {
        let sites = self.taken.len();
        let site = self.places.sample(stream);
        let fits = self.is_free(site) && self.is_free(site + 1);
        if fits {
            let neighbours = [site + sites - 1, site + 2].map(|site| self.is_free(site));
            self.free_pairs -= 1 + neighbours.iter().filter(|&&free| free).count();
            (self.taken[site], self.taken[(site + 1) % sites]) = (true, true);
            self.bound += 1;
        }
        fits
    }

    fn coverage(&self) -> f64 {
        2.0 * self.bound as f64 / self.area()
    }

    fn is_jammed(&self) -> bool {
        self.free_pairs == 0
    }
}

const SITES: usize = 100_000;
const SPEC: &str = r#"{
    "replicates": 20,
    "model": {"D": "50 um^2/s", "concentration": "2 uM", "duration": "100 h"},
    "sweep": {"P": [0.3, 3]},
    "record": {"events": "none"}
}"#;

/// For each point: P, the mean coverage at the end with its standard error, and the median time to jam.
fn ensemble() -> Result<Vec<[f64; 4]>, Error> {
    let tables = Spec::parse(SPEC)?.simulate_all_on(|_point, _replicate| Dimers::new(SITES))?;
    let summary = tables.read("summary")?.concat()?;
    let columns = ["P", "coverage_mean", "coverage_sem", "t_jam_q50"]
        .map(|name| summary[name].as_primitive::<Float64Type>());
    Ok((0..summary.num_rows()).map(|row| columns.map(|column| column.value(row))).collect())
}

fn main() -> Result<(), Error> {
    for [reactivity, coverage, error, time] in ensemble()? {
        println!("P = {reactivity}: jammed after {time:.0} s at {coverage:.4} ± {error:.4}");
    }
    println!("The exact coverage is 1 − e⁻² = {:.4}.", 1.0 - libm::exp(-2.0));
    Ok(())
}

/// A ring of n sites jams with a variance of 4e⁻⁴/n in its coverage.
#[test]
fn dimers_jam_at_their_exact_coverage() {
    let standard_error = 2.0 * libm::exp(-2.0) / (20.0 * SITES as f64).sqrt();
    for [_, coverage, _, time] in ensemble().unwrap() {
        assert!(time > 0.0);
        assert!((coverage - (1.0 - libm::exp(-2.0))).abs() < 4.0 * standard_error);
    }
}
