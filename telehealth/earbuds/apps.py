from django.apps import AppConfig


class EarbudsConfig(AppConfig):
    name = "telehealth.earbuds"

    def ready(self) -> None:
        from telehealth.earbuds import fitting
        from telehealth.recordings import hooks

        hooks.recording_created.connect(fitting.attach_check)
        hooks.context_sources.append(fitting.with_fit)
