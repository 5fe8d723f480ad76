//! The files of results that the solver writes.

mod contact;
mod dat;
mod destination;
mod fortran;
mod gid;
mod gmsh;
pub(super) mod herezh;
mod history;
mod nodal;
mod spectrum;
mod temperatures;
pub(super) mod vtk;

use std::io;

use crate::fem::Frame;
use crate::fem::archive::Checkpointed;
pub(super) use dat::{Dat, Request, Table, When};
pub(crate) use destination::Destination;
pub(crate) use gid::Gid;
pub(crate) use gmsh::{Gmsh, Members};
pub(super) use gmsh::{mesh_as_gmsh, record as gmsh_record};
pub(crate) use history::History;
pub(crate) use temperatures::Temperatures;
pub(crate) use vtk::Vtk;

pub(crate) trait Writer: Send {
    /// Called for the initial state, whose count is 0, and for each increment that converges. An explicit run may have
    /// millions, so this must cost nothing when there is nothing to write.
    fn frame(&mut self, _to: &mut Destination, _frame: &Frame<'_>) -> io::Result<()> {
        Ok(())
    }

    /// Called for the frames whose fields are shown.
    fn fields(&mut self, _to: &mut Destination, _frame: &Frame<'_>) -> io::Result<()> {
        Ok(())
    }

    /// For each mode of an eigenproblem, in order.
    fn mode(&mut self, _to: &mut Destination, _frame: &Frame<'_>) -> io::Result<()> {
        Ok(())
    }

    /// Called with the last state that converged, even if the run failed after it.
    fn finish(&mut self, _to: &mut Destination, _frame: &Frame<'_>) -> io::Result<()> {
        Ok(())
    }

    /// What a checkpoint must hold of it, under a name that no other writer has.
    fn memory(&mut self) -> Option<(&'static str, &mut dyn Checkpointed)> {
        None
    }
}
