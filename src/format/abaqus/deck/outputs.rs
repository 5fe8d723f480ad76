//! How often the fields, the history and the checkpoints are written. A request holds until another replaces it.

use super::Reader;
use super::data::{Data, Outcome};
use super::steps::StepState;
use crate::fem::model::{AnalysisStep, OutputFrequency, Procedure};

#[derive(Clone, Copy)]
enum Request {
    Fixed(OutputFrequency),
    /// The number of intervals in each step.
    Intervals(f64),
}

#[derive(Default)]
pub(super) struct Outputs {
    fields: Option<Request>,
    history: Option<Request>,
    /// The request for checkpoints, with whether all of them are kept.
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

impl Reader<'_> {
    pub(super) fn output_frequency(&mut self, data: Data<'_>, step: &mut StepState) -> Outcome {
        step.outputs.read(data, self.is_calculix)
    }
}

impl Outputs {
    fn read(&mut self, data: Data<'_>, is_calculix: bool) -> Outcome {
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
    pub fn apply(&self, analysis_step: &mut AnalysisStep) {
        let length = analysis_step.span.length();
        let outputs = &mut analysis_step.outputs;
        let period = |request: Request| match request {
            Request::Fixed(period) => period,
            Request::Intervals(count) => OutputFrequency::Interval(length / count),
        };
        if matches!(analysis_step.procedure, Procedure::Dynamic(_) | Procedure::Heat(_)) {
            outputs.fields = self.fields.map_or(outputs.fields, period);
        }
        if analysis_step.procedure.is_explicit() {
            outputs.history = self.history.map_or(outputs.history, period);
        }
        if let Some((request, is_kept)) = self.checkpoints {
            outputs.checkpoints = period(request);
            outputs.keeps_checkpoints = is_kept;
        }
    }
}
