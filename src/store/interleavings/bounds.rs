//! Where races start, and which requests take part.

use super::function::Function;
use super::request::Ask::{
    Block, Cascade, Create, Delete, LinkById, LinkByToken, Retire, Revoke, SignIn, Unblock, Unlink,
};
use super::request::By::{Admin, Own, Server};
use super::request::Who::{A, B, C, D};
use super::request::{Ask, Request, time};
use super::shared::Shared;
use super::table::Table;

/// In each, D has never been seen.
#[derive(Clone, Copy, Debug)]
pub enum Start {
    /// A, B and C are users.
    Apart,
    /// A has B, who brought C.
    Nested,
    NestedInFormat1,
    /// A is a user, and B has C.
    PairInFormat1,
    /// A is retired and has B. C was cut off and deleted.
    Retired,
    /// A is blocked and has B. C is a user.
    BlockedInFormat1,
}

impl Start {
    pub const ALL: [Self; 6] = [
        Self::Apart,
        Self::Nested,
        Self::NestedInFormat1,
        Self::PairInFormat1,
        Self::Retired,
        Self::BlockedInFormat1,
    ];

    pub fn table(self) -> Shared<Table> {
        match self {
            Self::Apart => after(&[]),
            Self::Nested => after(&[LinkById(B, C), LinkById(A, B)]),
            Self::NestedInFormat1 => Self::Nested.table().in_format_1(),
            Self::PairInFormat1 => after(&[LinkById(B, C)]).in_format_1(),
            Self::Retired => after(&[LinkById(A, B), Retire(A), Revoke(C), Delete(C)]),
            Self::BlockedInFormat1 => after(&[LinkById(A, B), Block(A)]).in_format_1(),
        }
    }
}

/// What a server leaves by creating A, B and C and then asking for these, one a second.
fn after(asks: &[Ask]) -> Shared<Table> {
    let asks = [Create(A), Create(B), Create(C)].into_iter().chain(asks.iter().copied());
    asks.zip(0..).fold(Table::of(Vec::new()), |before, (ask, second)| {
        let (after, _) = Function::new(Request(Server, ask), time(second)).alone(0, &before);
        assert!(after != before, "{ask:?} changed nothing");
        after
    })
}

/// Every operation at least once.
pub const FEW: &[Request] = &[
    Request(Server, LinkById(A, B)),
    Request(Own(B), LinkByToken(B, D)),
    Request(Server, LinkByToken(A, A)),
    Request(Admin(A), Unlink(A, C)),
    Request(Server, Cascade(A, B)),
    Request(Own(A), Retire(A)),
    Request(Server, Revoke(A)),
    Request(Own(C), SignIn(C)),
    Request(Server, Block(A)),
    Request(Server, Create(D)),
    Request(Server, Delete(A)),
];

/// With [`FEW`]: the opposite directions, other users, and other kinds of caller.
pub const MORE: &[Request] = &[
    Request(Server, LinkById(B, A)),
    Request(Server, LinkById(C, A)),
    Request(Admin(A), LinkById(B, C)),
    Request(Server, LinkById(A, D)),
    Request(Server, LinkById(A, A)),
    Request(Own(C), LinkByToken(C, D)),
    Request(Own(A), LinkByToken(A, C)),
    Request(Own(D), LinkByToken(D, A)),
    Request(Own(B), Unlink(A, B)),
    Request(Server, Unlink(B, C)),
    Request(Own(C), Cascade(C, A)),
    Request(Server, Retire(B)),
    Request(Own(C), Revoke(C)),
    Request(Server, SignIn(D)),
    Request(Server, Block(B)),
    Request(Server, Unblock(A)),
    Request(Server, Create(A)),
    Request(Own(B), Delete(B)),
];
