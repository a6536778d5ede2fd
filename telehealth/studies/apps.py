from importlib import import_module

from django.apps import AppConfig


class StudiesConfig(AppConfig):
    name = "telehealth.studies"

    def ready(self) -> None:
        from telehealth.recordings import chosen_models, hooks
        from telehealth.studies import reanalysis, registry

        import_module("telehealth.studies.removal")  # connects its receivers
        chosen_models.register(registry.loaders_in_use)
        hooks.analysis_finished.connect(reanalysis.on_analysis_finished)
