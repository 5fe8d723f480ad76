//! Reads the laws of Favier and Orgéas. Their dependence on phase and temperature becomes curves.

use super::forms::{Form, ORGEAS, PHASES};
use super::laws::LawReader;
use super::lexer::Token;
use crate::curve::{AFFINE_POWER, Curve, QUADRATIC_POWER, SUM, UNION};
use crate::format::InputError;
use crate::format::draft::Draft;
use crate::law::Value;

impl LawReader<'_> {
    pub(super) fn favier(&mut self, form: &Form, draft: &mut Draft<Token>) -> Result<(), InputError> {
        let mut phases = Vec::new();
        self.items(form, draft, &mut |reader, _| {
            let found = reader.stream.take("avec_phase").is_some();
            if found {
                for parameter in ["threshold_phase", "final_shear_phase"] {
                    let n = reader.stream.number("the exponent n of a phase")?.0;
                    let gamma = reader.stream.number("its factor gamma")?;
                    phases.push((parameter, reader.phase_factor(n, gamma)?, gamma.1));
                }
            }
            Ok(found)
        })?;
        for (parameter, factor, token) in phases {
            draft.set(parameter, factor, token);
        }
        Ok(())
    }

    /// (1 + γ c)⁻ⁿ.
    fn phase_factor(&mut self, n: f64, (gamma, token): (f64, Token)) -> Result<Value, InputError> {
        if gamma.abs() >= 1.0 {
            self.warn(
                token,
                "this phase factor is not defined for every direction of strain",
                "a step fails where 1 + gamma cos(3 phi) is not positive",
            );
        }
        self.checked(Curve::new(&AFFINE_POWER, vec![1.0, gamma, -n], Vec::new()), token).map(Value::Function)
    }

    pub(super) fn orgeas(&mut self, draft: &mut Draft<Token>) -> Result<(), InputError> {
        let mut deferred = [false; 2];
        for constant in &ORGEAS {
            match constant.mark.and_then(|mark| self.stream.take(mark)) {
                Some(_) => deferred[usize::from(constant.key == "Qe")] = true,
                None => self.set_constant(draft, constant)?,
            }
        }
        if self.stream.take("avec_phase").is_some() {
            if self.stream.text(draft.place).ends_with('1') {
                self.phase_pairs(draft)
            } else {
                self.phase_curves(draft)
            }?;
        }
        if deferred[0] {
            let (curve, token) = self.by_case("cas_Q0s_thermo_dependant_", ["T0r", "Gr", "Qrmax", "ar"], threshold)?;
            draft.set("threshold", Value::Curve(curve), token);
        }
        if deferred[1] {
            let (curve, token) =
                self.by_case("cas_Q0e_thermo_dependant_", ["T0rQe", "Qe_T0rQe", "h1"], |constants| {
                    plateau_end(draft, constants)
                })?;
            draft.set("plateau_end", Value::Curve(curve), token);
        }
        Ok(())
    }

    fn phase_pairs(&mut self, draft: &mut Draft<Token>) -> Result<(), InputError> {
        while let Some((parameter, suffix, _)) =
            PHASES.iter().find(|(_, suffix, _)| self.stream.ahead().next() == Some(&format!("n{suffix}")))
        {
            let key = self.stream.require(&format!("n{suffix}"))?;
            if draft.has(parameter) {
                return Err(self.stream.error(key, format!("`n{suffix}=` is given twice"), "keep one of the two"));
            }
            let n = self.stream.number("the exponent n of a phase")?.0;
            self.stream.require(&format!("gamma{suffix}"))?;
            let gamma = self.stream.number("its factor gamma")?;
            draft.set(parameter, self.phase_factor(n, gamma)?, key);
        }
        Ok(())
    }

    fn phase_curves(&mut self, draft: &mut Draft<Token>) -> Result<(), InputError> {
        while let Some((parameter, key)) = PHASES.iter().find_map(|(parameter, _, key)| {
            Some((parameter, self.stream.take_if(|word| word == *key && !draft.has(parameter))?))
        }) {
            let curve = self.curves.read(&mut self.stream)?;
            if ["tripod", "hexapod"].contains(&curve.shape().name) {
                self.warn(
                    key,
                    "this curve expects an angle",
                    "it is given cos(3 phi); use COURBE_EXPO_N or COURBE_EXPO2_N",
                );
            }
            draft.set(parameter, Value::Function(curve), key);
        }
        self.stream.require("fin_parametres_avec_phase_").map(drop)
    }

    /// Case 1 is a formula with these keys, and case 2 is any curve.
    fn by_case<const N: usize>(
        &mut self,
        word: &str,
        keys: [&str; N],
        formula: impl Fn([f64; N]) -> Result<Curve, String>,
    ) -> Result<(Curve, Token), InputError> {
        let token = self.stream.require(word)?;
        if self.stream.take("2").is_some() {
            return Ok((self.curves.read(&mut self.stream)?, token));
        }
        self.stream
            .take("1")
            .ok_or_else(|| self.stream.expected("the case", "use 1 for the formula, or 2 for a curve"))?;
        let mut given = [None; N];
        while let Some(i) = (0..N).find(|i| given[*i].is_none() && self.stream.take_key(keys[*i]).is_some()) {
            given[i] = Some(self.stream.number(keys[i])?.0);
        }
        if let Some(i) = given.iter().position(Option::is_none) {
            return Err(self.stream.expected(&format!("`{}=`", keys[i]), "case 1 needs it"));
        }
        Ok((self.checked(formula(given.map(Option::unwrap_or_default)), token)?, token))
    }
}

/// Qs rises with the slope `gr` from about `t0` to its maximum, along two hyperbolas that meet half way.
fn threshold([t0, gr, maximum, rounding]: [f64; 4]) -> Result<Curve, String> {
    let span = maximum / gr;
    let middle = t0 + 0.5 * span;
    let shift = (rounding * rounding - span * span) / (2.0 * span);
    // offset + gr (u + sign sqrt(u² + rounding²))/2, where u = T - origin.
    let hyperbola = |offset: f64, sign: f64, origin: f64| {
        let root =
            Curve::new(&QUADRATIC_POWER, vec![rounding * rounding, 1.0, 0.5], Vec::new())?.scaled(0.5 * gr * sign)?;
        Curve::new(&SUM, Vec::new(), vec![Curve::polynomial(&[offset, 0.5 * gr])?, root])?
            .after(Curve::polynomial(&[-origin, 1.0])?)
    };
    Curve::new(
        &UNION,
        vec![middle],
        vec![hyperbola(0.0, 1.0, middle + shift)?, hyperbola(maximum, -1.0, middle - shift)?],
    )
}

/// Qe = Qe(T0) + (Qs(T) - Qs(T0))/(3 h1 (μ2 + μ3)).
fn plateau_end(draft: &Draft<Token>, [t0, at_t0, h1]: [f64; 3]) -> Result<Curve, String> {
    match ["threshold", "mu2", "mu3"].map(|name| draft.value(name)) {
        [Some(Value::Curve(threshold)), Some(Value::Number(mu2)), Some(Value::Number(mu3))] => {
            let slope = (3.0 * h1 * (mu2 + mu3)).recip();
            Curve::polynomial(&[at_t0 - slope * threshold.at(t0), slope])?.after(threshold.clone())
        }
        [Some(Value::Number(_)), ..] => Curve::polynomial(&[at_t0]),
        _ => Err("case 1 needs constant moduli".into()),
    }
}
