"""A backend that learns who called from Keygate's identity token. It needs PyJWT[crypto] 2.6 or later."""

import json
import os
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import jwt

ALGORITHM = os.environ.get("IDENTITY_ALGORITHM", "HS256")
# Each file has a secret or a public key. There are two while you change the key.
KEYS = [Path(name).read_bytes() for name in os.environ["IDENTITY_KEY_FILES"].split(",")]


def verify_identity(token):
    """Returns the token's claims, or None unless Keygate signed it for this backend."""
    for key in KEYS:
        try:
            # Without leeway, a clock that is behind Keygate's would refuse a new token.
            return jwt.decode(token, key, algorithms=[ALGORITHM], issuer="keygate", audience="orders",
                              leeway=30, options={"require": ["exp", "sub"]})
        except jwt.InvalidTokenError:
            continue
    return None


class Orders(BaseHTTPRequestHandler):
    def do_GET(self):
        identity = verify_identity(self.headers.get("x-keygate-identity", ""))
        if identity is None:
            self.send_json(401, {"message": "No valid identity token"})
        elif "orders:read" not in identity["authorities"]:
            self.send_json(403, {"message": "Needs orders:read"})
        else:
            self.send_json(200, {"caller": identity["sub"]})

    def send_json(self, status, body):
        self.send_response(status)
        self.send_header("content-type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())


if __name__ == "__main__":
    server = ThreadingHTTPServer(("127.0.0.1", int(os.environ.get("PORT", "8080"))), Orders)
    print(f"Listening on http://127.0.0.1:{server.server_port}", flush=True)
    server.serve_forever()
