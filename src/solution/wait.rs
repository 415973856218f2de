//! How long a molecule that is at the surface waits until it is next taken up.

use super::returns::Returns;
use super::{Level, Solution, SolutionDraws};

/// The law of that wait, at the rate constant κ·`share`.
#[derive(Clone, Copy)]
pub struct Wait<'a> {
    pub share: f64,
    /// The time scale is 1/h′²D seconds, where h′ = h·share + 1/R.
    pub scale: f64,
    /// The chance of never coming back to a sphere in an open cell is 1/Rh′.
    pub escape: f64,
    horizon: f64,
    returns: Option<&'a Returns>,
}

impl<'a> Wait<'a> {
    /// A finite cell has modes only for levels, so there the share is rounded up to one.
    pub fn new(solution: &'a Solution, share: f64) -> Self {
        let &Solution { rate_constant, diffusivity, curvature, horizon, .. } = solution;
        let level = Level::above(share);
        let returns = solution.returns(level);
        let share = if returns.is_some() { level.share() } else { share };
        let total = rate_constant / diffusivity * share + curvature;
        Self {
            share,
            scale: 1.0 / (total * total * diffusivity),
            escape: curvature / total,
            horizon,
            returns,
        }
    }

    /// Draws a wait in seconds, which is infinite if the molecule never comes back. In an open cell it is
    /// (E/h′Z)²/2D, for a unit exponential E and a unit normal Z.
    #[inline(always)]
    pub fn draw(&self, draws: &mut SolutionDraws) -> f64 {
        let escapes = self.escape > 0.0 && draws.uniforms.next() < self.escape;
        let wait = if escapes { f64::INFINITY } else { draws.waits.next() * self.scale };
        match self.returns.filter(|_| wait > self.horizon) {
            None => wait,
            Some(returns) => self.late(returns, draws),
        }
    }

    /// Draws many waits. In a finite cell, drawing the late ones apart spares a branch for each.
    pub fn fill<const COUNT: usize>(&self, waits: &mut [f64; COUNT], draws: &mut SolutionDraws) {
        let (open, mut late, mut count) = (Self { returns: None, ..*self }, [0; COUNT], 0);
        for (place, wait) in waits.iter_mut().enumerate() {
            *wait = open.draw(draws);
            late[count] = place;
            count += usize::from(*wait > self.horizon);
        }
        let Some(returns) = self.returns else { return };
        late[..count].iter().for_each(|&place| waits[place] = self.late(returns, draws));
    }

    #[inline(always)]
    fn late(&self, returns: &Returns, draws: &mut SolutionDraws) -> f64 {
        self.horizon + returns.mean_wait(draws.uniforms.next()) * draws.exponentials.next()
    }
}
