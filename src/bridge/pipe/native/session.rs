//! One connection, from the server's side.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufReader};

use super::{DESCRIBE, IS_UNSYMMETRIC, IS_VISCOUS, NEEDS_CRYSTALLINITY, NEEDS_TEMPERATURE, UMAT, VUMAT};
use crate::bridge::cache::Cache;
use crate::bridge::call_context::CallContext;
use crate::bridge::call_error::CallError;
use crate::bridge::caller::Arguments;
use crate::bridge::entry::PreparedMaterial;
use crate::bridge::ffi::{HYSTERON_DONE, HYSTERON_STOP, guard, place, status_of};
use crate::bridge::pipe::served::{LONG_NAME, Served};
use crate::bridge::pipe::waiting::SpinWait;
use crate::bridge::umat::{Host, check_calculix_name};
use crate::bridge::vumat::{Block, Held};
use crate::bridge::wire::{Frame, garbled};
use crate::material::HostOptions;

/// What a pipe can hold.
const BUFFER: usize = 1 << 16;
/// The bytes of a point in a UMAT request, without its state.
const INPUT_LEN: usize = 16 + 57 * 8;

pub(super) struct Session<'a> {
    served: &'a Served,
    materials: Materials,
    request: Frame,
    reply: Frame,
}

#[derive(Default)]
struct Materials {
    from_props: Cache,
    /// The served ones that this client has named, with their PROPS.
    named: HashMap<usize, (PreparedMaterial, Vec<f64>)>,
}

impl Materials {
    /// The material of `props`, or else the served one called `name`.
    fn find(&mut self, served: &Served, name: &[u8], props: &[f64]) -> Result<&mut PreparedMaterial, CallError> {
        let has_props = props.iter().any(|constant| *constant != 0.0);
        let index = if has_props {
            served.named(name, LONG_NAME).next()
        } else {
            Some(served.choose(name, LONG_NAME).map_err(CallError::Other)?)
        };
        let Some(index) = index else { return Ok(self.from_props.get(props)?) };
        let material = &served.materials[index].1;
        let (entry, cached) = self
            .named
            .entry(index)
            .or_insert_with(|| (PreparedMaterial::new(material.clone(), HostOptions::default()), material.props()));
        // Cards may have been rounded to single precision, and may end with options.
        let is_same = || {
            props.len() >= cached.len()
                && cached
                    .iter()
                    .zip(props)
                    .skip(2)
                    .all(|(cached, given)| (cached - given).abs() <= 1e-7 * cached.abs() + 1e-44)
        };
        match has_props {
            false => Ok(entry),
            true if is_same() => Ok(self.from_props.get(props)?),
            true => Err(CallError::Other(
                "the cards are not those of the served material of that name; export it again".into(),
            )),
        }
    }
}

impl<'a> Session<'a> {
    /// Until the client leaves. After a message that cannot be understood, nothing more can be.
    pub fn run(served: &'a Served, requests: File, mut replies: File) -> io::Result<()> {
        let mut session =
            Self { served, materials: Materials::default(), request: Frame::default(), reply: Frame::default() };
        let (mut requests, mut spin_wait) = (BufReader::with_capacity(BUFFER, requests), SpinWait::default());
        loop {
            if requests.buffer().is_empty() {
                spin_wait.watch(requests.get_ref());
            }
            match session
                .request
                .receive(&mut requests)
                .and_then(|is_there| is_there.then(|| session.answer()).transpose())
            {
                Ok(None) => return Ok(()),
                Ok(Some(())) => session.reply.send(&mut replies)?,
                Err(error) => {
                    session.reply.start(HYSTERON_STOP, error.to_string().as_bytes());
                    let _ = session.reply.send(&mut replies);
                    return Err(error);
                }
            }
        }
    }

    fn answer(&mut self) -> io::Result<()> {
        self.reply.start(HYSTERON_DONE, b"");
        let name = self.request.text.trim_ascii().to_vec();
        let outcome = match self.request.kind {
            UMAT => self.umat(&name),
            VUMAT => self.vumat(&name),
            DESCRIBE => self.request.finish().map(|()| self.describe(&name)),
            _ => Err(garbled("the request is of an unknown kind")),
        };
        if let Err(message) = outcome? {
            self.served.report([0; 2], &message);
            self.reply.start(HYSTERON_STOP, message.as_bytes());
        }
        Ok(())
    }

    fn describe(&mut self, name: &[u8]) -> Result<(), String> {
        let material = &self.served.materials[self.served.choose(name, LONG_NAME)?].1;
        let capabilities = material.definition.capabilities;
        let flags = [
            (material.needs_unsymmetric_solver(), IS_UNSYMMETRIC),
            (capabilities.viscous, IS_VISCOUS),
            (capabilities.needs_temperature, NEEDS_TEMPERATURE),
            (capabilities.needs_crystallinity, NEEDS_CRYSTALLINITY),
        ];
        let depvar = PreparedMaterial::new(material.clone(), HostOptions::default()).layout.len(false);
        self.reply.put_integers(&[depvar as i32, flags.iter().map(|(holds, flag)| i32::from(*holds) * flag).sum()]);
        self.reply.text = material.state_names().join("\n").into();
        Ok(())
    }

    /// The inner error is that of a request which is well formed, and of which no point can be answered.
    fn umat(&mut self, name: &[u8]) -> io::Result<Result<(), String>> {
        let Self { served, materials, request, reply } = self;
        let [host, count, ndi, nshr, nstatv, nprops, step, procedure, nlgeom, perturbation, kinc, _] =
            request.integers()?;
        let host = *[Host::Abaqus, Host::Calculix, Host::Kratos]
            .get(host as usize)
            .ok_or_else(|| garbled("the host is unknown"))?;
        let mut arguments = Arguments {
            components: [ndi, nshr],
            jstep: [step, procedure, nlgeom, perturbation],
            kinc,
            ..Arguments::default()
        };
        request.fill(&mut arguments.clock)?;
        let props = request.reals(&[nprops])?;
        let mut states = request.reals(&[count, nstatv])?;
        if request.left() != count as usize * INPUT_LEN {
            return Err(garbled("the message does not have the length that its counts say"));
        }
        let checked = if host == Host::Calculix { check_calculix_name(name, arguments.jstep) } else { Ok(()) };
        let entry = match checked.and_then(|()| materials.find(served, name, &props)) {
            Ok(entry) => entry,
            Err(error) => return Ok(Err(place(name, None) + &error.to_string())),
        };

        for index in 0..count as usize {
            let state = &mut states[index * nstatv as usize..][..nstatv as usize];
            arguments.point = request.integers()?;
            arguments.inputs().into_iter().try_for_each(|field| request.fill(field))?;
            state.clone_into(&mut arguments.statev);
            (arguments.ddsdde, arguments.heat) = ([0.0; 36], [0.0; 14]);
            let recorder =
                served.recorder.as_ref().filter(|recorder| perturbation != 1 && recorder.wants(arguments.point[0]));
            entry.is_recorded = recorder.is_some();

            // The other hosts leave most of them unset.
            let _scope = (host == Host::Abaqus).then(|| CallContext::of(&arguments).enter());
            let mut status = HYSTERON_DONE;
            if let Err(error) = arguments.answer(host, entry) {
                let message;
                (status, message) =
                    status_of(&error, &place(name, arguments.point.first_chunk().copied()), entry.case.as_deref());
                served.report([step, kinc], &message);
                if status > reply.kind {
                    (reply.kind, reply.text) = (status, message.into());
                }
            }
            if let Some((recorder, case)) = recorder.zip(entry.case.take()) {
                recorder.note(arguments.point, [step, kinc], *case);
            }
            state.copy_from_slice(&arguments.statev);
            reply.put_integers(&[status, 0]);
            arguments.outputs().into_iter().for_each(|field| reply.put_reals(field));
        }
        entry.is_recorded = false;
        reply.put_reals(&states);
        Ok(Ok(()))
    }

    fn vumat(&mut self, name: &[u8]) -> io::Result<Result<(), String>> {
        let Self { served, materials, request, reply } = self;
        let [count, ndir, nshr, nstatev, nfieldv, nprops, lanneal, real_size] = request.integers()?;
        let (ntens, mut clock) = (ndir.saturating_add(nshr), [0.0; 3]);
        request.fill(&mut clock)?;
        let props = request.reals(&[nprops])?;
        let mut arrays =
            |widths: &[i32]| widths.iter().map(|width| request.reals(&[count, *width])).collect::<io::Result<Vec<_>>>();
        let mut strain_increment = arrays(&[ntens])?.remove(0);
        let (given, old) = (arrays(&[1, 1, 1, ntens, ntens, nfieldv.min(1)])?, arrays(&[ntens, nstatev, 1, 1])?);
        request.finish()?;

        let mut new: [Vec<f64>; 4] = std::array::from_fn(|i| old[i].clone());
        let [stress, state, internal_energy, inelastic_energy] = new.each_mut().map(Vec::as_mut_slice);
        let mut block = Block {
            count: count as usize,
            components: [ndir, nshr],
            is_annealing: lanneal == 1,
            is_single_precision: real_size == 4,
            clock,
            density: &given[0],
            strain_increment: &mut strain_increment,
            temperatures: [&given[1], &given[2]],
            stretches: [&given[3], &given[4]],
            field: (nfieldv > 0).then_some(&given[5]),
            old: Held { stress: &old[0], state: &old[1], internal_energy: &old[2], inelastic_energy: &old[3] },
            new: Held { stress, state, internal_energy, inelastic_energy },
        };
        let message = match guard(|| Ok(block.run(materials.find(served, name, &props), &mut Vec::new()))) {
            Ok(Ok(())) => None,
            Ok(Err(stop)) => Some(status_of(&stop.error, &(place(name, None) + &stop.place), stop.case.as_deref()).1),
            Err(error) => Some(error.to_string()),
        };
        [&strain_increment].into_iter().chain(&new).for_each(|array| reply.put_reals(array));
        Ok(message.map_or(Ok(()), Err))
    }
}
