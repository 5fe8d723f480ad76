//! What is said of a mesh.

use crate::format::number::rounded;
use crate::mesh::sketch::MeshWithSets;
use crate::mesh::sketch::quality::QualityHistogram;
use crate::tensor::Vec3;

const BAR: usize = 50;

pub(super) fn summary(sketch: &MeshWithSets) -> String {
    let all: Vec<QualityHistogram> =
        sketch.census().into_iter().filter(|histogram| histogram.family.dimension() == sketch.dimension()).collect();
    let defects = || all.iter().flat_map(|histogram| &histogram.defects).map(|(_, defect)| *defect);
    let (mean, worst) = (defects().sum::<f64>() / defects().count() as f64, defects().fold(0.0, f64::max));
    format!(
        "{} nodes, {} elements; mean defect {mean:.4}, worst {worst:.4}",
        sketch.mesh.positions.len(),
        sketch.types.len()
    )
}

fn quality(histogram: &QualityHistogram, sketch: &MeshWithSets) -> String {
    let (noun, measure) = (histogram.family.noun(), ["length", "area", "volume"][histogram.family.dimension() - 1]);
    let mut text = format!(
        "\n{noun} of {} nodes: {} elements, {measure} {}\n",
        histogram.nodes,
        histogram.defects.len(),
        rounded(histogram.size, 12)
    );
    if let Some(first) = histogram.inverted.first() {
        text += &format!(
            "  INVERTED OR FLAT: {}, such as element {}\n",
            histogram.inverted.len(),
            sketch.mesh.element_name(*first)
        );
    }
    if histogram.family.dimension() > 1 {
        let ((element, worst), counts) = (histogram.worst(), histogram.histogram());
        text += &format!(
            "  defect: mean {:.5}, worst {worst:.5} in element {}\n",
            histogram.mean(),
            sketch.mesh.element_name(element)
        );
        let most = counts.iter().copied().max().unwrap_or(1);
        for (tenth, count) in (0..).zip(counts) {
            let line = format!(
                "  {:.1} to {:.1} {count:>9} {}",
                f64::from(tenth) / 10.0,
                f64::from(tenth + 1) / 10.0,
                "#".repeat((BAR * count).div_ceil(most))
            );
            text += &format!("{}\n", line.trim_end());
        }
    }
    text
}

pub(super) fn whole(sketch: &MeshWithSets) -> String {
    let corner = |pick: fn(&Vec3, &Vec3) -> Vec3| {
        let point = sketch.mesh.positions.iter().copied().reduce(|a, b| pick(&a, &b)).unwrap_or_default();
        <[f64; 3]>::from(point).map(|coordinate| rounded(coordinate, 6)).join(", ")
    };
    let (nodes, elements) = (sketch.mesh.positions.len(), sketch.types.len());
    let mut text =
        format!("{nodes} nodes, {elements} elements, from ({}) to ({})\n", corner(Vec3::inf), corner(Vec3::sup));
    text += &format!("{} sides on the boundary\n", sketch.boundary().len());
    text.extend(sketch.census().iter().map(|histogram| quality(histogram, sketch)));
    let line = |noun: &str, name: &String, count: usize| format!("{noun:<12} {count:>9}  {}\n", name.escape_debug());
    let sets = sketch.node_sets.iter().map(|(name, members)| line("node set", name, members.len()));
    let sets = sets.chain(sketch.element_sets.iter().map(|(name, members)| line("element set", name, members.len())));
    let sets: String =
        sets.chain(sketch.surfaces.iter().map(|(name, members)| line("surface", name, members.len()))).collect();
    if sets.is_empty() { text } else { format!("{text}\n{sets}") }
}
