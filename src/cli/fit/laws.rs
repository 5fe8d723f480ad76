//! The flags that choose the laws to fit, and their free parameters.

use crate::cli::any_number;
use crate::commands::fit::LawChoice;

#[derive(clap::Args)]
#[command(next_help_heading = "What to fit")]
pub(super) struct LawOptions {
    /// A law, or laws joined as in yeoh+prony:3. Several, with commas, are ranked; `rubbers` names eight
    #[arg(long, value_delimiter = ',', conflicts_with_all = ["material", "umat"])]
    law: Vec<String>,
    /// The terms of a series, or the degree of a polynomial
    #[arg(long, value_name = "N", requires = "law")]
    terms: Option<usize>,
    /// Free these parameters, or `all`
    #[arg(long, value_name = "NAME[=START]", value_delimiter = ',', value_parser = freeing)]
    free: Vec<(String, Option<f64>)>,
    /// Fix these
    #[arg(long, value_name = "NAME=VALUE", value_delimiter = ',', value_parser = setting)]
    set: Vec<(String, f64)>,
    /// Bound these; either end may be left out
    #[arg(long, value_name = "NAME=MIN:MAX", value_delimiter = ',', value_parser = bounding)]
    bounds: Vec<(String, [Option<f64>; 2])>,
}

impl From<LawOptions> for LawChoice {
    fn from(flags: LawOptions) -> Self {
        Self { law: flags.law, terms: flags.terms, free: flags.free, set: flags.set, bounds: flags.bounds }
    }
}

fn freeing(text: &str) -> Result<(String, Option<f64>), String> {
    if text.contains('=') { setting(text).map(|(name, start)| (name, Some(start))) } else { Ok((text.into(), None)) }
}

fn setting(text: &str) -> Result<(String, f64), String> {
    let (name, value) = text.split_once('=').ok_or("write it as in bulk=2000")?;
    Ok((name.into(), any_number(value)?))
}

fn bounding(text: &str) -> Result<(String, [Option<f64>; 2]), String> {
    let (name, (min, max)) = text
        .split_once('=')
        .and_then(|(name, ends)| Some((name, ends.split_once(':')?)))
        .ok_or("write it as in c10=0:5")?;
    let end = |text: &str| (!text.is_empty()).then(|| any_number(text)).transpose();
    Ok((name.into(), [end(min)?, end(max)?]))
}
