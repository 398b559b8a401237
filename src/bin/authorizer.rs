//! An API Gateway authorizer for the application's own APIs.

fn main() -> std::process::ExitCode {
    idlink::authorizer()
}
