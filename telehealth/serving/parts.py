"""Running one part alone, where a container engine or an init system runs the others."""

import os

from telehealth import environment
from telehealth.queues import BATCH, LIVE
from telehealth.recordings.streaming.roster import READING_COMMAND
from telehealth.serving.commands import beat_command, web_command, worker_command
from telehealth.serving.embedded_redis import wait_for_redis
from telehealth.serving.preparing import prepare_database, print_logins
from telehealth.serving.processes import ServeError

PARTS = ("setup", "web", "worker", "live-worker", "beat", "readings")


def run_part(part: str, *, demo: bool) -> None:
    """`setup` returns when it is done. Any other part takes this process's place."""
    if not environment.text("REDIS_URL"):
        raise ServeError("A part that runs alone needs AURICLE_REDIS_URL.")
    if part == "setup":
        wait_for_redis(environment.redis_url())
        print_logins(prepare_database(demo=demo))
        return
    if part == "web":
        host, port = environment.address()
        command = web_command(host=host, port=port)
    elif part == "readings":
        command = list(READING_COMMAND)
    elif part == "beat":
        command = beat_command(schedule_file=environment.data_dir() / "schedule")
    else:
        queues = [LIVE] if part == "live-worker" else [LIVE, BATCH]
        command = worker_command(processes=environment.workers(), queues=queues)
    os.execv(command[0], command)
