//! Materials, their axes, and the sections that give them to elements.

use std::collections::{BTreeMap, HashMap};

use nalgebra::Rotation3;

use super::super::Options as MaterialCards;
use super::Reader;
use super::data::{Data, Outcome, Word};
use super::mesh::frame;
use super::names::{Of, define, undefined};
use super::procedures::{PROCEDURES, is_explicit};
use super::structures::Form;
use crate::fem::model::{Block, Idealisation, Orientation, Section, Thermal, compute_shell_directors};
use crate::format::InputError;
use crate::law::{Category, Definition, Space, catalogue};
use crate::material::Material;
use crate::mesh::quadrature::Rule;
use crate::tensor::{Mat3, Vec3};

/// What the cards of a material imply for the steps, and the steps for the materials.
#[derive(Default)]
pub(super) struct Needs {
    pub finite_strain: bool,
    pub iterations: bool,
    pub heat: bool,
    pub only_heat: bool,
    pub dynamics: bool,
    pub explicit: bool,
    pub temperatures: bool,
}

impl Needs {
    pub fn of_steps<'a>(cards: impl Iterator<Item = Data<'a>> + Clone) -> Self {
        let procedures: Vec<_> = cards.clone().filter(|data| PROCEDURES.contains(&data.keyword())).collect();
        let count = |keyword: &str| procedures.iter().filter(|data| data.keyword() == keyword).count();
        Self {
            heat: count("HEATTRANSFER") > 0,
            only_heat: count("HEATTRANSFER") == procedures.len().max(1),
            dynamics: count("DYNAMIC") > 0,
            temperatures: cards.into_iter().any(|data| ["TEMPERATURE", "HEATTRANSFER"].contains(&data.keyword())),
            explicit: procedures.iter().any(|data| is_explicit(*data)),
            ..Self::default()
        }
    }
}

/// For a deck that only conducts heat.
fn idle_law() -> Material {
    let law = catalogue::named("null").and_then(|law| Definition::new(law, Vec::new()).ok());
    Material::new(law.expect("a law of the catalogue, with no required parameter"))
}

fn meshless_radius(word: Word<'_>) -> Outcome<f64> {
    let radius = word.positive()?.unwrap_or(2.5);
    let refusal = || word.error("this radius would not give a sound fit", "give one from 1.5 to 2.5 spacings");
    (1.5..=2.5).contains(&radius).then_some(radius).ok_or_else(refusal)
}

impl Reader<'_> {
    /// Of a material, or of nodes.
    pub(super) fn axes(&self, data: Data<'_>, is_cylindrical: bool) -> Outcome<Orientation> {
        data.at_most(2)?;
        let (line, placement) = (data.first_line()?.at_most(9)?, self.placement);
        let (first, second, origin) = (line.vector(0)?, line.vector(3)?, line.vector(6)?);
        let extra = match data
            .lines()
            .nth(1)
            .map(|line| Ok::<_, InputError>((line.at_most(2)?.word(0), line.word(1).number()?)))
            .transpose()?
        {
            Some((word, angle)) => match word.whole_or(1)? {
                axis @ 1..=3 => Rotation3::new(Vec3::ith(axis as usize - 1, angle.to_radians())).into_inner(),
                _ => return Err(word.error("this is not a local axis", "give 1, 2 or 3")),
            },
            None => Mat3::identity(),
        };
        Ok(match is_cylindrical {
            true => Orientation::Cylindrical {
                origin: placement.transform_point(&first.into()).coords,
                axis: placement * line.direction(3, second - first)?,
                extra,
            },
            false => Orientation::Fixed(
                placement.rotation.to_rotation_matrix() * frame(line, first - origin, second - origin)? * extra,
            ),
        })
    }

    pub(super) fn orientation(&mut self, data: Data<'_>) -> Outcome {
        let axes = self.axes(data, data.card.word("SYSTEM").is_some_and(|system| system.starts_with('C')))?;
        let word = data.required("NAME")?;
        let name = self.scoped(&word.name());
        let normal = data.lines().nth(1).map(|line| line.word(0).whole_or(1)).transpose()?;
        self.normal_axes.insert(name.clone(), normal.map(|axis| axis as usize - 1));
        define(&mut self.orientations, name, word, axes)
    }

    pub(super) fn transform(&mut self, data: Data<'_>) -> Outcome {
        let axes = self.axes(data, data.says("TYPE", "C"))?;
        for node in self.targets(Of::Nodes, data.required("NSET")?)? {
            self.node_axes.insert(node, axes.at(self.model.mesh.positions[node]));
        }
        Ok(())
    }

    pub(super) fn section_controls(&mut self, data: Data<'_>) -> Outcome {
        if let Some(word) = data.words().find(|word| word.number().is_ok_and(|factor| factor != 1.0)) {
            return Err(word.error("factors on the hourglass stiffness are not supported", "use *HOURGLASS STIFFNESS"));
        }
        self.controls.insert(data.required("NAME")?.name(), data.says("HOURGLASS", "ENHANCED"));
        Ok(())
    }

    /// Each is read once, when a section first asks for it.
    pub(super) fn material(&mut self, data: Data<'_>, is_alone: bool) -> Outcome<Section> {
        let word = data.required("MATERIAL")?;
        if let Some(section) = self.materials.get(&word.name()) {
            return Ok(section.clone());
        }
        let stand_in = self.options.stand_in(word.text, is_alone);
        let thermal = stand_in.filter(|(_, own)| own.definition.capabilities.category == Category::Thermal);
        let mechanical = stand_in.filter(|_| thermal.is_none());
        if mechanical.is_none() {
            let errors = self.material_cards.get(&word.name()).map(MaterialCards::all_unsupported);
            errors.into_iter().flatten().for_each(|error| self.note(Err(error)));
        }
        let cards = self.material_cards.get(&word.name());
        let mut section = match (mechanical, cards) {
            (Some((name, material)), _) => Section::new(name.clone(), material.clone()),
            (None, Some(_)) if self.needs.only_heat => Section::new(word.text.into(), idle_law()),
            (None, Some(cards)) => self.of_cards(word.text, cards)?,
            (None, None) => return Err(undefined(word, "material", &self.material_cards)),
        };
        if let Some(cards) = cards {
            // A table of densities goes into the heat capacity, and is of no use for a mass.
            let is_tabled = self.needs.only_heat && thermal.is_none();
            section.density = cards.density()?.filter(|(_, is_one)| *is_one || is_tabled).map(|(first, _)| first);
            section.damping = if self.needs.dynamics { cards.damping()? } else { [0.0; 2] };
            section.thermal = if self.needs.heat { cards.thermal()? } else { None };
        }
        if let Some((name, law)) = thermal.filter(|_| self.needs.heat) {
            (section.name, section.thermal) = (name.clone(), Some(Thermal::of(&law.definition)));
        }
        let has =
            |keywords: &[&str]| cards.is_some_and(|cards| keywords.iter().any(|keyword| cards.card(keyword).is_some()));
        self.needs.finite_strain |= !self.needs.only_heat && has(&["HYPERELASTIC", "HYPERFOAM"]);
        self.needs.iterations |= !section.uses_green_strain;
        section.keeps_volume = !self.is_calculix;
        self.materials.insert(word.name(), section.clone());
        Ok(section)
    }

    fn of_cards(&self, name: &str, cards: &MaterialCards<'_>) -> Outcome<Section> {
        let has = |keywords: &[&str]| keywords.iter().any(|keyword| cards.card(keyword).is_some());
        Ok(Section {
            uses_green_strain: self.is_calculix
                && has(&["ELASTIC"])
                && !has(&["PLASTIC", "CREEP", "DRUCKERPRAGER", "VISCOELASTIC"]),
            creeps_on_request: has(&["CREEP", "VISCOELASTIC"]),
            ..Section::new(name.into(), Material::new(cards.material()?))
        })
    }

    pub(super) fn named_axes(&self, data: Data<'_>) -> Outcome<Option<Orientation>> {
        data.optional("ORIENTATION").map(|word| self.find(word, "orientation", &self.orientations).copied()).transpose()
    }

    /// Its material, its width and its axes.
    pub(super) fn plain_section(&mut self, data: Data<'_>, is_alone: bool) -> Outcome<Section> {
        data.at_most(1)?;
        let width = data.lines().next().map_or(Ok(None), |line| line.word(0).positive())?.unwrap_or(1.0);
        let material = self.material(data, is_alone)?;
        Ok(Section { thickness_or_area: width, orientation: self.named_axes(data)?, ..material })
    }

    pub(super) fn section(&mut self, data: Data<'_>, is_alone: bool) -> Outcome {
        let mut section = self.plain_section(data, is_alone)?;
        section.meshless_radius = data.optional("MESHLESS").map(meshless_radius).transpose()?;
        let is_enhanced =
            *data.optional("CONTROLS").map_or(Ok(&false), |word| self.find(word, "section control", &self.controls))?;
        self.assign(data, section, Form::Solid { is_enhanced })
    }

    pub(super) fn assign(&mut self, data: Data<'_>, section: Section, form: Form) -> Outcome {
        let (index, set, card) = (self.sections.len(), data.required("ELSET")?, form.card());
        self.sections.push((section, form));
        for element in self.members(Of::Elements, set)? {
            let (own, name) = (&self.types[self.assignments[element].0], || self.model.mesh.element_name(element));
            if own.discrete.is_some() {
                if self.is_calculix {
                    continue;
                }
                return Err(set.error(format!("element {} has no volume", name()), "leave it out of this set"));
            }
            if own.section != card {
                return Err(
                    set.error(format!("element {} is a {}", name(), own.name), format!("give it a *{}", own.section))
                );
            }
            if self.assignments[element].1.replace(index).is_some() && !self.is_calculix {
                return Err(set.error(
                    format!("element {} has a section already", self.model.mesh.element_name(element)),
                    "give it only one",
                ));
            }
        }
        Ok(())
    }

    pub(super) fn hourglass_stiffness(&mut self, data: Data<'_>) -> Outcome {
        let modulus = data.first_line()?.word(0).positive()?;
        self.sections
            .last_mut()
            .ok_or_else(|| data.error("this card follows no section", "put it after one"))?
            .0
            .hourglass_modulus = modulus;
        Ok(())
    }

    /// Gathers the elements by section and type. Gmsh also writes those of the boundary, which have no section.
    pub(super) fn blocks(&mut self) -> Outcome {
        let mut groups: BTreeMap<(Option<usize>, usize), Vec<usize>> = BTreeMap::new();
        self.assignments
            .iter()
            .enumerate()
            .filter(|(_, (kind, _))| self.types[*kind].discrete.is_none())
            .for_each(|(element, (kind, section))| groups.entry((*section, *kind)).or_default().push(element));
        let dimension = |kind: usize| self.types[kind].kind.shape.family.dimension();
        let (highest, mut left_out) = (groups.keys().map(|(_, kind)| dimension(*kind)).max(), HashMap::new());
        for ((section, kind), elements) in groups {
            let (name, first) = (&self.types[kind].name, self.model.mesh.element_name(elements[0]));
            let place = self.type_places[kind];
            let Some((section, form)) = section.map(|index| self.sections[index].clone()) else {
                if Some(dimension(kind)) == highest || self.types[kind].section != "SOLID SECTION" {
                    return Err(place.error(
                        format!("{}section for element {first}, a {name}", super::names::UNDEFINED),
                        format!("give its set a *{}", self.types[kind].section),
                    ));
                }
                left_out.insert(name, elements.len());
                continue;
            };
            let mut kind = self.types[kind].kind.clone();
            if matches!(form, Form::Solid { is_enhanced: true }) && kind.has_hourglass_control {
                (kind.has_incompatible_modes, kind.has_hourglass_control) = (true, false);
                kind.rule = Rule::with(kind.shape.family, kind.shape.nodes.len()).unwrap_or(kind.rule);
                self.warnings.push(InputError::new(
                    format!("{name} with enhanced hourglass control is run with incompatible modes"),
                    "it then has a point for each node",
                ));
            }
            kind.has_thickness_dof = self.is_calculix
                && !self.needs.explicit
                && kind.idealisation == Idealisation::PlaneStress
                && !kind.has_incompatible_modes
                && section.meshless_radius.is_none()
                && !kind.has_hourglass_control
                && section.material.definition.capabilities.space == Space::Solid
                && !section.material.lacks_bulk();
            let axes = section.orientation.filter(|_| !matches!(kind.idealisation, Idealisation::Truss(_)));
            if let (Some(axes), 2) = (axes, kind.dimension())
                && axes.at(Vec3::new(0.3, 0.7, 0.0))[(2, 2)].abs() < 1.0 - 1e-9
                && kind.idealisation == Idealisation::PlaneStress
            {
                return Err(place
                    .error(format!("the orientation of element {first} leaves its plane"), "make its third axis z"));
            }
            let mut block = Block { formulation: kind, section: Section { orientation: axes, ..section }, elements };
            self.give_form(&mut block, form, (name, place))?;
            self.model.blocks.push(block);
        }
        compute_shell_directors(&mut self.model.blocks, &self.model.mesh);
        if let Some(word) = self.normal.filter(|_| self.model.blocks.iter().any(|own| own.formulation.has_rotations()))
        {
            return Err(word.error(
                "a normal at a node is not supported",
                "remove it: shells take that of their facets, and beams n1",
            ));
        }
        let mut counts: Vec<String> = left_out.iter().map(|(name, count)| format!("{count} {name}")).collect();
        counts.sort();
        self.warnings.extend((!counts.is_empty()).then(|| {
            InputError::new(
                format!("elements with no section are left out: {}", counts.join(", ")),
                "their sets and nodes can still be used",
            )
        }));
        self.blocks = vec![None; self.assignments.len()];
        self.model
            .blocks
            .iter()
            .enumerate()
            .for_each(|(index, block)| block.elements.iter().for_each(|element| self.blocks[*element] = Some(index)));
        Ok(())
    }
}
