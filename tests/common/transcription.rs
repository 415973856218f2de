//! The paper's algorithm, step by step as it is printed. It shares no code with the engines, and
//! serves as their oracle and as the baseline of the benchmarks.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

/// In mm and s. The other values are the paper's.
#[derive(Clone, Copy)]
pub struct Transcription {
    pub lattice_size: usize,
    pub dt: f64,
    pub duration: f64,
    /// Leaving out either of these gives a wrong model, which the tests must catch.
    pub rule_b: bool,
    pub reflects_at_wall: bool,
}

#[derive(Default)]
pub struct Tally {
    pub adsorbed: u64,
    pub attempts: u64,
    /// Below the wall, at the end.
    pub in_column: u64,
    pub molecule_steps: u64,
}

const P: f64 = 1.0;
const D: f64 = 5e-5;
const LAMBDA: f64 = 1.3e-4;
const PER_MM_AND_SITE: f64 = 1.2;
/// erf⁻¹(0.99)
const OMEGA: f64 = 1.821_386_367_718_449_6;

impl Transcription {
    pub const PAPER: Self = Self {
        lattice_size: 100,
        dt: 0.01,
        duration: 4800.0,
        rule_b: true,
        reflects_at_wall: true,
    };

    pub fn run(self, seed: u64) -> Tally {
        let Self { lattice_size: n, dt, .. } = self;
        let mut dice = Dice { generator: ChaCha8Rng::seed_from_u64(seed), spare: None };
        let (mut taken, mut heights) = (vec![false; n * n], Vec::<f64>::new());
        let (mut tally, mut wall) = (Tally::default(), 0.0);
        for step in 1..=(self.duration / dt).round() as u64 {
            tally.molecule_steps += heights.len() as u64;
            heights.retain_mut(|z| {
                let moved = *z + (2.0 * D * dt).sqrt() * dice.normal();
                if dice.uniform() < LAMBDA * dt {
                    return false;
                }
                let touched = moved < 0.0
                    || (self.rule_b && dice.uniform() < libm::exp(-*z * moved / (D * dt)));
                *z = moved.abs();
                while self.reflects_at_wall && *z > wall {
                    *z = (2.0 * wall - *z).abs();
                }
                if !touched || dice.uniform() >= P * dt.sqrt() {
                    return true;
                }
                tally.attempts += 1;
                let [x, y] = [(); 2].map(|()| (dice.uniform() * n as f64) as usize);
                let around = [(0, 0), (1, 0), (n - 1, 0), (0, 1), (0, n - 1)];
                let fits = around.iter().all(|(dx, dy)| !taken[(x + dx) % n * n + (y + dy) % n]);
                taken[x * n + y] |= fits;
                tally.adsorbed += u64::from(fits);
                !fits
            });
            let time = step as f64 * dt;
            let slice = 2.0 * OMEGA * (D * time).sqrt() - wall;
            let mean = PER_MM_AND_SITE * (n * n) as f64 * libm::exp(-LAMBDA * time) * slice;
            let count = mean as usize + usize::from(dice.uniform() < mean.fract());
            heights.extend((0..count).map(|_| wall + slice * dice.uniform()));
            wall += slice;
        }
        tally.in_column = heights.iter().filter(|&&z| z <= wall).count() as u64;
        tally
    }
}

struct Dice {
    generator: ChaCha8Rng,
    spare: Option<f64>,
}

impl Dice {
    fn uniform(&mut self) -> f64 {
        (self.generator.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Marsaglia's polar method.
    fn normal(&mut self) -> f64 {
        loop {
            if let Some(spare) = self.spare.take() {
                return spare;
            }
            let [x, y] = [(); 2].map(|()| 2.0 * self.uniform() - 1.0);
            let square = x * x + y * y;
            if square < 1.0 && square > 0.0 {
                let scale = (-2.0 * libm::log(square) / square).sqrt();
                self.spare = Some(y * scale);
                return x * scale;
            }
        }
    }
}
