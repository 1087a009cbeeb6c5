//! Gives the linker `defmt`'s script, in the one program that logs.

fn main() {
    println!("cargo::rustc-link-arg-bin=export=-Tdefmt.x");
    println!("cargo::rerun-if-changed=memory.x");
}
