from celery import shared_task

from telehealth.celery import app
from telehealth.privacy import copies, removal, retention


@shared_task
def build_copy(copy_id: str) -> None:
    copies.build(copy_id)


@shared_task
def delete_files() -> None:
    removal.delete_doomed_files()


@shared_task
def sweep() -> None:
    """Pick up what a lost message or a dead worker left, and delete what is past its time."""
    for copy_id in copies.overdue():
        build_copy.delay(copy_id)
    delete_files.delay()
    retention.apply_retention()


app.add_periodic_task(600, sweep.s(), name="sweep personal data", expires=600)
