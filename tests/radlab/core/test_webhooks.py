import base64
import hashlib
import hmac
import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from django.utils import timezone

from radlab.core import webhooks
from radlab.core.models import Delivery, Event
from tests.support import tls
from tests.support.lab import api, signed_in

GIVEN = {"kind": "distribution", "family": "step", "value": 30}


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.received.append((self.headers, body))
        self.send_response(self.server.status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()


@contextmanager
def receiving(context=None):
    with HTTPServer(("127.0.0.1", 0), _Handler) as server:
        if context:
            server.socket = context.wrap_socket(server.socket, server_side=True)
        server.received, server.status = [], 204
        scheme = "https" if context else "http"
        server.url = f"{scheme}://127.0.0.1:{server.server_port}/hook?key=private"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield server
        finally:
            server.shutdown()


@pytest.fixture
def receiver():
    with receiving() as server:
        yield server


def add(actor, url):
    return api(actor).post("/api/v1/webhooks/", {"name": "Parts database", "url": url})


def later():
    Delivery.objects.exclude(due_at=None).update(due_at=timezone.now())
    webhooks.send_due()


def test_an_analysis_and_a_decision_arrive_once_and_signed(lab, other_lab, receiver):
    key = base64.b64decode(add(lab.admin, receiver.url).json()["secret"].removeprefix("whsec_"))
    other_lab.analyse(GIVEN)
    api(lab.reviewer).post(f"/api/v1/categorizations/{lab.categorization.pk}/approve/")
    later()
    later()
    told = [json.loads(body) for _, body in receiver.received]
    analyses = [one.pk for one in lab.categorization.analyses.order_by("pk")]
    assert [(one["type"], one["data"]["id"], one["data"]["status"]) for one in told] == [
        ("upload.finished", lab.campaign.uploads.get().pk, "done"),
        *(("analysis.finished", pk, "done") for pk in analyses),
        ("categorization.decided", lab.categorization.pk, "approved"),
    ]
    for headers, body in receiver.received:
        signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
        expected = base64.b64encode(hmac.new(key, signed, hashlib.sha256).digest()).decode()
        assert headers["webhook-signature"] == f"v1,{expected}"


def test_a_delivery_waits_and_is_tried_again_under_one_id(lab, receiver):
    add(lab.admin, receiver.url)
    lab.analyse(GIVEN)
    receiver.status = 500
    webhooks.send_due()
    webhooks.send_due()
    assert len(receiver.received) == 1
    receiver.status = 200
    later()
    first, second = (headers["webhook-id"] for headers, _ in receiver.received)
    assert (first, Delivery.objects.get().state) == (second, "done")


def test_a_redirect_is_not_followed_and_the_attempts_end(lab, receiver):
    add(lab.admin, receiver.url)
    lab.analyse(GIVEN)
    receiver.status = 307
    for _ in range(12):
        later()
    assert (len(receiver.received), Delivery.objects.get().state) == (8, "failed")


def test_only_an_admin_sets_or_sees_an_address_and_nobody_the_secret_again(lab, receiver):
    assert add(lab.reviewer, receiver.url).status_code == 403
    secret = add(lab.admin, receiver.url).json()["secret"]
    assert api(lab.reviewer).get("/api/v1/webhooks/").json()["count"] == 0
    assert secret not in api(lab.admin).get("/api/v1/webhooks/1/").text
    trail = str(list(Event.objects.values()))
    assert (secret in trail, "private" in trail) == (False, False)


def test_the_page_adds_tests_and_turns_off(lab, receiver):
    browser, page = signed_in(lab.admin), f"/projects/{lab.project.pk}/webhooks/"
    assert "whsec_" in browser.post(page, {"name": "Ours", "url": receiver.url}).text
    browser.post("/webhooks/1/", {"ping": ""})
    later()
    assert "Answered 204" in browser.get(page).text
    lab.analyse(GIVEN)
    browser.post("/webhooks/1/", {"off": ""})
    lab.analyse(GIVEN)
    later()
    assert len(receiver.received) == 1


def test_the_site_can_limit_the_hosts(lab, receiver, settings):
    add(lab.admin, receiver.url)
    lab.analyse(GIVEN)
    settings.WEBHOOK_HOSTS = ["localhost"]
    assert "RADLAB_WEBHOOK_HOSTS" in add(lab.admin, receiver.url).text
    later()
    assert not receiver.received


def test_an_address_must_be_plain_http(lab, receiver):
    for url in (receiver.url.replace("http", "ftp"), receiver.url.replace("//", "//a:b@"), "hook"):
        assert add(lab.admin, url).status_code == 400


def test_over_tls_only_a_trusted_receiver_is_told(lab, tmp_path, monkeypatch):
    context, trusted = tls.server_context(tmp_path)
    with receiving(context) as receiver:
        add(lab.admin, receiver.url)
        lab.analyse(GIVEN)
        later()
        assert not receiver.received
        monkeypatch.setenv("SSL_CERT_FILE", trusted)
        later()
        assert (len(receiver.received), Delivery.objects.get().state) == (1, "done")
