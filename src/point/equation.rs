//! Chemical equations such as `A + Q -> B`, `2 A -> A2` or `A ->`.

use std::fmt;

use crate::input::{Fault, excerpt};

/// Each side is sorted, with a name repeated as often as it takes part.
#[derive(Clone, Debug, PartialEq)]
pub struct Equation {
    pub reactants: Vec<String>,
    pub products: Vec<String>,
}

impl Equation {
    pub fn parse(text: &str) -> Result<Self, Fault> {
        let fault = |problem: &str, remedy: &str| {
            Fault::new(format!("the equation `{}` {problem}", excerpt(text)), remedy)
        };
        if text.contains(['<', '⇌', '↔']) {
            return Err(fault("runs both ways", "write each direction as a reaction of its own"));
        }
        let arrow = ["-->", "->", "−>", "=>", "→", "⟶"]
            .into_iter()
            .find_map(|arrow| text.split_once(arrow));
        let sides = arrow.and_then(|(left, right)| Some((side(left)?, side(right)?)));
        let (reactants, products) = sides.ok_or_else(|| {
            fault("cannot be read", "write it like A + Q -> B, 2 A -> B, or A ->")
        })?;
        if !(1..=2).contains(&reactants.len()) {
            return Err(fault(&format!("has {} reactants", reactants.len()), "give it one or two"));
        }
        Ok(Self { reactants, products })
    }

    /// The same equation, with the names spelt as in `species`. An unknown name is the error.
    pub fn spelt_as(&self, species: &[&str]) -> Result<Self, String> {
        let respell = |names: &[String]| {
            let known =
                |name: &String| species.iter().find(|known| known.eq_ignore_ascii_case(name));
            let names = names
                .iter()
                .map(|name| known(name).map(|known| known.to_string()).ok_or(name.clone()));
            let mut names = names.collect::<Result<Vec<_>, _>>()?;
            names.sort();
            Ok::<_, String>(names)
        };
        Ok(Self { reactants: respell(&self.reactants)?, products: respell(&self.products)? })
    }
}

fn side(text: &str) -> Option<Vec<String>> {
    let mut names = Vec::new();
    if !["", "0", "∅"].contains(&text.trim()) {
        for term in text.split('+').map(str::trim) {
            let name = term.trim_start_matches(|c: char| c.is_ascii_digit());
            let count = &term[..term.len() - name.len()];
            let count = if count.is_empty() {
                1
            } else {
                count.parse::<u8>().ok().filter(|&count| count > 0)?
            };
            if name.is_empty() || name.contains('>') || names.len() > 1000 {
                return None;
            }
            names.extend(std::iter::repeat_n(name.trim().to_owned(), count.into()));
        }
    }
    names.sort();
    Some(names)
}

impl fmt::Display for Equation {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let text = format!("{} -> {}", self.reactants.join(" + "), self.products.join(" + "));
        formatter.write_str(text.trim_end())
    }
}
