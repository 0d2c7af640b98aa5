"""Drives an installed Firefox by its own protocol, Marionette. Playwright needs a special build of it."""

import base64
import json
import socket
import subprocess
import time
from contextlib import contextmanager

PREFERENCES = {"marionette.port": 0, "network.dns.disabled": True, "network.connectivity-service.enabled": False}


@contextmanager
def launched(program, profile):
    """A Firefox with no screen, which looks up no host."""
    lines = (f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in PREFERENCES.items())
    (profile / "user.js").write_text("".join(lines))
    command = [program, "--headless", "--marionette", "--no-remote", "--profile", profile]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        port, deadline = profile / "MarionetteActivePort", time.monotonic() + 120
        while not (port.exists() and port.read_text()):
            assert process.poll() is None and time.monotonic() < deadline, "Firefox did not start"
            time.sleep(0.1)
        with socket.create_connection(("127.0.0.1", int(port.read_text())), 120) as link, link.makefile("rwb") as pipe:
            yield Firefox(pipe)
    finally:
        process.terminate()
        process.wait()


class Firefox:
    def __init__(self, pipe):
        self._pipe = pipe
        self._read()
        self._ask("NewSession")

    def open(self, path, width=1280):
        """A window cannot be as narrow as a phone, so a narrow page is shown in a frame."""
        self._ask("SetWindowRect", width=width, height=1000)
        self._ask("Navigate", url=path.as_uri())
        if self.evaluate("innerWidth") > width:
            frame = f'<body style="margin: 0"><iframe src="{path.name}" width="{width}" height="850" frameborder="0">'
            (holder := path.with_suffix(".frame.html")).write_text(frame)
            self._ask("Navigate", url=holder.as_uri())
            self._ask("SwitchToFrame", id=0)
        return self

    def evaluate(self, expression):
        return self._ask("ExecuteScript", script=f"return ({expression})", args=[])

    def click(self, selector):
        self._ask("ElementClick", id=self._element(selector))

    def fill(self, selector, text):
        self._ask("ElementClear", id=self._element(selector))
        self._ask("ElementSendKeys", id=self._element(selector), text=text)

    def click_at(self, x, y, times=1):
        press = [{"type": "pointerDown", "button": 0}, {"type": "pointerUp", "button": 0}]
        actions = [{"type": "pointerMove", "x": round(x), "y": round(y)}, *press * times]
        self._ask("PerformActions", actions=[{"type": "pointer", "id": "mouse", "actions": actions}])
        self._ask("ReleaseActions")

    def screenshot(self):
        return base64.b64decode(self._ask("TakeScreenshot", full=False))

    def pdf(self):
        return base64.b64decode(self._ask("Print", background=True))

    def _element(self, selector):
        (element,) = self._ask("FindElement", using="css selector", value=selector).values()
        return element

    def _ask(self, command, **parameters):
        message = json.dumps([0, 0, f"WebDriver:{command}", parameters]).encode()
        self._pipe.write(b"%d:%s" % (len(message), message))
        self._pipe.flush()
        _, _, error, result = self._read()
        assert error is None, error["message"]
        return (result or {}).get("value")

    def _read(self):
        length = b""
        while (digit := self._pipe.read(1)).isdigit():
            length += digit
        return json.loads(self._pipe.read(int(length)))
