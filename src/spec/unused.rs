//! Refuses a key that no point uses, and says why none does.

use std::collections::HashSet;

use super::combination::Usage;
use super::design::{Design, Setting};
use super::diagnostics::Diagnostics;
use crate::point::{Key, Name, Scope};

pub fn refuse_unused_keys(design: &Design, usage: &Usage, diagnostics: &mut Diagnostics) {
    let mut refused: HashSet<Name> = HashSet::new();
    let all = design.assignments();
    for given in
        all.iter().filter(|given| !matches!(given.setting, Setting::Unset | Setting::Faulty))
    {
        let (name, declaration) = (&given.name, given.name.key.declaration());
        // A member whose group was overridden or unset is gone, like any other overridden value.
        let orphan = name.owner.is_some() && declaration.used.is_empty();
        let overridable = matches!(name.key, Key::Species | Key::Reactions);
        if orphan || overridable || usage.has_used(name) || refused.contains(name) {
            continue;
        }
        let mixture = declaration.scope == Scope::Species
            && name.owner.is_none()
            && usage.has_used(&Key::Species.into())
            && (name.key != Key::TransferCoefficient || usage.has_any(name.key));
        let place = place_of(name.key, usage);
        let reason = match declaration.used {
            _ if mixture => "each species has its own value or needs none".to_owned(),
            _ if Key::CHANNEL.contains(&name.key) && usage.has_any(Key::TransferCoefficient) => {
                "`transfer_coefficient` is given, and takes the place of the channel".to_owned()
            }
            _ if name.key == Key::IonicStrength => {
                "it applies where there is a `zeta_potential`".to_owned()
            }
            _ if !place.is_empty() => format!("it applies {place}"),
            [] => "it is overridden at every point".to_owned(),
            conditions => {
                let conditions = Vec::from_iter(conditions.iter().map(|used| used.describe()));
                format!("it applies to {}", conditions.join(" with "))
            }
        };
        let remedy = format!("{reason}; remove it, or unset it with --set {}=null", name.dotted());
        let problem = format!("no point uses `{}`", name.dotted());
        // A default that every species overrides does no harm; an axis would vary nothing.
        if mixture && design.model.iter().any(|default| default.key_span == given.key_span) {
            diagnostics.warning(given.key_span, problem, remedy);
        } else {
            refused.insert(name.clone());
            diagnostics.error(given.key_span, problem, remedy);
        }
    }
}

/// Completes "it applies", for a key that a species' other keys can leave idle. It is empty for any other.
fn place_of(key: Key, usage: &Usage) -> &'static str {
    let has_footprint = usage.has_any(Key::Kmer) || usage.has_any(Key::Footprint);
    match key.canonical() {
        Key::Diameter
        | Key::Clearance
        | Key::Polydispersity
        | Key::SizeDistribution
        | Key::MassExponent
        | Key::SpreadDiameter
            if has_footprint =>
        {
            "to a molecule that has no `kmer` or `footprint`"
        }
        Key::UnspreadingRate => "where there is a `spreading_rate`",
        Key::SpreadDiameter => "where there is a `spreading_rate`, on a lattice, plane or sphere",
        Key::Length => "on surface `plane`, to the `shape` `rod`, `ellipse` or `rectangle`",
        Key::Corners | Key::Outline => "on surface `plane`, to the `shape` `polygon`",
        Key::Beads => "on surface `plane`, to the `shape` `beads`",
        Key::Orientation => "to a `shape` other than `disc`, a `kmer` or a `footprint`",
        _ => "",
    }
}
