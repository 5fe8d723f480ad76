//! What the sections after the mesh give to each element. Where two lines name one element, the later one holds.

use super::Context;
use super::log::Read;
use super::materials::Materials;
use super::outline::Sections;
use crate::format::herezh::lexer::Token;
use crate::format::herezh::stream::Stream;
use crate::law::Category;

const REDUCED: &str = "STABHOURGLASS_PAR_COMPORTEMENT_REDUIT";

#[derive(Clone, Copy, Default)]
pub(super) struct Properties {
    /// Materials, by their positions.
    pub mechanical: Option<(usize, Token)>,
    pub thermal: Option<usize>,
    pub friction: Option<usize>,
    /// Where it is turned on.
    pub expansion: Option<Token>,
    pub density: Option<f64>,
    /// The thickness, or the area of a truss.
    pub width: Option<f64>,
    pub overlay: Option<HourglassOverlay>,
}

/// A fully integrated copy of an element, which holds its hourglass modes.
#[derive(Clone, Copy)]
pub(super) struct HourglassOverlay {
    pub material: usize,
    pub factor: f64,
    /// Whether it keeps its initial stiffness.
    pub is_reduced: bool,
    pub place: Token,
}

struct Table<'a, 'c> {
    sections: &'a Sections<'a>,
    context: &'c Context<'a>,
    rows: Vec<Properties>,
    is_whole: bool,
}

impl<'a> Table<'a, '_> {
    /// Each line of `section` is a set and what `read` reads. `give` also gets the dimension of the element.
    fn fill<T: Copy>(
        &mut self,
        section: &str,
        read: impl Fn(&mut Stream<'a>) -> Read<T>,
        give: impl Fn(&mut Properties, usize, T),
    ) {
        let Context { log, regions, .. } = self.context;
        self.sections.each_line(section, log, |line| {
            let outcome = regions.set(line, "E", None, log).and_then(|set| Ok((set, read(line)?)));
            let (set, value) = outcome.inspect_err(|_| self.is_whole = false)?;
            for (element, _) in set.entries {
                give(&mut self.rows[*element], regions.mesh.elements[*element].cell.shape.family.dimension(), value);
            }
            Ok(())
        });
    }
}

/// Reads the properties of each element, and says whether every line could be read.
pub(super) fn read<'a>(
    sections: &'a Sections<'a>,
    materials: &Materials<'_>,
    context: &Context<'a>,
) -> (Vec<Properties>, bool) {
    let log = context.log;
    let rows = vec![Properties::default(); context.regions.types.len()];
    let mut table = Table { sections, context, rows, is_whole: true };
    let material = |line: &mut Stream<'a>| {
        let place = { *line }.word("the name of a material")?.1;
        Ok((materials.named(line, log)?, place))
    };
    table.fill("choix_materiaux", material, |row, _, (position, place)| {
        match materials.declared[position].definition.capabilities.category {
            Category::Mechanical => row.mechanical = Some((position, place)),
            Category::Thermal => row.thermal = Some(position),
            _ => row.friction = Some(position),
        }
    });
    table.fill(
        "masse_volumique",
        |line| Ok(line.not_negative("a density")?),
        |row, _, value| row.density = Some(value),
    );
    // A width is for beams, so that no element here takes it.
    for (section, meaning, of) in
        [("sections", "an area", 1), ("epaisseurs", "a thickness", 2), ("largeurs", "a width", 0)]
    {
        table.fill(
            section,
            |line| Ok(line.positive(meaning)?),
            |row, dimension, value| {
                if dimension == of {
                    row.width = Some(value);
                }
            },
        );
    }
    table.fill(
        "dilatation_thermique",
        |line| Ok(line.number("0 or 1")?),
        |row, _, (value, place)| row.expansion = (value != 0.0).then_some(place),
    );
    let overlay = |line: &mut Stream<'a>| {
        let is_reduced = line.choice("a kind of control", &["STABHOURGLASS_PAR_COMPORTEMENT", REDUCED])?.0 == REDUCED;
        let (material, place) = material(line)?;
        Ok(HourglassOverlay { material, factor: line.positive("the factor")?, is_reduced, place })
    };
    table.fill("hourglass_gestion_", overlay, |row, dimension, overlay| {
        row.overlay = (dimension > 1).then_some(overlay)
    });
    (table.rows, table.is_whole)
}
