//! The arcs of a unit circle that are left when half-planes are cut away.
//!
//! A direction is kept as its *turn*: how far round the square |x| + |y| = 1 it points, from 0 to 4. That
//! sorts as the angle does, and takes one division to find.

use std::f64::consts::TAU;

#[derive(Default)]
pub struct OpenArcs(Vec<[f64; 2]>);

/// An arc that runs counterclockwise between two unit vectors.
pub struct Arc {
    pub from: [f64; 2],
    pub to: [f64; 2],
    /// Its length, in radians.
    pub angle: f64,
}

impl OpenArcs {
    pub fn make_whole(&mut self) {
        self.0.clear();
        self.0.push([0.0, 4.0]);
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Removes the unit vectors u with normal·u > `offset`.
    #[inline]
    pub fn cut(&mut self, [x, y]: [f64; 2], offset: f64) {
        let excess = x * x + y * y - offset * offset;
        if excess <= 0.0 {
            if offset < 0.0 {
                self.0.clear();
            }
            return;
        }
        let half_chord = excess.sqrt();
        let [start, end] = [-half_chord, half_chord]
            .map(|aside| turn_of([offset * x - aside * y, offset * y + aside * x]));
        // A cut that passes the turn 0 leaves one stretch of the turns, and any other leaves two.
        let mut kept = 0;
        let (lowest, is_wrapped) = (if start > end { end } else { 0.0 }, start > end);
        let mut severed = None;
        for place in 0..self.0.len() {
            let [from, to] = self.0[place];
            let before = [from.max(lowest), to.min(start)];
            let after = [from.max(end), if is_wrapped { 0.0 } else { to }];
            let [has_before, has_after] = [before, after].map(|[from, to]| from < to);
            self.0[kept] = if has_before { before } else { after };
            kept += usize::from(has_before | has_after);
            if has_before & has_after {
                severed = Some(after);
            }
        }
        self.0.truncate(kept);
        self.0.extend(severed);
    }

    pub fn iter(&self) -> impl Iterator<Item = Arc> {
        self.0.iter().map(|&[start, end]| {
            let [from, to] = [start, end].map(direction_of);
            let (sine, cosine) =
                (from[0] * to[1] - from[1] * to[0], from[0] * to[0] + from[1] * to[1]);
            let shorter = libm::atan2(sine.abs(), cosine);
            // Opposite directions are exactly two turns apart.
            Arc { from, to, angle: if end - start > 2.0 { TAU - shorter } else { shorter } }
        })
    }
}

#[inline]
fn turn_of([x, y]: [f64; 2]) -> f64 {
    2.0 - (1.0 + x / (x.abs() + y.abs())).copysign(y)
}

fn direction_of(turn: f64) -> [f64; 2] {
    let x = (2.0 - turn).abs() - 1.0;
    let y = (1.0 - x.abs()).copysign(2.0 - turn);
    let scale = 1.0 / (x * x + y * y).sqrt();
    [x * scale, y * scale]
}
