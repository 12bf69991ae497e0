"""Drives fakes from Python's standard library. Run it with: fake serve -- python3 test_branch.py"""

import http.client
import json
import os
import socket
import subprocess
import tempfile
import unittest
from urllib.parse import urlencode

BROKER = os.environ.get("FAKE_BROKER") or f"/tmp/fake-rnt-broker-{os.getuid()}"


def ask(method, path, body=None):
    """Gives the reply's lines as data, or raises the broker's message."""
    connection = http.client.HTTPConnection("localhost")
    with socket.socket(socket.AF_UNIX) as connection.sock:
        connection.sock.connect(f"{BROKER}/control.sock")
        headers = {"Content-Type": "application/json"} if body else {}
        connection.request(method, path, body and json.dumps(body), headers)
        reply = connection.getresponse()
        lines = [json.loads(line) for line in reply.read().splitlines()]
    if reply.status >= 400:
        raise ValueError(lines[0]["message"])
    return lines


class Branch(unittest.TestCase):
    def test_asks_git_once(self):
        with tempfile.TemporaryDirectory() as bindir:
            rule = {"argv": ["git", "branch"], "prefix": True, "stdout": "main\n", "times": 1}
            ask("POST", "/v1/rules", {"bindir": bindir, **rule})

            env = {**os.environ, "PATH": f"{bindir}:{os.environ['PATH']}"}
            output = subprocess.check_output("git branch --show-current", shell=True, env=env)

            self.assertEqual(output, b"main\n")
            [call] = ask("GET", "/v1/calls?" + urlencode({"bindir": bindir}))
            self.assertEqual(call["args"], ["branch", "--show-current"])
            [verdict] = ask("POST", "/v1/verify", {"bindir": bindir})
            self.assertTrue(verdict["ok"], verdict["explanation"])


if __name__ == "__main__":
    unittest.main()
