//! The ways by which the driver reaches a material. They must all give the same numbers.

use std::io;

use super::DriverError;
use crate::bridge::caller::{Arguments, Carried, call_vumat};
use crate::bridge::layout;
use crate::law::{Deformation, Response, Step};
use crate::material::{HostOptions, Material};
use crate::tensor::{Mat3, Stretch, Sym, Tangent};

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub(crate) enum Via {
    /// Call the law itself
    Direct,
    /// Encode the material as PROPS and call the UMAT entry of the C library
    Umat,
    /// The same with the VUMAT entry; the tensors of the state are then corotational
    Vumat,
    /// Start a server and talk to it through named pipes (needs Unix)
    Pipe,
}

/// Where a point stands when a step starts.
pub(super) struct Start<'a> {
    pub stress: Sym,
    pub state: &'a [f64],
}

type Outcome = Result<Response, DriverError>;

pub(super) trait Route {
    /// Tries a step, and writes the state at its end.
    fn trial(&mut self, start: &Start<'_>, step: &Step, new: &mut [f64], tangent: &mut Tangent) -> Outcome;
}

pub(super) fn open(via: Via, material: &Material, finite_strain: bool) -> io::Result<Box<dyn Route>> {
    Ok(match via {
        Via::Direct => Box::new(material.clone()),
        Via::Umat => {
            let props = material.props();
            Box::new(Umat {
                material: material.clone(),
                call: move |arguments: &mut Arguments| Ok(arguments.call_library(&props)?),
            })
        }
        Via::Vumat => {
            let host_options = HostOptions { is_small_strain: !finite_strain, ..HostOptions::default() };
            let depvar = layout::variables(material, &host_options, true).iter().map(|variable| variable.len()).sum();
            Box::new(Vumat {
                material: material.clone(),
                props: material.props_for(&host_options),
                statev: vec![0.0; depvar],
            })
        }
        #[cfg(unix)]
        Via::Pipe => Box::new(Umat { material: material.clone(), call: piped(material)? }),
        #[cfg(not(unix))]
        Via::Pipe => return Err(io::ErrorKind::Unsupported.into()),
    })
}

impl Route for Material {
    fn trial(&mut self, start: &Start<'_>, step: &Step, new: &mut [f64], tangent: &mut Tangent) -> Outcome {
        Ok(self.update(step, start.state, new, Some(tangent))?)
    }
}

struct Umat<C> {
    material: Material,
    call: C,
}

impl<C: FnMut(&mut Arguments) -> Result<(), DriverError>> Route for Umat<C> {
    fn trial(&mut self, start: &Start<'_>, step: &Step, new: &mut [f64], tangent: &mut Tangent) -> Outcome {
        let before = Carried { stress: start.stress, ..Carried::default() };
        let mut arguments =
            Arguments::new([3, 3], &step.within(self.material.definition.capabilities.space), &before, start.state);
        (self.call)(&mut arguments)?;
        new.copy_from_slice(&arguments.statev);
        *tangent = arguments.tangent();
        Ok(arguments.response(&before))
    }
}

/// A call to a server of `material`, which lasts as long as the call does.
#[cfg(unix)]
fn piped(material: &Material) -> io::Result<impl FnMut(&mut Arguments) -> Result<(), DriverError> + use<>> {
    use crate::bridge::pipe::native::{Connection, Listener};
    use crate::bridge::pipe::{Folder, Served, Timeouts};

    let folder = tempfile::tempdir()?;
    let served = Served::new(vec![(String::new(), material.clone())], None, |_| ());
    let mut claim = Folder::claim(folder.path())?;
    let mut listener = Listener::open(&mut claim)?;
    std::thread::spawn(move || listener.accept(&served.into()));
    let mut connection = Connection::open(folder.path(), Timeouts::new(None))?;
    Ok(move |arguments: &mut Arguments| match connection.call("", arguments) {
        Ok(outcome) => Ok(outcome?),
        Err(error) => Err(DriverError::Pipes(error)),
    })
}

struct Vumat {
    material: Material,
    props: Vec<f64>,
    statev: Vec<f64>,
}

impl Route for Vumat {
    fn trial(&mut self, start: &Start<'_>, step: &Step, new: &mut [f64], tangent: &mut Tangent) -> Outcome {
        let (mut step, mut rotations) =
            (step.within(self.material.definition.capabilities.space), [Mat3::identity(); 2]);
        step.check()?;
        let summed_strain = self.statev.len() - 6;
        match step.deformation {
            Deformation::Small { start, .. } => start.write(&mut self.statev[summed_strain..]),
            Deformation::Finite { start, end } => {
                let stretches = [start, end].map(|gradient| Stretch::left_of(&gradient.transpose()).matrix());
                rotations = [
                    start * stretches[0].try_inverse().unwrap_or_default(),
                    end * stretches[1].try_inverse().unwrap_or_default(),
                ];
                step = step.deformed(Deformation::Finite { start: stretches[0], end: stretches[1] });
            }
        }
        // A VUMAT has no tangent, and its energies are sums per unit mass, so those come from the law.
        let response = self.material.trial(start, &step, new, tangent)?;
        self.statev[..new.len()].copy_from_slice(start.state);
        let stress =
            call_vumat(&self.props, &step, start.stress.transform(&rotations[0].transpose()), &mut self.statev)?;
        new.copy_from_slice(&self.statev[..new.len()]);
        *tangent = Tangent::of(|d| tangent.apply(d.transform(&rotations[1].transpose())).transform(&rotations[1]));
        Ok(Response { stress: stress.transform(&rotations[1]), ..response })
    }
}
