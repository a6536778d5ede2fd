"""The background parts, and running one alone under a container engine or an init system."""

import contextlib
import os
import time

from telehealth import environment
from telehealth.monitoring.roll_call import BATCH_QUEUE, COURIER, LIVE_QUEUE, SCHEDULER
from telehealth.queues import BATCH, LIVE
from telehealth.recordings.streaming.roster import READING_COMMAND
from telehealth.serving.commands import COURIER_COMMAND, beat_command, web_command, worker_command
from telehealth.serving.preparing import prepare_database, print_logins
from telehealth.serving.processes import Child, ServeError
from telehealth.serving.supervisor import Part, Supervisor

PARTS = ("setup", "web", "worker", "live-worker", "beat", "readings")
_STOP_PATIENCE_S = 50  # under the grace that docker-compose.yml gives


def courier() -> Part:
    return Part(Child("courier", COURIER_COMMAND), [COURIER])


def scheduler() -> Part:
    command = beat_command(schedule_file=environment.data_dir() / "schedule")
    return Part(Child("scheduler", command), [SCHEDULER], needs_redis=True)


def live_worker(processes: int) -> Part:
    command = worker_command(processes=processes, queues=[LIVE])
    return Part(Child("live worker", command), [LIVE_QUEUE], needs_redis=True)


def batch_worker(processes: int, *, is_alone: bool = False) -> Part:
    """It takes live work too when it is idle, but answers for that queue only if it is alone."""
    command = worker_command(processes=processes, queues=[LIVE, BATCH])
    queues = [LIVE_QUEUE, BATCH_QUEUE] if is_alone else [BATCH_QUEUE]
    return Part(Child("batch worker", command), queues, needs_redis=True)


def run_part(part: str, *, demo: bool) -> None:
    """`setup` returns when it is done. Any other part runs until it is stopped."""
    if not environment.text("REDIS_URL"):
        raise ServeError("A part that runs alone needs AURICLE_REDIS_URL.")
    if part == "setup":
        print_logins(prepare_database(demo=demo))
    elif part in ("web", "readings"):
        host, port = environment.address()
        command = web_command(host=host, port=port) if part == "web" else list(READING_COMMAND)
        os.execv(command[0], command)
    else:
        with contextlib.ExitStack() as running:
            supervisor = Supervisor(running, stop_patience_s=_STOP_PATIENCE_S)
            if part == "beat":
                supervisor.keep(scheduler())
            else:
                worker = live_worker if part == "live-worker" else batch_worker
                supervisor.keep(worker(environment.workers()), courier())
            while True:
                supervisor.look()
                time.sleep(1)
