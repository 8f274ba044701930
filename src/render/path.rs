//! The path of a failing run as a table: each line that ran, beside what it did.
//!
//! A line that runs often is shown its first two times and its last, so loops fold themselves.

use std::collections::BTreeMap;

use super::one_line;
use super::sources::Sources;
use crate::report::{Location, Violation};

const FIRST_TIMES: usize = 2;
/// The rows just before the failure are all shown.
const LAST_ROWS: usize = 3;
const MOST_EVENTS_IN_ROW: usize = 4;
/// Of a longer table, only this many rows at each end are shown.
const ROWS_AT_EACH_END: usize = 20;
const SOURCE_WIDTH: usize = 52;

/// Consecutive steps on one line.
struct Row<'a> {
    function: &'a str,
    location: &'a Location,
    events: Vec<&'a str>,
    steps: u64,
    omitted_before: u64,
}

impl Row<'_> {
    fn line(&self) -> (&str, u32) {
        (&self.location.file, self.location.line)
    }
}

pub(super) fn table(violation: &Violation, sources: &Sources) -> Vec<String> {
    let rows = folded(rows(violation));
    let source = |row: &Row| {
        let text =
            one_line(&sources.line(row.location).unwrap_or_default().trim().replace('\t', " "));
        match text.char_indices().nth(SOURCE_WIDTH - 3) {
            Some((end, _)) if text[end..].chars().count() > 3 => format!("{}...", &text[..end]),
            _ => text,
        }
    };
    let width = rows.iter().map(|row| source(row).chars().count()).max().unwrap_or(0);
    let digits = rows.iter().map(|row| row.location.line.to_string().len()).max().unwrap_or(0);
    let (mut lines, mut current) = (Vec::new(), None);
    for row in &rows {
        if row.omitted_before > 0 {
            lines.push(format!("  {:digits$} : {}", "", more_steps(row.omitted_before)));
        }
        let (file, number) = row.line();
        match current.replace((row.function, file)) {
            Some(last) if last == (row.function, file) => {}
            Some((_, last)) if last == file => lines.push(format!("in {}:", row.function)),
            _ => lines.push(format!("in {} ({file}):", row.function)),
        }
        let line =
            format!("  {number:digits$} | {:width$}  {}", source(row), row.events.join(", "));
        lines.push(line.trim_end().into());
    }
    lines
}

pub(super) fn more_steps(count: u64) -> String {
    format!("{count} more step{}", if count == 1 { "" } else { "s" })
}

fn rows(violation: &Violation) -> Vec<Row<'_>> {
    let steps = violation.path.iter().filter_map(|step| {
        Some(Row {
            function: &step.function,
            location: step.location.as_ref()?,
            events: if step.only_moves { Vec::new() } else { vec![&step.event] },
            steps: 1,
            omitted_before: step.omitted_before,
        })
    });
    let end = violation.location.as_ref().map(|location| Row {
        function: &violation.function,
        location,
        events: vec![&violation.kind],
        steps: 1,
        omitted_before: 0,
    });
    let mut rows: Vec<Row> = Vec::new();
    for step in steps.chain(end) {
        match rows.last_mut() {
            Some(row)
                if row.line() == step.line()
                    && step.omitted_before == 0
                    && row.events.len() < MOST_EVENTS_IN_ROW =>
            {
                row.events.extend(step.events);
                row.steps += 1;
            }
            _ => rows.push(step),
        }
    }
    rows
}

fn folded(rows: Vec<Row>) -> Vec<Row> {
    let mut times = BTreeMap::<_, Vec<usize>>::new();
    for (position, row) in rows.iter().enumerate() {
        times.entry(row.line()).or_default().push(position);
    }
    let mut kept: Vec<usize> = Vec::new();
    for positions in times.values() {
        kept.extend(positions.iter().take(FIRST_TIMES).chain(positions.last()));
    }
    kept.extend(rows.len().saturating_sub(LAST_ROWS)..rows.len());
    kept.sort_unstable();
    kept.dedup();
    if kept.len() > 2 * ROWS_AT_EACH_END {
        kept.drain(ROWS_AT_EACH_END..kept.len() - ROWS_AT_EACH_END);
    }
    let (mut shown, mut hidden) = (Vec::new(), 0u64);
    for (position, row) in rows.into_iter().enumerate() {
        hidden = hidden.saturating_add(row.omitted_before);
        match kept.binary_search(&position) {
            Ok(_) => shown.push(Row { omitted_before: std::mem::take(&mut hidden), ..row }),
            Err(_) => hidden = hidden.saturating_add(row.steps),
        }
    }
    shown
}
