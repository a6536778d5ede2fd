"""Driving the system's own Firefox, over WebDriver BiDi.

Playwright needs commands that Firefox ESR lacks, and Debian has no geckodriver for Selenium.
Firefox's fake microphone plays only a tone, so it gets a sound server of its own, whose microphone
plays a file. That runs at another rate than the speaker, as a headset's may.
"""

import contextlib
import itertools
import json
import os
import subprocess

from websockets.sync.client import connect

from tests.stack import eventually

PROGRAMS = ("firefox-esr", "pulseaudio", "paplay")
_PREFERENCES = {
    "media.navigator.permission.disabled": True,
    "media.autoplay.default": 0,
    "media.peerconnection.ice.loopback": True,
    "media.peerconnection.ice.obfuscate_host_addresses": False,
    "network.proxy.type": 0,
    "fission.autostart": False,
    "dom.ipc.processPrelaunch.enabled": False,
}


_FIND = """(selector, text) => [...document.querySelectorAll(selector)].find((one) =>
  document.readyState === "complete" && one.checkVisibility() && !one.disabled &&
  one.textContent.includes(text))"""


class Tab:
    """Its `errors` are the pages' uncaught ones."""

    def __init__(self, socket):
        self._socket, self._numbers, self.errors = socket, itertools.count(), []
        self._ask(
            "session.new", capabilities={"alwaysMatch": {"unhandledPromptBehavior": "accept"}}
        )
        self._ask("session.subscribe", events=["log.entryAdded"])
        self._context = self._ask("browsingContext.create", type="tab")["context"]

    def _ask(self, method, **params):
        number = next(self._numbers)
        self._socket.send(json.dumps({"id": number, "method": method, "params": params}))
        while (answer := json.loads(self._socket.recv(60))).get("id") != number:
            if answer["params"]["type"] == "javascript":
                self.errors.append(answer["params"]["text"])
        assert answer["type"] == "success", answer
        return answer["result"]

    def log_in(self, session, viewport):
        value = {"type": "string", "value": session}
        cookie = {"name": "sessionid", "value": value, "domain": "127.0.0.1", "path": "/"}
        self._ask("storage.setCookie", cookie=cookie)
        self._ask("browsingContext.setViewport", context=self._context, viewport=viewport)

    def goto(self, url):
        self._ask("browsingContext.navigate", context=self._context, url=url, wait="complete")

    def run(self, function, *strings):
        """The function's value as BiDi describes it; nothing if the page changed meanwhile."""
        with contextlib.suppress(AssertionError):
            return self._ask(
                "script.callFunction",
                functionDeclaration=function,
                arguments=[{"type": "string", "value": one} for one in strings],
                target={"context": self._context},
                awaitPromise=True,
            ).get("result", {})
        return {}

    def wait_until(self, function):
        eventually(lambda: self.run(function).get("value"))

    def find(self, selector, text=""):
        """Wait for an element that is visible and enabled, and holds the text."""
        return {"sharedId": eventually(lambda: self.run(_FIND, selector, text).get("sharedId"))}

    def press(self, text):
        origin = {"type": "element", "element": self.find("button", text)}
        self.run(
            f"(...by) => ({_FIND})(...by).scrollIntoView({{ block: 'center' }})", "button", text
        )
        steps = [
            {"type": "pointerMove", "x": 0, "y": 0, "origin": origin},
            {"type": "pointerDown", "button": 0},
            {"type": "pointerUp", "button": 0},
        ]
        mouse = {"type": "pointer", "id": "mouse", "actions": steps}
        self._ask("input.performActions", context=self._context, actions=[mouse])

    def choose_file(self, path):
        field = self.find("[type=file]")
        self._ask("input.setFiles", context=self._context, element=field, files=[str(path)])


@contextlib.contextmanager
def _running(command, environment):
    process = subprocess.Popen(
        command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    try:
        yield
    finally:
        process.terminate()
        process.wait(30)


@contextlib.contextmanager
def running_firefox(folder, microphone):
    socket = folder / "sound"
    environment = os.environ | {
        "HOME": str(folder),
        "XDG_RUNTIME_DIR": str(folder),
        "PULSE_SERVER": f"unix:{socket}",
    }
    modules = (
        "module-null-sink sink_name=speaker rate=48000 norewinds=1",
        "module-null-sink sink_name=chest rate=44100 channels=1 norewinds=1",
        "module-remap-source master=chest.monitor source_name=microphone",
        f"module-native-protocol-unix socket={socket} auth-anonymous=1",
    )
    server = ["pulseaudio", "-n", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm"]
    with contextlib.ExitStack() as running:
        running.enter_context(
            _running([*server, *(f"--load={one}" for one in modules)], environment)
        )
        eventually(socket.exists)
        running.enter_context(_running(["paplay", "--device=chest", microphone], environment))
        (profile := folder / "profile").mkdir()
        (profile / "user.js").write_text(
            "".join(f"user_pref({json.dumps(one)[1:-1]});\n" for one in _PREFERENCES.items())
        )
        browser = ["firefox-esr", "--headless", "--profile", profile, "--remote-debugging-port=0"]
        running.enter_context(_running(browser, environment))
        announced = profile / "WebDriverBiDiServer.json"
        port = json.loads(eventually(lambda: announced.exists() and announced.read_text()))[
            "ws_port"
        ]
        yield Tab(running.enter_context(connect(f"ws://127.0.0.1:{port}/session", proxy=None)))
