//! Reads a law by the items of its form.

use super::curves::Curves;
use super::forms::{self, Constant, EXTERNAL_BULK, FORMS, Form, Item, MELT, Special};
use super::lexer::Token;
use super::stream::Stream;
use super::via_umat;
use crate::bridge::external;
use crate::format::draft::Draft;
use crate::format::{InputError, number, suggestion};
use crate::law::{Definition, MAX_NESTING, Presence, Value};

/// The manual names these, but does not say what they do.
const UNDEFINED: [&str; 4] = ["avec_phase", "avec_defEquivalente", "avec_defEqui", "avec_bornesMinMax_"];
const MAX_WARNINGS: usize = 20;

/// A law as read. It is finished only later, since a sum gives its strain measure after its members.
pub(super) struct Written {
    pub draft: Draft<Token>,
    /// The laws within it, and the parameter that holds them.
    pub members: (&'static str, Vec<Written>),
    measure: Option<&'static str>,
}

impl Written {
    pub fn new(law: &str, place: Token) -> Self {
        Self {
            draft: Draft::new(external::law_named(law).expect("a known law"), place),
            members: ("", Vec::new()),
            measure: None,
        }
    }

    /// Stands in for `wrapper`, around the law within it.
    pub fn take_members_of(&mut self, wrapper: Self) {
        self.members = wrapper.members;
        for member in &mut self.members.1 {
            member.measure = member.measure.or(wrapper.measure);
        }
    }

    fn finish(self, inherited: &'static str, stream: &Stream<'_>) -> Result<Definition, InputError> {
        let Self { mut draft, members: (parameter, members), measure } = self;
        let measure = measure.unwrap_or(inherited);
        if draft.parameter("strain").is_some() {
            draft.choose("strain", measure, draft.place);
        }
        if !parameter.is_empty() {
            let laws = members.into_iter().map(|member| member.finish(measure, stream)).collect::<Result<_, _>>()?;
            draft.set(parameter, Value::Laws(laws), draft.place);
        }
        draft.finish().map_err(|(token, invalid)| stream.error(token, invalid.cause, invalid.cure))
    }
}

pub(super) struct LawReader<'a> {
    pub stream: Stream<'a>,
    pub curves: Curves<'a>,
    pub warnings: Vec<InputError>,
    /// Whether the material being read asks for a crystallinity from the nodes, and from its thermo-physical law.
    pub crystallinity_sources: [bool; 2],
    pub internal_laws: usize,
    depth: usize,
}

/// Reads a key that no item describes, and says whether the word was one.
pub(super) type Extra<'r, 'a> = &'r mut dyn FnMut(&mut LawReader<'a>, &'a str) -> Result<bool, InputError>;

impl<'a> LawReader<'a> {
    pub fn new(stream: Stream<'a>, curves: Curves<'a>) -> Self {
        Self { stream, curves, warnings: Vec::new(), crystallinity_sources: [false; 2], internal_laws: 0, depth: 0 }
    }

    /// Reads a keyword and its data.
    pub fn read(&mut self) -> Result<Definition, InputError> {
        self.crystallinity_sources = [false; 2];
        self.depth = 0;
        self.law()?.finish("almansi", &self.stream)
    }

    pub fn law(&mut self) -> Result<Written, InputError> {
        let keyword =
            self.stream.next().ok_or_else(|| self.stream.expected("a law", "close each law that holds others"))?;
        if self.depth == MAX_NESTING {
            return Err(self.stream.error(
                keyword,
                format!("laws are nested more than {MAX_NESTING} deep"),
                "flatten the sums",
            ));
        }
        if self.stream.text(keyword) == via_umat::KEYWORD {
            self.depth += 1;
            let written = self.via_umat(keyword);
            self.depth -= 1;
            return written;
        }
        let form = self.form(keyword)?;
        let mut written = Written::new(form.law, keyword);
        if let Some((parameter, word)) = form.implies {
            written.draft.choose(parameter, word, keyword);
        }
        self.depth += 1;
        self.data(form, &mut written)?;
        self.depth -= 1;
        form.closing.map(|closing| self.stream.require(closing)).transpose()?;

        written.measure = self.measure(&written)?;
        let Some(wrapper) = form.within else { return Ok(written) };
        Ok(Written { members: ("of", vec![written]), ..Written::new(wrapper, keyword) })
    }

    fn form(&self, keyword: Token) -> Result<&'static Form, InputError> {
        let word = self.stream.text(keyword);
        let is_melt = word == "MAXWELL3D"
            && self.stream.ahead().take_while(|word| !word.starts_with("fin_coeff")).any(|word| word == MELT);
        let form = FORMS.iter().find(|form| form.keywords.contains(&word) && (form.law == "maxwell-melt") == is_melt);
        let known = forms::keywords().chain([via_umat::KEYWORD]);
        form.ok_or_else(|| self.stream.error(keyword, format!("unknown law `{word}`"), suggestion(word, known)))
    }

    fn measure(&mut self, written: &Written) -> Result<Option<&'static str>, InputError> {
        let Some(keyword) = self.stream.take("type_de_deformation") else { return Ok(None) };
        let measure =
            if self.stream.take_if(|word| ["DEFORMATION_STANDARD", "DEFORMATION_STANDART"].contains(&word)).is_some() {
                "almansi"
            } else if self.stream.take("DEFORMATION_LOGARITHMIQUE").is_some() {
                "logarithmic"
            } else {
                return Err(self
                    .stream
                    .expected("a measure of strain", "use DEFORMATION_STANDARD or DEFORMATION_LOGARITHMIQUE"));
            };
        if written.draft.parameter("strain").is_none() && written.members.1.is_empty() {
            self.warn(keyword, "this law does not depend on the measure of strain", "this line has no effect");
        }
        Ok(Some(measure))
    }

    /// Reads the placed numbers, then the other items in any order for as long as they go on.
    pub fn items(&mut self, form: &Form, draft: &mut Draft<Token>, extra: Extra<'_, 'a>) -> Result<(), InputError> {
        // MAXWELL1D may also be given as two bare numbers.
        let is_bare = form.law == "maxwell-bar" && self.stream.ahead().next().and_then(number::parse).is_some();
        for (position, item) in form.items.iter().enumerate() {
            match item {
                Item::Placed(constant) => self.set_constant(draft, constant)?,
                Item::Keyed(constant) if is_bare && position < 2 => self.set_constant(draft, constant)?,
                _ => {}
            }
        }

        let law = self.stream.text(draft.place);
        while let Some(token) = self.stream.peek() {
            let word = self.stream.text(token);
            // The manual prints `cn=` once for `xn=`.
            let is_it = |item: &&Item| {
                item.word() == Some(if word == "cn" { "xn" } else { word })
                    && (token.is_key || !matches!(item, Item::Keyed(_)))
            };
            if let Some(item) = form.items.iter().find(is_it) {
                self.stream.next();
                self.item(form, item, token, draft)?;
            } else if extra(self, word)? {
                continue;
            } else if UNDEFINED.contains(&word) {
                let cause = format!("the option `{word}` is not supported: the Herezh++ manual does not define it");
                return Err(self.stream.error(token, cause, "remove it, if the law can do without"));
            } else if token.is_key
                || !(token.starts_line
                    || word.starts_with("fin_")
                    || word == "type_de_deformation"
                    || forms::keywords().any(|known| known == word))
            {
                let known: Vec<&str> = form.items.iter().filter_map(Item::word).collect();
                let cure = if known.is_empty() { "remove it".into() } else { suggestion(word, known) };
                return Err(self.stream.error(token, format!("{law} has no parameter `{word}`"), cure));
            } else {
                break;
            }
        }
        self.complete(form, draft)
    }

    fn item(&mut self, form: &Form, item: &Item, token: Token, draft: &mut Draft<Token>) -> Result<(), InputError> {
        let word = self.stream.text(token);
        match *item {
            Item::Keyed(Constant { parameter, .. }) | Item::Function(_, parameter) if draft.has(parameter) => {
                // A repeated modulus of a rubber is most likely C01 typed for C10.
                if form.closing.is_none() && form.special != Special::Hysteresis {
                    return Err(self.stream.error(token, format!("`{word}=` is given twice"), "keep one of the two"));
                }
                self.warn(token, &format!("`{word}=` is given twice"), "this last value is used");
            }
            Item::Flag(_, parameter, _) if draft.has(parameter) => {
                return Err(self.stream.error(
                    token,
                    format!("`{word}` comes after another such option"),
                    "keep one of the two",
                ));
            }
            _ => {}
        }
        match *item {
            Item::Placed(_) | Item::Mark(..) => {}
            Item::Keyed(constant) => self.set_constant(draft, &constant)?,
            Item::Function(_, parameter) => {
                draft.set(parameter, Value::Function(self.curves.read(&mut self.stream)?), token)
            }
            Item::Flag(_, parameter, choice) => draft.choose(parameter, choice, token),
            Item::Ignored(_) => drop(self.stream.number("a number")?),
            Item::Coded(_, parameter, codes, _) => {
                let given = self.stream.ahead().next().unwrap_or_default();
                let is_it = |code: &str| {
                    code == given || number::parse(code).is_some_and(|code| number::parse(given) == Some(code))
                };
                let Some((code, choice)) = codes.iter().find(|(code, _)| is_it(code)) else {
                    let cure =
                        format!("use one of: {}", codes.iter().map(|(code, _)| *code).collect::<Vec<_>>().join(", "));
                    return Err(self.stream.expected(&format!("a supported value of `{word}`"), cure));
                };
                let value = self.stream.next().unwrap_or(token);
                draft.choose(parameter, choice, value);
                if (word, *code) == ("type_potvol_", "2") {
                    self.warn(
                        value,
                        "as the manual prints it, potential 2 has no bulk stiffness",
                        "potential 4 is used instead",
                    );
                }
            }
        }
        Ok(())
    }

    /// Gives Herezh++'s defaults, and names what is missing in its words.
    fn complete(&self, form: &Form, draft: &mut Draft<Token>) -> Result<(), InputError> {
        for item in form.items {
            let (Item::Keyed(Constant { key, parameter, .. })
            | Item::Function(key, parameter)
            | Item::Coded(key, parameter, ..)) = *item
            else {
                continue;
            };
            let declared = draft.parameter(parameter).expect("a form names declared parameters");
            let is_needed = match *item {
                _ if draft.has(parameter) => false,
                Item::Coded(.., "") => true,
                Item::Coded(.., default) => {
                    draft.choose(parameter, default, draft.place);
                    false
                }
                _ => declared.presence == Presence::Required || ["Kc", "f_coefficient"].contains(&key),
            };
            if is_needed {
                let key = if matches!(item, Item::Keyed(_)) { format!("{key}=") } else { key.to_owned() };
                let cause = format!("{} needs the parameter `{key}`", self.stream.text(draft.place));
                return Err(self.stream.error(draft.place, cause, format!("add `{key}`, {}", declared.meaning)));
            }
        }
        Ok(())
    }

    pub fn set_constant(&mut self, draft: &mut Draft<Token>, constant: &Constant) -> Result<(), InputError> {
        let meaning = draft.parameter(constant.parameter).map_or("", |parameter| parameter.meaning);
        let (value, token) = match self.stream.take_if(|word| word == EXTERNAL_BULK && constant.key == "Kc") {
            Some(token) => (Value::Absent, token),
            None => self.coefficient(&format!("{}, {meaning}", constant.key), constant.factor)?,
        };
        draft.set(constant.parameter, value, token);
        Ok(())
    }

    /// A number, or a curve of temperature. The manual's examples prefix its mark freely.
    pub fn coefficient(&mut self, meaning: &str, factor: f64) -> Result<(Value, Token), InputError> {
        let is_mark =
            |word: &str| ["thermo_dependant_", "_temperature_", "_temperature"].iter().any(|end| word.ends_with(end));
        let Some(mark) = self.stream.take_if(is_mark) else {
            return self.stream.number(meaning).map(|(number, token)| (Value::Number(number * factor), token));
        };
        let curve = self.curves.read(&mut self.stream)?.scaled(factor);
        Ok((Value::Curve(self.checked(curve, mark)?), mark))
    }

    /// Places the error of a curve that was built from the data at `token`.
    pub fn checked<T>(&self, built: Result<T, String>, token: Token) -> Result<T, InputError> {
        built.map_err(|cause| self.stream.error(token, cause, "check these values"))
    }

    pub fn warn(&mut self, token: Token, cause: &str, effect: &str) {
        if self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(self.stream.error(token, cause, effect));
        }
    }
}
