from django.apps import AppConfig
from django.core import checks


class VisitsConfig(AppConfig):
    name = "telehealth.visits"

    def ready(self) -> None:
        from telehealth.recordings import hooks
        from telehealth.visits import exams, ice, policy

        checks.register(ice.check_settings)
        hooks.recording_created.connect(exams.link_recording)
        hooks.visits_recorded_in.append(policy.enterable_visits)
        hooks.recordings_watched.append(policy.guest_recordings)
