"""Drives the API with whichever auth0-python is installed."""

import os
from importlib.metadata import version
from types import SimpleNamespace

from auth0.management import Auth0

DOMAIN, TOKEN = os.environ["DOMAIN"], os.environ["ACCESS_TOKEN"]


def version_4():
    client = Auth0(DOMAIN, TOKEN)
    users = client.users
    return SimpleNamespace(
        create=lambda **body: users.create(body),
        get=users.get,
        update=lambda user, **body: users.update(user, body),
        delete=users.delete,
        by_email=client.users_by_email.search_users_by_email,
        search=lambda q: users.list(q=q, search_engine="v3")["users"],
        link=lambda user, **body: users.link_user_account(user, body),
        unlink=users.unlink_user_account,
    )


def version_6():
    users = Auth0(base_url=f"https://{DOMAIN}/api/v2", token=TOKEN).users

    def plain(models):
        return [model.dict() for model in models]

    return SimpleNamespace(
        create=users.create,
        get=lambda user: users.get(user).dict(),
        update=lambda user, **body: users.update(user, **body).dict(),
        delete=users.delete,
        by_email=lambda email: plain(users.list_users_by_email(email=email)),
        search=lambda q: plain(users.list(q=q, search_engine="v3")),
        link=lambda user, **body: plain(users.identities.link(user, **body)),
        unlink=lambda *path: plain(users.identities.delete(*path)),
    )


def ids(identities):
    return [identity["user_id"] for identity in identities]


def status_of(call):
    try:
        call()
    except Exception as error:  # noqa: BLE001 - each version has its own error type
        return error.status_code
    return None


sdk = version_4() if version("auth0-python").startswith("4.") else version_6()
one, two = "one+a@example.com", "two"
user = f"auth0|{one}"

sdk.create(connection="db", user_id=one, email=one)
sdk.create(connection="db", user_id=two, user_metadata={"kept": True})
assert ids(sdk.by_email(one)) == [user]
assert sdk.update(user, user_metadata={"a": 1})["user_metadata"] == {"a": 1}

sdk.create(connection="db", user_id="twin", email=one, email_verified=True)
assert ids(sdk.search(f'email:"{one}"')) == [user, "auth0|twin"]
others = f'email:"{one}" AND email_verified:true -user_id:"{user}"'
assert ids(sdk.search(others)) == ["auth0|twin"]
assert status_of(lambda: sdk.search("name:one*")) == 400

assert ids(sdk.link(user, provider="auth0", user_id=two)) == [one, two]
assert ids(sdk.link(user, link_with=os.environ["ID_TOKEN"])) == [one, two, "7"]
assert status_of(lambda: sdk.link(user, provider="auth0", user_id=one)) == 400
assert ids(sdk.unlink(user, "auth0", two)) == [one, "7"]

assert sdk.get(f"auth0|{two}")["user_metadata"] == {"kept": True}
sdk.delete(f"auth0|{two}")
assert status_of(lambda: sdk.get(f"auth0|{two}")) == 404
