// Drives the API with Auth0's Go SDK.
package main

import (
	"context"
	"errors"
	"log"
	"os"
	"reflect"

	"github.com/auth0/go-auth0/v3/management"
	"github.com/auth0/go-auth0/v3/management/client"
	"github.com/auth0/go-auth0/v3/management/core"
	"github.com/auth0/go-auth0/v3/management/option"
)

const (
	one, two = "one+a@example.com", "two/b c"
	id       = "auth0|" + one
)

func main() {
	ctx := context.Background()
	users := must(client.New(os.Getenv("DOMAIN"), option.WithToken(os.Getenv("ACCESS_TOKEN")))).Users
	kept, added := management.UserMetadata{"kept": true}, management.UserMetadata{"a": 1.0}

	must(users.Create(ctx, &management.CreateUserRequestContent{
		Connection: "db", UserID: new(one), Email: new(one),
	}))
	must(users.Create(ctx, &management.CreateUserRequestContent{
		Connection: "db", UserID: new(two), UserMetadata: &kept,
	}))
	found := must(users.ListUsersByEmail(ctx, &management.ListUsersByEmailRequestParameters{Email: one}))
	expect("users by email", []any{len(found), found[0].GetUserID()}, []any{1, id})
	updated := must(users.Update(ctx, id, &management.UpdateUserRequestContent{UserMetadata: &added}))
	expect("updated metadata", updated.GetUserMetadata(), added)
	chosen := must(users.Get(ctx, id, &management.GetUserRequestParameters{
		Fields: new("email"), IncludeFields: new(true),
	}))
	expect("chosen fields", []string{chosen.GetEmail(), chosen.GetUserID()}, []string{one, ""})

	auth0 := management.UserIdentityProviderEnumAuth0.Ptr()
	byID := &management.LinkUserIdentityRequestContent{
		Provider: auth0, UserID: &management.UserID{String: two},
	}
	byToken := &management.LinkUserIdentityRequestContent{LinkWith: new(os.Getenv("ID_TOKEN"))}
	expect("link by id", ids(must(users.Identities.Link(ctx, id, byID))), []string{one, two})
	expect("link by token", ids(must(users.Identities.Link(ctx, id, byToken))), []string{one, two, "7"})
	expect("second link", status(users.Identities.Link(ctx, id, byID)), 409)
	expect("unlink", ids(must(users.Identities.Delete(ctx, id, auth0, two))), []string{one, "7"})

	whole := &management.GetUserRequestParameters{}
	expect("kept metadata", must(users.Get(ctx, "auth0|"+two, whole)).GetUserMetadata(), kept)
	expect("delete", users.Delete(ctx, "auth0|"+two), nil)
	expect("deleted user", status(users.Get(ctx, "auth0|"+two, whole)), 404)
}

func ids[Identity interface{ GetUserID() *management.UserID }](identities []Identity) (ids []string) {
	for _, identity := range identities {
		ids = append(ids, identity.GetUserID().String)
	}
	return ids
}

// status gives a refusal's HTTP status, or else the error as it is.
func status(_ any, err error) any {
	if refusal, ok := errors.AsType[*core.APIError](err); ok {
		return refusal.StatusCode
	}
	return err
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Panic(err)
	}
	return value
}

func expect(what string, got, want any) {
	if !reflect.DeepEqual(got, want) {
		log.Fatalf("%s: got %v, want %v", what, got, want)
	}
}
