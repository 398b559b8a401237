use super::prelude::*;

const ROUTES: &[(&str, Action)] = &[("get", Action::Read), ("create", Action::Create)];

fn lines(findings: Vec<Finding>) -> Vec<String> {
    let line = |finding| match finding {
        Finding::Fact(text) => text,
        Finding::Warning(text) => format!("warning: {text}"),
        Finding::Problem(text) => format!("problem: {text}"),
    };
    findings.into_iter().map(line).collect()
}

fn of_token(entries: &[Value], token: &Token) -> Vec<String> {
    lines(trusting(entries).diagnose_token(&sent(token), ROUTES, now()).now_or_never().unwrap())
}

#[track_caller]
fn ends_with(kind: &str, changes: &Value, token: &Token, ending: &str) {
    let lines = of_token(&[entry(kind, changes)], token);
    assert!(lines.last().unwrap().ends_with(ending), "{lines:#?} should end with {ending:?}");
}

#[test]
fn an_entry_draws_a_warning_only_if_it_will_not_do_what_it_seems_to() {
    let ec = json!({"algorithms": ["ES256"], "jwks": Key::of("ES256").set()});
    for (kind, changes, expected) in [
        ("auth0", json!({}), None),
        ("auth0", json!({"admin": true}), Some("`admin: true` lets")),
        ("auth0", ec.clone(), Some("must be RS256")),
        ("oidc", ec, None),
        ("oidc", json!({"admin": ["server"]}), None),
        ("oidc", json!({"audience": null}), Some("problem: every entry supplies ID tokens only")),
        ("cognito", json!({}), None),
        ("cognito", json!({"admin": ["server"]}), Some("`server` is refused")),
        ("cognito", json!({"admin": null, "apps": null}), Some("ID tokens only")),
    ] {
        let validator = trusting(&[entry(kind, &changes)]);
        let lines = lines(validator.diagnose_issuers().now_or_never().unwrap());
        assert_eq!(lines[0], format!("entry 1 ({ISSUER}): it has a key for its algorithms"));
        assert_eq!(lines.len(), 1 + expected.iter().len(), "{lines:#?}");
        says(lines.last().unwrap(), expected.unwrap_or_default());
    }
}

#[test]
fn a_good_token_is_told_with_all_that_it_opens() {
    let other = entry("oidc", &json!({"issuer": OTHER_ISSUER, "apps": {"web": "theirs"}}));
    let entries = [other, entry("auth0", &json!({}))];
    let told = |token| of_token(&entries, &token).join("; ");
    let belongs = format!("the token belongs to entry 2 ({ISSUER})");
    assert_eq!(
        told(access(A).with("scope", "read:current_user create:users")),
        format!(
            "{belongs}; it is an access token; user id: {A}; client: {CLIENT}; \
             scopes: read:current_user create:users; it opens get, for its own user; \
             it opens create, for any user"
        )
    );
    assert_eq!(
        told(id_token(B)),
        format!(
            "{belongs}; it is an ID token: a `link_with`, and never a bearer; user id: {B}; \
             client: {CLIENT}; it links beside an access token for `theirs` of {OTHER_ISSUER}, \
             or `{CLIENT}` of {ISSUER}"
        )
    );
}

#[test]
fn a_refused_token_gets_the_remedy_for_its_own_flaw() {
    let (bearer, ec) = (|| access("p|a"), Key::of("ES256"));
    let to = |aud: &[&str]| id_token("p|b").with("aud", aud);
    let okta = || bearer().with("cid", CLIENT);
    for (kind, token, ending) in [
        ("oidc", bearer().without("iss"), "put that claim in its tokens"),
        ("oidc", bearer().with("iss", "issuer.invalid"), "or one of its `aliases`"),
        ("oidc", bearer().with("iss", OTHER_ISSUER), "an entry's `aliases`"),
        ("oidc", bearer().with("aud", OWN_API), "passes the authorizer, and no route"),
        ("oidc", bearer().with("aud", "urn:other"), "or change `audience`"),
        ("oidc", bearer().with("nonce", "n"), "`typ: at+jwt`"),
        ("oidc", okta().with("nonce", "n"), "the marks of okta: set `kind` to that"),
        ("oidc", id_token("b").with("cid", CLIENT), "the marks of okta: set `kind` to that"),
        ("okta", okta().header("typ", "logout+jwt"), "`typ: at+jwt`"),
        ("auth0", bearer().signed_by(ec), "add ES256 to `algorithms`"),
        ("oidc", to(&[CLIENT]).signed_by(ec), "add ES256 to `algorithms`"),
        ("auth0", to(&[CLIENT]).signed_by(ec), "have Auth0 sign ID tokens with RS256"),
        ("auth0", to(&[CLIENT, "x"]).with("azp", CLIENT), "to its client alone"),
        ("oidc", to(&[CLIENT, "x"]), "to its client alone"),
        ("oidc", to(&["x"]).with("azp", CLIENT), "list both under one name in `apps`"),
    ] {
        ends_with(kind, &json!({}), &token, ending);
    }
    let several = to(&[CLIENT, AUDIENCE, "x"]).with("azp", CLIENT);
    says(&of_token(&[entry("oidc", &json!({}))], &several).concat(), "add `x` to `apps`");
    ends_with("oidc", &json!({"audience": null}), &id_token("b"), "has in its own entry");
}

#[test]
fn a_bearer_that_opens_nothing_is_told_how_to_get_a_scope() {
    let (none, prefixed) = (json!({}), json!({"scope_prefix": "x/"}));
    for (kind, changes, scope, ending) in [
        ("auth0", &none, "openid", "such as `read:current_user`"),
        ("auth0", &json!({"admin": false}), "openid", "such as `read:current_user`"),
        ("auth0", &json!({"admin": false}), "read:users", "list `web-client` in `admin`"),
        ("oidc", &none, "x/openid", "in `grants`"),
        ("oidc", &none, "x/read:users", "set `scope_prefix` to `x/`"),
        ("oidc", &prefixed, "x/delete:users", "in `grants`"),
        ("oidc", &json!({"grants": {CLIENT: ["read:users"]}}), "openid", "for each kind"),
    ] {
        ends_with(kind, changes, &access(A).with("scope", scope), ending);
    }
}
