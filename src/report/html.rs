//! A self-contained page; its lists; and tables for both a page and a terminal.

pub(super) use crate::format::markup::Text;

const STYLE: &str = include_str!("style.css");

/// A section is a heading, a lead and a body, all as HTML. One with no body is left out.
pub(super) fn page(
    kind: &str,
    title: &str,
    tiles: &[(&str, String)],
    warnings: &[String],
    sections: &[(&str, &str, String)],
) -> String {
    let section = |(heading, lead, body): &(&str, &str, String)| {
        format!("<section><h2>{heading}</h2>\n<p class=\"lead\">{lead}</p>\n{body}</section>\n")
    };
    let sections: String = sections.iter().filter(|(.., body)| !body.is_empty()).map(section).collect();
    let tiles: String =
        tiles.iter().map(|(name, value)| format!("<div><dt>{name}</dt><dd>{}</dd></div>", Text(value))).collect();
    let (title, version, warnings) =
        (Text(title), env!("CARGO_PKG_VERSION"), list("warnings", warnings.iter().cloned()));
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}: {kind}</title>\n<style>\n{STYLE}</style></head>\n\
         <body><header><p>Hysteron {version} &middot; {kind}</p><h1>{title}</h1>\n\
         <dl>{tiles}</dl></header>\n<main>{warnings}{sections}</main></body></html>\n"
    )
}

pub(super) fn list(class: &str, items: impl IntoIterator<Item = String>) -> String {
    let items: String = items.into_iter().map(|item| format!("<li>{}</li>", Text(&item))).collect();
    if items.is_empty() { items } else { format!("<ul class=\"{class}\">{items}</ul>\n") }
}

/// A table of plain text.
pub(super) struct HtmlTable {
    /// Each name, and whether its column holds numbers.
    pub columns: Vec<(&'static str, bool)>,
    pub rows: Vec<Vec<String>>,
}

impl HtmlTable {
    fn names(&self) -> Vec<String> {
        self.columns.iter().map(|(name, _)| (*name).into()).collect()
    }

    pub fn html(&self) -> String {
        let line = |tag: &str, row: &[String]| {
            let cells = row.iter().zip(&self.columns).map(|(cell, (_, is_number))| {
                format!("<{tag}{}>{}</{tag}>", if *is_number { " class=\"number\"" } else { "" }, Text(cell))
            });
            format!("<tr>{}</tr>\n", cells.collect::<String>())
        };
        format!(
            "<div class=\"sheet\"><table>\n{}{}</table></div>\n",
            line("th", &self.names()),
            self.rows.iter().map(|row| line("td", row)).collect::<String>()
        )
    }

    pub fn plain(&self) -> String {
        let all = [&[self.names()], &self.rows[..]].concat();
        let widths: Vec<usize> = (0..self.columns.len())
            .map(|column| all.iter().map(|row| row[column].chars().count()).max().unwrap_or(0))
            .collect();
        let line = |row: &Vec<String>| {
            let cells = row.iter().zip(&self.columns).zip(&widths).map(|((cell, (_, is_number)), width)| {
                if *is_number { format!("  {cell:>width$}") } else { format!("  {cell:<width$}") }
            });
            cells.collect::<String>().trim_end().replace(char::is_control, " ") + "\n"
        };
        all.iter().map(line).collect()
    }
}
