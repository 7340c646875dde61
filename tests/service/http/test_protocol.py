"""Clients that offer an upgrade to HTTP/2 are answered in HTTP/1.1, body and all."""

import json
import re
import socket
import subprocess
import time

import pytest

from tests.client import columns, require

OFFER = b"Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AAEAAEAA\r\n"
JAVA = """
import java.net.URI;
import java.net.http.*;

class Post {
    public static void main(String[] arguments) throws Exception {
        var client = HttpClient.newHttpClient();
        var body = HttpRequest.BodyPublishers.ofString(new String(System.in.readAllBytes()));
        var request = HttpRequest.newBuilder(URI.create(arguments[0])).POST(body);
        for (var asksFirst : new boolean[] {false, true}) {
            var sent = request.expectContinue(asksFirst).build();
            System.out.println(client.send(sent, HttpResponse.BodyHandlers.ofString()).body());
        }
    }
}
"""


@pytest.mark.parametrize("chunked", [False, True])
@pytest.mark.parametrize("first_packet", [20, 160, 10**6])
def test_an_offer_keeps_its_body_and_its_connection(api, chunked, first_packet):
    def request(n, last):
        body = json.dumps(columns(n)).encode()
        head = b"POST /v1/fits HTTP/1.1\r\nHost: a\r\n" + OFFER + b"Connection: close\r\n" * last
        if chunked:
            return head + b"Transfer-Encoding: chunked\r\n\r\n%x\r\n%b\r\n0\r\n\r\n" % (
                len(body),
                body,
            )
        return head + b"Content-Length: %d\r\n\r\n%b" % (len(body), body)

    sent = request(20, last=False) + request(30, last=True)
    with socket.create_connection(("127.0.0.1", api.server.port), timeout=60) as connection:
        connection.sendall(sent[:first_packet])
        time.sleep(0.02)
        connection.sendall(sent[first_packet:])
        answers = connection.makefile("rb").read()
    assert re.findall(rb"HTTP/1.1 (\d+)", answers) == [b"200", b"200"]
    assert re.findall(rb'"n":(\d+)', answers) == [b"20", b"30"]


@pytest.mark.parametrize("line", [b"CONNECT /healthz HTTP/1.1", b"nonsense"])
def test_a_tunnel_or_a_broken_request_is_refused(api, line):
    with socket.create_connection(("127.0.0.1", api.server.port), timeout=60) as connection:
        connection.sendall(line + b"\r\nHost: a\r\n\r\n")
        assert connection.recv(4_096).startswith(b"HTTP/1.1 400")


@pytest.mark.parametrize("n", [20, 50_000])
def test_curl_with_http2(api, n):
    command = [require("curl"), "-s", "--noproxy", "*", "--http2", "--data-binary", "@-"]
    body = json.dumps(columns(n)).encode()
    answer = subprocess.check_output([*command, f"{api.server.url}/v1/fits"], input=body)
    assert json.loads(answer)["n"] == n


def test_javas_default_client(api, tmp_path):
    require("javac")
    (source := tmp_path / "Post.java").write_text(JAVA)
    command = [require("java"), source, f"{api.server.url}/v1/fits"]
    answers = subprocess.check_output(command, input=json.dumps(columns()).encode(), timeout=100)
    assert [json.loads(line)["n"] for line in answers.splitlines()] == [200, 200]
