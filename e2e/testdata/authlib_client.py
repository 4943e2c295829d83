"""A Flask application that signs its users in with Authlib, as that library's guide sets one up."""

import sys

from authlib.integrations.flask_client import OAuth
from flask import Flask, Response, jsonify, url_for

port, issuer, secret = sys.argv[1:]
app = Flask(__name__)
app.secret_key = "for the test alone"
riskgate = OAuth(app).register(
    "riskgate", client_id="portal", client_secret=secret,
    server_metadata_url=issuer + "/.well-known/openid-configuration", client_kwargs={"scope": "openid email profile"},
)


@app.route("/")
def ready() -> str:
    return "ready"


@app.route("/login")
def login() -> Response:
    return riskgate.authorize_redirect(url_for("back", _external=True))


@app.route("/back")
def back() -> Response:
    return jsonify(riskgate.authorize_access_token()["userinfo"])


app.run("127.0.0.1", int(port))
