//! Whether the sites of a plane or sphere lie on it.

use std::collections::HashSet;

use super::Checks;
use crate::display::significant;
use crate::limits;
use crate::math::dot;
use crate::point::{Key, Listing, Value};

/// A site may be off a sphere by this share of its radius, which allows for rounded coordinates.
const ROUNDING: f64 = 0.01;

impl Checks<'_> {
    pub(super) fn sites_are_sound(&mut self) {
        let (density, table) =
            (self.point.number(Key::SiteDensity), self.point.get(&Key::Sites.into()));
        let key = if table.is_some() { Key::Sites } else { Key::SiteDensity };
        if (density.is_none() && table.is_none()) || self.point.is_langmuir() {
            return;
        }
        if let Some(body) =
            self.experiment.attempting().into_iter().flatten().find(|body| !body.shape.is_disc())
        {
            let problem = format!(
                "sites are only for discs, and this layer has the shape `{}`",
                body.shape.word
            );
            self.error("sited shape", key, problem, format!("remove `{}`, or `shape`", key.name()));
        }
        match (density.map(|density| density * self.experiment.geometry.area()), table) {
            (Some(_), Some(_)) => self.error(
                "both",
                Key::Sites,
                "`sites` and `site_density` both give the sites".into(),
                "keep one of the two",
            ),
            (Some(count), _) if !(0.5..=limits::SITES).contains(&count) => {
                let problem = format!(
                    "this `site_density` gives the surface {} sites",
                    significant(count, 2)
                );
                let remedy = format!(
                    "check its unit and the surface's size; there may be from 1 to {:e}",
                    limits::SITES
                );
                self.error("count", key, problem, remedy);
            }
            (_, Some(Value::Listing(listing))) => self.listed_sites_are_sound(&listing),
            _ => {}
        }
    }

    fn listed_sites_are_sound(&mut self, listing: &Listing) {
        let (radius, side) =
            (self.experiment.geometry.radius(), self.point.number(Key::Side).unwrap_or(0.0));
        let is_off = |site: &[f64; 3]| match radius {
            Some(radius) => (dot(site, site).sqrt() / radius - 1.0).abs() > ROUNDING,
            None => site[2] != 0.0 || site[..2].iter().any(|x| !(0.0..=side).contains(x)),
        };
        let row = |index: usize| {
            let position = listing.rows[index].map(|x| significant(x, 6)).join(", ");
            format!(
                "the site in row {} of {}, at ({position}) nm,",
                listing.origin.1[index], listing.origin.0
            )
        };
        if let Some(index) = listing.rows.iter().position(is_off) {
            let all = listing.rows.iter().filter(|site| is_off(site)).count();
            let others = if all > 1 { format!("; so are {} more", all - 1) } else { String::new() };
            let remedy = match radius {
                Some(radius) => format!(
                    "give x, y and z from the sphere's centre, each site within 1% of {} nm from it",
                    significant(radius, 6)
                ),
                None => format!(
                    "give x and y from the plane's corner, from 0 to the `side` of {} nm, and no z",
                    significant(side, 6)
                ),
            };
            return self.error(
                "off",
                Key::Sites,
                format!("{} is off the surface{others}", row(index)),
                remedy,
            );
        }
        let mut seen = HashSet::new();
        if let Some(index) =
            listing.rows.iter().position(|site| !seen.insert(site.map(f64::to_bits)))
        {
            let problem = format!(
                "{} repeats an earlier one, so that place gets twice the attempts",
                row(index)
            );
            self.warn("repeat", Key::Sites, problem, "remove the repeat");
        }
    }
}
