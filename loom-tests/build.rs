//! Sets `cfg(loom)` for this package alone, so that no dependency is built twice.

fn main() {
    println!("cargo::rustc-cfg=loom");
    println!(r#"cargo::rustc-check-cfg=cfg(feature, values(any()))"#);
    println!("cargo::rerun-if-changed=build.rs");
}
