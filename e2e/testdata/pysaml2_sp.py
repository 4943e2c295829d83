"""A Flask application that signs its users in with pysaml2, with that library's defaults."""

import sys

from flask import Flask, Response, jsonify, redirect, request
from saml2 import BINDING_HTTP_POST
from saml2.client import Saml2Client
from saml2.config import SPConfig
from saml2.metadata import entity_descriptor

port, idp_metadata = sys.argv[1:]
site = "http://127.0.0.1:" + port
config = SPConfig().load({
    "entityid": site + "/metadata", "metadata": {"local": [idp_metadata]},
    "service": {"sp": {"endpoints": {"assertion_consumer_service": [(site + "/acs", BINDING_HTTP_POST)]}}},
})
client = Saml2Client(config)
outstanding: dict[str, str] = {}
app = Flask(__name__)


@app.route("/metadata")
def metadata() -> str:
    return str(entity_descriptor(config))


@app.route("/login")
def login() -> Response:
    request_id, sent = client.prepare_for_authenticate()
    outstanding[request_id] = "/"
    return redirect(dict(sent["headers"])["Location"])


@app.route("/acs", methods=["POST"])
def acs() -> Response:
    return jsonify(client.parse_authn_request_response(request.form["SAMLResponse"], BINDING_HTTP_POST, outstanding).get_identity())


app.run("127.0.0.1", int(port))
