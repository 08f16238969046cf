"""Drives a headless Chromium through its DevTools pipe, with no port and no network."""
import base64
import fcntl
import json
import os
import select
import shutil
import subprocess
import tempfile
from pathlib import Path

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
         "--disable-component-update", "--disable-sync", "--disable-dev-shm-usage", "--hide-scrollbars",
         "--host-resolver-rules=MAP * ~NOTFOUND", "--remote-debugging-pipe"]


class Browser:
    """One tab. `complaints` holds the console's output, exceptions and requests since the last `open`."""

    def __init__(self):
        program = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
        if not program:
            raise RuntimeError("install chromium, or set CHROMIUM to a browser of its family")
        self.profile = tempfile.mkdtemp()
        (its_input, self.commands), (self.replies, its_output) = os.pipe(), os.pipe()

        def connect():
            spares = [fcntl.fcntl(end, fcntl.F_DUPFD, 10) for end in (its_input, its_output)]
            for number, spare in enumerate(spares, start=3):
                os.dup2(spare, number)

        as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
        self.process = subprocess.Popen([program, *FLAGS, *as_root, f"--user-data-dir={self.profile}"],
                                        preexec_fn=connect, close_fds=False, stderr=subprocess.DEVNULL)
        os.close(its_input)
        os.close(its_output)
        self.unread, self.calls, self.session, self.complaints = b"", 0, {}, []
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")

    def close(self):
        os.close(self.commands)  # Chromium ends with its pipe
        self.process.wait(timeout=120)
        os.close(self.replies)
        shutil.rmtree(self.profile, ignore_errors=True)

    def receive(self):
        while b"\0" not in self.unread:
            if not select.select([self.replies], [], [], 300)[0] or not (more := os.read(self.replies, 1 << 20)):
                raise RuntimeError("Chromium does not answer")
            self.unread += more
        text, self.unread = self.unread.split(b"\0", 1)
        message = json.loads(text)
        event = message.get("method")
        if event in ("Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded") or (
                event == "Network.requestWillBeSent" and message["params"]["type"] != "Document"):
            self.complaints.append(message["params"])
        return message

    def call(self, method, **params):
        self.calls += 1
        command = {"id": self.calls, "method": method, "params": params, **self.session}
        os.write(self.commands, json.dumps(command).encode() + b"\0")
        while (message := self.receive()).get("id") != self.calls:
            pass
        if "error" in message:
            raise RuntimeError(f"{method}: {message['error']}")
        return message["result"]

    def evaluate(self, script):
        result = self.call("Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True)
        if "exceptionDetails" in result:
            raise RuntimeError(f"{script}: {result['exceptionDetails']} after {self.complaints}")
        return result["result"].get("value")

    def wait_for(self, condition):
        self.evaluate(f"""(async () => {{
            for (let turn = 0; !({condition}); ++turn) {{
              if (turn > 3000) throw new Error("it never came true");
              await new Promise(resolve => setTimeout(resolve, 20));
            }} }})()""")

    def open(self, report, width=1100, height=900):
        """Returns when the report's charts and pictures are drawn."""
        self.complaints = []
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=1,
                  mobile=False)
        self.call("Page.navigate", url=Path(report).resolve(strict=True).as_uri())
        self.wait_for("document.querySelector('footer') && "
                      "[...document.querySelectorAll('figure')].every(figure => figure.querySelector('svg'))")

    def screenshot(self, path):
        Path(path).write_bytes(base64.b64decode(self.call("Page.captureScreenshot")["data"]))
