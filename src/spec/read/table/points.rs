//! Reads jamtime's own table of points as cases, so that it gives the same points again.
//!
//! Its numbers are bare, it names a species' value `D_short`, and it has columns that follow from others.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::KeyColumn;
use crate::input::{Content, Node, Property, Row, Span, excerpt, is_missing};
use crate::model::{clearance_in_salt, rate_constant};
use crate::point::{
    Equation, FIRST_ORDER, Key, Kind, Listing, Name, SECOND_ORDER, Scope, Sequence, channel,
};
use crate::spec::design::{Assignment, Setting};
use crate::spec::read::SpecReader;

/// Stored values have 12 digits, so a derived one agrees with its sources far better than this share.
const AGREEMENT: f64 = 1e-9;

/// The name that a column of the table stands for.
pub fn stored_name(heading: &str) -> Option<Name> {
    let stored =
        || Key::ALL.iter().copied().filter(|key| !matches!(key.declaration().kind, Kind::Group));
    let owned = |key: Key| {
        let owner = heading.strip_prefix(key.name())?.strip_prefix('_')?;
        (key.canonical().declaration().scope != Scope::Model)
            .then(|| Name { owner: Some(owner.into()), key })
    };
    let general = stored().find(|key| key.name() == heading).map(Name::from);
    general.or_else(|| stored().filter_map(owned).max_by_key(|name| name.key.name().len()))
}

/// A bare concentration is a number per mm³ only here, so no table that a person made may pass for
/// this one. Every table of points has about 30 keys, of which 12 or more are never empty.
pub fn is_table_of_points(headings: Row) -> bool {
    let keys = BTreeSet::from_iter(headings.cells().filter_map(stored_name).map(|name| name.key));
    let needed = [Key::P, Key::D, Key::DecayRate, Key::Concentration, Key::Surface, Key::Engine];
    let fewest = if headings.cells().any(|heading| heading == "point") { 11 } else { 28 };
    keys.len() >= fewest && needed.iter().all(|key| keys.contains(key))
}

fn is_empty(cell: &str) -> bool {
    cell == "<NA>" || is_missing(cell) && !cell.eq_ignore_ascii_case("inf")
}

fn number(case: &[Assignment], owner: &Option<Arc<str>>, key: Key) -> Option<f64> {
    let given = case.iter().find(|given| given.name.key == key && given.name.owner == *owner)?;
    if let Setting::Real(value, _) = given.setting { Some(value) } else { None }
}

/// What the other columns make of a derived one; `None` if it is not derived in this row.
fn derived(case: &[Assignment], name: &Name) -> Option<f64> {
    let of = |key| number(case, &name.owner, key);
    match name.key {
        Key::RateConstant => Some(rate_constant(of(Key::P)?, of(Key::D)?)),
        Key::TransferCoefficient => {
            Some(channel(|key| number(case, &None, key))?.transfer_coefficient(of(Key::D)?))
        }
        Key::Clearance => {
            let salt = number(case, &None, Key::IonicStrength)?;
            Some(clearance_in_salt(of(Key::Diameter).unwrap_or(0.0), of(Key::ZetaPotential)?, salt))
        }
        Key::RinseTime => case.iter().find_map(|given| match &given.setting {
            Setting::Schedule(schedule) if given.name.owner == name.owner => {
                Some(schedule.rinse_time().unwrap_or(f64::NAN))
            }
            _ => None,
        }),
        _ => None,
    }
}

impl SpecReader<'_> {
    /// A column that is empty throughout leaves the model's value. In any other, an empty cell unsets it.
    pub(super) fn cases_of_points(
        &mut self,
        rows: Vec<(Row, Vec<Span>)>,
        mut columns: Vec<KeyColumn>,
        width: usize,
        path: &Path,
    ) -> Vec<Vec<Assignment>> {
        columns.retain(|column| rows.iter().any(|(row, _)| !is_empty(row.cell(column.place))));
        let (mut cases, mut told) = (Vec::new(), HashSet::new());
        for (row, spans) in &rows {
            give_units(*row, &mut columns);
            // This reports a row that is too wide.
            self.case_in_row(*row, spans, &[], width);
            let (filled, empty): (Vec<_>, Vec<_>) =
                columns.iter().partition(|column| !is_empty(row.cell(column.place)));
            let mut case = Vec::new();
            for column in filled {
                match column.head.name.key {
                    key if key == Key::Sequence
                        || Listing::PREFIXES
                            .iter()
                            .any(|start| row.cell(column.place).starts_with(start)) =>
                    {
                        case.push(self.stored_file(
                            row.cell(column.place),
                            column,
                            spans[column.place],
                            path,
                        ))
                    }
                    _ => case.extend(self.case_in_row(*row, spans, &[column], usize::MAX)),
                }
            }
            let groups =
                [Key::Species, Key::Reactions].map(|group| self.group_of(group, &case, &columns));
            self.drop_derived(&mut case, &mut told);
            drop_inherited(&mut case);
            let is_unset = |column: &&KeyColumn| {
                let name = &column.head.name;
                name.owner.is_none()
                    && name.key == name.key.canonical()
                    && !case.iter().any(|given| given.name.same_as(name))
            };
            let unset = Vec::from_iter(
                empty.into_iter().filter(is_unset).map(|column| column.head.clone()),
            );
            case.extend(unset.into_iter().chain(groups.into_iter().flatten()));
            cases.push(case);
        }
        cases
    }

    /// The `species` or `reactions` that have values in a row; `None` if the table has none at all.
    fn group_of(
        &mut self,
        group: Key,
        case: &[Assignment],
        columns: &[KeyColumn],
    ) -> Option<Assignment> {
        let belongs =
            |given: &&Assignment| given.name.owner.is_some() && given.name.group() == group;
        let span = columns.iter().map(|column| &column.head).find(belongs)?.key_span;
        let owners = BTreeSet::from_iter(
            case.iter().filter(belongs).filter_map(|given| given.name.owner.as_deref()),
        );
        let member = |owner: &str| Property {
            key: owner.to_owned(),
            key_span: span,
            value: Node { span, content: Content::Object(Vec::new()) },
        };
        let members =
            Node { span, content: Content::Object(owners.into_iter().map(member).collect()) };
        Some(self.assign(
            Assignment { name: group.into(), key_span: span, setting: Setting::Unset, span },
            &members,
        ))
    }

    /// Takes out the values that follow from others, and tells of each column that was changed alone.
    fn drop_derived(&mut self, case: &mut Vec<Assignment>, told: &mut HashSet<Name>) {
        let all = case.clone();
        case.retain(|given| {
            let (Setting::Real(stored, _), Some(derived)) =
                (&given.setting, derived(&all, &given.name))
            else {
                return true;
            };
            let agrees = (stored - derived).abs() <= AGREEMENT * derived.abs();
            // One species may have a transfer coefficient of its own, while the channel serves the others.
            if !agrees && given.name.key == Key::TransferCoefficient && given.name.owner.is_some() {
                return true;
            } else if !agrees && told.insert(given.name.clone()) {
                let source = match given.name.key {
                    Key::RateConstant => "`P` and `D`",
                    Key::RinseTime => "`schedule`",
                    Key::Clearance => "`zeta_potential` and `ionic_strength`",
                    _ => "the channel",
                };
                let problem = format!("this does not follow from {source}, and is passed over");
                self.diagnostics.warning(
                    given.span,
                    problem,
                    "empty the cells that should not count",
                );
            }
            false
        });
    }

    /// The table has only the digest of a sequence or a listing. Its numbers are the model's, or in the study's folder.
    fn stored_file(
        &mut self,
        cell: &str,
        column: &KeyColumn,
        span: Span,
        table: &Path,
    ) -> Assignment {
        let head = Assignment { span, ..column.head.clone() };
        let (key, file) = (
            head.name.key.name(),
            if head.name.key == Key::Sequence {
                Sequence::file_name(cell)
            } else {
                cell.to_owned()
            },
        );
        let is_it = |given: &&Assignment| given.setting.to_json() == file;
        if let Some(given) = self.document.design.model.iter().find(is_it) {
            return Assignment { setting: given.setting.clone(), ..head };
        }
        let folder = table.parent().unwrap_or(Path::new(""));
        let entries = std::fs::read_dir(folder.join("log"))
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path());
        let stored =
            [folder.to_owned()].into_iter().chain(entries).map(|folder| folder.join(&file));
        let found = stored.chain([self.folder.join(cell)]).find(|path: &PathBuf| path.is_file());
        let Some(path) = found.and_then(|path| std::path::absolute(path).ok()) else {
            let problem =
                format!("the table has only the digest of this {key}, `{}`", excerpt(cell));
            self.diagnostics.error(
                span,
                problem,
                format!(
                    "give the same `{key}` in `model`, or keep the table in its study's folder"
                ),
            );
            return Assignment { setting: Setting::Faulty, ..head };
        };
        self.assign(head, &Node { span, content: Content::Scalar(path.display().to_string()) })
    }
}

/// A number is in its column's unit. That of a reaction's rate depends on the row's equation.
fn give_units(row: Row, columns: &mut [KeyColumn]) {
    for place in 0..columns.len() {
        let name = &columns[place].head.name;
        let Kind::Real(quantity) = name.key.declaration().kind else { continue };
        let unit = if name.key == Key::Rate {
            let equation = columns
                .iter()
                .find(|other| other.head.name == Name { key: Key::Equation, ..name.clone() });
            let equation = equation.and_then(|column| Equation::parse(row.cell(column.place)).ok());
            if equation.is_some_and(|equation| equation.reactants.len() == 2) {
                SECOND_ORDER
            } else {
                FIRST_ORDER
            }
        } else if columns[place].unit.is_empty() {
            quantity.units[0]
        } else {
            continue;
        };
        columns[place].unit = unit.to_owned();
    }
}

/// A species whose value equals the general one inherits it, which keeps the general column filled.
fn drop_inherited(case: &mut Vec<Assignment>) {
    let general = Vec::from_iter(
        case.iter()
            .filter(|given| given.name.owner.is_none())
            .map(|given| (given.name.key, given.setting.to_json())),
    );
    case.retain(|given| {
        given.name.owner.is_none() || !general.contains(&(given.name.key, given.setting.to_json()))
    });
}
