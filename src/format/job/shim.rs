//! The Fortran file that Abaqus compiles: our UMAT or VUMAT, in either source form, alone or after a user's routines.

use super::user_file::SourceForm;
use super::{Files, Job, Os, Solver};

const UMAT: &str = include_str!("../../../fortran/umat.f");
const VUMAT: &str = include_str!("../../../fortran/vumat.f");

/// The first lines of a shim. Intel's compilers follow the directive whatever their flags say.
const FIXED_HEAD: &str = "!DIR$ NOFREEFORM\n! This is fixed form, for lines of 72 columns or more.\n";
const FREE_HEAD: &str = "!DIR$ FREEFORM\n! This is free form.\n";
const END_OF_DECLARATIONS: &str = "      end interface\n";

impl Job {
    /// The subroutine that Abaqus calls for a user material.
    pub fn routine(&self) -> &'static str {
        if self.solver == Solver::Explicit { "vumat" } else { "umat" }
    }

    /// The file to give as `user=`.
    pub(super) fn shim_name(&self) -> &'static str {
        match (self.solver, self.os) {
            (Solver::Explicit, Os::Linux) => "vumat.f",
            (Solver::Explicit, Os::Windows) => "vumat.for",
            (_, Os::Linux) => "umat.f",
            (_, Os::Windows) => "umat.for",
        }
    }

    /// Older releases of Abaqus refuse the suffix `.f90`.
    pub(super) fn free_shim_name(&self) -> &'static str {
        match (self.solver, self.os) {
            (Solver::Explicit, Os::Linux) => "vumat_free.f",
            (Solver::Explicit, Os::Windows) => "vumat_free.for",
            (_, Os::Linux) => "umat_free.f",
            (_, Os::Windows) => "umat_free.for",
        }
    }

    pub(super) fn shims(&self) -> Files {
        let mut shim = if self.solver == Solver::Explicit { VUMAT } else { UMAT }.replace('\r', "");
        if self.has_scalar_kstep {
            shim = shim.replace("jstep, kinc)\n      if (status", "(/ jstep(1), 0, 0, 0 /), kinc)\n      if (status");
        }
        let Some(user_file) = &self.user_file else {
            return vec![(self.free_shim_name(), in_free_form(&shim).into()), (self.shim_name(), shim.into())];
        };
        if let Some(user_routine) = &user_file.renamed_routine {
            let dispatch = self.dispatch(&shim, user_routine);
            shim = shim.replace(END_OF_DECLARATIONS, &format!("{END_OF_DECLARATIONS}{dispatch}"));
        }
        // The user's text comes first, since its modules must precede their use.
        let text = match user_file.form {
            SourceForm::Fixed => [&user_file.text, shim.as_bytes()].concat(),
            SourceForm::Free => [FREE_HEAD.as_bytes(), &user_file.text, in_free_form(&shim).as_bytes()].concat(),
        };
        vec![(self.shim_name(), text)]
    }

    /// The statements that hand every material but ours to `user_routine`.
    fn dispatch(&self, shim: &str, user_routine: &str) -> String {
        let arguments = shim.split_once("mat(").and_then(|(_, rest)| rest.split_once(')')).map_or("", |(list, _)| list);
        let mut by_name = String::new();
        for (name, _) in &self.materials {
            let name = self.card_name(name).to_uppercase();
            by_name += &format!("      if (cmname ==\n     & '{name}'\n     &    ) isHysteron = .true.\n");
        }
        format!(
            "      logical isHysteron
      external {user_routine}
      procedure(), pointer :: userRoutine

! A material is that of Hysteron if it has an exported name, or if its
! constants start with a version, their count, a law and a count.
      isHysteron = .false.
{by_name}      if (nprops >= 4) then
        if (props(1) == 1 .and. props(2) == nprops .and. props(3) >= 1
     &      .and. all(props(3:4) == aint(props(3:4))))
     &      isHysteron = .true.
      end if
! Through a pointer, no compiler compares the two lists of arguments.
      if (.not. isHysteron) then
        userRoutine => {user_routine}
        call userRoutine(
     &    {arguments})
        return
      end if
"
        )
    }
}

/// `fixed` has only `!` comments, and `&` as its continuation mark.
fn in_free_form(fixed: &str) -> String {
    fixed.replace(FIXED_HEAD, FREE_HEAD).replace("\n     &", " &\n     &")
}
