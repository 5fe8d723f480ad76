//! `domaine_esclave`, `auto_contact`, `zone_contact` and `para_contact`.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::Context;
use super::analysis::single;
use super::log::{Log, Read};
use super::materials::Materials;
use super::outline::Sections;
use super::properties::Properties;
use crate::fem::model::{Block, ContactPair, ElasticSlip, Friction, Interaction, Master, PressureOverclosure};
use crate::format::herezh::lexer::Token;
use crate::format::herezh::stream::Stream;
use crate::law::Conditions;
use crate::mesh::{Cell, Mesh};
use crate::tensor::{Sym, Vec3};

/// Those of `para_contact`.
#[derive(Clone, Copy)]
pub(super) struct Controls {
    /// Where it is turned on, if it is.
    pub place: Option<Token>,
    is_exact: bool,
    factor: f64,
    /// Otherwise the factor is the stiffness itself.
    is_scaled: bool,
    tangential: Option<f64>,
}

/// What the interaction of a pair is made from.
pub(super) struct Lining {
    /// For each facet, K A²/V of its element.
    stiffnesses: Vec<f64>,
    friction: Option<Friction>,
}

impl Default for Controls {
    fn default() -> Self {
        Self { place: None, is_exact: false, factor: 0.1, is_scaled: true, tangential: None }
    }
}

impl Controls {
    pub fn set(&mut self, key: &str, place: Token, line: &mut Stream<'_>, log: &Log<'_>) -> Read<()> {
        match key {
            "CONTACT_TYPE" => {
                let (kind, _) = line.choice("a kind of contact", &["0", "1", "2"])?;
                (self.place, self.is_exact) = ((kind != "0").then_some(place), kind == "1");
            }
            "PENALISATION_PENETRATION" => self.factor = line.positive(key)?,
            "PENALISATION_TANGENTIELLE" => self.tangential = Some(line.positive(key)?),
            "TYPE_PENALISATION_PENETRATION" => match line.whole(key)? {
                (kind @ (1 | 2), _) => self.is_scaled = kind == 2,
                (_, token) => return log.fail(token, "this penalty is not supported", "use 1 or 2, or CONTACT_TYPE 1"),
            },
            "TYPE_DE_DECOLLEMENT" | "NB_DECOLLEMENT_MAXI" if line.whole(key)?.0 > usize::from(key.starts_with('N')) => {
                log.warn(place, "a contact never pulls, so it opens at once", "remove this");
            }
            "TYPE_DE_DECOLLEMENT" | "NB_DECOLLEMENT_MAXI" => {}
            "FORCE_CONTACT_NOEUD_MAXI" => {
                line.number(key).map(|_| log.warn(place, "no force is capped", "remove this"))?
            }
            _ => drop(line.word(&format!("the value of {key}"))?),
        }
        Ok(())
    }

    pub fn interaction(&self, Lining { stiffnesses, friction }: &Lining) -> Option<Interaction> {
        let penalty = |own: &f64| self.factor * if self.is_scaled { *own } else { 1.0 };
        let (softness, stick) = match self.is_exact {
            true => (PressureOverclosure::Hard, ElasticSlip::Exact),
            false => (
                PressureOverclosure::Nodal(stiffnesses.iter().map(penalty).collect()),
                self.tangential.map_or(ElasticSlip::AsNormal, ElasticSlip::NodalStiffness),
            ),
        };
        self.place.map(|_| Interaction {
            pressure_overclosure: softness,
            friction: friction.clone().map(|own| Friction { elastic_slip: stick, ..own }),
        })
    }
}

/// The only slave nodes and master facets, if the deck lists any.
type Zone = Option<(HashSet<usize>, HashSet<[usize; 8]>)>;

fn zone<'a>(sections: &'a Sections<'a>, Context { regions, log, .. }: &Context<'a>) -> Zone {
    let (mut nodes, mut facets) = (HashSet::new(), HashSet::new());
    sections.each_line("zone_contact", log, |line| {
        while line.peek().is_some() {
            let set = regions.set(line, "NFA", None, log)?;
            match set.name.starts_with('N') {
                true => nodes.extend(set.entries.iter().map(|(node, _)| *node)),
                false => facets.extend(set.entries.iter().map(|entry| regions.cell(set.name, *entry).key())),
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
        measures.map(|own| own.size * block.section_scale().at(own.point)).sum::<f64>()
    };
    let bulk =
        block.section.material.initial_tangent(Some(0.0)).map_or(0.0, |own| own.apply(Sym::IDENTITY).mean() / 3.0);
    (bulk * size(facet).powi(2) / size(element)).max(1e-100)
}

fn friction(materials: &Materials<'_>, position: usize) -> Friction {
    let law = materials.declared[position].definition.clone();
    Friction::isotropic(move |slip_speed| {
        let properties = law.law.properties(&Conditions { slip_speed, ..Conditions::default() });
        properties.ok().and_then(|own| own.friction).unwrap_or_default()
    })
}

/// One pair for each slave mesh, master mesh and law of friction. `turned_on` is where contact first is.
pub(super) fn read<'a>(
    sections: &'a Sections<'a>,
    turned_on: Option<Token>,
    (blocks, properties, materials): (&[Block], &[Properties], &Materials<'_>),
    context: &Context<'a>,
) -> Vec<(ContactPair, Lining)> {
    let (Context { regions, log, .. }, [slaves, reflexive]) = (context, counts(sections, context));
    let (mesh, zone, mut pairs) = (&regions.mesh, zone(sections, context), Vec::new());
    let Some(place) = turned_on.filter(|_| log.is_clean()) else {
        if let Some(section) = sections.get("domaine_esclave").filter(|_| slaves > 0) {
            log.warn(section.place(), "contact is off, so the meshes go through one another", "give a CONTACT_TYPE");
        }
        return pairs;
    };
    let real = blocks.iter().filter(|block| block.section.hourglass_overlay_factor.is_none());
    let owners: HashMap<usize, &Block> =
        real.flat_map(|own| own.elements.iter().map(move |element| (*element, own))).collect();
    let skin = |part: usize| {
        let sides = mesh.boundary(regions.parts[part].elements.iter().copied()).into_iter();
        sides.filter_map(|(element, side)| Some((element, mesh.elements[element].cell.side(side)?))).collect::<Vec<_>>()
    };
    let skins: Vec<Vec<(usize, Cell)>> = (0..regions.parts.len()).map(skin).collect();
    for slave in 0..slaves {
        let cells = regions.parts[slave].elements.iter().map(|element| &mesh.elements[*element].cell);
        let bars = cells.filter(|cell| cell.sides().next().is_none());
        let mut nodes: Vec<usize> =
            skins[slave].iter().map(|(_, face)| face).chain(bars).flat_map(|own| own.nodes.clone()).collect();
        nodes.retain(|node| zone.as_ref().is_none_or(|(listed, _)| listed.contains(node)));
        nodes.sort_unstable();
        nodes.dedup();
        let faces: Vec<_> =
            skins[slave].iter().map(|(element, face)| (face.clone(), owners[element].section_scale())).collect();
        for master in (slave + reflexive >= slaves).then_some(slave).into_iter().chain(slaves..skins.len()) {
            let mut by_law = BTreeMap::<Option<usize>, Vec<&(usize, Cell)>>::new();
            for own in
                skins[master].iter().filter(|(_, own)| zone.as_ref().is_none_or(|zone| zone.1.contains(&own.key())))
            {
                by_law.entry(properties[own.0].friction).or_default().push(own);
            }
            for (law, facets) in by_law.into_iter().filter(|_| !nodes.is_empty()) {
                let names = [slave, master].map(|part| &mesh.parts[part]).into_iter();
                let name =
                    names.chain(law.map(|law| &materials.declared[law].name)).cloned().collect::<Vec<_>>().join("/");
                let of = |(element, facet): &&(usize, Cell)| {
                    stiffness(owners[element], &mesh.elements[*element].cell, facet, mesh)
                };
                let lining = Lining {
                    stiffnesses: facets.iter().map(of).collect(),
                    friction: law.map(|law| friction(materials, law)),
                };
                let master = Master::Facets(facets.into_iter().map(|(_, facet)| facet.clone()).collect());
                let (nodes, faces) = (nodes.clone(), faces.clone());
                pairs.push((ContactPair { name, nodes, faces, master, is_averaged: false, axis: Vec3::x() }, lining));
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
