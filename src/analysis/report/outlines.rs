//! The SVG path of a polygon, of some beads, or of a footprint.

use std::collections::HashSet;

use crate::surface::{Body, length, step};

/// The attributes of the path of a body with a pattern, at the angle 0. One nm is `zoom` units, and y points down.
pub fn outline(body: Body, zoom: f64) -> String {
    let pieces = body.pieces();
    let shown = |[x, y]: [f64; 2]| format!("{:.2} {:.2}", x * zoom, 0.0 - y * zoom);
    if let Some(sites) = body.shape.rotations().first() {
        // Thick lines join the neighbouring sites, so that two footprints that touch can be told apart.
        let (held, place) =
            (HashSet::<&[i32; 2]>::from_iter(sites), |index: usize| pieces[index].corners[0]);
        let lines_from = |(index, &[column, row]): (usize, &[i32; 2])| {
            let run = (1..).take_while(|more| held.contains(&[column + more, row])).count() as f64
                * body.diameter;
            let starts_run = !held.contains(&[column - 1, row]);
            let along = starts_run.then(|| format!("M{}h{:.2}", shown(place(index)), run * zoom));
            let is_above = |&other: &usize| {
                sites[other][1] == row + 1
                    && length(step(place(index), place(other))) < 1.01 * body.diameter
            };
            let has_rows =
                if held.contains(&[column, row + 1]) || held.contains(&[column - 1, row + 1]) {
                    sites.len()
                } else {
                    0
                };
            let upward = (0..has_rows)
                .filter(is_above)
                .map(|other| format!("M{}L{}", shown(place(index)), shown(place(other))));
            String::from_iter(along.into_iter().chain(upward))
        };
        let (lines, width) = (
            String::from_iter(sites.iter().enumerate().map(lines_from)),
            0.7 * body.diameter * zoom,
        );
        return format!(
            "d=\"{lines}\" stroke=\"currentColor\" stroke-width=\"{width:.2}\" stroke-linecap=\"round\""
        );
    }
    let parts = pieces.iter().map(|piece| match piece.corners[..] {
        [[x, y]] => {
            let (start, end, radius) =
                (shown([x - piece.radius, y]), shown([x + piece.radius, y]), piece.radius * zoom);
            format!(
                "M{start}A{radius:.2} {radius:.2} 0 0 0 {end}A{radius:.2} {radius:.2} 0 0 0 {start}"
            )
        }
        _ => format!(
            "M{}Z",
            Vec::from_iter(piece.corners.iter().map(|&corner| shown(corner))).join(" ")
        ),
    });
    format!("d=\"{}\"", String::from_iter(parts))
}
