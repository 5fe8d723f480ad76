//! How often the fields, the history and the checkpoints are written. A request holds until another replaces it.

use super::data::{Data, Outcome};
use crate::fem::model::{AnalysisStep, OutputFrequency, Procedure};

/// Of these, only how often they ask is read.
pub(super) const KEYWORDS: [&str; 3] = ["OUTPUT", "NODEFILE", "ELFILE"];

#[derive(Clone, Copy)]
enum Request {
    Fixed(OutputFrequency),
    /// So many in each step.
    Intervals(f64),
}

#[derive(Default)]
pub(super) struct Outputs {
    fields: Option<Request>,
    history: Option<Request>,
    /// With whether each is kept.
    checkpoints: Option<(Request, bool)>,
}

fn request(data: Data<'_>) -> Outcome<Option<Request>> {
    let value = |name: &str| data.optional(name).map(|word| word.positive()).transpose();
    Ok(match (value("NUMBERINTERVAL")?, value("TIMEINTERVAL")?, value("FREQUENCY")?) {
        (Some(Some(count)), ..) => Some(Request::Intervals(count)),
        (_, Some(Some(interval)), _) => Some(Request::Fixed(OutputFrequency::Interval(interval))),
        (.., Some(Some(count))) => Some(Request::Fixed(OutputFrequency::Every(count.ceil() as usize))),
        (None, None, None) => None,
        _ => Some(Request::Fixed(OutputFrequency::Never)),
    })
}

impl Outputs {
    pub fn read(&mut self, data: Data<'_>, is_calculix: bool) -> Outcome {
        let request = request(data)?;
        match data.keyword() {
            // CalculiX counts steps, and keeps only the last.
            "RESTART" if is_calculix => self.checkpoints = Some((Request::Intervals(1.0), false)),
            "RESTART" => self.checkpoints = Some((request.unwrap_or(Request::Intervals(1.0)), !data.has("OVERLAY"))),
            "OUTPUT" if data.has("HISTORY") => self.history = request,
            "OUTPUT" if data.has("FIELD") => self.fields = request,
            _ => self.fields = request.or(self.fields),
        }
        Ok(())
    }

    /// A static step writes all of its increments.
    pub fn apply(&self, stage: &mut AnalysisStep) {
        let (outputs, length) = (&mut stage.outputs, stage.span[1] - stage.span[0]);
        let period = |request: Request| match request {
            Request::Fixed(period) => period,
            Request::Intervals(count) => OutputFrequency::Interval(length / count),
        };
        if matches!(stage.procedure, Procedure::Dynamic(_) | Procedure::Heat(_)) {
            outputs.fields = self.fields.map_or(outputs.fields, period);
        }
        if stage.procedure.is_explicit() {
            outputs.history = self.history.map_or(outputs.history, period);
        }
        if let Some((request, is_kept)) = self.checkpoints {
            (outputs.checkpoints, outputs.keeps_checkpoints) = (period(request), is_kept);
        }
    }
}
