"""A demo account's browser, without the browser: HTTP and sockets under one login."""

import io
import json

import httpx
import numpy as np
import soundfile
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from telehealth.heart.demo import simulated_ear
from telehealth.recordings.streaming.frames import pack_frame
from tests.stack import eventually, log_in
from tests.telehealth.sockets import receive, send

RATE_HZ, FRAME = 8_000, 800
SOUND = simulated_ear(duration_s=8, rate_hz=RATE_HZ, heart_rate_bpm=70, seed=3).samples[0]
FRAMES = len(SOUND) // FRAME


class Person:
    def __init__(self, url, cookies):
        self.url, self.cookies = url, cookies
        self.http = httpx.Client(
            base_url=f"{url}/api/v1/",
            cookies=cookies,
            headers={"X-CSRFToken": cookies["csrftoken"], "Connection": "close"},
            timeout=60,
            trust_env=False,
        )

    @classmethod
    def logged_in(cls, url, role, password):
        return cls(url, dict(log_in(url, f"{role}@demo.example", password).cookies))

    def on(self, url):
        """The same login, through another web server."""
        return Person(url, self.cookies)

    def socket(self, path):
        return connect(
            f"{self.url.replace('http', 'ws')}/ws/v1/{path}",
            origin=self.url,
            additional_headers={"Cookie": f"sessionid={self.cookies['sessionid']}"},
            proxy=None,
            max_queue=None,
            open_timeout=60,
        )

    def upload(self, content, **fields):
        files = {"file": ("Test Patient.wav", content)}
        return self.http.post("recordings/", data={"kind": "chest", **fields}, files=files)

    def begin_stream(self, **fields):
        details = {"kind": "ear", "rate_hz": RATE_HZ, "channels": 1, **fields}
        return self.http.post("recordings/stream/", json=details).raise_for_status().json()["id"]

    def annotate(self, recording, text, **more):
        note = {"recording": recording, "onset_s": 0.5, "label": "note", "text": text}
        return self.http.post("annotations/", json=note | more)

    def notes(self, recording):
        found = self.http.get("annotations/", params={"recording": recording}).json()["results"]
        return [note["text"] for note in found]

    def result(self, recording):
        def finished():
            return (self.http.get(f"recordings/{recording}/").json().get("analysis") or {}).get(
                "result"
            )

        return eventually(finished, 180)

    def finish_stream(self, recording, acknowledged):
        """Go on as the page does: it has dropped the acknowledged frames, and resends the rest."""

        def one_try():
            try:
                with self.socket(f"recordings/{recording}/stream/") as sending:
                    first = json.loads(sending.recv(60))
                    if first["type"] == "ready":
                        assert first["next_frame"] >= acknowledged
                        send_frames(sending, first["next_frame"], FRAMES)
                        send(sending, "finish")
                        return receive(sending, "finished")
                    return first
            except ConnectionClosed:
                return None

        assert eventually(one_try)["next_frame"] == FRAMES
        original = self.http.get(f"recordings/{recording}/original/").content
        assert np.array_equal(soundfile.read(io.BytesIO(original), dtype="float32")[0], SOUND)


def send_frames(socket, first, end):
    for number in range(first, end):
        pcm = SOUND[number * FRAME : (number + 1) * FRAME].astype("<f4").tobytes()
        socket.send(pack_frame(number, number * FRAME, pcm))


def send_until_stored(socket, first, end):
    send_frames(socket, first, end)
    receive(socket, "ack", lambda message: message["next_frame"] == end)
