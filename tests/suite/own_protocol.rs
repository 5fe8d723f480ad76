//! Our own pipe protocol, against a client written from `docs/pipes.md`; and servers as laws.

use std::fs::{self, File, OpenOptions};
use std::io::{Read, Write};
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};

use crate::support::*;

struct Client {
    requests: File,
    replies: File,
}

/// The status, the data and the text.
type Reply = (i32, Vec<u8>, String);

impl Client {
    fn knock(scratch: &Scratch, version: u32) -> (Self, Reply) {
        let names = ["hysteron-test.request", "hysteron-test.reply"];
        succeed(&mut scratch.command("mkfifo", &names));
        let requests = OpenOptions::new().read(true).write(true).open(scratch.path(names[0])).unwrap();
        let _early = OpenOptions::new().read(true).custom_flags(0o4000).open(scratch.path(names[1])).unwrap();
        // This reader blocks, which it can only be opened to do while there is a writer.
        let writer = OpenOptions::new().write(true).open(scratch.path(names[1])).unwrap();
        let mut client = Self { requests, replies: File::open(scratch.path(names[1])).unwrap() };
        scratch.write("hysteron.pipe", format!("\nHYSTERON {version} test\n"));
        let welcome = client.receive();
        drop(writer);
        (client, welcome)
    }

    fn receive(&mut self) -> Reply {
        let mut read = |len: i32| {
            let mut bytes = vec![0; len as usize];
            self.replies.read_exact(&mut bytes).map(|()| bytes).unwrap()
        };
        let header = read(16);
        let [_, status, data, text] = std::array::from_fn(|i| i32::from_ne_bytes(header.as_chunks().0[i]));
        assert_eq!(&header[..4], b"HYST");
        (status, read(data), String::from_utf8(read(text)).unwrap())
    }

    fn ask(&mut self, frame: &[u8]) -> Reply {
        self.requests.write_all(frame).unwrap();
        self.receive()
    }
}

fn integers(values: &[i32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_ne_bytes()).collect()
}

fn reals(values: &[f64]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_ne_bytes()).collect()
}

fn frame(kind: i32, data: &[u8], text: &str) -> Vec<u8> {
    [b"HYST", &integers(&[kind, data.len() as i32, text.len() as i32])[..], data, text.as_bytes()].concat()
}

/// One point with the strain increment `dstran`, in small strain.
fn umat(name: &str, props: &[f64], ndi: i32, dstran: &[f64]) -> Vec<u8> {
    let mut input = [0.0; 57];
    input[9] = 1e36;
    input[16..][..dstran.len()].copy_from_slice(dstran);
    let counts = [0, 1, ndi, dstran.len() as i32 - ndi, 9, props.len() as i32, 1, 1, 0, 0, 1, 0];
    let data = [
        integers(&counts),
        reals(&[0.0, 0.0, 1.0]),
        reals(props),
        reals(&[0.0; 9]),
        integers(&[4, 1, 1, 1]),
        reals(&input),
    ];
    frame(1, &data.concat(), name)
}

/// The reals of a reply for one point.
fn outputs((status, data, text): Reply) -> Vec<f64> {
    assert_eq!((status, data.len()), (0, 488 + 9 * 8), "{text}");
    data[8..].as_chunks().0.iter().map(|real| f64::from_ne_bytes(*real)).collect()
}

fn two_materials() -> Scratch {
    Scratch::with(&[("m.toml", &format!("[steel]\n{STEEL}[wood]\n{ORTHOTROPIC}"))])
}

#[test]
fn a_connection_carries_state_every_family_and_errors_as_text() {
    let scratch = two_materials();
    let _server = scratch.serve(&["m.toml"]);
    let (mut client, welcome) = Client::knock(&scratch, 1);
    assert_eq!(welcome, (0, Vec::new(), String::new()));
    assert_near(
        &outputs(client.ask(&umat("WOOD", &[], 3, &[0.0, 0.0, 0.0, 1.0, 1.0, 1.0])))[3..6],
        &[2.0, 3.0, 5.0],
        1e-14,
    );
    let bar = outputs(client.ask(&umat("steel", &[], 1, &[1e-3])));
    assert_near(&[bar[0], bar[10], bar[66], bar[67]], &[200.0, 200000.0, -0.25e-3, -0.25e-3], 1e-9);
    let (_, counts, names) = client.ask(&frame(3, &[], "steel"));
    assert!(counts == integers(&[9, 0]) && names.starts_with("initial_stress_11\ninitial_stress_22"));

    let other = material("law = 'hooke'\nyoung = 7\npoisson = 0").props();
    assert_near(&outputs(client.ask(&umat("cork", &other, 1, &[1.0])))[..1], &[7.0], 1e-14);
    for (request, status, cause) in [
        (umat("steel", &other, 1, &[1.0]), 2, "export it again"),
        (umat("cork", &[], 1, &[1.0]), 2, "no material is named `cork`"),
        (
            umat("steel", &[], 1, &[f64::NAN]),
            1,
            "material steel, element 4, point 1: the strain is not a finite number",
        ),
    ] {
        let (got, _, text) = client.ask(&request);
        assert!(got == status && text.contains(cause), "{got}: {text}");
    }
}

#[test]
fn no_client_can_stop_the_server_or_spoil_another() {
    let scratch = two_materials();
    let server = scratch.serve(&["m.toml"]);
    let ((mut steady, _), request) = (Client::knock(&scratch, 1), umat("steel", &[], 1, &[1e-3]));
    let mut random = fastrand::Rng::with_seed(4);
    scratch.write("hysteron.pipe", (0..9000).map(|_| random.u8(..)).collect::<Vec<_>>());
    scratch.write("hysteron.pipe", "\nHYSTERON 1 ../m.toml\nHYSTERON 1 gone\nHYSTERON 1 hal");
    assert!(Client::knock(&scratch, 2).1.2.contains("speaks version 1"));
    Client::knock(&scratch, 1).0.requests.write_all(&request[..100]).unwrap();
    for garbled in
        [vec![7; 64], frame(9, &[], ""), frame(1, &request[16..200], ""), frame(2, &integers(&[i32::MAX; 20]), "")]
    {
        assert_eq!(Client::knock(&scratch, 1).0.ask(&garbled).0, 2);
    }
    for _ in 0..300 {
        let mut damaged = request.clone();
        (0..3).for_each(|_| damaged[random.usize(16..request.len())] = random.u8(..));
        assert!(!Client::knock(&scratch, 1).0.ask(&damaged).2.contains("internal error"));
    }
    assert_near(&outputs(steady.ask(&request))[..1], &[200.0], 1e-9);

    for pipe in ["hysteron.pipe", "Umat_envoi_Hz", "Umat_reception_Hz"] {
        assert_eq!(fs::metadata(scratch.path(pipe)).unwrap().permissions().mode() & 0o777, 0o600);
    }
    assert!(server.stop_with("INT").contains("cut short"));
    assert_eq!(scratch.path("").read_dir().unwrap().count(), 1);
}

fn via_umat(options: &str) -> String {
    format!(
        "materiaux\nm LOI_VIA_UMAT\n nom_de_la_loi= rubber categorie= CAT_MECANIQUE dim_loi= 3\n \
         {options}\n fin_loi_Umat\n"
    )
}

const MIXED_PATH: &str = "time,F11,F12\n1,1.2,0.1\n2,1.5,0.4\n4,1.5,0.4\n5,0.9,-0.2\n6,1.1,0\n";

#[test]
fn a_server_is_a_law_by_either_protocol() {
    let (toml, renamed) = ("law = 'pipe'\nmaterial = 'rubber'", "nom_pipe_envoi= out nom_pipe_reception= in");
    let [legacy, native] = [renamed, "protocole= hysteron"].map(via_umat);
    let scratch = Scratch::with(&[("r.toml", RUBBER), ("a.info", &legacy), ("b.info", &native), ("c.toml", toml)]);
    let strains = csv("time,e11,e13", (1..20).map(f64::from).map(|i| vec![i, 0.1 * (0.5 * i).sin(), 0.02 * i.sqrt()]));
    let server = scratch.serve(&["r.toml", "--request-pipe", "in", "--reply-pipe", "out"]);
    for path in [&turning_path(0.3), MIXED_PATH, &strains] {
        scratch.write("p.csv", path);
        let names = [&STRESSES[..], &["elastic_energy", "plastic_work", "viscous_work"]].concat();
        for file in ["a.info", "b.info", "c.toml"] {
            assert_close(
                &Table::parse(&scratch.run(&["drive", file, "p.csv"])).columns(&names),
                &drive(RUBBER, path, &[]).columns(&names),
                1e-9,
            );
        }
    }
    assert!(scratch.run(&["check", "c.toml"]).ends_with("No fault found.\n"));
    assert_eq!(server.stop(), "");

    for (file, status) in [("a.info", 1), ("b.info", 2)] {
        let output = scratch.hysteron(&["drive", file, "p.csv"]).env("HYSTERON_PIPE_TIMEOUT", "0.1").output().unwrap();
        assert!(
            output.status.code() == Some(status)
                && String::from_utf8_lossy(&output.stderr).contains("no server is listening")
        );
    }
}

#[test]
fn an_internal_umat_is_the_material_that_it_names() {
    let deck = via_umat("utilisation_umat_interne");
    let table =
        drive_file("m.info", &format!("{deck}rubber ISOELAS\n 210000. 0.3\n"), "e11\n0.001\n", &["--name", "m"]);
    assert_near(&table.last(&["s11", "e22"]), &[210.0, -0.0003], 1e-12);
    let scratch = Scratch::with(&[("m.info", &deck), ("p.csv", "e11\n0.001\n")]);
    assert!(scratch.fail(2, &["drive", "m.info", "p.csv"]).contains("no material named `rubber` follows"));
}

#[test]
fn a_recorded_session_replays_without_its_rejected_iterations() {
    for protocol in ["herezh", "hysteron"] {
        let client = format!("law = 'pipe'\nprotocol = '{protocol}'");
        let scratch = Scratch::with(&[("r.toml", RUBBER), ("c.toml", &client), ("p.csv", MIXED_PATH)]);
        let server = scratch.serve(&["r.toml", "--record", "cases"]);
        let served = Table::parse(&scratch.run(&["drive", "c.toml", "p.csv"]));
        assert!(server.stop().contains("recorded"));
        let cases = scratch.path("cases").read_dir().unwrap().map(|entry| entry.unwrap().path());
        let case = cases.max_by_key(|case| case.metadata().unwrap().len()).unwrap().display().to_string();
        let names = [&["time", "F22", "plastic_work"][..], &STRESSES].concat();
        for arguments in [&["drive", &case][..], &["drive", "r.toml", &case, "--plot", "case.svg"]] {
            assert_close(&Table::parse(&scratch.run(arguments)).columns(&names), &served.columns(&names), 1e-12);
        }
    }
}

#[test]
#[ignore = "needs gfortran"]
fn a_user_umat_is_told_the_place_and_time_of_its_host() {
    let scratch = Scratch::new();
    let _server = scratch.serve(&["--umat", &project("tests/umats/echo.f90")]);
    let mut input = [0.0; 57];
    // PNEWDT, DSTRAN(1), COORDS(3) and CELENT.
    [input[9], input[16], input[28], input[38]] = [1e36, 1e-3, 9.0, 0.25];
    let data = [
        integers(&[0, 1, 3, 3, 40, 0, 2, 1, 0, 0, 7, 0]),
        reals(&[10.0, 100.0, 1.0]),
        reals(&[0.0; 40]),
        integers(&[42, 1, 1, 1]),
        reals(&input),
    ];
    let (status, reply, text) = Client::knock(&scratch, 1).0.ask(&frame(1, &data.concat(), ""));
    assert_eq!((status, &reply[8..56]), (0, &reals(&[0.25, 9.0, 100.0, 42.0, 2.0, 7.0])[..]), "{text}");
}

#[test]
fn a_thread_may_outlive_the_client_library_that_it_called() {
    let (scratch, headers) = (Scratch::new(), project("c"));
    let [client, host] = ["c/hysteron_client.c", "tests/hosts/unloading_host.c"].map(project);
    succeed(&mut scratch.command("cc", &["-shared", "-fPIC", &client, "-o", "client.so", "-lpthread"]));
    succeed(&mut scratch.command("cc", &["-I", &headers, &host, "-o", "host", "-lpthread", "-ldl"]));
    let _server = scratch.serve(&[&project("tests/data/umat_server.info")]);
    succeed(&mut scratch.command(scratch.path("host"), &[]));
}
