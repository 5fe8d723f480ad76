//! A fill-reducing order of the nodes: nested dissection, by METIS (Karypis and Kumar 1998).

#![allow(unsafe_code)]

/// With fewer vertices, the order does not matter.
const MIN_VERTICES: usize = 32;

/// The vertices of a graph in their new order. `neighbours` is symmetric, and no vertex is its own neighbour.
pub(super) fn nested_dissection(neighbours: &[Vec<u32>]) -> Vec<usize> {
    let count = neighbours.len();
    let edges: usize = neighbours.iter().map(Vec::len).sum();
    if count < MIN_VERTICES || edges == 0 || i32::try_from(edges + count).is_err() {
        return (0..count).collect();
    }
    let mut adjacent = Vec::with_capacity(edges);
    let mut starts = vec![0_i32];
    for of_vertex in neighbours {
        adjacent.extend(of_vertex.iter().map(|vertex| *vertex as i32));
        starts.push(adjacent.len() as i32);
    }
    let mut order = vec![0; count];
    let mut inverse_order = vec![0; count];
    // SAFETY: the graph is in the form that METIS asks for, both results have room for every vertex, and null
    // stands for no weights and the default options.
    let status = unsafe {
        metis_sys::METIS_NodeND(
            &mut (count as i32),
            starts.as_mut_ptr(),
            adjacent.as_mut_ptr(),
            std::ptr::null_mut(),
            std::ptr::null_mut(),
            order.as_mut_ptr(),
            inverse_order.as_mut_ptr(),
        )
    };
    if status == metis_sys::rstatus_et_METIS_OK {
        order.into_iter().map(|vertex| vertex as usize).collect()
    } else {
        (0..count).collect()
    }
}
