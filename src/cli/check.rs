//! `hysteron check`

use std::io::{self, Write};

use super::materials::MaterialOptions;
use super::{Error, STDERR, stdout, within};
use crate::commands::check;
use crate::point::check::{Conditions, Family, Finding, Verdict};

const INDENT: usize = 29;

#[derive(clap::Args)]
#[command(after_help = "\
Exit status 1 means a fault. A note is a property that a sound law may have. Without --name, every
material of the file is checked. User code runs in a child process.")]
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

pub(super) fn run(flags: Options) -> Result<(), Error> {
    let Options { material, finite_strain, elements, amplitude, dtime, temperature, pressure } = flags;
    let conditions = Conditions { finite_strain, family: elements, amplitude, duration: dtime, temperature, pressure };
    let options = check::Options { material: material.into(), conditions };

    // The exit status must not depend on whether anybody reads to the end.
    let mut out = stdout();
    let outcome = check::run(&options, STDERR, |name, report| {
        writeln!(out.writer, "{}: {}", name.escape_debug(), report.setting)?;
        for (test, finding) in &report.findings {
            write_finding(&mut out.writer, test, finding)?;
        }
        writeln!(out.writer)?;
        out.writer.flush()
    })?;
    if !outcome.failed_tests.is_empty() {
        return Err(Error::Failed(format!("faults found in: {}", outcome.failed_tests.join(", "))));
    }
    writeln!(out.writer, "No fault found.")?;
    Ok(out.finish()?)
}

fn write_finding(out: &mut dyn Write, test: &str, finding: &Finding) -> io::Result<()> {
    let verdict = match finding.verdict {
        Verdict::Passed => "ok",
        Verdict::Noted => "note",
        Verdict::Fault => "FAULT",
        Verdict::Skipped => "-",
    };
    writeln!(out, "  {verdict:<7}{test:<20}{}", finding.evidence)?;
    if let Some(cause) = &finding.cause {
        writeln!(out, "{:INDENT$}likely cause: {cause}", "")?;
    }
    Ok(())
}
