//! Gathers the elements that are alike into blocks, each with the law that its properties add up to.

use std::collections::{HashMap, HashSet};

use super::Context;
use super::analysis::{Algorithm, Analysis};
use super::elements::Type;
use super::log::Read;
use super::materials::{Materials, without_plane_strain};
use super::properties::{HourglassOverlay, Properties};
use crate::fem::model::{Block, Idealisation, Section, Thermal};
use crate::format::deck::Options;
use crate::format::herezh::lexer::Token;
use crate::format::herezh::sets::Declared;
use crate::format::herezh::stream::Stream;
use crate::law::{Category, Definition, Space, Value, catalogue};
use crate::material::Material;
use crate::tensor::Sym;

pub(super) struct Builder<'a, 'd> {
    pub context: &'a Context<'d>,
    pub materials: &'a Materials<'a>,
    pub options: &'a Options<'a>,
    pub properties: &'a [Properties],
    pub temperatures: &'a [f64],
}

impl Builder<'_, '_> {
    /// Builds the blocks. Unless `is_whole`, what an element lacks may be on a line that was refused.
    pub fn blocks(&self, is_whole: bool) -> Vec<Block> {
        let Context { log, regions, analysis, .. } = self.context;
        let used: HashSet<usize> =
            self.properties.iter().filter_map(|properties| Some(properties.mechanical?.0)).collect();
        let mut blocks = Vec::new();
        let mut warned = HashSet::new();
        let mut reported = HashSet::new();
        for elements in self.groups() {
            let ((element_type, place), properties) = (regions.types[elements[0]], &self.properties[elements[0]]);
            if let Some((what, section)) = missing_property(element_type, properties, analysis) {
                let cause = format!("element {} has no {what}", regions.mesh.element_name(elements[0]));
                let error = || log.deck.error(place, cause, format!("give it one under `{section}`"));
                log.attempt::<()>(|| {
                    if is_whole && analysis.place.is_some() && reported.insert(what) {
                        log.lack(error)
                    } else {
                        Err(None)
                    }
                });
                continue;
            }
            if analysis.is_mechanical()
                && element_type.has_free_modes()
                && properties.overlay.is_none()
                && warned.insert(element_type)
            {
                let cause = format!(
                    "with {} points, a {} has modes of no stiffness",
                    element_type.points(),
                    element_type.name()
                );
                log.warn(place, cause, "if its neighbours do not hold them, use more points or `hourglass_gestion_`");
            }
            blocks.extend(log.attempt(|| self.build(elements, used.len() == 1)).into_iter().flatten());
        }
        blocks
    }

    fn groups(&self) -> Vec<Vec<usize>> {
        let mut groups = Vec::<Vec<usize>>::new();
        let mut places = HashMap::new();
        for (element, (properties, (element_type, _))) in
            self.properties.iter().zip(&self.context.regions.types).enumerate()
        {
            let laws = (
                properties.mechanical.map(|(position, _)| position),
                properties.thermal,
                properties.expansion.is_some(),
            );
            let overlay =
                properties.overlay.map(|overlay| (overlay.material, overlay.factor.to_bits(), overlay.is_reduced));
            let sizes = [properties.density, properties.width].map(|size| size.map(f64::to_bits));
            let place = *places.entry((*element_type, laws, overlay, sizes)).or_insert(groups.len());
            groups.resize_with(groups.len().max(place + 1), Vec::new);
            groups[place].push(element);
        }
        groups
    }

    /// The block of these elements, and that of their hourglass overlay if they have one.
    fn build(&self, elements: Vec<usize>, is_alone: bool) -> Read<Vec<Block>> {
        let Context { log, regions, .. } = self.context;
        let ((element_type, _), properties) = (regions.types[elements[0]], &self.properties[elements[0]]);
        if !self.context.analysis.is_mechanical() {
            return self.conductor(elements).map(|block| vec![block]).ok_or(None);
        }
        let (position, place) = properties.mechanical.ok_or(None)?;
        let mut law = self.materials.declared[position].clone();
        let mut space = law.definition.capabilities.space;
        if let Some((name, stand_in)) = self.options.stand_in(&law.name, is_alone) {
            // A 3D law takes over the idealisation (plane stress, plane strain, truss) of the law that it replaces.
            space =
                Some(stand_in.definition.capabilities.space).filter(|space| *space != Space::Solid).unwrap_or(space);
            let definition = stand_in.definition.clone();
            law = Declared { name: name.clone(), definition, crystallinity_sources: [false; 2], ..law };
        }
        let idealisation = self.idealisation(element_type, &law.name, space, place)?;
        let section = |law: Declared| -> Read<Section> {
            Ok(self.section(law.name.clone(), self.material(law, properties)?, elements[0]))
        };
        let main = section(law)?;
        let first = elements[0];
        let mut block =
            Block { formulation: element_type.formulation(idealisation), section: main, elements: elements.clone() };
        if element_type.curvature().is_some() {
            let edges = elements.iter().map(|element| self.context.edges(*element)).collect::<Read<_>>()?;
            block.formulation.structure = element_type.bent(edges);
            if let Some(overlay) = properties.overlay {
                return log.fail(overlay.place, "a shell has no hourglass modes", "leave it out of this set");
            }
        }
        let mut blocks = vec![block];
        if let Some(overlay) = properties.overlay {
            let formulation = element_type.full_formulation(idealisation);
            let mut law = self.materials.declared[overlay.material].clone();
            let capabilities = law.definition.capabilities;
            if capabilities.category != Category::Mechanical || !formulation.accepts(capabilities.space) {
                let cause = format!("`{}` is not a mechanical law that suits these elements", law.name);
                return log.fail(overlay.place, cause, "give an elastic law of the same dimension as their own");
            }
            if overlay.is_reduced {
                law.definition = self.linearised(&law, overlay, regions.mesh.elements[first].cell.nodes[0])?;
            }
            let section = Section {
                hourglass_overlay_factor: Some(overlay.factor),
                uses_green_strain: overlay.is_reduced,
                ..section(law)?
            };
            blocks.push(Block { formulation, section, elements });
        }
        Ok(blocks)
    }

    fn section(&self, name: String, material: Material, element: usize) -> Section {
        let Context { regions, analysis, .. } = self.context;
        let properties = &self.properties[element];
        let thermal = if analysis.is_thermal() { properties.thermal } else { None };
        Section {
            density: properties.density,
            thermal: thermal.map(|position| Thermal::of(&self.materials.declared[position].definition)),
            thickness_or_area: if regions.types[element].0.is_axisymmetric {
                1.0
            } else {
                properties.width.unwrap_or(1.0)
            },
            hourglass_modulus: Some(0.0),
            ..Section::new(name, material)
        }
    }

    /// A block for conduction alone, which needs no mechanical law.
    fn conductor(&self, elements: Vec<usize>) -> Option<Block> {
        let regions = &self.context.regions;
        let first = elements[0];
        let element_type = regions.types[first].0;
        let name = &self.materials.declared[self.properties[first].thermal?].name;
        let idealisation = match element_type.shape().family.dimension() {
            1 => Idealisation::Truss(regions.dimension),
            2 if element_type.is_axisymmetric => Idealisation::Axisymmetric,
            2 if regions.dimension == 3 => Idealisation::Shell,
            2 => Idealisation::PlaneStrain,
            _ => Idealisation::Solid,
        };
        let null = Definition::new(catalogue::named("null")?, vec![Value::Number(0.0)]).ok()?;
        let section = self.section(name.clone(), Material::new(null), first);
        Some(Block { formulation: element_type.formulation(idealisation), section, elements })
    }

    fn idealisation(&self, element_type: Type, name: &str, space: Space, place: Token) -> Read<Idealisation> {
        let is_in_space = self.context.regions.dimension == 3 && !element_type.is_axisymmetric;
        let cure = match (element_type.shape().family.dimension(), space) {
            (1, Space::Bar) => return Ok(Idealisation::Truss(self.context.regions.dimension)),
            (1, _) => "use a 1D law, or put a 3D one inside LOI_CONTRAINTES_PLANES_DOUBLE",
            (2, Space::PlaneStress) if is_in_space => return Ok(Idealisation::Shell),
            (2, _) if is_in_space => {
                "in dimension 3 it is a membrane or a shell: use a law of plane stress, such as LOI_CONTRAINTES_PLANES"
            }
            (2, Space::Solid) if element_type.is_axisymmetric => return Ok(Idealisation::Axisymmetric),
            (2, Space::PlaneStrain) if !element_type.is_axisymmetric => return Ok(Idealisation::PlaneStrain),
            (2, Space::PlaneStress) if !element_type.is_axisymmetric => return Ok(Idealisation::PlaneStress),
            (2, _) if !element_type.is_axisymmetric => {
                "use a 2D law, or put a 3D one inside LOI_CONTRAINTES_PLANES or LOI_DEFORMATIONS_PLANES"
            }
            (_, Space::Solid) => return Ok(Idealisation::Solid),
            _ => "use a 3D law",
        };
        let cause = format!("`{name}` is a {} law, which a {} cannot have", space.noun(), element_type.name());
        self.context.log.fail(place, cause, cure)
    }

    fn material(&self, mut law: Declared, properties: &Properties) -> Read<Material> {
        let log = self.context.log;
        law.definition = without_plane_strain(&law.definition).unwrap_or(law.definition);
        match (properties.thermal, properties.expansion) {
            (None, Some(place)) => log.fail(
                place,
                "thermal expansion is on for elements that have no thermo-physical law",
                "give them one under `choix_materiaux`, or set this to 0",
            ),
            (Some(thermal), expansion) if expansion.is_some() || law.reads_thermal_law() => {
                let thermal = &self.materials.declared[thermal].definition;
                Ok(Material::new(law.paired(thermal, expansion.is_some(), &Stream::new(log.deck, &[]))?))
            }
            _ => Ok(Material::new(law.definition)),
        }
    }

    /// The elastic law whose stiffness is the initial one of `law`, at the temperature of `node`.
    fn linearised(&self, law: &Declared, overlay: HourglassOverlay, node: usize) -> Read<Definition> {
        let solid = without_plane_strain(&law.definition).unwrap_or_else(|| law.definition.clone());
        let space = solid.capabilities.space;
        let temperature = self.temperatures.get(node).copied().unwrap_or_default();
        let elastic = Material::new(solid).initial_tangent(Some(temperature)).and_then(|tangent| {
            let tangent = tangent.symmetric_part();
            // The components that a 2D law lacks get a stiffness that is coupled to no other.
            let entry = |(i, j): (usize, usize)| {
                if space.has(Sym::INDICES[i]) && space.has(Sym::INDICES[j]) {
                    tangent[(i, j)]
                } else {
                    f64::from(i == j) * tangent.peak()
                }
            };
            let triangle = (0..6).flat_map(|j| (0..=j).map(move |i| (i, j))).map(entry);
            Definition::new(catalogue::named("anisotropic")?, vec![Value::list(triangle)]).ok()
        });
        let cause = format!("`{}` does not resist every strain at rest", law.name);
        elastic.map_or_else(|| self.context.log.fail(overlay.place, cause, "give an elastic law, such as ISOELAS"), Ok)
    }
}

/// What an element needs and has not, and the section that would give it.
fn missing_property(
    element_type: Type,
    properties: &Properties,
    analysis: &Analysis,
) -> Option<(&'static str, &'static str)> {
    let needs_density = analysis.has_inertia() || analysis.algorithm == Algorithm::Conduction { is_transient: true };
    match (properties.mechanical, properties.width, element_type.shape().family.dimension()) {
        (None, ..) if analysis.is_mechanical() => Some(("mechanical law", "choix_materiaux")),
        _ if properties.thermal.is_none() && analysis.is_thermal() => Some(("thermo-physical law", "choix_materiaux")),
        _ if properties.density.is_none() && needs_density => Some(("density", "masse_volumique")),
        (_, None, 1) => Some(("area", "sections")),
        (_, None, 2) if !element_type.is_axisymmetric => Some(("thickness", "epaisseurs")),
        _ => None,
    }
}
