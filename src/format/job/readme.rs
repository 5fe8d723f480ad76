//! The page that tells a user how to run a job folder.

use super::user_file::SourceForm;
use super::{CALCULIX_LIBRARY, Job, Os, SHARED_LIBRARY, Solver};
use crate::material::Hybrid;

impl Job {
    fn command(&self, job: &str) -> String {
        let shim = self.shim_name();
        match self.solver {
            Solver::Explicit if !self.is_single_precision => {
                format!("abaqus job={job} user={shim} double=both interactive")
            }
            Solver::Calculix => format!("LD_LIBRARY_PATH=. ccx {job}"),
            _ => format!("abaqus job={job} user={shim} interactive"),
        }
    }

    pub(super) fn readme(&self, has_trial: bool) -> String {
        let mut steps = Vec::new();
        if !self.is_for_abaqus() {
            let library = if self.solver == Solver::Calculix { CALCULIX_LIBRARY } else { SHARED_LIBRARY };
            steps.push(format!("Link {library}, unless export --build has:\n\n    sh build.sh"));
        } else if self.is_piped {
            steps.push("Compile the client of the pipes:\n\n    cc -std=gnu99 -O2 -fPIC -c hysteron_client.c".into());
        }
        if self.is_piped {
            steps.push(
                "Start the server, and tell the solver where it is:\n\
                 \n    export HYSTERON_PIPE_DIR=\"$PWD\"\n    hysteron serve material.inp &"
                    .into(),
            );
        }
        if has_trial {
            let command = self.command("one_element");
            steps.push(format!(
                "Try the link on one element. The head of its deck, and one_element.csv, \
                 give the stresses to expect:\n\n    {command}"
            ));
        }
        let names: Vec<String> =
            self.materials.iter().map(|(name, _)| format!("MATERIAL={}", self.card_name(name))).collect();
        steps.push(match self.solver {
            Solver::Kratos => "Use materials.json in Kratos GeoMechanics. Set its model_part_name, \
                               and run from this folder\nor give UDSM_NAME as a full path."
                .into(),
            _ => format!(
                "Put your deck in this folder, and add to it:\n\n    *INCLUDE, INPUT=material.inp\n\n\
                 Give its sections {}. Then run, from this folder:\n\n    {}",
                names.join(" or "),
                self.command("JOB")
            ),
        });
        let steps: Vec<String> = (1..).zip(steps).map(|(number, step)| format!("{number}. {step}\n\n")).collect();
        let linking = if self.is_for_abaqus() { self.linking_notes() } else { String::new() };
        format!("{}{linking}Notes\n\n- {}\n", steps.concat(), self.notes().join("\n- "))
    }

    fn linking_notes(&self) -> String {
        let (shim, routine) = (self.shim_name(), self.routine().to_uppercase());
        let mut notes = Vec::new();
        match &self.user_file {
            Some(user_file) => {
                notes.push(format!(
                    "{shim} holds a copy of your subroutines, and then ours. Export again when you change yours."
                ));
                if user_file.renamed_routine.is_some() {
                    notes.push(format!("Its {routine} calls yours for every material that Hysteron did not export."));
                }
                if user_file.form == SourceForm::Free {
                    notes.push(
                        "It is in free form, as your file is. A directive tells Intel's compilers so;\n  \
                         gfortran needs -ffree-form in compile_fortran."
                            .into(),
                    );
                }
            }
            None => {
                notes.push(format!(
                    "{shim} is in fixed form, the default of Abaqus. If your compile_fortran has -free, /free or\n  \
                     -ffree-form, give user={} instead. `abaqus information=environment` prints that setting.",
                    self.free_shim_name()
                ));
                notes.push(format!(
                    "To keep your own {routine} or other subroutines in the job, export with --user FILE."
                ));
            }
        }
        let append = match self.os {
            Os::Linux => "cat hysteron.env >> abaqus_v6.env",
            Os::Windows => "type hysteron.env >> abaqus_v6.env",
        };
        notes.push(format!(
            "abaqus_v6.env adds Hysteron to the link, so start Abaqus in this folder. If a batch script writes\n  \
             its own abaqus_v6.env, add this line to the script, just before it starts Abaqus:\n\n    {append}\n"
        ));
        notes.push(match self.os {
            Os::Linux => "For a host that loads libumat.so, export with --build or run `sh build.sh`.".into(),
            Os::Windows => "Keep hysteron.dll here: abaqus_v6.env puts this folder on the PATH of the solver.".into(),
        });
        format!("Compiling and linking\n\n- {}\n\n", notes.join("\n- "))
    }

    fn notes(&self) -> Vec<&'static str> {
        let (host_options, solver) = (self.host_options, self.solver);
        let [is_standard, is_explicit, is_calculix] =
            [Solver::Standard, Solver::Explicit, Solver::Calculix].map(|candidate| candidate == solver);
        let notes = [
            (
                solver == Solver::Kratos,
                "Solve an unloaded step first: Kratos takes the first strain that it sees as the reference.",
            ),
            (solver == Solver::Kratos, "material.inp names the state variables."),
            (
                is_standard && !host_options.is_oriented,
                "With NLGEOM, a solid section that has an *ORIENTATION needs cards exported with --orientation.",
            ),
            (host_options.is_oriented, "These cards are for sections that have an *ORIENTATION."),
            (host_options.hybrid != Hybrid::Incremental, "These cards are for hybrid elements only."),
            (
                is_standard && host_options.heat_fraction == 0.0,
                "The material releases no heat. For a coupled analysis, export with --heat-fraction.",
            ),
            (
                is_explicit && !host_options.is_plane_stress,
                "Shells, membranes and plane stress elements need cards exported with --plane-stress.",
            ),
            (host_options.is_plane_stress, "These cards must not be used for plane strain or axisymmetric solids."),
            (host_options.is_small_strain, "These cards are for steps without NLGEOM."),
            (
                is_calculix && !host_options.is_small_strain,
                "These cards are for steps with NLGEOM. For the others, export with --small-strain.",
            ),
            (
                is_calculix && !host_options.is_small_strain,
                "Use no *ORIENTATION and no initial stress: with NLGEOM, ccx passes both wrongly to a UMAT.",
            ),
            (is_calculix, "ccx must be built with -DCALCULIX_EXTERNAL_BEHAVIOURS_SUPPORT. Debian's is not."),
            (is_standard || is_explicit, "Add no *EXPANSION: the constants hold any that the material has."),
            (
                is_standard || is_explicit,
                "material.inp gives the shear and hourglass stiffness that some sections need.",
            ),
            (
                self.materials.iter().any(|(_, material)| self.host_options_of(material).needs_double_precision),
                "These constants need double=both. In single precision the job stops.",
            ),
            (self.has_scalar_kstep, "This UMAT reads only KSTEP, so it cannot tell a linear perturbation step."),
            (
                true,
                "Hysteron's messages go to standard error. With HYSTERON_CASES naming a folder, \
                 a failed\n  call is saved there, for `hysteron drive` to replay.",
            ),
        ];
        notes.into_iter().filter_map(|(holds, note)| holds.then_some(note)).collect()
    }
}
