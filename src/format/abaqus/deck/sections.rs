//! Materials, their axes, and the sections that give them to elements.

use std::collections::{BTreeMap, HashMap};

use nalgebra::Rotation3;

use super::super::Options as MaterialCards;
use super::Reader;
use super::data::{Data, Outcome, Word};
use super::mesh::frame;
use super::names::{EntityKind, define, undefined};
use super::procedures::is_explicit;
use super::structures::Form;
use super::vocabulary::Handler;
use crate::fem::model::{Block, Idealisation, Orientation, Section, Thermal, compute_shell_directors};
use crate::format::InputError;
use crate::law::{Category, Definition, Space, catalogue};
use crate::material::Material;
use crate::mesh::quadrature::Rule;
use crate::tensor::{Mat3, Vec3};

/// The type and the section of an element, as indices into those of the reader.
#[derive(Clone, Copy)]
pub(super) struct Assignment {
    pub element_type: usize,
    pub section: Option<usize>,
}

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
    pub fn of_steps(cards: &[(Handler<'_>, Data<'_>)]) -> Self {
        let procedures: Vec<_> = cards
            .iter()
            .filter(|(handler, _)| matches!(handler, Handler::Procedure(_)))
            .map(|(_, data)| *data)
            .collect();
        let count = |keyword: &str| procedures.iter().filter(|data| data.keyword() == keyword).count();
        Self {
            heat: count("HEATTRANSFER") > 0,
            only_heat: count("HEATTRANSFER") == procedures.len().max(1),
            dynamics: count("DYNAMIC") > 0,
            temperatures: cards.iter().any(|(_, data)| ["TEMPERATURE", "HEATTRANSFER"].contains(&data.keyword())),
            explicit: procedures.iter().any(|data| is_explicit(*data)),
            ..Self::default()
        }
    }
}

/// The null material, for a deck that only conducts heat.
fn null_material() -> Material {
    let law = catalogue::named("null").and_then(|law| Definition::new(law, Vec::new()).ok());
    Material::new(law.expect("a law of the catalogue, with no required parameter"))
}

fn meshless_radius(word: Word<'_>) -> Outcome<f64> {
    let radius = word.positive()?.unwrap_or(2.5);
    if !(1.5..=2.5).contains(&radius) {
        return Err(word.error("this radius would not give a sound fit", "give one from 1.5 to 2.5 spacings"));
    }
    Ok(radius)
}

impl Reader<'_> {
    /// The local axes of an `*ORIENTATION` or a `*TRANSFORM`.
    pub(super) fn axes(&self, data: Data<'_>, is_cylindrical: bool) -> Outcome<Orientation> {
        data.at_most(2)?;
        let line = data.first_line()?.at_most(9)?;
        let placement = self.placement;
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
        Ok(if is_cylindrical {
            Orientation::Cylindrical {
                origin: placement.transform_point(&first.into()).coords,
                axis: placement * line.direction(3, second - first)?,
                extra,
            }
        } else {
            Orientation::Fixed(
                placement.rotation.to_rotation_matrix() * frame(line, first - origin, second - origin)? * extra,
            )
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
        for node in self.targets(EntityKind::Nodes, data.required("NSET")?)? {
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

    /// The material of a section card. Each material is read once, when a section first asks for it.
    pub(super) fn material(&mut self, data: Data<'_>) -> Outcome<Section> {
        let word = data.required("MATERIAL")?;
        if let Some(section) = self.materials.get(&word.name()) {
            return Ok(section.clone());
        }
        let stand_in = self.options.stand_in(word.text, self.uses_one_material);
        let thermal = stand_in.filter(|(_, material)| material.definition.capabilities.category == Category::Thermal);
        let mechanical = if thermal.is_none() { stand_in } else { None };
        if mechanical.is_none() {
            let errors = self.material_cards.get(&word.name()).map(MaterialCards::all_unsupported);
            for error in errors.into_iter().flatten() {
                self.note(Err(error));
            }
        }
        let cards = self.material_cards.get(&word.name());
        let mut section = match (mechanical, cards) {
            (Some((name, material)), _) => Section::new(name.clone(), material.clone()),
            (None, Some(_)) if self.needs.only_heat => Section::new(word.text.into(), null_material()),
            (None, Some(cards)) => self.of_cards(word.text, cards)?,
            (None, None) => return Err(undefined(word, "material", &self.material_cards)),
        };
        if let Some(cards) = cards {
            // A table of densities goes into the heat capacity, and is of no use for a mass.
            let is_tabled = self.needs.only_heat && thermal.is_none();
            section.density = cards.density()?.filter(|(_, is_one)| *is_one || is_tabled).map(|(first, _)| first);
            if self.needs.dynamics {
                [section.damping.alpha, section.damping.beta] = cards.damping()?;
            }
            section.thermal = if self.needs.heat { cards.thermal()? } else { None };
        }
        if let Some((name, law)) = thermal
            && self.needs.heat
        {
            section.name = name.clone();
            section.thermal = Some(Thermal::of(&law.definition));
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

    /// A section with its material, its thickness or area, and its orientation.
    pub(super) fn plain_section(&mut self, data: Data<'_>) -> Outcome<Section> {
        data.at_most(1)?;
        let thickness_or_area = data.lines().next().map_or(Ok(None), |line| line.word(0).positive())?.unwrap_or(1.0);
        let material = self.material(data)?;
        Ok(Section { thickness_or_area, orientation: self.named_axes(data)?, ..material })
    }

    pub(super) fn solid_section(&mut self, data: Data<'_>) -> Outcome {
        let mut section = self.plain_section(data)?;
        section.meshless_radius = data.optional("MESHLESS").map(meshless_radius).transpose()?;
        let is_enhanced =
            *data.optional("CONTROLS").map_or(Ok(&false), |word| self.find(word, "section control", &self.controls))?;
        self.assign(data, section, Form::Solid { is_enhanced })
    }

    pub(super) fn assign(&mut self, data: Data<'_>, section: Section, form: Form) -> Outcome {
        let index = self.sections.len();
        let set = data.required("ELSET")?;
        let card = form.card();
        self.sections.push((section, form));
        for element in self.members(EntityKind::Elements, set)? {
            let element_type = &self.types[self.assignments[element].element_type];
            let name = || self.model.mesh.element_name(element);
            if element_type.discrete.is_some() {
                if self.is_calculix {
                    continue;
                }
                return Err(set.error(format!("element {} has no volume", name()), "leave it out of this set"));
            }
            if element_type.section != card {
                return Err(set.error(
                    format!("element {} is a {}", name(), element_type.name),
                    format!("give it a *{}", element_type.section),
                ));
            }
            if self.assignments[element].section.replace(index).is_some() && !self.is_calculix {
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
        let Some((section, _)) = self.sections.last_mut() else {
            return Err(data.error("this card follows no section", "put it after one"));
        };
        section.hourglass_modulus = modulus;
        Ok(())
    }

    /// Gathers the elements by section and type. Gmsh also writes those of the boundary, which have no section.
    pub(super) fn blocks(&mut self) -> Outcome {
        let mut groups: BTreeMap<(Option<usize>, usize), Vec<usize>> = BTreeMap::new();
        for (element, &Assignment { element_type, section }) in self.assignments.iter().enumerate() {
            if self.types[element_type].discrete.is_none() {
                groups.entry((section, element_type)).or_default().push(element);
            }
        }
        let dimension = |element_type: usize| self.types[element_type].formulation.shape.family.dimension();
        let highest = groups.keys().map(|(_, element_type)| dimension(*element_type)).max();
        let mut left_out = HashMap::new();
        for ((section, element_type), elements) in groups {
            let name = &self.types[element_type].name;
            let first = self.model.mesh.element_name(elements[0]);
            let place = self.type_places[element_type];
            let Some((section, form)) = section.map(|index| self.sections[index].clone()) else {
                if Some(dimension(element_type)) == highest || self.types[element_type].section != "SOLID SECTION" {
                    return Err(place.undefined(
                        format!("section for element {first}, a {name}"),
                        format!("give its set a *{}", self.types[element_type].section),
                    ));
                }
                left_out.insert(name, elements.len());
                continue;
            };
            let mut formulation = self.types[element_type].formulation.clone();
            if matches!(form, Form::Solid { is_enhanced: true }) && formulation.has_hourglass_control {
                formulation.has_incompatible_modes = true;
                formulation.has_hourglass_control = false;
                formulation.rule =
                    Rule::with(formulation.shape.family, formulation.shape.nodes.len()).unwrap_or(formulation.rule);
                self.warnings.push(InputError::new(
                    format!("{name} with enhanced hourglass control is run with incompatible modes"),
                    "it then has a point for each node",
                ));
            }
            formulation.has_thickness_dof = self.is_calculix
                && !self.needs.explicit
                && formulation.idealisation == Idealisation::PlaneStress
                && !formulation.has_incompatible_modes
                && section.meshless_radius.is_none()
                && !formulation.has_hourglass_control
                && section.material.definition.capabilities.space == Space::Solid
                && !section.material.lacks_bulk();
            let is_truss = matches!(formulation.idealisation, Idealisation::Truss(_));
            let axes = if is_truss { None } else { section.orientation };
            if let (Some(axes), 2) = (axes, formulation.dimension())
                && axes.at(Vec3::new(0.3, 0.7, 0.0))[(2, 2)].abs() < 1.0 - 1e-9
                && formulation.idealisation == Idealisation::PlaneStress
            {
                return Err(place
                    .error(format!("the orientation of element {first} leaves its plane"), "make its third axis z"));
            }
            let mut block = Block { formulation, section: Section { orientation: axes, ..section }, elements };
            self.give_form(&mut block, form, (name, place))?;
            self.model.blocks.push(block);
        }
        compute_shell_directors(&mut self.model.blocks, &self.model.mesh);
        if let Some(word) = self.normal
            && self.model.blocks.iter().any(|block| block.formulation.has_rotations())
        {
            return Err(word.error(
                "a normal at a node is not supported",
                "remove it: shells take that of their facets, and beams n1",
            ));
        }
        let mut counts: Vec<String> = left_out.iter().map(|(name, count)| format!("{count} {name}")).collect();
        counts.sort();
        if !counts.is_empty() {
            self.warnings.push(InputError::new(
                format!("elements with no section are left out: {}", counts.join(", ")),
                "their sets and nodes can still be used",
            ));
        }
        self.blocks = vec![None; self.assignments.len()];
        for (index, block) in self.model.blocks.iter().enumerate() {
            for element in &block.elements {
                self.blocks[*element] = Some(index);
            }
        }
        Ok(())
    }
}
