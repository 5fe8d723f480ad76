//! Says in words what a model does not follow in a test.

use super::{Channel, Test};

/// A gap that a reader would see in the plot, as a share of the channel's peak.
const VISIBLE: f64 = 0.03;

pub(crate) enum Remark {
    /// The model cannot reach this row, counted from 1.
    Fails(usize),
    /// The model's peak, and that of the data.
    Peak([f64; 2]),
    /// After their peak the data lose this share of it, and the model does not.
    Softening(f64),
    /// The model's slope at the start, over that of the data.
    Stiffness(f64),
    /// Between two rows the model stays on one side, by up to this share of the peak.
    Gap { rows: [usize; 2], share: f64 },
}

pub(crate) fn remarks(test: &Test, channel: &Channel, model: &[f64]) -> Vec<Remark> {
    if let Some(row) = model.iter().position(|value| value.is_nan()) {
        return vec![Remark::Fails(row + 1)];
    }
    let (peak, mut remarks) = (channel.peak(), Vec::new());
    let rows: Vec<usize> = (0..model.len()).filter(|row| !channel.values[*row].is_nan()).collect();
    if channel.quantity.is_stress() && peak > 0.0 {
        let model_peak = rows.iter().fold(0.0, |peak, row| model[*row].abs().max(peak));
        remarks.extend(((model_peak - peak).abs() > VISIBLE * peak).then_some(Remark::Peak([model_peak, peak])));
        if let (false, Some(last)) = (test.has_reversal() || test.is_mostly_held(), rows.last()) {
            let [loss, model_loss] = [1.0 - channel.values[*last].abs() / peak, 1.0 - model[*last].abs() / model_peak];
            remarks.extend((loss > VISIBLE && model_loss < 0.3 * loss).then_some(Remark::Softening(loss)));
            let early = rows
                .iter()
                .find(|row| channel.values[**row].abs() >= 0.25 * peak)
                .map(|row| model[*row] / channel.values[*row]);
            remarks.extend(early.filter(|ratio| !(0.75..1.33).contains(ratio)).map(Remark::Stiffness));
        }
    }
    // Noise changes sign from row to row, and a misfit does not.
    let gap = |row: &usize| (model[*row] - channel.values[*row]) / peak;
    let mut runs: Vec<&[usize]> =
        rows.chunk_by(|a, b| gap(a) * gap(b) > 0.0).filter(|run| run.len() >= (rows.len() / 20).max(3)).collect();
    let mean = |run: &[usize]| run.iter().map(gap).sum::<f64>() / run.len() as f64;
    runs.retain(|run| mean(run).abs() > 0.7 * VISIBLE);
    runs.sort_by(|a, b| mean(b).abs().total_cmp(&mean(a).abs()));
    runs.truncate(2);
    runs.sort();
    let largest = |run: &[usize]| run.iter().map(gap).max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or_default();
    remarks.extend(runs.into_iter().map(|run| Remark::Gap { rows: [run[0], run[run.len() - 1]], share: largest(run) }));
    remarks
}
