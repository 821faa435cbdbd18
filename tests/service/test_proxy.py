"""The shared service behind the nginx configuration that is shipped, all on loopback."""

import http.client
import json
import re
import shutil
import ssl
from contextlib import closing, suppress
from urllib.parse import urlencode

import pytest
import trustme
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from tests.support.lab import file
from tests.support.processes import ROOT, free_port, radlab, running, wait_for

NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")


class Proxy:
    def __init__(self, compose):
        folder, self.port, authority = compose.folder, free_port(), trustme.CA()
        pem = folder / "site.pem"
        authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem)
        self.trust = ssl.create_default_context()
        authority.configure_trust(self.trust)
        shipped = re.sub(r"/etc/ssl/[^;]+", str(pem), (ROOT / "deploy/nginx.conf").read_text())
        shipped = shipped.replace("listen 443", f"listen 127.0.0.1:{self.port}")
        shipped = shipped.replace("127.0.0.1:8000", compose.address)
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        scratch = "".join(f"{kind}_temp_path {folder / kind};" for kind in kinds)
        (folder / "nginx.conf").write_text(
            f"daemon off; master_process off; pid {folder}/nginx.pid; events {{}}"
            f"http {{ access_log off; {scratch} {shipped} }}"
        )
        command = [NGINX, "-e", "stderr", "-c", str(folder / "nginx.conf")]
        compose.stack.enter_context(running(command, None, folder / "nginx.log"))
        wait_for(self.is_up, "nginx", 60)

    def is_up(self):
        with suppress(OSError):
            return self.send("GET", "/healthz")[0].status == 200

    def send(self, method, path, body=None, headers=None, client="127.0.0.1"):
        options = {"context": self.trust, "source_address": (client, 0), "timeout": 60}
        with closing(http.client.HTTPSConnection("127.0.0.1", self.port, **options)) as connection:
            connection.request(method, path, body, headers or {})
            answer = connection.getresponse()
            return answer, answer.read()

    def sign_in(self, password, client):
        secret = re.search(
            "csrftoken=(\\w+)", self.send("GET", "/login/")[0].headers["Set-Cookie"]
        )[1]
        form = urlencode(
            {"username": "tester", "password": password, "csrfmiddlewaretoken": secret}
        )
        headers = {
            "Cookie": f"csrftoken={secret}",
            "Origin": f"https://127.0.0.1:{self.port}",
            "Content-Type": "application/x-www-form-urlencoded",
            "X-Forwarded-For": "203.0.113.9",
        }
        return self.send("POST", "/login/", form, headers, client)[0].status


@pytest.mark.skipif(not NGINX, reason="nginx is not installed.")
def test_users_sign_in_upload_and_are_locked_out_apart_behind_nginx(compose):
    compose.env |= {"RADLAB_HTTPS": "1", "RADLAB_TRUSTED_PROXIES": "127.0.0.1"}
    compose.up("web")
    made = radlab("adduser", "tester", "--role", "staff", "--token", env=compose.env).stdout
    password, token = re.search(r"Password: (\S+)", made)[1], made.split()[-1]
    proxy = Proxy(compose)

    assert [proxy.sign_in("guess", "127.0.0.2") for _ in range(10)][-1] == 429
    assert [proxy.sign_in(password, client) for client in ("127.0.0.2", "127.0.0.3")] == [429, 302]

    def post(path, **fields):
        headers = {"Authorization": f"Bearer {token}", "Content-Type": MULTIPART_CONTENT}
        return proxy.send("POST", f"/api/v1/{path}", encode_multipart(BOUNDARY, fields), headers)[0]

    post("devices/", part_number="SIM-1")
    post("lots/", device=1, code="A")
    post("campaigns/", lot=1, name="Co-60")
    assert post("campaigns/1/attachments/", file=file(b"0" * 3 * 2**20)).status == 201


def test_a_body_in_chunks_is_read_under_gunicorn(compose):
    compose.up("web")
    token = compose.site.token("tester", "staff")
    compose.site.api(token, "devices/", 201, part_number="SIM-1")
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}

    def patch(*chunks):
        with closing(http.client.HTTPConnection(compose.address, timeout=60)) as connection:
            connection.request("PATCH", "/api/v1/devices/1/", iter(chunks), headers)
            return json.load(connection.getresponse())

    assert patch(b'{"part_number":', b' "SIM-2"}')["part_number"] == "SIM-2"
    assert "may have 10 MB" in patch(*[b" " * 2**20] * 11)["detail"]
