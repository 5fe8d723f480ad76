//! `LOI_VIA_UMAT`: the law of an external server, or that of another material of the deck.

use super::laws::{LawReader, Written};
use super::lexer::Token;
use crate::format::error::RUN_ON_UNIX;
use crate::format::{InputError, suggestion};
use crate::law::Value;

pub(super) const KEYWORD: &str = "LOI_VIA_UMAT";
/// Each is read where it is used, so sums of them could multiply without end.
const MAX_INTERNAL: usize = 1000;

/// Each key, and the parameter of the law `pipe` that it sets. `protocole` is our own addition.
const KEYS: [(&str, &str); 6] = [
    ("nom_de_la_loi", "material"),
    ("nom_pipe_reception", "request_pipe"),
    ("nom_pipe_envoi", "reply_pipe"),
    ("protocole", "protocol"),
    ("categorie", ""),
    ("dim_loi", ""),
];

impl LawReader<'_> {
    pub(super) fn via_umat(&mut self, keyword: Token) -> Result<Written, InputError> {
        if cfg!(not(unix)) {
            return Err(self.stream.error(keyword, "`LOI_VIA_UMAT` needs Unix", RUN_ON_UNIX));
        }
        let mut written = Written::new("pipe", keyword);
        written.draft.choose("protocol", "herezh", keyword);
        let mut name = None;
        let mut dimension = None;
        let mut is_internal = false;
        while self.stream.take("fin_loi_Umat").is_none() {
            if self.stream.take("utilisation_umat_interne").is_some() {
                is_internal = true;
                continue;
            }
            let Some((key, parameter)) = KEYS.into_iter().find(|(key, _)| self.stream.take_key(key).is_some()) else {
                let known = KEYS.iter().map(|(key, _)| *key).chain(["utilisation_umat_interne", "fin_loi_Umat"]);
                return Err(self
                    .stream
                    .expected("`fin_loi_Umat`", suggestion(self.stream.ahead().next().unwrap_or_default(), known)));
            };
            let token = self.stream.next().ok_or_else(|| self.stream.expected("a value", "give one"))?;
            let value = self.stream.text(token);
            let unsupported = |cure: &str| self.stream.error(token, format!("`{key}= {value}` is not supported"), cure);
            match (key, value) {
                ("categorie", "CAT_MECANIQUE" | "CAT_THERMO_MECANIQUE") => {}
                ("categorie", _) => return Err(unsupported("use CAT_MECANIQUE")),
                ("dim_loi", _) => {
                    dimension =
                        (value != "3").then(|| unsupported("the pipes carry a 3D law: use 3, in a wrapper if need be"))
                }
                ("protocole", "herezh" | "hysteron") => written.draft.choose(parameter, value, token),
                ("protocole", _) => return Err(unsupported("use herezh or hysteron")),
                _ => written.draft.set(parameter, Value::Text(value.into()), token),
            }
            name = if key == "nom_de_la_loi" { Some(token) } else { name };
        }
        if is_internal { self.internal(keyword, name) } else { dimension.map_or(Ok(written), Err) }
    }

    fn internal(&mut self, keyword: Token, name: Option<Token>) -> Result<Written, InputError> {
        let name = name.ok_or_else(|| {
            self.stream.error(keyword, "this internal law names no material", "add `nom_de_la_loi= NAME`")
        })?;
        self.internal_laws += 1;
        if self.internal_laws > MAX_INTERNAL {
            return Err(self.stream.error(
                keyword,
                format!("a deck may use {MAX_INTERNAL} internal laws at most"),
                "write them in place",
            ));
        }
        let cause = format!("no material named `{}` follows", self.stream.text(name));
        let declaration = self.stream.after_line_start(self.stream.text(name));
        let declaration = declaration.ok_or_else(|| self.stream.error(name, cause, "declare it after this one"))?;
        let here = std::mem::replace(&mut self.stream, declaration);
        let written = self.law();
        self.stream = here;
        written
    }
}
