//! Gathers the elements that are alike into blocks, each with the law that its properties add up to.

use std::collections::{HashMap, HashSet};

use super::Context;
use super::analysis::{Algorithm, Analysis};
use super::elements::Type;
use super::log::Read;
use super::materials::{Materials, without_plane_strain};
use super::properties::{Properties, Twin};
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
    /// Unless `is_whole`, what an element lacks may be on a line that was refused.
    pub fn blocks(&self, is_whole: bool) -> Vec<Block> {
        let Context { log, regions, analysis, .. } = self.context;
        let used: HashSet<usize> = self.properties.iter().filter_map(|own| Some(own.mechanical?.0)).collect();
        let (mut blocks, mut doubted, mut lacks) = (Vec::new(), HashSet::new(), HashSet::new());
        for elements in self.groups() {
            let ((kind, place), own) = (regions.types[elements[0]], &self.properties[elements[0]]);
            if let Some((what, section)) = lack(kind, own, analysis) {
                let cause = format!("element {} has no {what}", regions.mesh.element_name(elements[0]));
                let error = || log.deck.error(place, cause, format!("give it one under `{section}`"));
                log.attempt::<()>(|| {
                    if is_whole && analysis.place.is_some() && lacks.insert(what) { log.lack(error) } else { Err(None) }
                });
                continue;
            }
            if analysis.is_mechanical() && kind.has_free_modes() && own.twin.is_none() && doubted.insert(kind) {
                let cause = format!("with {} points, a {} has modes of no stiffness", kind.points(), kind.name());
                log.warn(place, cause, "if its neighbours do not hold them, use more points or `hourglass_gestion_`");
            }
            blocks.extend(log.attempt(|| self.build(elements, used.len() == 1)).into_iter().flatten());
        }
        blocks
    }

    fn groups(&self) -> Vec<Vec<usize>> {
        let (mut groups, mut places) = (Vec::<Vec<usize>>::new(), HashMap::new());
        for (element, (own, (kind, _))) in self.properties.iter().zip(&self.context.regions.types).enumerate() {
            let laws = (own.mechanical.map(|(position, _)| position), own.thermal, own.expansion.is_some());
            let twin = own.twin.map(|twin| (twin.material, twin.factor.to_bits(), twin.is_reduced));
            let sizes = [own.density, own.width].map(|size| size.map(f64::to_bits));
            let place = *places.entry((*kind, laws, twin, sizes)).or_insert(groups.len());
            groups.resize_with(groups.len().max(place + 1), Vec::new);
            groups[place].push(element);
        }
        groups
    }

    /// Their block, and that of their twin.
    fn build(&self, elements: Vec<usize>, is_alone: bool) -> Read<Vec<Block>> {
        let Context { log, regions, .. } = self.context;
        let ((kind, _), own) = (regions.types[elements[0]], &self.properties[elements[0]]);
        if !self.context.analysis.is_mechanical() {
            return self.conductor(elements).map(|block| vec![block]).ok_or(None);
        }
        let (position, place) = own.mechanical.ok_or(None)?;
        let mut law = self.materials.declared[position].clone();
        let mut space = law.definition.capabilities.space;
        if let Some((name, stand_in)) = self.options.stand_in(&law.name, is_alone) {
            // A 3D law takes over the plane stress, the plane strain or the bar of the law that it replaces.
            space = Some(stand_in.definition.capabilities.space).filter(|own| *own != Space::Solid).unwrap_or(space);
            let definition = stand_in.definition.clone();
            law = Declared { name: name.clone(), definition, crystallinity_sources: [false; 2], ..law };
        }
        let idealisation = self.idealisation(kind, &law.name, space, place)?;
        let section = |law: Declared| -> Read<Section> {
            Ok(self.section(law.name.clone(), self.material(law, own)?, elements[0]))
        };
        let (main, first) = (section(law)?, elements[0]);
        let mut block = Block { formulation: kind.kind(idealisation), section: main, elements: elements.clone() };
        if kind.curvature().is_some() {
            let edges = elements.iter().map(|element| self.context.edges(*element)).collect::<Read<_>>()?;
            block.formulation.structure = kind.bent(edges);
            if let Some(twin) = own.twin {
                return log.fail(twin.place, "a shell has no hourglass modes", "leave it out of this set");
            }
        }
        let mut blocks = vec![block];
        if let Some(twin) = own.twin {
            let kind = kind.full_kind(idealisation);
            let mut law = self.materials.declared[twin.material].clone();
            let capabilities = law.definition.capabilities;
            if capabilities.category != Category::Mechanical || !kind.accepts(capabilities.space) {
                let cause = format!("`{}` is not a mechanical law that suits these elements", law.name);
                return log.fail(twin.place, cause, "give an elastic law of the same dimension as their own");
            }
            if twin.is_reduced {
                law.definition = self.linearised(&law, twin, regions.mesh.elements[first].cell.nodes[0])?;
            }
            let section = Section {
                hourglass_overlay_factor: Some(twin.factor),
                uses_green_strain: twin.is_reduced,
                ..section(law)?
            };
            blocks.push(Block { formulation: kind, section, elements });
        }
        Ok(blocks)
    }

    fn section(&self, name: String, material: Material, element: usize) -> Section {
        let (Context { regions, analysis, .. }, own) = (self.context, &self.properties[element]);
        let thermal = own.thermal.filter(|_| analysis.is_thermal());
        Section {
            density: own.density,
            thermal: thermal.map(|position| Thermal::of(&self.materials.declared[position].definition)),
            thickness_or_area: own.width.filter(|_| !regions.types[element].0.is_axisymmetric).unwrap_or(1.0),
            hourglass_modulus: Some(0.0),
            ..Section::new(name, material)
        }
    }

    /// For conduction alone, which needs no mechanical law.
    fn conductor(&self, elements: Vec<usize>) -> Option<Block> {
        let (regions, first) = (&self.context.regions, elements[0]);
        let (kind, name) = (regions.types[first].0, &self.materials.declared[self.properties[first].thermal?].name);
        let idealisation = match kind.shape().family.dimension() {
            1 => Idealisation::Truss(regions.dimension),
            2 if kind.is_axisymmetric => Idealisation::Axisymmetric,
            2 if regions.dimension == 3 => Idealisation::Shell,
            2 => Idealisation::PlaneStrain,
            _ => Idealisation::Solid,
        };
        let null = Definition::new(catalogue::named("null")?, vec![Value::Number(0.0)]).ok()?;
        let section = self.section(name.clone(), Material::new(null), first);
        Some(Block { formulation: kind.kind(idealisation), section, elements })
    }

    fn idealisation(&self, kind: Type, name: &str, space: Space, place: Token) -> Read<Idealisation> {
        let is_in_space = self.context.regions.dimension == 3 && !kind.is_axisymmetric;
        let cure = match (kind.shape().family.dimension(), space) {
            (1, Space::Bar) => return Ok(Idealisation::Truss(self.context.regions.dimension)),
            (1, _) => "use a 1D law, or put a 3D one inside LOI_CONTRAINTES_PLANES_DOUBLE",
            (2, Space::PlaneStress) if is_in_space => return Ok(Idealisation::Shell),
            (2, _) if is_in_space => {
                "in dimension 3 it is a membrane or a shell: use a law of plane stress, such as LOI_CONTRAINTES_PLANES"
            }
            (2, Space::Solid) if kind.is_axisymmetric => return Ok(Idealisation::Axisymmetric),
            (2, Space::PlaneStrain) if !kind.is_axisymmetric => return Ok(Idealisation::PlaneStrain),
            (2, Space::PlaneStress) if !kind.is_axisymmetric => return Ok(Idealisation::PlaneStress),
            (2, _) if !kind.is_axisymmetric => {
                "use a 2D law, or put a 3D one inside LOI_CONTRAINTES_PLANES or LOI_DEFORMATIONS_PLANES"
            }
            (_, Space::Solid) => return Ok(Idealisation::Solid),
            _ => "use a 3D law",
        };
        let cause = format!("`{name}` is a {} law, which a {} cannot have", space.noun(), kind.name());
        self.context.log.fail(place, cause, cure)
    }

    fn material(&self, mut law: Declared, own: &Properties) -> Read<Material> {
        let log = self.context.log;
        law.definition = without_plane_strain(&law.definition).unwrap_or(law.definition);
        match (own.thermal, own.expansion) {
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
    fn linearised(&self, law: &Declared, twin: Twin, node: usize) -> Read<Definition> {
        let solid = without_plane_strain(&law.definition).unwrap_or_else(|| law.definition.clone());
        let (space, temperature) = (solid.capabilities.space, self.temperatures.get(node).copied().unwrap_or_default());
        let elastic = Material::new(solid).initial_tangent(Some(temperature)).and_then(|tangent| {
            let tangent = tangent.symmetric_part();
            // The components that a 2D law lacks get a stiffness that is coupled to no other.
            let entry = |(i, j): (usize, usize)| match space.has(Sym::INDICES[i]) && space.has(Sym::INDICES[j]) {
                true => tangent[(i, j)],
                false => f64::from(i == j) * tangent.peak(),
            };
            let triangle = (0..6).flat_map(|j| (0..=j).map(move |i| (i, j))).map(entry);
            Definition::new(catalogue::named("anisotropic")?, vec![Value::list(triangle)]).ok()
        });
        let cause = format!("`{}` does not resist every strain at rest", law.name);
        elastic.map_or_else(|| self.context.log.fail(twin.place, cause, "give an elastic law, such as ISOELAS"), Ok)
    }
}

/// What an element needs and has not, and the section that would give it.
fn lack(kind: Type, own: &Properties, analysis: &Analysis) -> Option<(&'static str, &'static str)> {
    let needs_density = analysis.has_inertia() || analysis.algorithm == Algorithm::Conduction { is_transient: true };
    match (own.mechanical, own.width, kind.shape().family.dimension()) {
        (None, ..) if analysis.is_mechanical() => Some(("mechanical law", "choix_materiaux")),
        _ if own.thermal.is_none() && analysis.is_thermal() => Some(("thermo-physical law", "choix_materiaux")),
        _ if own.density.is_none() && needs_density => Some(("density", "masse_volumique")),
        (_, None, 1) => Some(("area", "sections")),
        (_, None, 2) if !kind.is_axisymmetric => Some(("thickness", "epaisseurs")),
        _ => None,
    }
}
