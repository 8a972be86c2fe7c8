fn main() -> std::process::ExitCode {
    pscv::main()
}
