//! What the user of a fitted material must know before trusting it.

use super::{Calibration, percent};
use crate::format::number::rounded;
use crate::law::{Definition, Value};
use crate::point::fit::stability::Reach;

/// The share of a test's peak that the effect of an assumed bulk modulus, or an RMS error, may reach with no warning.
const HARMLESS: f64 = 0.01;
const ROUGH: f64 = 0.05;
/// Tests that stay below this stretch are seldom those of a rubber.
const RUBBERY: f64 = 1.15;

impl Calibration<'_> {
    pub fn warnings(&self) -> Vec<String> {
        let (fit, mut warnings) = (self.best(), Vec::new());
        warnings.extend(fit.was_interrupted.then(|| "the search was interrupted; this is the best so far".into()));
        warnings.extend(self.rough_fit());
        for estimate in &fit.estimates {
            warnings.extend(
                estimate.identifiability.warning().map(|warning| format!("{} is {warning}", estimate.parameter.name)),
            );
        }
        warnings.extend(self.instability());
        let failed = self
            .tests
            .iter()
            .zip(&fit.curves)
            .filter(|(_, curves)| curves.iter().flatten().any(|value| value.is_nan()));
        warnings.extend(failed.map(|(test, _)| format!("the material cannot follow {} to its end", test.name)));
        warnings.extend(self.doubtful_bulk());
        warnings.extend(cone(&fit.material.definition));
        warnings
    }

    fn rough_fit(&self) -> Option<String> {
        let channels = self.tests.iter().zip(&self.best().curves).flat_map(|(test, curves)| {
            test.channels.iter().zip(curves).map(move |(channel, curve)| (test, channel, curve))
        });
        let errors = channels
            .filter(|(test, channel, _)| test.is_worth_showing(channel))
            .filter_map(|(test, channel, curve)| Some((channel.rms(curve)? / channel.peak(), test, channel)));
        let (share, test, channel) = errors.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|(share, ..)| *share > ROUGH)?;
        Some(format!(
            "this law follows the data only roughly: the RMS error reaches {} of the peak, \
             in the {} of {}; the report says where",
            percent(share),
            channel.label,
            test.name
        ))
    }

    fn doubtful_bulk(&self) -> Option<String> {
        let cause = match self.best().compressible.as_ref()?.effect {
            HARMLESS.. => "changes the answer",
            _ if Reach::of(self.tests).stretch < RUBBERY => "suits only a rubber",
            _ => return None,
        };
        Some(format!("the assumed bulk modulus {cause}; give the real one, as with --set bulk=2000"))
    }

    fn instability(&self) -> Option<String> {
        let fit = self.best();
        let modes: Vec<&str> =
            fit.stability.iter().filter(|range| !range.is_enough()).map(|range| range.mode.name()).collect();
        let cure = match (self.settings.stable_to, fit.material.definition.capabilities.isotropic_hyperelastic) {
            (Some(_), _) => "was asked for",
            (None, true) => "the data go; --stable requires it",
            (None, false) => "the data go",
        };
        (!modes.is_empty())
            .then(|| format!("the material is not Drucker-stable ({}) as far as {cure}", modes.join(", ")))
    }
}

/// The angle of a cone is not the one that a soil engineer knows, and may be twice as large.
fn cone(law: &Definition) -> Option<String> {
    if law.declaration.name != "ism-soil" {
        return None;
    }
    let number = |name: &str| if let Value::Number(number) = law.value(name) { Some(*number) } else { None };
    let tangent = number("friction_angle")?.to_radians().tan();
    let slope =
        1.5_f64.sqrt() * tangent * number("cone_factor").unwrap_or((18.0 / (9.0 + 12.0 * tangent * tangent)).sqrt());
    let angle = (3.0 * slope / (6.0 + slope)).min(1.0).asin().to_degrees();
    Some(format!(
        "friction_angle is that of a cone, with dq/dp = {}; \
         in triaxial compression this is a Mohr-Coulomb angle of {angle:.1} degrees; \
         a cone that matches a soil there is too strong in plane strain and in extension",
        rounded(slope, 3)
    ))
}
