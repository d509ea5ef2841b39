"""Headless Chromium on a local file, driven through its DevTools pipe."""

import json
import os
import select
import subprocess
import sys

_FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--remote-debugging-pipe"),
]
# Chromium reads its commands from descriptor 3 and answers on 4.
_LAUNCH = "import os, sys; os.dup2(0, 3); os.dup2(1, 4); os.dup2(2, 1); os.execv(sys.argv[1], sys.argv[1:])"  # noqa: E501
_PATIENCE = 120


class Browser:
    def __init__(self, program, profile):
        as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
        self.process = subprocess.Popen(
            [
                sys.executable,
                "-c",
                _LAUNCH,
                program,
                *_FLAGS,
                *as_root,
                f"--user-data-dir={profile}",
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
        )
        self.unread, self.events, self.sent, self.session = b"", [], 0, {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")

    def close(self):
        self.process.terminate()
        self.process.communicate(timeout=_PATIENCE)

    def open(self, path, width=1100, height=900):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)
        self.events = []
        self.call("Page.navigate", url=path.resolve().as_uri())
        while not self.happened("Page.loadEventFired"):
            self.events.append(self._receive())

    def evaluate(self, expression):
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def choose(self, switch, value):
        self.evaluate(
            f"{{ const switcher = document.getElementById({json.dumps(switch)});"
            f"switcher.value = {json.dumps(str(value))};"
            "switcher.dispatchEvent(new Event('change')); }"
        )

    def text(self, selector):
        """What is visible there, with plain spaces."""
        shown = self.evaluate(f"document.querySelector({json.dumps(selector)}).innerText")
        return shown.replace("\u00a0", " ")

    def tables(self, section):
        """The visible tables of a section, each as its rows' texts by their headings."""
        found = self.evaluate(
            f"[...document.querySelectorAll('#{section} figure:not([hidden]) table')]"
            ".map((table) => [...table.rows].slice(1)"
            ".map((row) => [...row.cells].map((cell) => cell.textContent)))"
        )
        return [{name: cells for name, *cells in rows} for rows in found]

    def chart(self, section):
        """The data of a section's first visible chart."""
        figure = f"document.querySelector('#{section} figure[data-chart]:not([hidden])')"
        return self.evaluate(f"charts[{figure}.dataset.chart]")

    def options(self, switch):
        return self.evaluate(f"[...document.getElementById('{switch}').options].map((o) => o.text)")

    def overflows(self, selector="html"):
        element = f"document.querySelector({json.dumps(selector)})"
        return self.evaluate(f"{element}.scrollWidth > {element}.clientWidth")

    def happened(self, *methods):
        return [event["params"] for event in self.events if event.get("method") in methods]

    @property
    def complaints(self):
        self.evaluate("0")
        return self.happened(
            "Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded"
        )

    @property
    def requests(self):
        urls = [each["request"]["url"] for each in self.happened("Network.requestWillBeSent")]
        return [url for url in urls if not url.startswith("data:")]

    def call(self, method, **params):
        self.sent += 1
        message = {"id": self.sent, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        while (answer := self._receive()).get("id") != self.sent:
            self.events.append(answer)
        assert "error" not in answer, answer
        return answer["result"]

    def _receive(self):
        while b"\0" not in self.unread:
            assert select.select([self.process.stdout], [], [], _PATIENCE)[0], "Chromium is silent"
            piece = self.process.stdout.read(1 << 20)
            assert piece, "Chromium has gone"
            self.unread += piece
        message, _, self.unread = self.unread.partition(b"\0")
        return json.loads(message)
