package main

import (
	"crypto/rsa"
	"encoding/base64"
	"encoding/json"
	"errors"
	"math/big"
	"net/http"

	"github.com/golang-jwt/jwt/v5"
)

type claims struct {
	jwt.RegisteredClaims
	Client string `json:"azp"`
	Scope  string `json:"scope"`
	Email  string `json:"email"`
}

type verifier struct {
	issuer string
	keys   map[string]*rsa.PublicKey
}

// newVerifier fetches the keys once, which is less work than a library that refreshes them does.
func newVerifier(issuer, url string) (*verifier, error) {
	response, err := http.Get(url)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	var set struct{ Keys []struct{ Kid, N, E string } }
	if err := json.NewDecoder(response.Body).Decode(&set); err != nil {
		return nil, err
	}
	keys := map[string]*rsa.PublicKey{}
	for _, key := range set.Keys {
		n, badN := base64.RawURLEncoding.DecodeString(key.N)
		e, badE := base64.RawURLEncoding.DecodeString(key.E)
		if err := errors.Join(badN, badE); err != nil {
			return nil, err
		}
		keys[key.Kid] = &rsa.PublicKey{N: new(big.Int).SetBytes(n), E: int(new(big.Int).SetBytes(e).Int64())}
	}
	return &verifier{issuer, keys}, nil
}

func (v *verifier) verify(token, audience string) (claims, error) {
	var verified claims
	_, err := jwt.ParseWithClaims(token, &verified, v.key,
		jwt.WithValidMethods([]string{"RS256"}),
		jwt.WithIssuer(v.issuer),
		jwt.WithAudience(audience),
		jwt.WithExpirationRequired())
	return verified, err
}

func (v *verifier) key(token *jwt.Token) (any, error) {
	kid, _ := token.Header["kid"].(string)
	if key, ok := v.keys[kid]; ok {
		return key, nil
	}
	return nil, errors.New("no key has this kid")
}
