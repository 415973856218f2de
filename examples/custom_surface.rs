//! Gives physical time to an RSA rule that jamtime does not have: dimers on a line.
//!
//!     cargo run --release --example custom_surface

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

const SPEC: &str = r#"{
    "model": {"P": 1, "D": "50 um^2/s", "concentration": "2 uM", "duration": "10 h"},
    "record": {"times": ["1 min", "10 min", "1 h"]}
}"#;

fn main() -> Result<(), Error> {
    let run = Spec::parse(SPEC)?.simulate_on(&mut Dimers::new(1_000_000), 0, 0)?;
    for (time, coverage) in run.curve() {
        println!("after {time} s the coverage is {coverage:.4}");
    }
    if let Some(time) = run.jam_time() {
        let exact = 1.0 - libm::exp(-2.0);
        println!("jammed after {time:.0} s at {:.4}; 1 − e⁻² is {exact:.4}", run.coverage());
    }
    Ok(())
}

/// A ring of n sites jams with a variance of 4e⁻⁴/n in its coverage.
#[test]
fn dimers_jam_at_their_exact_coverage() {
    const SITES: usize = 1_000_000;
    let run = Spec::parse(SPEC).unwrap().simulate_on(&mut Dimers::new(SITES), 0, 0).unwrap();
    let standard_error = 2.0 * libm::exp(-2.0) / (SITES as f64).sqrt();
    assert!(run.jam_time().is_some());
    assert!((run.coverage() - (1.0 - libm::exp(-2.0))).abs() < 4.0 * standard_error);
}
