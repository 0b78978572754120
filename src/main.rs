//! The `sdvi` command.

fn main() -> std::process::ExitCode {
    sdvi::cli::main()
}
