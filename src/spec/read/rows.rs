//! Reads a `footprint`, an `outline` or some `beads`.

use std::f64::consts::PI;

use super::SpecReader;
use crate::display::significant;
use crate::input::{Content, Fault, Node, excerpt, parse_plain};
use crate::limits::{BEADS, CORNERS, FOOTPRINT, RATIO};
use crate::math::round12;
use crate::point::{Key, Rows};
use crate::surface::{Drawing, Pattern, cross, dot, length, signed_area, step};

/// What is wrong, with the row that is to blame if there is one.
type Objection = (Option<usize>, Fault);

/// No number is further from 0, so that a site's place and any square stay well within range.
const LARGEST: f64 = 1e6;

impl SpecReader<'_> {
    pub(super) fn rows(&mut self, node: &Node, key: Key) -> Option<Rows> {
        let (parts, form, example, counts) = match key {
            Key::Beads => ("beads", "[x, y, diameter]", "[[0, 0, 1], [1, 0, 1]]", 1..=BEADS),
            Key::Outline => ("corners", "[x, y]", "[[0, 0], [2, 0], [0, 1]]", 3..=CORNERS),
            _ => ("sites", "[x, y]", "[[0, 0], [1, 0], [0, 1]]", 1..=FOOTPRINT),
        };
        let (name, remedy) =
            (key.name(), format!("write it like {example}; in `sweep`, give a list of such lists"));
        let items = match &node.content {
            Content::List(items)
                if items.is_empty() || matches!(items[0].content, Content::List(_)) =>
            {
                Ok(items)
            }
            _ => {
                Err(Fault::new(format!("`{name}` must be a list of {parts}, each {form}"), &remedy))
            }
        };
        let items = self.diagnostics.report(node.span, items)?;
        if !counts.contains(&items.len()) {
            let remedy = format!("give from {} to {}", counts.start(), counts.end());
            self.diagnostics.error(
                node.span,
                format!("the number of {parts} in `{name}` is {}", items.len()),
                remedy,
            );
            return None;
        }
        let mut rows = Vec::new();
        for item in items {
            let numbers =
                if let Content::List(numbers) = &item.content { &numbers[..] } else { &[] };
            if numbers.len() != Rows::width_of(key) {
                self.diagnostics.error(
                    item.span,
                    format!("each of the {parts} in `{name}` must be {form}"),
                    remedy,
                );
                return None;
            }
            rows.push(
                numbers
                    .iter()
                    .map(|number| self.coordinate(number, key))
                    .collect::<Option<Vec<f64>>>()?,
            );
        }
        let rows = Rows::new(key, &rows);
        let verdict = match key {
            Key::Beads => beads_are_sound(&rows.numbers),
            Key::Outline => outline_is_sound(&rows.numbers),
            _ => sites_differ(&rows.numbers),
        };
        let Err((row, fault)) = verdict else { return Some(rows) };
        self.diagnostics.report(row.map_or(node.span, |row| items[row].span), Err(fault))
    }

    fn coordinate(&mut self, node: &Node, key: Key) -> Option<f64> {
        let text = self.text(node, key.name())?;
        let is_sound =
            |value: &f64| value.abs() <= LARGEST && (key != Key::Footprint || value.fract() == 0.0);
        let value = parse_plain(text).ok().filter(is_sound).ok_or_else(|| {
            let remedy = match key {
                Key::Footprint => "write whole numbers, which count sites along the lattice's axes",
                _ => "write plain numbers of at most 1e6, in units of `diameter`",
            };
            Fault::new(format!("`{}` holds {}", key.name(), excerpt(text.trim())), remedy)
        });
        self.diagnostics.report(node.span, value).map(round12)
    }
}

fn shown([x, y, _]: [f64; 3]) -> String {
    format!("[{}, {}]", significant(x, 12), significant(y, 12))
}

fn sites_differ(sites: &[[f64; 3]]) -> Result<(), Objection> {
    if let Some(row) = (1..sites.len()).find(|&row| sites[..row].contains(&sites[row])) {
        return Err((
            Some(row),
            Fault::new(
                format!("`footprint` has the site {} twice", shown(sites[row])),
                "remove one",
            ),
        ));
    }
    let is_far = |site: &[f64; 3]| {
        (0..2).any(|axis| (site[axis] - sites[0][axis]).abs() >= FOOTPRINT as f64)
    };
    sites.iter().position(is_far).map_or(Ok(()), |row| {
        let problem = format!(
            "the site {} of `footprint` is {FOOTPRINT} or more from the first",
            shown(sites[row])
        );
        Err((Some(row), Fault::new(problem, "count in sites, and not in a unit of length")))
    })
}

fn beads_are_sound(beads: &[[f64; 3]]) -> Result<(), Objection> {
    if let Some(row) = beads.iter().position(|bead| bead[2] < 1.0 / LARGEST) {
        let problem =
            format!("bead {} has a diameter of {}", row + 1, significant(beads[row][2], 12));
        return Err((
            Some(row),
            Fault::new(problem, "give it one above 0, in units of `diameter`"),
        ));
    }
    has_proportions("beads", beads, &Pattern::new(&Drawing::Beads(beads)))
}

/// A convex outline turns the same way at each corner, and once round in all.
fn outline_is_sound(rows: &[[f64; 3]]) -> Result<(), Objection> {
    // A corner may be given twice in a row, as the first one is to close the outline.
    let kept =
        Vec::from_iter((0..rows.len()).filter(|&row| rows[row] != rows[(row + 1) % rows.len()]));
    let corners = Vec::from_iter(kept.iter().map(|&row| [rows[row][0], rows[row][1]]));
    if corners.len() < 3 {
        return Err((
            None,
            Fault::new("`outline` has fewer than three different corners", "give at least three"),
        ));
    }
    let (sign, mut turned) = (signed_area(&corners).signum(), 0.0);
    for (index, &corner) in corners.iter().enumerate() {
        let [before, after] =
            [corners.len() - 1, 1].map(|steps| corners[(index + steps) % corners.len()]);
        let (into, onward) = (step(before, corner), step(corner, after));
        let turn = libm::atan2(sign * cross(into, onward), dot(into, onward));
        turned += turn;
        let fault = match () {
            () if turn.abs() > PI - 1e-9 => "doubles back",
            () if turn < -1e-9 => "is not convex, or crosses itself,",
            () if turned > 2.0 * PI + 1e-6 => "crosses itself, and is on its second round",
            () => continue,
        };
        let problem = format!(
            "`outline` {fault} at corner {}, {}",
            kept[index] + 1,
            shown(rows[kept[index]])
        );
        let remedy = "list the corners of a convex polygon in order, either way round; a concave body can be made of `beads`";
        return Err((Some(kept[index]), Fault::new(problem, remedy)));
    }
    has_proportions("outline", rows, &Pattern::new(&Drawing::Outline(rows)))
}

/// A body turns about its origin, so one that lies far from there, or is very thin, would take very long to pack.
fn has_proportions(name: &str, rows: &[[f64; 3]], pattern: &Pattern) -> Result<(), Objection> {
    let across = |one: &[f64; 3], other: &[f64; 3]| {
        length(step([one[0], one[1]], [other[0], other[1]])) + (one[2] + other[2]) / 2.0
    };
    let extent =
        rows.iter().flat_map(|one| rows.iter().map(|other| across(one, other))).fold(0.0, f64::max);
    let (problem, remedy) = if pattern.reach > 2.0 * extent {
        (
            format!("the body of `{name}` lies far from [0, 0], which is its position"),
            "shift it, best so that [0, 0] is its middle",
        )
    } else if !(extent <= RATIO * pattern.width * (1.0 + 1e-9) && pattern.width >= 1.0 / LARGEST) {
        (
            format!(
                "the body of `{name}` is more than {RATIO} times as long as its narrowest part is wide"
            ),
            "make it wider",
        )
    } else {
        return Ok(());
    };
    Err((None, Fault::new(problem, remedy)))
}
