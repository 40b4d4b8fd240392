//! Makes Cargo notice a file that is added to the workbench.

fn main() {
    println!("cargo::rerun-if-changed=web");
}
