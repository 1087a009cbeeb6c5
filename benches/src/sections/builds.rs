//! How long a user's crate takes to rebuild under each profile, and how fast it then solves.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};
use std::time::{Instant, SystemTime, UNIX_EPOCH};

use anyhow::{Context, Result, ensure};

use crate::harness::package;
use crate::table::{Table, time};

const REBUILDS: usize = 2;

/// A crate with one model.
struct Probe {
    name: &'static str,
    /// Defines the model, and an instance of it as `PROBLEM`.
    source: &'static str,
}

const PROBES: [Probe; 2] = [
    Probe {
        name: "hs071",
        source: concat!(include_str!("../problems/hs071.rs"), "const PROBLEM: Hs071 = Hs071 {};"),
    },
    Probe {
        name: "steer200",
        source: concat!(
            include_str!("../../../tests/support/steer.rs"),
            "steer!(Steer, f64, 200);\nconst PROBLEM: Steer = Steer::AT_REST;"
        ),
    },
];

const MANIFEST: &str = r#"
[workspace]

[package]
name = "probe"
edition = "2024"

[dependencies]
opt-core = { path = "../../../opt-core" }
"#;

/// Prints the least seconds that a solve takes, on a thread with the default stack of 2 MiB.
const MAIN: &str = r#"
pub fn main() {
    use opt_core::Problem;
    use std::{hint::black_box, thread, time::Instant};
    let timing = thread::spawn(|| {
        let (began, mut least) = (Instant::now(), f64::INFINITY);
        while began.elapsed().as_millis() < 300 {
            let solve = Instant::now();
            assert!(black_box(black_box(&PROBLEM).solve()).is_ok());
            least = least.min(solve.elapsed().as_secs_f64());
        }
        least
    });
    println!("{}", timing.join().unwrap());
}
"#;

/// A way to build: cargo's command, then its options.
struct Build {
    label: &'static str,
    command: &'static str,
    options: &'static [&'static str],
}

const BUILDS: [Build; 6] = [
    Build { label: "`cargo check`", command: "check", options: &[] },
    Build { label: "debug", command: "build", options: &[] },
    Build {
        label: "debug, the dependencies at `opt-level = 3`",
        command: "build",
        options: &["--config=profile.dev.package.'*'.opt-level=3"],
    },
    Build {
        label: "debug, your crate at `opt-level = 1`",
        command: "build",
        options: &["--config=profile.dev.package.probe.opt-level=1"],
    },
    Build {
        label: "debug, your crate at `opt-level = 2` with no debug assertions",
        command: "build",
        options: &[
            "--config=profile.dev.package.probe.opt-level=2",
            "--config=profile.dev.package.probe.debug-assertions=false",
        ],
    },
    Build { label: "release", command: "build", options: &["--release"] },
];

/// Seconds by the clock, and of processor time on all cores.
#[derive(Clone, Copy)]
struct Rebuild {
    clock: f64,
    processor: f64,
}

pub fn run(filter: &str) -> Result<Vec<Table>> {
    let mut table: Table =
        Table::new("Build times", &["model", "build", "rebuild", "processor time", "solve"]);
    let folder = package().join("target/probe");
    create_crate(&folder)?;
    for probe in PROBES.iter().filter(|probe| probe.name.contains(filter)) {
        for build in &BUILDS {
            let Rebuild { clock, processor } = rebuild(&folder, probe, build)?;
            let solve: String = match build.command {
                "check" => String::new(),
                _ => time(cargo(&folder, "run", build.options)?.trim().parse()?),
            };
            let row: Vec<String> =
                vec![probe.name.to_owned(), build.label.to_owned(), time(clock), time(processor), solve];
            eprintln!("{}", row.join("; "));
            table.push(row);
        }
    }
    Ok(vec![table])
}

fn create_crate(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder.join("src"))?;
    fs::write(folder.join("Cargo.toml"), MANIFEST)?;
    fs::copy(package().join("Cargo.lock"), folder.join("Cargo.lock"))?;
    Ok(())
}

/// The quickest of a few rebuilds, once the dependencies are built.
fn rebuild(folder: &Path, probe: &Probe, build: &Build) -> Result<Rebuild> {
    let main = folder.join("src/main.rs");
    fs::write(&main, "fn main() {}")?;
    cargo(folder, build.command, build.options)?;
    let mut least: Rebuild = Rebuild { clock: f64::INFINITY, processor: f64::INFINITY };
    for _ in 0..REBUILDS {
        // In a module with a new name the model is a new type, so no instance of the solver is reused.
        let module = format!("m{}", SystemTime::now().duration_since(UNIX_EPOCH)?.as_nanos());
        fs::write(&main, format!("mod {module} {{\n{}{MAIN}}}\nuse {module}::main;\n", probe.source))?;
        let (began, used): (Instant, f64) = (Instant::now(), children_seconds()?);
        cargo(folder, build.command, build.options)?;
        least.clock = least.clock.min(began.elapsed().as_secs_f64());
        least.processor = least.processor.min(children_seconds()? - used);
    }
    Ok(least)
}

/// The processor time of the finished child processes, which Linux counts in hundredths of a second.
fn children_seconds() -> Result<f64> {
    let status = fs::read_to_string("/proc/self/stat")?;
    let (_, after_name) = status.rsplit_once(')').context("unknown form of /proc/self/stat")?;
    let user_and_system = after_name.split_whitespace().skip(13).take(2);
    Ok(user_and_system.map(str::parse::<f64>).sum::<Result<f64, _>>()? / 100.0)
}

/// Returns what the command printed.
fn cargo(folder: &Path, command: &str, options: &[&str]) -> Result<String> {
    let output: Output = Command::new(env!("CARGO"))
        .args([command, "--quiet", "--offline", "--target-dir", "target"])
        .args(options)
        .current_dir(folder)
        .output()
        .context("cannot start cargo")?;
    ensure!(output.status.success(), "cargo {command} failed:\n{}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8(output.stdout)?)
}
