"""Which queue a recording's analysis waits in."""

from telehealth.core.models import Job
from telehealth.jobs import runner
from telehealth.visits.scheduling import book_visit
from tests.telehealth.samples import chest_wav, uploaded


def test_a_bulk_upload_keeps_no_other_patient_waiting_and_a_visit_goes_first(cast):
    for seed in range(10):
        uploaded(cast.other_patient, chest_wav(0) + bytes(2 * seed))
    at_home = uploaded(cast.patient)
    visit = book_visit(actor=cast.admin, patient=cast.patient, cardiologist=cast.cardiologist)
    in_visit = uploaded(cast.patient, visit=visit)
    live = [job.arguments[0] for job in runner.due_for_worker("live")]
    assert (live[0], live[-1]) == (str(in_visit.analysis_id), str(at_home.analysis_id))
    assert (len(live), runner.due_for_worker("batch").count()) == (10, 2)


def test_a_long_recording_moves_to_the_batch_queue_with_all_its_tries(cast):
    recording = uploaded(cast.patient, chest_wav(duration_s=185))
    runner.run(runner.claim(runner.due_for_worker("live")))
    assert list(Job.objects.values_list("queue", "status", "attempts")) == [("batch", "waiting", 0)]
    recording.analysis.refresh_from_db()
    assert recording.analysis.status == "queued"
