//! `hysteron check`

use std::io::{self, Write};

use super::materials::{MaterialOptions, refuse_unless_complete};
use super::{Error, within};
use crate::format::InputError;
use crate::point::check::{Conditions, Family, Finding, Verdict, check};

const INDENT: usize = 29;

#[derive(clap::Args)]
#[command(after_help = "\
Exit status 1 means a fault. A note is a property that a sound law may have. Without --name, every
material of the file is checked. Foreign code runs in a child process.")]
pub(super) struct Options {
    #[command(flatten)]
    material: MaterialOptions,
    /// Call with NLGEOM, and test objectivity. A UMAT that reads only DFGRD is called so in any case
    #[arg(long)]
    finite_strain: bool,
    /// The elements to call for [default: solid, or those of a 1D or 2D law]
    #[arg(long, value_enum)]
    elements: Option<Family>,
    /// The strain of the cycles [default: enough to reach the inelastic range]
    #[arg(long, value_name = "STRAIN", value_parser = |text: &str| within(text, 1e-8, 1.0))]
    amplitude: Option<f64>,
    /// The duration of an increment [default: that over which the law relaxes]
    #[arg(long, value_name = "TIME", value_parser = |text: &str| within(text, 1e-30, 1e30))]
    dtime: Option<f64>,
    /// The temperature [default: 20]
    #[arg(long, value_name = "T", allow_negative_numbers = true, value_parser = |text: &str| within(text, -1e9, 1e9))]
    temperature: Option<f64>,
    /// An initial pressure, as a soil needs
    #[arg(long, value_name = "P", value_parser = |text: &str| within(text, 0.0, 1e30))]
    pressure: Option<f64>,
}

pub(super) fn run(options: &Options) -> Result<(), Error> {
    let Options { finite_strain, elements, amplitude, dtime, temperature, pressure, .. } = *options;
    let conditions = Conditions {
        finite_strain: finite_strain,
        family: elements,
        amplitude,
        duration: dtime,
        temperature,
        pressure,
    };
    let (materials, _) = options.material.all()?;
    materials.iter().try_for_each(|(name, material)| refuse_unless_complete(name, material))?;
    if materials.iter().any(|(_, material)| material.definition.capabilities.remote_history) {
        let cause = "a server of Herezh++ keeps the history itself, so its steps cannot be taken again";
        return Err(InputError::new(cause, "check its material directly, or through our own protocol").into());
    }

    // The exit status must not depend on whether anybody reads to the end.
    let (mut out, mut faults) = (super::output::Output::stdout(), Vec::new());
    for (name, material) in &materials {
        for report in check(material, &conditions) {
            writeln!(out.writer, "{}: {}", name.escape_debug(), report.setting)?;
            report.findings.iter().try_for_each(|(test, finding)| write_finding(&mut out.writer, test, finding))?;
            writeln!(out.writer).and_then(|()| out.writer.flush())?;
            faults.extend(
                report.findings.iter().filter(|(_, finding)| finding.verdict == Verdict::Fault).map(|(test, _)| *test),
            );
        }
    }
    if faults.is_empty() {
        writeln!(out.writer, "No fault found.")?;
        return Ok(out.finish()?);
    }
    faults.sort_unstable();
    faults.dedup();
    Err(Error::Failed(format!("faults found in: {}", faults.join(", "))))
}

fn write_finding(out: &mut dyn Write, test: &str, finding: &Finding) -> io::Result<()> {
    let verdict = match finding.verdict {
        Verdict::Passed => "ok",
        Verdict::Noted => "note",
        Verdict::Fault => "FAULT",
        Verdict::Skipped => "-",
    };
    writeln!(out, "  {verdict:<7}{test:<20}{}", finding.evidence)?;
    finding.cause.iter().try_for_each(|cause| writeln!(out, "{:INDENT$}likely cause: {cause}", ""))
}
