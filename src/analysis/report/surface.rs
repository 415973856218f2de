//! The molecules on the surface at the end of one run, to scale.

use std::collections::HashMap;
use std::f64::consts::FRAC_PI_2;

use super::Subject;
use super::page::{COLOURS, Page, Svg};
use crate::analysis::spread;
use crate::display::significant;
use crate::engine::Experiment;
use crate::error::Result;
use crate::model::{MM_PER_NM, Model};
use crate::surface::{Body, SurfaceKey};
use crate::tables::{Reader, Table};

const MOST_PICTURES: usize = 2;
/// A picture of discs on a flat surface holds at most this many, in under 1 MB. Other outlines take three
/// times the bytes, so a third as many are drawn.
const MOST_MOLECULES: usize = 18_000;
/// The picture's side, in the units of its `viewBox`.
const SIDE: f64 = 1000.0;

#[derive(Clone, Copy)]
struct Placed {
    place: [f64; 3],
    /// The orientation in radians, or NaN for a disc.
    angle: f64,
    species: usize,
}

pub fn section(page: &mut Page, subject: &Subject) -> Result<()> {
    let (folder, layout) = (subject.folder, subject.folder.layout());
    if !layout.record.positions
        || !folder.is_whole(Table::Events)
        || !folder.is_whole(Table::Releases)
    {
        return Ok(());
    }
    let has_places =
        |&point: &u32| folder.points()[point as usize].surface().uses.contains(&SurfaceKey::Places);
    let points: Vec<u32> = subject.computed.iter().copied().filter(has_places).collect();
    page.heading("The covered surface");
    page.left_out(MOST_PICTURES, points.len(), "points", "events/");
    for point in spread(&points, MOST_PICTURES) {
        let Some(block) = folder.done().blocks().find(|block| block.point == point) else {
            continue;
        };
        let Experiment { model, geometry, bodies, .. } =
            folder.points()[point as usize].experiment();
        let is_plain =
            geometry.radius().is_none() && bodies.iter().all(|body| body.shape.is_disc());
        let most = MOST_MOLECULES / if is_plain { 1 } else { 3 };
        let (molecules, all) =
            nearest_molecules(subject, &model, (point, block.first), &layout.species, most)?;
        let is_whole = molecules.len() < most;
        let (picture, view) = match geometry.radius() {
            Some(radius) => draw_sphere(&molecules, &model, radius, is_whole),
            None => draw_flat(&molecules, &model, &bodies, is_whole),
        };
        let rest = if molecules.len() as u64 == all {
            ""
        } else {
            " The rest lie outside this view; they are left out here, and are in events/."
        };
        let caption = format!(
            "Replicate {} at the end, at {}. It shows {} of {all} bound molecules, {view}.{rest}",
            block.first,
            subject.label(point),
            molecules.len(),
        );
        page.figure(Some(picture).filter(|_| all > 0), &caption, &layout.species);
    }
    Ok(())
}

/// Returns the molecules nearest to a corner, or to the middle of the side of a sphere that faces the
/// reader. Also returns how many are bound in all.
fn nearest_molecules(
    subject: &Subject,
    model: &Model,
    run: (u32, u32),
    species: &[String],
    most: usize,
) -> Result<(Vec<Placed>, u64)> {
    let is_sphere = model.curvature > 0.0;
    let remoteness =
        |&Placed { place: [x, y, z], .. }: &Placed| if is_sphere { -z } else { x.max(y) };
    let keep_nearest = |molecules: &mut Vec<Placed>| {
        if molecules.len() > most {
            molecules.select_nth_unstable_by(most, |a, b| remoteness(a).total_cmp(&remoteness(b)));
            molecules.truncate(most);
        }
    };
    let identity = |molecule: &Placed| (molecule.place.map(f64::to_bits), molecule.species);
    let mut departures: HashMap<_, u64> = HashMap::new();
    visit_run(subject, Table::Releases, run, species, |molecule| {
        *departures.entry(identity(&molecule)).or_default() += 1;
    })?;
    let (mut molecules, mut all) = (Vec::new(), 0);
    visit_run(subject, Table::Events, run, species, |molecule| {
        if let Some(left @ 1..) = departures.get_mut(&identity(&molecule)) {
            return *left -= 1;
        }
        all += 1;
        molecules.extend((molecule.place[2] >= 0.0).then_some(molecule));
        if molecules.len() > 2 * most {
            keep_nearest(&mut molecules);
        }
    })?;
    keep_nearest(&mut molecules);
    Ok((molecules, all))
}

/// Visits the molecules that bound, or that left, in one run.
fn visit_run(
    subject: &Subject,
    table: Table,
    run: (u32, u32),
    species: &[String],
    mut visit: impl FnMut(Placed),
) -> Result<()> {
    let numbers = ["point", "replicate", "success", "x", "y", "z", "angle"];
    let columns: Vec<&str> =
        numbers.into_iter().chain(species.first().map(|_| "species")).collect();
    for path in subject.folder.parts(table) {
        Reader::open(&path)?.scan(&(run.0..run.0 + 1), &columns, |rows| {
            let [point, replicate, success, x, y, z, angle] =
                numbers.map(|name| rows.numbers(name));
            for (row, species) in rows.species(species).into_iter().enumerate() {
                if (point[row] as u32, replicate[row] as u32) == run && success[row] != 0.0 {
                    visit(Placed { place: [x[row], y[row], z[row]], angle: angle[row], species });
                }
            }
            Ok(())
        })?;
    }
    Ok(())
}

fn draw_flat(
    molecules: &[Placed],
    model: &Model,
    bodies: &[Body],
    is_whole: bool,
) -> (Svg, String) {
    let radius = |molecule: &Placed| bodies[molecule.species].span() / 2.0;
    let margin = molecules.iter().map(radius).fold(0.0, f64::max);
    let whole = if is_whole { model.area.sqrt() / MM_PER_NM } else { 0.0 };
    let reach = molecules
        .iter()
        .map(|molecule| molecule.place[0].max(molecule.place[1]))
        .fold(whole, f64::max);
    let width = reach + 2.0 * margin;
    let outline = |molecule: &Placed| {
        let [x, y] = [0, 1].map(|axis| (molecule.place[axis] + margin) / width * SIDE);
        let (body, y) = (bodies[molecule.species], SIDE - y);
        if body.shape.is_disc() {
            let r = (radius(molecule) / width * SIDE).max(1.0);
            return format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{r:.2}\"/>");
        }
        let [[long, wide], [rx, ry]] = [[body.length, body.diameter], body.corner()]
            .map(|sizes| sizes.map(|size| size / width * SIDE));
        let (left, top, turn) = (-long / 2.0, -wide / 2.0, -molecule.angle.to_degrees());
        format!(
            "<rect x=\"{left:.2}\" y=\"{top:.2}\" width=\"{long:.2}\" height=\"{wide:.2}\" rx=\"{rx:.2}\" ry=\"{ry:.2}\" transform=\"translate({x:.1} {y:.1})rotate({turn:.1})\"/>"
        )
    };
    let backdrop = format!("<rect width=\"{SIDE}\" height=\"{SIDE}\" fill=\"#eee\"/>");
    (picture(&backdrop, molecules, outline), format!("in a view {} nm wide", significant(width, 3)))
}

/// Seen from far along z, a cap's rim is an ellipse that narrows towards the sphere's edge.
fn draw_sphere(molecules: &[Placed], model: &Model, radius: f64, is_whole: bool) -> (Svg, String) {
    let off_axis = |molecule: &Placed| libm::hypot(molecule.place[0], molecule.place[1]);
    let reach = if is_whole { radius } else { molecules.iter().map(off_axis).fold(0.0, f64::max) };
    let (middle, zoom) = (SIDE / 2.0, 0.49 * SIDE / reach);
    let cap = |molecule: &Placed| {
        let (sine, cosine) =
            libm::sincos((model.species[molecule.species].diameter / 2.0 / radius).min(FRAC_PI_2));
        let [x, y, z] = molecule.place;
        let (out, long) = (off_axis(molecule) * cosine * zoom, (radius * sine * zoom).max(1.0));
        let (short, turn) = (long * z / radius, -libm::atan2(y, x).to_degrees());
        format!(
            "<ellipse cx=\"{out:.1}\" rx=\"{short:.2}\" ry=\"{long:.2}\" transform=\"translate({middle} {middle})rotate({turn:.2})\"/>"
        )
    };
    let backdrop = format!(
        "<circle cx=\"{middle}\" cy=\"{middle}\" r=\"{:.1}\" fill=\"#eee\"/>",
        radius * zoom
    );
    (
        picture(&backdrop, molecules, cap),
        format!("on the near side, in a view {} nm wide", significant(SIDE / zoom, 3)),
    )
}

fn picture(backdrop: &str, molecules: &[Placed], shape: impl Fn(&Placed) -> String) -> Svg {
    let group = |(index, colour): (usize, &&str)| {
        let members = molecules.iter().filter(|molecule| molecule.species % COLOURS.len() == index);
        format!("<g fill=\"{colour}\">{}</g>", members.map(&shape).collect::<String>())
    };
    let groups: String = COLOURS.iter().enumerate().map(group).collect();
    Svg(format!("<svg viewBox=\"0 0 {SIDE} {SIDE}\" role=\"img\">{backdrop}{groups}</svg>"))
}
