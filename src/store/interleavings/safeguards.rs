//! The check can fail: without each safeguard in turn, it finds a race that breaks a promise.

use stateright::{Checker, Model};

use super::bounds::Start;
use super::promises::{
    ANSWER_WAS_TRUE, BLOCK_SHOWS, COMMIT_IS_FRESH, COPIES_AGREE, HISTORY_MATCHES, NO_CHAIN,
    ONE_OWNER, Promise, SUCCESS_IS_TOLD, TOKEN_LINKS_ONCE,
};
use super::race::{REDUNDANT, Race};
use super::request::Ask::{
    Block, Cascade, Create, Delete, LinkById, LinkByToken, Retire, Revoke, Unlink,
};
use super::request::By::{Admin, Server};
use super::request::Who::{A, B, C, D};
use super::request::{Ask, Request};
use super::table::Safeguard;
use super::{counterexamples, every_promise, explore};

/// These requests keep every promise, and break these ones once the safeguard is gone.
fn needed(safeguard: Safeguard, start: Start, requests: &[Request], promises: &[Promise]) {
    explore(start, requests, 3);
    for promise in promises {
        let mut properties = every_promise();
        properties.retain(|property| property.name == *promise);
        let race = Race::new(start.table(), requests, 3).without(safeguard).checking(properties);
        let found = counterexamples(&race.checker().spawn_bfs().join());
        assert!(!found.is_empty(), "without {safeguard:?} it is still so that {promise}");
        println!("without {safeguard:?}, from {start:?}, {}", found.concat());
    }
}

fn served<const N: usize>(asks: [Ask; N]) -> [Request; N] {
    asks.map(|ask| Request(Server, ask))
}

#[test]
fn a_put_needs_its_revision() {
    let needed = |asks: [Ask; 2], promises: &[Promise]| {
        needed(Safeguard::RevisionOfPut, Start::Apart, &served(asks), promises);
    };
    needed([LinkById(A, C), LinkById(B, C)], &[ONE_OWNER, HISTORY_MATCHES]);
    needed([LinkById(B, C), LinkById(A, B)], &[NO_CHAIN]);
    needed([LinkById(A, B), Block(A)], &[COPIES_AGREE, BLOCK_SHOWS]);
}

#[test]
fn a_new_identity_must_still_be_absent() {
    let requests = served([Create(D), LinkByToken(A, D)]);
    needed(Safeguard::AbsenceOfPut, Start::Apart, &requests, &[ONE_OWNER]);
}

#[test]
fn a_deletion_needs_its_revision() {
    let requests = served([Delete(A), LinkById(A, B)]);
    needed(Safeguard::RevisionOfDeleted, Start::Apart, &requests, &[ONE_OWNER]);
}

#[test]
fn what_was_only_read_needs_its_revision() {
    let requests =
        [Request(Admin(A), Block(C)), Request(Server, LinkById(A, B)), Request(Server, Retire(A))];
    needed(Safeguard::RevisionOfRead, Start::Apart, &requests, &[COMMIT_IS_FRESH]);
}

#[test]
fn what_was_only_found_absent_must_still_be() {
    let requests = served([LinkById(A, D), Create(D)]);
    needed(Safeguard::AbsenceOfRead, Start::Apart, &requests, &[COMMIT_IS_FRESH]);
}

#[test]
fn a_token_must_still_be_unspent() {
    let requests = served([LinkByToken(A, D), LinkByToken(B, D), Delete(B)]);
    needed(Safeguard::AbsenceOfToken, Start::Apart, &requests, &[TOKEN_LINKS_ONCE]);
}

#[test]
fn a_resend_needs_its_request_token() {
    needed(Safeguard::RequestToken, Start::Apart, &served([Revoke(A)]), &[SUCCESS_IS_TOLD]);
}

/// Or a cascade that races its own retry is refused, as if the history had expired.
#[test]
fn an_answer_from_the_history_needs_a_second_read() {
    let requests = served([Cascade(A, B)]);
    needed(Safeguard::SecondRead, Start::NestedInFormat1, &requests, &[ANSWER_WAS_TRUE]);
}

/// Every exploration checks that these never decide alone. Here each is really gone.
#[test]
fn the_redundant_conditions_change_nothing() {
    let requests =
        [Request(Admin(B), Block(A)), Request(Server, Unlink(A, B)), Request(Server, Unlink(A, C))];
    let states = |race: Race| {
        let checker = race.checking(every_promise()).checker().spawn_bfs().join();
        assert_eq!(counterexamples(&checker), [""; 0]);
        checker.unique_state_count()
    };
    let race = || Race::new(Start::Nested.table(), &requests, 3);
    let with_all = states(race());
    for safeguard in REDUNDANT {
        assert_eq!(states(race().without(safeguard)), with_all, "{safeguard:?}");
    }
}
