//! The proofs that the store asks for. Only `validation` can make one.

/// An operation or a search that its caller may make.
pub struct Permitted<O>(O);

impl<O> Permitted<O> {
    pub(super) fn new(operation: O) -> Self {
        Self(operation)
    }

    pub fn operation(&self) -> &O {
        &self.0
    }
}

/// Someone at the command line. They have no token: IAM has let them at the whole table.
#[cfg(feature = "cli")]
#[derive(Clone, Copy)]
pub struct Operator(());

#[cfg(feature = "cli")]
impl Operator {
    pub const WITH_AWS_CREDENTIALS: Self = Self(());

    #[expect(clippy::unused_self, reason = "holding one is the proof")]
    pub fn permit<O>(self, operation: O) -> Permitted<O> {
        Permitted::new(operation)
    }
}
