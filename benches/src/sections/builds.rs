//! How long a user's crate takes to rebuild under each profile, and how fast it then solves.

use std::fs;
use std::path::{Path, PathBuf};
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
            "mod steer {\n",
            include_str!("../problems/steer.rs"),
            "}\nsteer::define!(Steer, 200);\nconst PROBLEM: Steer = Steer::TASK;"
        ),
    },
];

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

const PROFILES: &str = r#"
[profile.dependencies]
inherits = "dev"
package."*".opt-level = 3

[profile.level1]
inherits = "dev"
package.probe.opt-level = 1

[profile.level2]
inherits = "dev"
package.probe.opt-level = 2
"#;

/// The label, cargo's command, and the profile.
const BUILDS: [(&str, &str, &str); 6] = [
    ("`cargo check`", "check", "dev"),
    ("debug", "build", "dev"),
    ("debug, dependencies at `opt-level = 3`", "build", "dependencies"),
    ("debug, the model's crate at `opt-level = 1`", "build", "level1"),
    ("debug, the model's crate at `opt-level = 2`", "build", "level2"),
    ("release", "build", "release"),
];

pub fn run(filter: &str) -> Result<Vec<Table>> {
    let mut table: Table = Table::new("Build times", &["model", "build", "rebuild", "solve"]);
    let folder: PathBuf = package().join("target/probe");
    create_crate(&folder)?;
    for probe in PROBES.iter().filter(|probe| probe.name.contains(filter)) {
        for (label, command, profile) in BUILDS {
            eprintln!("{}: {label}", probe.name);
            let rebuild: f64 = rebuild_seconds(&folder, probe, &[command, "--profile", profile])?;
            let solve: String = match command {
                "check" => String::new(),
                _ => time(cargo(&folder, &["run", "--profile", profile])?.trim().parse()?),
            };
            table.push(vec![probe.name.to_owned(), label.to_owned(), time(rebuild), solve]);
        }
    }
    Ok(vec![table])
}

fn create_crate(folder: &Path) -> Result<()> {
    let manifest: String = format!(
        "[workspace]\n[package]\nname = \"probe\"\nedition = \"2024\"\n\
         [dependencies]\nopt-core.path = \"../../../opt-core\"\n{PROFILES}"
    );
    fs::create_dir_all(folder.join("src"))?;
    fs::write(folder.join("Cargo.toml"), manifest)?;
    fs::copy(package().join("Cargo.lock"), folder.join("Cargo.lock"))?;
    Ok(())
}

/// The least of a few rebuilds, once the dependencies are built.
fn rebuild_seconds(folder: &Path, probe: &Probe, arguments: &[&str]) -> Result<f64> {
    let main: PathBuf = folder.join("src/main.rs");
    fs::write(&main, "fn main() {}")?;
    cargo(folder, arguments)?;
    let mut least: f64 = f64::INFINITY;
    for _ in 0..REBUILDS {
        // In a module with a new name the model is a new type, so no instance of the solver is reused.
        let module: String = format!("m{}", SystemTime::now().duration_since(UNIX_EPOCH)?.as_nanos());
        fs::write(&main, format!("mod {module} {{\n{}{MAIN}}}\nuse {module}::main;\n", probe.source))?;
        let began: Instant = Instant::now();
        cargo(folder, arguments)?;
        least = least.min(began.elapsed().as_secs_f64());
    }
    Ok(least)
}

/// Returns what the command printed.
fn cargo(folder: &Path, arguments: &[&str]) -> Result<String> {
    let output: Output = Command::new(env!("CARGO"))
        .args(arguments)
        .args(["--quiet", "--offline", "--target-dir", "target"])
        .current_dir(folder)
        .output()
        .context("cannot start cargo")?;
    ensure!(
        output.status.success(),
        "cargo {arguments:?} failed:\n{}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(String::from_utf8(output.stdout)?)
}
