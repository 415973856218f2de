//! Reads from a workbook's XML what calamine does not tell: hidden rows and columns, and whether its
//! formulas still wait to be computed.

use std::collections::HashMap;
use std::io::{BufReader, Cursor};
use std::ops::RangeInclusive;

use quick_xml::events::{BytesStart, Event};

type Archive<'a> = zip::ZipArchive<Cursor<&'a [u8]>>;

pub struct Markup<'a> {
    archive: Archive<'a>,
    /// The path of each sheet in the archive, in the order of the workbook.
    paths: Vec<String>,
    /// Libraries that cannot compute formulas set `fullCalcOnLoad`. A spreadsheet clears it on saving.
    pub awaits_calculation: bool,
}

#[derive(Default)]
pub struct SheetMarkup {
    /// Lines count from 1, and columns from 0.
    pub hidden_lines: Vec<u32>,
    pub hidden_columns: Vec<RangeInclusive<usize>>,
    /// If so, the pass that looks for formulas can be saved.
    pub lacks_formulas: bool,
}

impl<'a> Markup<'a> {
    pub fn of(mut archive: Archive<'a>) -> Self {
        let (mut targets, mut paths, mut awaits_calculation) = (HashMap::new(), Vec::new(), false);
        visit(&mut archive, "xl/_rels/workbook.xml.rels", |element| {
            targets.extend(attribute(element, "Id").zip(attribute(element, "Target")));
        });
        visit(&mut archive, "xl/workbook.xml", |element| match element.local_name().into_inner() {
            "calcPr" => awaits_calculation = is_set(element, "fullCalcOnLoad"),
            "sheet" => {
                let target = attribute(element, "id").and_then(|id| targets.get(&id));
                let target = target.map_or("", String::as_str);
                paths.push(
                    target.strip_prefix('/').map_or_else(|| format!("xl/{target}"), String::from),
                );
            }
            _ => {}
        });
        Self { archive, paths, awaits_calculation }
    }

    /// `place` is the sheet's among all of the workbook.
    pub fn of_sheet(&mut self, place: usize) -> SheetMarkup {
        let (mut found, mut line, mut has_formulas) = (SheetMarkup::default(), 0u32, false);
        let Some(path) = self.paths.get(place) else { return found };
        let number = |element: &BytesStart, name| attribute(element, name)?.parse::<u32>().ok();
        let is_read =
            visit(&mut self.archive, path, |element| match element.local_name().into_inner() {
                "row" => {
                    line = number(element, "r").unwrap_or(line.saturating_add(1));
                    found.hidden_lines.extend(is_set(element, "hidden").then_some(line));
                }
                "col" if is_set(element, "hidden") => {
                    let [first, last] = ["min", "max"]
                        .map(|end| number(element, end).unwrap_or(1).saturating_sub(1) as usize);
                    found.hidden_columns.push(first..=last);
                }
                "f" => has_formulas = true,
                _ => {}
            });
        SheetMarkup { lacks_formulas: is_read.is_some() && !has_formulas, ..found }
    }
}

/// Passes on each element of one file. A damaged file gives `None`, and is left for calamine to report.
fn visit(archive: &mut Archive, path: &str, mut each: impl FnMut(&BytesStart)) -> Option<()> {
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(archive.by_name(path).ok()?));
    let mut buffer = Vec::new();
    loop {
        match reader.read_event_into(&mut buffer).ok()? {
            Event::Start(element) | Event::Empty(element) => each(&element),
            Event::Eof => return Some(()),
            _ => {}
        }
        buffer.clear();
    }
}

fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    let mut attributes = element.attributes().map_while(Result::ok);
    Some(attributes.find(|one| one.key.local_name().into_inner() == name)?.value.into_owned())
}

fn is_set(element: &BytesStart, name: &str) -> bool {
    matches!(attribute(element, name).as_deref(), Some("1" | "true"))
}
