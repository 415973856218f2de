//! The SVG path of a polygon, of some beads, or of a footprint.

use std::collections::HashSet;

use crate::surface::{Body, Ground, Lattice, Tiling};

/// The attributes of the path of a body with a pattern, at the angle 0. One nm is `zoom` units, and y points down.
pub fn outline(body: Body, ground: Option<Ground>, zoom: f64) -> String {
    let pieces = body.pieces();
    let shown = |[x, y]: [f64; 2]| format!("{:.2} {:.2}", x * zoom, 0.0 - y * zoom);
    if let (Some(sites), Some(Ground::Lattice(Lattice { tiling, .. }))) =
        (body.shape.rotations().first(), ground)
    {
        // Thick lines join the neighbouring sites, so that two footprints that touch can be told apart.
        let held = HashSet::<&[i32; 2]>::from_iter(sites);
        let place = |site| shown(tiling.place(site).map(|x| x * body.diameter));
        let along = pieces.iter().map(|piece| {
            format!(
                "M{}L{}",
                shown(piece.corners[0]),
                shown(piece.corners[piece.corners.len() - 1])
            )
        });
        let upward = |&[column, row]: &[i32; 2]| {
            let above = [[column, row + 1], [column - 1, row + 1]]
                .into_iter()
                .take(if tiling == Tiling::Triangular { 2 } else { 1 });
            String::from_iter(
                above
                    .filter(|site| held.contains(site))
                    .map(|site| format!("M{}L{}", place([column, row]), place(site))),
            )
        };
        let (lines, width) =
            (String::from_iter(along.chain(sites.iter().map(upward))), 0.7 * body.diameter * zoom);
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
