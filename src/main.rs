//! The `kbc-gpu` program.

fn main() -> std::process::ExitCode {
    // Without this variable, Mesa's search for a display prints an error on headless machines.
    #[cfg(target_os = "linux")]
    if std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: no other thread exists yet that could read the environment.
        #[expect(unsafe_code)]
        unsafe {
            std::env::set_var("XDG_RUNTIME_DIR", "/dev/null");
        }
    }
    kbc_gpu::main()
}
