//! The report as people read it.
//!
//! For Horn clauses and circuits the text stays valid in the input's own world: the usual answer
//! comes first, and all else is in comments.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Display, Formatter};

use crate::report::{CheckStatus, Location, Reason, ReasonKind, Violation};
use crate::source::Language;
use crate::verify::EXECUTION;
use crate::{Report, Verdict};

/// Of a longer list, only this many lines at each end are shown. JSON has them all.
const LINES_AT_EACH_END: usize = 20;

impl Display for Verdict {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Verdict::Safe => "SAFE",
            Verdict::Unsafe => "UNSAFE",
            Verdict::Unknown => "UNKNOWN",
        })
    }
}

impl Display for Location {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

impl Display for Report {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let comment = match self.language {
            Language::C => return program(self, f),
            Language::Horn => {
                writeln!(f, "{}", self.answer.unwrap_or("unknown"))?;
                ';'
            }
            Language::Aiger => 'c',
            Language::Cubicle => {
                return write!(
                    f,
                    "{}\n{}",
                    headline(self),
                    self.witness.as_deref().unwrap_or_default()
                );
            }
        };
        f.write_str(self.witness.as_deref().unwrap_or_default())?;
        let headline = headline(self);
        let mut remarks = headline.lines().chain(self.assumptions.iter().map(String::as_str));
        remarks.try_for_each(|remark| writeln!(f, "{comment} {remark}"))
    }
}

fn headline(report: &Report) -> String {
    let explanation = match (&report.violation, &report.reason, report.checks.len()) {
        (Some(violation), ..) => format!("{} at {}", violation.kind, place(&violation.location)),
        (_, Some(reason), _) => {
            format!("{}\n{}", reason.message, advice(reason, report.named_engine))
        }
        _ if report.language != Language::C => return report.verdict.to_string(),
        _ if report.engine == Some(EXECUTION) => {
            "the program has only one execution, which was run to its end".into()
        }
        (.., 0) => "the program has nothing that the selected checks apply to".into(),
        (.., 1) => "the one check holds in every execution".into(),
        (.., count) => format!("all {count} checks hold in every execution"),
    };
    format!("{}: {explanation}", report.verdict)
}

fn advice(reason: &Reason, named_engine: bool) -> &'static str {
    match reason.kind {
        ReasonKind::Internal => "This is a bug in absmc. Please report it, with the input.",
        ReasonKind::Memory => "Try a higher --memory-limit.",
        ReasonKind::Timeout if named_engine => "Try a longer --timeout, or --engine auto.",
        ReasonKind::Timeout => "Try a longer --timeout, or a smaller part of the problem.",
        _ if named_engine => "Try --engine auto.",
        ReasonKind::Unsupported => "Try replacing that construct with one that is modelled.",
        ReasonKind::Incomplete => "Try a smaller part of the problem.",
    }
}

fn program(report: &Report, f: &mut Formatter<'_>) -> fmt::Result {
    writeln!(f, "{}", headline(report))?;
    if let Some(violation) = &report.violation {
        failing_run(violation, f)?;
    }
    let invariants = report.invariants.iter().map(|invariant| {
        format!("{} in {}: {}", place(&invariant.location), invariant.function, invariant.formula)
    });
    section(f, "Invariants", invariants.collect())?;
    if report.verdict != Verdict::Safe && report.checks.len() > 1 {
        checks(&report.checks, f)?;
        if report.cut_short && report.checks.iter().any(|check| check.verdict == Verdict::Unknown) {
            writeln!(f, "  --keep-going takes the time to decide the rest.")?;
        }
    }
    section(f, "Assumptions", report.assumptions.clone())
}

fn failing_run(violation: &Violation, f: &mut Formatter<'_>) -> fmt::Result {
    if let Some(detail) = &violation.detail {
        writeln!(f, "  {detail}")?;
    }
    let inputs = violation.inputs.iter();
    let inputs = inputs.map(|i| format!("{}: {} = {}", place(&i.location), i.name, i.value));
    let omitted = violation.omitted_inputs;
    let more = (omitted > 0).then(|| format!("... and {omitted} more"));
    section(f, "Inputs", abridged(inputs.chain(more).collect()))?;
    let path = violation.path.iter().flat_map(|step| {
        let gap = (step.omitted_before > 0).then(|| format!("... {} steps", step.omitted_before));
        let line = format!("{} in {}: {}", place(&step.location), step.function, step.event);
        gap.into_iter().chain([line])
    });
    section(f, "Path", abridged(path.collect()))?;
    section(f, "A native run might not fail", violation.caveats.clone())
}

/// One row for each status, kind and file.
fn checks(checks: &[CheckStatus], f: &mut Formatter<'_>) -> fmt::Result {
    let mut verdicts_of_line = BTreeMap::<_, BTreeSet<u8>>::new();
    for check in checks {
        verdicts_of_line.entry(line_of(check)).or_default().insert(check.verdict as u8);
    }
    let statuses =
        [(Verdict::Unsafe, "found"), (Verdict::Unknown, "undecided"), (Verdict::Safe, "ruled out")];
    let (mut counts, mut rows) = (Vec::new(), Vec::new());
    for (verdict, status) in statuses {
        let with_status = || checks.iter().filter(|check| check.verdict == verdict);
        let mut groups = BTreeMap::<_, Vec<String>>::new();
        for check in with_status() {
            let file = check.location.as_ref().map(|location| &location.file);
            let is_mixed = verdicts_of_line[&line_of(check)].len() > 1;
            let position = |at: &Location| {
                if is_mixed { format!("{}:{}", at.line, at.column) } else { at.line.to_string() }
            };
            let positions = groups.entry((file, &check.kind)).or_default();
            positions.extend(check.location.as_ref().map(position));
        }
        for ((file, kind), mut positions) in groups {
            positions.dedup();
            let places =
                file.map_or(place(&None), |file| format!("{file}:{}", positions.join(", ")));
            rows.push(format!("{status:<9}  {kind} at {places}"));
        }
        let count = with_status().count();
        counts.extend((count > 0).then(|| format!("{count} {status}")));
    }
    section(f, &format!("Violations ({})", counts.join(", ")), rows)
}

fn line_of(check: &CheckStatus) -> (&str, Option<(&str, u32)>) {
    (&check.kind, check.location.as_ref().map(|location| (&*location.file, location.line)))
}

fn section(f: &mut Formatter<'_>, title: &str, lines: Vec<String>) -> fmt::Result {
    if !lines.is_empty() {
        writeln!(f, "\n{title}:")?;
    }
    lines.iter().try_for_each(|line| writeln!(f, "  {line}"))
}

fn abridged(mut lines: Vec<String>) -> Vec<String> {
    let hidden = lines.len().saturating_sub(2 * LINES_AT_EACH_END);
    if hidden > 1 {
        let gap = format!("... {hidden} more, which --format json lists");
        lines.splice(LINES_AT_EACH_END..LINES_AT_EACH_END + hidden, [gap]);
    }
    lines
}

fn place(location: &Option<Location>) -> String {
    location.as_ref().map_or("an unknown line".into(), Location::to_string)
}
