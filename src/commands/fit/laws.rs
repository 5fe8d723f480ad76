//! The materials to fit, and which of their numbers are free.

use std::path::Path;

use crate::commands::materials::MaterialSource;
use crate::commands::{Log, has_extension};
use crate::format::law_recipe::{self, Evidence, RUBBERS};
use crate::format::source::Source;
use crate::format::toml::{self, Template};
use crate::format::{InputError, suggestion};

const MAX_FREE: usize = 200;

/// The laws to fit, and which of their parameters are free.
pub(crate) struct LawChoice {
    /// Recipes such as `yeoh+prony:3`. With none, the material source gives the law.
    pub law: Vec<String>,
    pub terms: Option<usize>,
    /// The parameters to free, each with its starting value, if one is given.
    pub free: Vec<(String, Option<f64>)>,
    pub set: Vec<(String, f64)>,
    /// The parameters to bound, each with its lower and its upper bound.
    pub bounds: Vec<(String, [Option<f64>; 2])>,
}

/// A material in TOML, whatever it came from.
pub(super) struct Candidate {
    /// The recipe of --law; None if the material is to be called by its name.
    pub recipe: Option<String>,
    source: Source,
    wanted: Option<String>,
    default_name: String,
}

impl Candidate {
    pub fn template(&self) -> Result<Template<'_>, InputError> {
        Template::new(&self.source, self.wanted.as_deref(), &self.default_name)
    }
}

impl LawChoice {
    pub(super) fn candidates(
        &self,
        material: &MaterialSource,
        evidence: Evidence,
        log: Log<'_>,
    ) -> Result<Vec<Candidate>, InputError> {
        let is_toml = |file: &&Path| material.umat.is_none() && has_extension(file, "toml");
        if let Some(file) = material.material.as_deref().filter(is_toml) {
            let default_name = file.file_stem().unwrap_or_default().to_string_lossy().into();
            return Ok(vec![Candidate {
                recipe: None,
                source: Source::read(file)?,
                wanted: material.name.clone(),
                default_name,
            }]);
        }
        if self.law.is_empty() {
            let (name, material) = material.pick(log)?;
            let source = Source::new("<material>", &toml::write(&name, &material));
            return Ok(vec![Candidate { recipe: None, source, wanted: None, default_name: name }]);
        }
        let mut recipes: Vec<&str> = Vec::new();
        for recipe in self.law.iter().flat_map(|law| if law == "rubbers" { RUBBERS.to_vec() } else { vec![law.trim()] })
        {
            if !recipes.contains(&recipe) {
                recipes.push(recipe);
            }
        }
        let candidate = |recipe: &str| {
            let source = Source::new(format!("--law {recipe}"), &law_recipe::toml(recipe, self.terms, evidence)?);
            let default_name = material.name.clone().unwrap_or("fitted".into());
            Ok(Candidate { recipe: Some(recipe.into()), source, wanted: None, default_name })
        };
        recipes.into_iter().map(candidate).collect()
    }

    /// A length that no series takes would leave the user believing that it had.
    pub fn warn_of_idle_terms(&self, log: Log<'_>) {
        let has_series = |recipe: &str| {
            let with = |terms| law_recipe::toml(recipe, Some(terms), Evidence::ALL).ok();
            with(1) != with(2)
        };
        let counted = self.law.iter().flat_map(|law| law.split('+')).filter_map(|word| word.split_once(':'));
        for (name, _) in counted.filter(|(name, _)| !has_series(name)) {
            log.warn(format_args!(
                "`{}` has a fixed number of terms, so the count after it changes nothing",
                name.escape_debug()
            ));
        }
        if self.terms.is_some() && !self.law.iter().any(|law| has_series(law)) {
            log.warn("--terms changes nothing here; it is for a series such as ogden, reduced-polynomial or prony");
        }
    }

    /// A name need only belong to one of the materials.
    pub fn adjust(&self, templates: &mut [Template<'_>]) -> Result<(), InputError> {
        let names: Vec<String> =
            templates.iter().flat_map(|template| &template.blanks).map(|blank| blank.parameter.name.clone()).collect();
        let known = || names.iter().map(String::as_str);
        let mut change = |name: &str, apply: &dyn Fn(&mut toml::Blank)| {
            let blanks = templates.iter_mut().flat_map(|template| &mut template.blanks);
            match blanks.filter(|blank| name == "all" || blank.answers_to(name)).map(apply).count() {
                0 => Err(InputError::new(format!("the material has no parameter `{name}`"), suggestion(name, known()))),
                _ => Ok(()),
            }
        };
        for (name, start) in &self.free {
            change(name, &|blank| (blank.is_free, blank.parameter.start) = (true, start.or(blank.parameter.start)))?;
        }
        for (name, [min, max]) in &self.bounds {
            change(name, &|blank| {
                blank.is_free = true;
                blank.parameter.restrict(*min, *max);
            })?;
        }
        for (name, value) in &self.set {
            change(name, &|blank| (blank.is_free, blank.parameter.start) = (false, Some(*value)))?;
        }
        for free in templates.iter().map(Template::free) {
            if let Some(parameter) = free.iter().find(|parameter| parameter.bounds[0] >= parameter.bounds[1]) {
                return Err(InputError::new(
                    format!("the bounds of `{}` leave it no room", parameter.name),
                    "widen them, or give it a fixed value",
                ));
            }
            if free.is_empty() {
                let cure = format!(
                    "write one as {{ start = 1.0 }} in TOML, or give --free with `all` or with some of: {}",
                    known().collect::<Vec<_>>().join(", ")
                );
                return Err(InputError::new("no parameter is free", cure));
            }
            if free.len() > MAX_FREE {
                return Err(InputError::new(format!("a fit may have {MAX_FREE} free parameters at most"), "fix some"));
            }
        }
        Ok(())
    }
}
