//! Every interleaving of a few requests, explored by `stateright` over the real decisions and the
//! real commit plans. docs/evidence.md says what that shows, and within which bounds.

mod bounds;
mod function;
mod promises;
mod race;
mod request;
mod safeguards;
mod shared;
mod table;

use stateright::{Checker, HasDiscoveries, Model, Property};

use self::bounds::{FEW, MORE, Start};
use self::function::Function;
use self::race::{Event, Phase, Race, State};
use self::request::Request;
use crate::accounts::{ChangeKind, Entry, LinkChange};
use crate::store::item::VERSION;

fn every_promise() -> Vec<Property<Race>> {
    macro_rules! always {
        ($($promise:ident),*) => {
            vec![$(Property::always(promises::$promise, |_, state: &State| {
                !state.broken.contains(&promises::$promise)
            })),*]
        };
    }
    always![
        ONE_OWNER,
        NO_CHAIN,
        COPIES_AGREE,
        BLOCK_SHOWS,
        LIVE_IDENTITY,
        HISTORY_MATCHES,
        TOKEN_LINKS_ONCE,
        COMMIT_IS_FRESH,
        ANSWER_WAS_TRUE,
        SUCCESS_IS_TOLD,
        SPARES_ARE_SPARE
    ]
}

/// The promises found broken, each with the events that lead there.
fn counterexamples(checker: &impl Checker<Race>) -> Vec<String> {
    let tell = |event| {
        let (Event::Begin(call) | Event::Proceed(call) | Event::LoseReply(call)) = event;
        let verb = match event {
            Event::Begin(_) => "begins",
            Event::Proceed(_) => "makes its next call",
            Event::LoseReply(_) => "commits, and the reply is lost",
        };
        format!("\n  {:?} #{} {verb}", checker.model().request(call), call.sending)
    };
    let told = checker.discoveries().into_iter().map(|(promise, path)| {
        format!(
            "not so: {promise}{}",
            path.into_actions().into_iter().map(tell).collect::<String>()
        )
    });
    told.collect()
}

fn explore(start: Start, requests: &[Request], bound: usize) {
    let race = Race::new(start.table(), requests, bound).checking(every_promise());
    let checker = race.checker().finish_when(HasDiscoveries::AnyFailures).spawn_bfs().join();
    let found = counterexamples(&checker);
    assert!(found.is_empty(), "from {start:?}, {}", found.join("\n"));
    let (states, depth) = (checker.unique_state_count(), checker.max_depth());
    println!("{start:?}, {bound} of {} requests: {states} states, depth {depth}", requests.len());
}

#[test]
fn three_requests_keep_every_promise() {
    for start in Start::ALL {
        explore(start, FEW, 3);
    }
}

#[test]
#[ignore = "takes minutes"]
fn larger_races_keep_every_promise() {
    for start in Start::ALL {
        explore(start, &[FEW, MORE].concat(), 3);
    }
    explore(Start::NestedInFormat1, FEW, 4);
}

/// A model in which nothing happens would keep every promise too.
#[test]
fn the_races_that_matter_happen() {
    fn logged(state: &State, is: fn(&LinkChange) -> bool) -> bool {
        let mut changes = state.table.rows().iter().filter_map(|row| row.change.as_ref());
        changes.any(|change| change.time >= request::time(request::RACE) && is(change))
    }
    fn at(state: &State, is: fn(&Phase) -> bool) -> usize {
        state.under_way.iter().filter(|(_, phase)| is(phase)).count()
    }
    let sometimes = Property::<Race>::sometimes;
    let properties = vec![
        sometimes("three transactions are in flight", |_, state| {
            at(state, |phase| matches!(phase, Phase::Committing(_))) == 3
        }),
        sometimes("a condition fails", |_, state| {
            at(state, |phase| matches!(phase, Phase::Rereading(_))) > 0
        }),
        sometimes("a cascade reads the history", |_, state| {
            at(state, |phase| matches!(phase, Phase::Tracing { .. })) > 0
        }),
        sometimes("another commits before a resend", |_, state| {
            state.awaits_a_lost_reply() && state.written.len() > 1
        }),
        sometimes("a client's retry overtakes its first try", |_, state| {
            !state.under_way.is_empty() && state.written.iter().any(|call| call.sending > 0)
        }),
        sometimes("a link brings another along", |_, state| {
            logged(state, |it| it.kind == ChangeKind::Linked && !it.moved_user_ids.is_empty())
        }),
        sometimes("a cascade takes two along", |_, state| {
            logged(state, |it| it.kind == ChangeKind::Unlinked && it.moved_user_ids.len() == 2)
        }),
        sometimes("an identity is reinstated", |_, state| {
            logged(state, |it| it.kind == ChangeKind::Reinstated)
        }),
        sometimes("a deletion leaves a tombstone", |_, state| {
            state.table.rows().iter().any(|row| matches!(row.entry, Some(Entry::Deleted(_))))
        }),
        sometimes("both formats stand side by side", |_, state| {
            let identities = || state.table.rows().iter().filter(|row| row.entry.is_some());
            identities().any(|one| identities().any(|it| it.item[VERSION] != one.item[VERSION]))
        }),
    ];
    let race = Race::new(Start::NestedInFormat1.table(), FEW, 3).checking(properties.clone());
    let found = race.checker().spawn_bfs().join().discoveries();
    for Property { name, .. } in properties {
        assert!(found.contains_key(name), "it never happens that {name}");
    }
}

#[test]
fn each_of_the_few_requests_writes_from_some_start() {
    let tables = Start::ALL.map(Start::table);
    for &request in FEW {
        let function = Function::new(request, request::time(request::RACE));
        assert!(tables.iter().any(|table| function.alone(0, table).0 != *table), "{request:?}");
    }
}
