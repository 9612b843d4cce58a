fn main() -> std::process::ExitCode {
    dhccp_bmc::run()
}
