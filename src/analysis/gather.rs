//! Collects the values that a summary needs, in portions that fit in memory.

use std::ops::Range;

use crate::error::Result;
use crate::tables::{Part, Rows};

/// One sample: what the runs of one point show at one time, coverage or k.
pub struct Observations {
    pub key: f64,
    /// For each measured column, its values that are not null.
    pub values: Vec<Vec<f64>>,
}

impl Observations {
    fn new(key: f64, measures: usize) -> Self {
        Self { key, values: vec![Vec::new(); measures] }
    }
}

/// Some points, and which of each point's samples to fill.
#[derive(Debug, PartialEq)]
pub struct Portion {
    pub points: Range<u32>,
    pub samples: Range<usize>,
}

/// The most values that a portion holds, unless one sample has more.
pub const PORTION_VALUES: u64 = 1 << 24;

/// `sizes` gives each point's samples, and the values in each. The result does not depend on the
/// number of threads, so neither do the row groups of a summary.
pub fn portions(sizes: &[(usize, u64)], most_values: u64) -> Vec<Portion> {
    /// A sample and its row of output weigh as much as this many values.
    const SAMPLE_WEIGHT: u64 = 100;
    let weight = |&(samples, values): &(usize, u64)| samples as u64 * (values + SAMPLE_WEIGHT);
    let usual =
        (sizes.iter().map(weight).sum::<u64>() / 16).clamp(most_values / 64, most_values / 4);
    let (mut portions, mut room) = (Vec::<Portion>::new(), 0);
    for (point, size) in (0..).zip(sizes) {
        match portions.last_mut() {
            Some(last) if weight(size) <= room => {
                (last.points.end, room) = (point + 1, room - weight(size));
            }
            _ => {
                let step = (most_values / (size.1 + SAMPLE_WEIGHT)).max(1) as usize;
                portions.extend((0..size.0.max(1)).step_by(step).map(|first| Portion {
                    points: point..point + 1,
                    samples: first..if first + step < size.0 { first + step } else { usize::MAX },
                }));
                room = usual.saturating_sub(weight(size));
            }
        }
    }
    portions
}

type KeysOf<'a> = &'a dyn Fn(&Rows) -> Vec<f64>;

/// For each point of the portion, all its samples by increasing key. Those of `sure_keys` are there even
/// if no run has a value in them. `keys_of` finds each row's key in the `key_columns`.
pub fn gather(
    parts: &[impl Part],
    portion: &Portion,
    (key_columns, keys_of): (&[&str], KeysOf),
    measures: &[&str],
    sure_keys: impl Fn(u32) -> Vec<f64>,
) -> Result<Vec<Vec<Observations>>> {
    let empty = |point| {
        sure_keys(point).into_iter().map(|key| Observations::new(key, measures.len())).collect()
    };
    let mut by_point: Vec<Vec<Observations>> = portion.points.clone().map(empty).collect();
    let columns: Vec<&str> = [measures, key_columns].concat();
    for part in parts {
        part.visit(&portion.points, &columns, &mut |rows| {
            let points = rows.numbers("point");
            let keys = keys_of(&rows);
            let measured: Vec<Vec<f64>> = measures.iter().map(|name| rows.numbers(name)).collect();
            let mut first = 0;
            for stretch in points.chunk_by(PartialEq::eq) {
                let (index, end) =
                    ((stretch[0] as u32).wrapping_sub(portion.points.start), first + stretch.len());
                if let Some(samples) = by_point.get_mut(index as usize) {
                    let places = places_of(&keys[first..end], samples, measures.len());
                    for (measure, column) in measured.iter().enumerate() {
                        for (place, &value) in places.iter().zip(&column[first..end]) {
                            if portion.samples.contains(place) && !value.is_nan() {
                                samples[*place].values[measure].push(value);
                            }
                        }
                    }
                }
                first = end;
            }
            Ok(())
        })?;
    }
    Ok(by_point)
}

/// The place of each key among a point's samples, to which it adds any that are missing.
fn places_of(keys: &[f64], samples: &mut Vec<Observations>, measures: usize) -> Vec<usize> {
    let (count, mut place) = (samples.len(), 0);
    let find = |&key: &f64| {
        // Within a run, each row belongs to the sample after the last one's.
        place += 1;
        if samples.get(place).is_none_or(|sample| sample.key != key) {
            place = samples.partition_point(|sample| sample.key < key);
            if samples.get(place).is_none_or(|sample| sample.key != key) {
                samples.insert(place, Observations::new(key, measures));
            }
        }
        place
    };
    let places = keys.iter().map(find).collect();
    // A new sample may have moved those that were found before it.
    if samples.len() == count { places } else { places_of(keys, samples, measures) }
}
