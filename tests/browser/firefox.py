"""Driving the system's own Firefox, over WebDriver BiDi.

Its fake microphone plays only a tone, so it gets a sound server of its own, whose microphone
plays a file. That runs at another rate than the speaker, as a headset's may.
"""

import contextlib
import os
import shutil
import subprocess

from tests.stack import eventually

PROGRAMS = ("firefox-esr", "pulseaudio", "paplay")
_PREFERENCES = {
    "media.navigator.permission.disabled": True,
    "media.autoplay.default": 0,
    "media.peerconnection.ice.loopback": True,
    "media.peerconnection.ice.obfuscate_host_addresses": False,
    "network.proxy.type": 0,
}


@contextlib.contextmanager
def _running(command, environment):
    process = subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL)
    try:
        yield
    finally:
        process.terminate()
        process.wait(30)


@contextlib.contextmanager
def running_firefox(playwright, folder, microphone):
    socket = folder / "pulse"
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
        browser = playwright.firefox.launch(
            channel="moz-firefox",
            executable_path=shutil.which("firefox-esr"),
            firefox_user_prefs=_PREFERENCES,
            env=environment,
        )
        running.callback(browser.close)
        yield browser
