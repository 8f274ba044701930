//! Verifies an AIGER circuit.

use absmc_engines::Answer;
use absmc_frontend::aiger::Circuit;

use super::Session;
use crate::report::Reason;
use crate::{Error, Report, Task, Verdict, source};

pub(super) fn read(task: &Task) -> Result<Circuit, Error> {
    let path = &task.files[0];
    let mut bytes = task.read_bytes(path)?;
    // The text form is decoded like any other text, and the binary form stays as it is.
    if !bytes.starts_with(b"aig ") {
        bytes = source::text_of(path, &bytes)?.into_bytes();
    }
    Circuit::read(&bytes).map_err(|error| Error::Input(format!("{}: {error}", path.display())))
}

pub(super) fn verify(session: &Session) -> Result<Report, Error> {
    let circuit = session.timed("time.load_ms", || read(session.task))?;
    let mut report = session.blank_report();
    report.witness = Some(circuit.status_witness(false));
    if circuit.has_liveness {
        report.assumptions.push("justice properties are not checked".into());
    }
    session.publish(&report);
    match session.solve(&circuit.system, &mut report) {
        Answer::Safe(solution) => {
            session.certify(&circuit.system, &solution, &mut report);
            report.witness = Some(circuit.status_witness(true));
        }
        Answer::Unsafe(derivation) => {
            report.verdict = Verdict::Unsafe;
            report.witness = Some(circuit.failure_witness(&derivation));
        }
        Answer::Unknown(reason) => report.give_up(Reason::of_engine(reason)),
    }
    Ok(report)
}
