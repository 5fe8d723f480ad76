//! `domaine_esclave`, `auto_contact`, `zone_contact` and `para_contact`.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::Context;
use super::analysis::single;
use super::control::{Entry, Setter, Settings, skip};
use super::log::Read;
use super::materials::Materials;
use super::outline::Sections;
use super::properties::Properties;
use crate::fem::model::{Block, ContactPair, ElasticSlip, Friction, Interaction, Master, PressureOverclosure};
use crate::format::herezh::lexer::Token;
use crate::format::herezh::stream::Stream;
use crate::law::Conditions;
use crate::mesh::{Cell, Mesh};
use crate::tensor::{Sym, Vec3};

/// The settings of `para_contact`.
#[derive(Clone, Copy)]
pub(super) struct Controls {
    /// Where it is turned on, if it is.
    pub place: Option<Token>,
    is_exact: bool,
    factor: f64,
    /// Whether the factor multiplies the stiffness of the element. Otherwise the factor is the stiffness itself.
    is_scaled: bool,
    tangential: Option<f64>,
}

/// What the interaction of a pair is made from.
pub(super) struct ContactProperties {
    /// For each facet, K A²/V of its element.
    stiffnesses: Vec<f64>,
    friction: Option<Friction>,
}

impl Default for Controls {
    fn default() -> Self {
        Self { place: None, is_exact: false, factor: 0.1, is_scaled: true, tangential: None }
    }
}

/// The keys of `para_contact`.
#[rustfmt::skip]
pub(super) const KEYS: &[(&str, Setter)] = &[
    ("CONTACT_TYPE", contact_type),
    ("PENALISATION_PENETRATION", |to, entry| entry.positive().map(|factor| to.contact.factor = factor)),
    ("TYPE_PENALISATION_PENETRATION", penalty_type),
    ("PENETRATION_BORNE_REGULARISATION", skip),
    ("PENALISATION_TANGENTIELLE", |to, entry| entry.positive().map(|value| to.contact.tangential = Some(value))),
    ("TYPE_DE_DECOLLEMENT", |_, entry| separation(entry, 0)),
    ("NB_DECOLLEMENT_MAXI", |_, entry| separation(entry, 1)),
    ("FORCE_CONTACT_NOEUD_MAXI", force_cap),
    ("DISTANCE_MAXI_AU_PT_PROJETE", skip),
    ("FACT_POUR_RAYON_ACCOSTAGE", skip),
    ("PRECISION_BOITE_PRELOCALISATION", skip),
    ("MINI_EXTRA_BOITE_PRELOCALISATION", skip),
    ("PRECISION_POINT_INTERNE_DEBUT", skip),
    ("PENETRATION_CONTACT_MAXI", skip),
];

fn contact_type(settings: &mut Settings, entry: &mut Entry<'_, '_>) -> Read<()> {
    let (choice, _) = entry.line.choice("a kind of contact", &["0", "1", "2"])?;
    settings.contact.place = (choice != "0").then_some(entry.place);
    settings.contact.is_exact = choice == "1";
    Ok(())
}

fn penalty_type(settings: &mut Settings, entry: &mut Entry<'_, '_>) -> Read<()> {
    let (choice, token) = entry.line.whole(entry.key)?;
    if !(1..=2).contains(&choice) {
        return entry.log.fail(token, "this penalty is not supported", "use 1 or 2, or CONTACT_TYPE 1");
    }
    settings.contact.is_scaled = choice == 2;
    Ok(())
}

/// Warns of a value over `immediate`, which would delay the separation of the surfaces.
fn separation(entry: &mut Entry<'_, '_>, immediate: usize) -> Read<()> {
    if entry.whole()? > immediate {
        entry.log.warn(entry.place, "a contact never pulls, so it opens at once", "remove this");
    }
    Ok(())
}

fn force_cap(_: &mut Settings, entry: &mut Entry<'_, '_>) -> Read<()> {
    entry.number()?;
    entry.log.warn(entry.place, "no force is capped", "remove this");
    Ok(())
}

impl Controls {
    pub fn interaction(&self, ContactProperties { stiffnesses, friction }: &ContactProperties) -> Option<Interaction> {
        let penalty = |stiffness: &f64| self.factor * if self.is_scaled { *stiffness } else { 1.0 };
        let (pressure_overclosure, elastic_slip) = if self.is_exact {
            (PressureOverclosure::Hard, ElasticSlip::Exact)
        } else {
            (
                PressureOverclosure::Nodal(stiffnesses.iter().map(penalty).collect()),
                self.tangential.map_or(ElasticSlip::AsNormal, ElasticSlip::NodalStiffness),
            )
        };
        self.place.map(|_| Interaction {
            pressure_overclosure,
            friction: friction.clone().map(|friction| Friction { elastic_slip, ..friction }),
        })
    }
}

/// The only slave nodes and master facets, if the deck lists any.
type Zone = Option<(HashSet<usize>, HashSet<[usize; 8]>)>;

fn zone<'a>(sections: &'a Sections<'a>, Context { regions, log, .. }: &Context<'a>) -> Zone {
    let mut nodes = HashSet::new();
    let mut facets = HashSet::new();
    sections.each_line("zone_contact", log, |line| {
        while line.peek().is_some() {
            let set = regions.set(line, "NFA", None, log)?;
            if set.name.starts_with('N') {
                nodes.extend(set.entries.iter().map(|(node, _)| *node))
            } else {
                facets.extend(set.entries.iter().map(|entry| regions.cell(set.name, *entry).key()))
            }
        }
        Ok(())
    });
    sections.get("zone_contact").map(|_| (nodes, facets))
}

/// The numbers of slave meshes, and of those that touch themselves.
fn counts<'a>(sections: &'a Sections<'a>, Context { regions, log, .. }: &Context<'a>) -> [usize; 2] {
    let count = |name: &str, most: usize| {
        let read = |stream: &mut Stream<'a>| match stream.whole("a number of meshes")? {
            (count, token) if count > most => log.fail(token, "there are not so many", format!("give {most} at most")),
            (count, _) => Ok(count),
        };
        single(sections, name, log, read).unwrap_or(0)
    };
    let slaves = count("domaine_esclave", regions.parts.len());
    [slaves, count("auto_contact", slaves)]
}

fn stiffness(block: &Block, element: &Cell, facet: &Cell, mesh: &Mesh) -> f64 {
    let size = |cell: &Cell| {
        let measures = cell.shape.samples().iter().map(|sample| cell.jacobian_at(sample, mesh));
        measures.map(|jacobian| jacobian.size * block.section_scale().at(jacobian.point)).sum::<f64>()
    };
    let bulk = block
        .section
        .material
        .initial_tangent(Some(0.0))
        .map_or(0.0, |tangent| tangent.apply(Sym::IDENTITY).mean() / 3.0);
    (bulk * size(facet).powi(2) / size(element)).max(1e-100)
}

fn friction(materials: &Materials<'_>, position: usize) -> Friction {
    let law = materials.declared[position].definition.clone();
    Friction::isotropic(move |slip_speed| {
        let properties = law.law.properties(&Conditions { slip_speed, ..Conditions::default() });
        properties.ok().and_then(|properties| properties.friction).unwrap_or_default()
    })
}

/// One pair for each slave mesh, master mesh and law of friction. `turned_on` is where contact first is.
pub(super) fn read<'a>(
    sections: &'a Sections<'a>,
    turned_on: Option<Token>,
    (blocks, properties, materials): (&[Block], &[Properties], &Materials<'_>),
    context: &Context<'a>,
) -> Vec<(ContactPair, ContactProperties)> {
    let Context { regions, log, .. } = context;
    let [slaves, self_contacting] = counts(sections, context);
    let mesh = &regions.mesh;
    let zone = zone(sections, context);
    let mut pairs = Vec::new();
    let turned_on = if log.is_clean() { turned_on } else { None };
    let Some(place) = turned_on else {
        if let Some(section) = sections.get("domaine_esclave")
            && slaves > 0
        {
            log.warn(section.place(), "contact is off, so the meshes go through one another", "give a CONTACT_TYPE");
        }
        return pairs;
    };
    let real = blocks.iter().filter(|block| block.section.hourglass_overlay_factor.is_none());
    let owners: HashMap<usize, &Block> =
        real.flat_map(|block| block.elements.iter().map(move |element| (*element, block))).collect();
    let skin = |part: usize| {
        let sides = mesh.boundary(regions.parts[part].elements.iter().copied()).into_iter();
        sides.filter_map(|(element, side)| Some((element, mesh.elements[element].cell.side(side)?))).collect::<Vec<_>>()
    };
    let skins: Vec<Vec<(usize, Cell)>> = (0..regions.parts.len()).map(skin).collect();
    for slave in 0..slaves {
        let cells = regions.parts[slave].elements.iter().map(|element| &mesh.elements[*element].cell);
        let trusses = cells.filter(|cell| cell.sides().next().is_none());
        let mut nodes: Vec<usize> =
            skins[slave].iter().map(|(_, face)| face).chain(trusses).flat_map(|face| face.nodes.clone()).collect();
        nodes.retain(|node| zone.as_ref().is_none_or(|(listed, _)| listed.contains(node)));
        nodes.sort_unstable();
        nodes.dedup();
        if nodes.is_empty() {
            continue;
        }
        let faces: Vec<_> =
            skins[slave].iter().map(|(element, face)| (face.clone(), owners[element].section_scale())).collect();
        for master in (slave + self_contacting >= slaves).then_some(slave).into_iter().chain(slaves..skins.len()) {
            let mut by_law = BTreeMap::<Option<usize>, Vec<&(usize, Cell)>>::new();
            for facet in
                skins[master].iter().filter(|(_, face)| zone.as_ref().is_none_or(|zone| zone.1.contains(&face.key())))
            {
                by_law.entry(properties[facet.0].friction).or_default().push(facet);
            }
            for (law, facets) in by_law {
                let names = [slave, master].map(|part| &mesh.parts[part]).into_iter();
                let name =
                    names.chain(law.map(|law| &materials.declared[law].name)).cloned().collect::<Vec<_>>().join("/");
                let of = |(element, facet): &&(usize, Cell)| {
                    stiffness(owners[element], &mesh.elements[*element].cell, facet, mesh)
                };
                let contact_properties = ContactProperties {
                    stiffnesses: facets.iter().map(of).collect(),
                    friction: law.map(|law| friction(materials, law)),
                };
                let master = Master::Facets(facets.into_iter().map(|(_, facet)| facet.clone()).collect());
                let (nodes, faces) = (nodes.clone(), faces.clone());
                pairs.push((
                    ContactPair { name, nodes, faces, master, is_averaged: false, axis: Vec3::x() },
                    contact_properties,
                ));
            }
        }
    }
    if pairs.is_empty() {
        let cure =
            "give `domaine_esclave`, a master mesh of solids or plane elements, and both sides in `zone_contact`";
        log.refuse(place, "contact is on, and no slave node has a master", cure);
    } else if slaves > 1 {
        log.warn(place, "slave meshes do not touch one another", "if they should, merge them and use `auto_contact`");
    }
    pairs
}
