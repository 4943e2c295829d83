"""A SAML service provider on python3-saml, in strict mode. It answers one line of JSON with another."""

import base64
import json
import re
import sys
import time
from urllib.parse import parse_qsl

from onelogin.saml2.auth import OneLogin_Saml2_Auth as Auth
from onelogin.saml2.authn_request import OneLogin_Saml2_Authn_Request as AuthnRequest
from onelogin.saml2.idp_metadata_parser import OneLogin_Saml2_IdPMetadataParser as Parser
from onelogin.saml2.settings import OneLogin_Saml2_Settings as Settings
from onelogin.saml2.utils import OneLogin_Saml2_Utils as Utils

SHA256 = "http://www.w3.org/2001/04/xmldsig-more#rsa-sha256"


def settings(asked):
    security = {"wantAssertionsSigned": True, "wantMessagesSigned": True, "rejectDeprecatedAlgorithm": True, "signatureAlgorithm": SHA256}
    return Settings({
        "strict": True,
        "idp": Parser.parse(asked["Metadata"])["idp"],
        "security": security | asked["Security"],
        "sp": {
            "entityId": asked["EntityID"], "x509cert": asked["Certificate"], "privateKey": asked["Key"],
            "assertionConsumerService": {"url": asked["Consumer"]},
            "singleLogoutService": {"url": asked["Logout"]},
            "NameIDFormat": asked["Format"],
        },
    })


def auth(asked, posted=None, query=""):
    https, host, path = re.match(r"http(s?)://([^/]+)(.*)", asked["Logout" if query else "Consumer"]).groups()
    return Auth({"https": "on" if https else "off", "http_host": host, "script_name": path, "post_data": posted or {}, "get_data": dict(parse_qsl(query))}, settings(asked))


def answer(asked):
    if asked["Do"] == "metadata":
        metadata = settings(asked).get_sp_metadata()
        return {"Text": metadata.decode() if isinstance(metadata, bytes) else metadata}
    if asked["Do"] == "redirect":
        sp = auth(asked)
        return {"Text": sp.login("the relay state", asked["Force"], asked["Passive"]), "ID": sp.get_last_request_id()}
    if asked["Do"] == "logout":
        sp = auth(asked)
        return {"Text": sp.logout("the relay state", asked["NameID"], asked["Index"] or None), "ID": sp.get_last_request_id()}
    if asked["Do"] == "slo":
        sp = auth(asked, query=asked["Query"])
        onward = sp.process_slo(request_id=asked["ID"])
        return {"Text": onward or "", "Error": sp.get_last_error_reason() or ", ".join(sp.get_errors())}
    if asked["Do"] == "post":
        request = AuthnRequest(settings(asked), asked["Force"], asked["Passive"])
        xml = re.sub('IssueInstant="[^"]+"', 'IssueInstant="%s"' % Utils.parse_time_to_SAML(time.time() - asked["Age"]), request.get_xml())
        if asked["Qualifier"]:
            xml = xml.replace("<samlp:NameIDPolicy", '<samlp:NameIDPolicy SPNameQualifier="%s"' % asked["Qualifier"])
        signed = asked["Security"].get("authnRequestsSigned")
        xml = Utils.add_sign(xml, asked["Key"], asked["Certificate"], sign_algorithm=SHA256, digest_algorithm="http://www.w3.org/2001/04/xmlenc#sha256") if signed else xml.encode()
        return {"Text": base64.b64encode(xml).decode(), "ID": request.get_id()}
    sp = auth(asked, {"SAMLResponse": asked["Response"]})
    sp.process_response(asked["ID"] or None)
    if not sp.is_authenticated():
        return {"Error": sp.get_last_error_reason()}
    return {"Text": sp.get_nameid(), "Format": sp.get_nameid_format(), "Index": sp.get_session_index(), "Attributes": sp.get_attributes(), "Classes": sp.get_last_authn_contexts()}


for line in sys.stdin:
    try:
        print(json.dumps(answer(json.loads(line))), flush=True)
    except Exception as error:
        print(json.dumps({"Error": repr(error)}), flush=True)
