//! What bounds the solution from above.

use super::Choice;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Cell {
    /// Nothing does.
    #[default]
    Open,
    /// A wall that reflects, so the solution can run out.
    Closed,
    /// A stream, which holds the top of a still layer at its own concentration.
    Flow,
}

impl Choice for Cell {
    const ALL: &[Self] = &[Self::Open, Self::Closed, Self::Flow];

    fn word(self) -> &'static str {
        match self {
            Self::Open => "open",
            Self::Closed => "closed",
            Self::Flow => "flow",
        }
    }
}

/// The thickness of a shell with this volume for each area of its sphere, from
/// (1 + L/R)³ = 1 + 3V/AR. Lengths are in mm.
pub fn shell_depth(volume_per_area: f64, curvature: f64) -> f64 {
    libm::expm1(libm::log1p(3.0 * volume_per_area * curvature) / 3.0) / curvature
}

/// Laminar flow between two plates, over a sensor on one of them. In mm and s.
#[derive(Clone, Copy, Debug)]
pub struct Channel {
    pub flow_rate: f64,
    pub width: f64,
    pub height: f64,
    pub sensor_length: f64,
}

impl Channel {
    /// k_m = 0.8075·(D²γ/l)^(1/3), where γ = 6Q/wh² is the shear rate at the wall: Lévêque's flux into
    /// a perfect sink, averaged over the sensor. The number is 3^(1/3)/2Γ(4/3).
    pub fn transfer_coefficient(&self, diffusivity: f64) -> f64 {
        let shear_rate = 6.0 * self.flow_rate / (self.width * self.height * self.height);
        0.8075 * libm::cbrt(diffusivity * diffusivity * shear_rate / self.sensor_length)
    }

    /// On the hydraulic diameter 2wh/(w + h), in water, whose viscosity is about 1 mm²/s.
    pub fn reynolds_number(&self) -> f64 {
        2.0 * self.flow_rate / (self.width + self.height)
    }
}
