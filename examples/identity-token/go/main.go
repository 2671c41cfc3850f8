// A backend that learns who called from Keygate's identity token.
package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"log"
	"net"
	"net/http"
	"os"
	"slices"
	"strings"

	"github.com/golang-jwt/jwt/v5"
)

type Identity struct {
	jwt.RegisteredClaims
	Authorities []string `json:"authorities"`
}

var algorithm = cmp.Or(os.Getenv("IDENTITY_ALGORITHM"), "HS256")

func verifyIdentity(r *http.Request, keys jwt.VerificationKeySet) (*Identity, error) {
	identity := &Identity{}
	_, err := jwt.ParseWithClaims(r.Header.Get("x-keygate-identity"), identity,
		func(*jwt.Token) (any, error) { return keys, nil },
		jwt.WithValidMethods([]string{algorithm}), jwt.WithExpirationRequired(),
		jwt.WithIssuer("keygate"), jwt.WithAudience("orders"))
	if err != nil {
		return nil, err
	}
	return identity, nil
}

func loadKey(file string) (jwt.VerificationKey, error) {
	content, err := os.ReadFile(file)
	switch {
	case err != nil:
		return nil, err
	case algorithm == "ES256":
		return jwt.ParseECPublicKeyFromPEM(content)
	case algorithm == "RS256":
		return jwt.ParseRSAPublicKeyFromPEM(content)
	case strings.Contains(string(content), "-----BEGIN"):
		// Taken as a shared secret, a public key would let anyone who knows it forge tokens.
		return nil, fmt.Errorf("%s is a key in PEM; set IDENTITY_ALGORITHM to ES256 or RS256", file)
	case len(content) < 32:
		return nil, fmt.Errorf("%s is too short; use a secret of 32 bytes or more", file)
	default:
		return content, nil
	}
}

func sendJSON(w http.ResponseWriter, status int, body map[string]string) {
	w.Header().Set("content-type", "application/json")
	w.WriteHeader(status)
	json.NewEncoder(w).Encode(body)
}

func main() {
	// Each file has a secret or a public key. There are two while you change the key.
	var keys jwt.VerificationKeySet
	for _, file := range strings.Split(os.Getenv("IDENTITY_KEY_FILES"), ",") {
		key, err := loadKey(file)
		if err != nil {
			log.Fatalf("IDENTITY_KEY_FILES: %v", err)
		}
		keys.Keys = append(keys.Keys, key)
	}

	http.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		identity, err := verifyIdentity(r, keys)
		switch {
		case err != nil:
			sendJSON(w, 401, map[string]string{"message": "No valid identity token"})
		case !slices.Contains(identity.Authorities, "orders:read"):
			sendJSON(w, 403, map[string]string{"message": "Needs orders:read"})
		default:
			sendJSON(w, 200, map[string]string{"caller": identity.Subject})
		}
	})

	listener, err := net.Listen("tcp", "127.0.0.1:"+cmp.Or(os.Getenv("PORT"), "8080"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("Listening on http://%s\n", listener.Addr())
	log.Fatal(http.Serve(listener, nil))
}
