fn main() {
    // On macOS the linker has to be told that the interpreter brings its own symbols.
    pyo3_build_config::add_extension_module_link_args();
}
