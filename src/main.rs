//! The `jamtime` command. It lives in the library, so that the library can keep its insides private.

fn main() -> std::process::ExitCode {
    jamtime::unstable::main()
}
