//! An independent model of the link rules, compared with the real functions on generated calls.

use std::collections::{BTreeMap, BTreeSet};

use crate::prelude::*;

const IDS: [&str; 5] = [A, B, C, D, E];

type Id = &'static str;

#[derive(Clone, Copy, Debug)]
enum Step {
    Create,
    LinkById(Id),
    /// The second of a subject's tokens is a different token.
    LinkWith(Id, u8),
    Unlink(Id),
    Cascade(Id),
    /// The user's own id, with `keep_user`.
    Retire,
    Revoke,
    Block(bool),
    Patch(u8),
    Delete,
}

#[derive(Clone, Default)]
struct Model {
    /// Each stored identity's user, which is itself for a primary.
    owner: BTreeMap<Id, Id>,
    metadata: BTreeMap<Id, u8>,
    spent: BTreeSet<(Id, u8)>,
    linked_by: BTreeMap<Id, u8>,
    /// For each secondary, the identities that it came through, outermost first.
    through: BTreeMap<Id, Vec<Id>>,
    retired: BTreeSet<Id>,
    revoked: BTreeSet<Id>,
    blocked: BTreeSet<Id>,
    changes: usize,
}

/// Who sends a step, and whether its tokens are of a login before every revocation.
#[derive(Clone, Copy, Debug)]
struct Sender {
    /// `None` is a server.
    caller: Option<Id>,
    is_old: bool,
}

impl Model {
    fn user_of(&self, id: Id) -> Id {
        self.owner.get(id).unwrap_or(&id)
    }

    fn members(&self, user: Id) -> Vec<Id> {
        self.owner.iter().filter(|(_, owner)| **owner == user).map(|(id, _)| *id).collect()
    }

    fn is_blocked(&self, id: Id) -> bool {
        self.blocked.contains(id) || self.blocked.contains(self.user_of(id))
    }

    /// The status of `step` on the user `id`.
    fn apply(&mut self, sender: Sender, id: Id, step: Step) -> u64 {
        let user = match (sender.caller, step) {
            (Some(_), Step::Create | Step::LinkById(_) | Step::Block(_)) => return 403,
            (None, Step::Create) if self.owner.contains_key(id) => return 409,
            (None, Step::Create) => id,
            (None, _) if self.owner.get(id) == Some(&id) => id,
            (None, Step::Delete) => return 204,
            (None, _) => return 404,
            (Some(caller), _) if self.retired.contains(caller) => return 403,
            (Some(caller), _) if sender.is_old && self.revoked.contains(caller) => return 401,
            (Some(caller), _) if self.is_blocked(caller) => return 403,
            (Some(caller), _) if id == caller || id == self.user_of(caller) => self.user_of(caller),
            (Some(_), _) => return 403,
        };
        // A refusal changes nothing.
        let mut next = self.clone();
        let status = next.change(sender, user, step);
        let is_lifeless = |user| next.members(user).iter().all(|id| next.retired.contains(id));
        if status < 300 && next.owner.values().copied().any(is_lifeless) {
            return 400;
        }
        if status < 300 {
            *self = next;
        }
        status
    }

    fn change(&mut self, sender: Sender, user: Id, step: Step) -> u64 {
        match step {
            Step::LinkById(other) if !self.owner.contains_key(other) => return 400,
            Step::LinkById(other) => return self.link(sender, user, other, None),
            Step::LinkWith(other, token) => return self.prove(sender, user, other, token),
            Step::Unlink(other) | Step::Cascade(other) if other == user => return 400,
            Step::Unlink(other) => self.unlink(user, other, false),
            Step::Cascade(other) => self.unlink(user, other, true),
            Step::Retire if sender.caller.is_some_and(|caller| caller != user) => return 403,
            Step::Retire => {
                self.owner.insert(user, user);
                self.linked_by.remove(user);
                self.changes += usize::from(self.retired.insert(user));
            }
            Step::Create => {
                self.owner.insert(user, user);
                self.changes += usize::from(self.retired.remove(user));
                return 201;
            }
            Step::Revoke => {
                self.owner.insert(user, user);
                self.revoked.extend(self.members(user));
                self.changes += 1;
                return 204;
            }
            Step::Block(true) => drop(self.blocked.insert(user)),
            Step::Block(false) => drop(self.blocked.remove(user)),
            Step::Patch(value) => {
                self.owner.insert(user, user);
                self.metadata.insert(user, value);
            }
            Step::Delete => {
                for id in self.members(user) {
                    if self.blocked.remove(id) && sender.caller.is_some() {
                        return 403;
                    }
                    self.owner.remove(id);
                    self.metadata.remove(id);
                    self.linked_by.remove(id);
                }
                return 204;
            }
        }
        200
    }

    fn prove(&mut self, sender: Sender, user: Id, other: Id, token: u8) -> u64 {
        let (is_here, is_retired) =
            (self.owner.get(other) == Some(&user), self.retired.contains(other));
        let is_secondary = self.user_of(other) != other;
        let stands = self.linked_by.get(other) == Some(&token);
        match () {
            () if is_retired && !is_here => 403,
            () if is_old(token) && self.revoked.contains(other) => 400,
            () if stands && is_here => 201,
            () if stands && is_secondary => 409,
            () if self.spent.contains(&(other, token)) => 400,
            () if is_secondary && !is_retired => 409,
            () if self.blocked.contains(user) || self.blocked.contains(other) => 400,
            () => self.link(sender, user, other, Some(token)),
        }
    }

    fn link(&mut self, sender: Sender, user: Id, other: Id, token: Option<u8>) -> u64 {
        let is_reinstated = self.user_of(other) == user && self.retired.remove(other);
        if !is_reinstated {
            if other == user {
                return 400;
            } else if self.user_of(other) != other {
                return 409;
            }
            let by = sender.caller.filter(|&caller| caller != user);
            let mut path = by.map_or(vec![], |by| [&self.through[by][..], &[by]].concat());
            path.retain(|&id| id != other);
            for id in self.members(other).into_iter().filter(|&id| id != other) {
                self.through.insert(id, [&path[..], &[other], &self.through[id]].concat());
                self.owner.insert(id, user);
            }
            self.through.insert(other, path);
            self.owner.extend([(user, user), (other, user)]);
        }
        self.linked_by.remove(other);
        self.linked_by.extend(token.map(|token| (other, token)));
        self.spent.extend(token.map(|token| (other, token)));
        self.changes += 1;
        201
    }

    fn unlink(&mut self, user: Id, other: Id, cascade: bool) {
        let is_linked = self.owner.get(other) == Some(&user);
        let follows =
            |id: &Id| cascade && ![user, other].contains(id) && self.through[id].contains(&other);
        let followers: Vec<_> = self.members(user).into_iter().filter(follows).collect();
        self.changes += usize::from(is_linked || !followers.is_empty());
        let keepers: Vec<_> = if is_linked {
            vec![other]
        } else {
            followers.iter().copied().filter(|id| self.retired.contains(id)).collect()
        };
        for id in followers.into_iter().chain(is_linked.then_some(other)) {
            let path = self.through.get_mut(id).unwrap();
            let keeper = path.iter().position(|step| keepers.contains(step) && *step != id);
            let head = keeper.map_or(id, |at| path.drain(..=at).next_back().unwrap());
            self.owner.insert(id, head);
            self.linked_by.remove(head);
        }
    }

    fn users(&self) -> Value {
        let linked =
            |user| self.members(user).into_iter().filter(|&id| id != user).collect::<Vec<_>>();
        self.owner.values().map(|&user| (user, linked(user))).collect()
    }
}

fn is_old(token: u8) -> bool {
    token == 0
}

#[tokio::test]
async fn the_functions_agree_with_the_model() {
    let (expiry, mut statuses) = (now() + 3600, BTreeSet::new());
    let at = |token: Token, is_old| {
        token.with("iat", if is_old { 0 } else { expiry }).with("exp", expiry)
    };
    for seed in 0..6 {
        let (stack, mut model) = (Stack::start().await, Model::default());
        let mut random = fastrand::Rng::with_seed(seed);
        for number in 0..160 {
            let [id, other, anyone] = [(); 3].map(|()| random.choice(IDS).unwrap());
            let caller = random.choice([None, None, Some(id), Some(id), Some(anyone)]).unwrap();
            let sender = Sender { caller, is_old: random.u8(..8) == 0 };
            let (token, value) = (random.u8(..8), random.u8(..));
            let proof = at(id_token(other).with("nonce", token.to_string()), is_old(token));
            let (user, block) = (model.user_of(id), value < 64);
            let (step, request) = match random.u8(..22) {
                0..2 => (Step::Create, create(id, json!({}))),
                2..4 => (Step::LinkById(other), link_by_id(id, other)),
                4..11 => (Step::LinkWith(other, token), link_with(id, proof)),
                11..13 => (Step::Unlink(other), unlink(id, other)),
                13..16 => (Step::Cascade(other), cascade(id, other)),
                16..18 => (Step::Retire, unlink(id, user).query("keep_user=true")),
                18 => (Step::Revoke, revoke(id)),
                19 => (Step::Block(block), patch(id, json!({"blocked": block}))),
                20 => (Step::Patch(value), patch(id, json!({"user_metadata": {"value": value}}))),
                _ => (Step::Delete, to_user("DELETE", id, "")),
            };
            let place = format!("seed {seed}, step {number}: {step:?} on {id} by {sender:?}");
            let bearer = caller.map_or_else(admin, |caller| at(access(caller), sender.is_old));
            let answer = stack.send(request.by(bearer)).await;
            assert_eq!(answer.status, model.apply(sender, id, step), "{place}: {}", answer.text);
            assert_eq!(stack.users().await, model.users(), "{place}");
            statuses.insert(answer.status);

            let seen = stack.send(to_user("GET", other, "").by(at(access(other), false))).await;
            if model.retired.contains(other) || model.is_blocked(other) {
                assert_eq!(seen.status, 403, "{place}");
                continue;
            }
            let primary = model.user_of(other);
            assert_eq!(seen.body["user_id"], primary, "{place}");
            assert_eq!(
                seen.body["user_metadata"]["value"],
                json!(model.metadata.get(primary)),
                "{place}"
            );
        }
        assert_eq!(stack.history_count().await, model.changes);
        stack.check().await;
    }
    assert_eq!(statuses, [200, 201, 204, 400, 401, 403, 404, 409].into());
}
