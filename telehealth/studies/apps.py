from importlib import import_module

from django.apps import AppConfig


class StudiesConfig(AppConfig):
    name = "telehealth.studies"

    def ready(self) -> None:
        from telehealth.heart import pairing
        from telehealth.recordings import chosen_models, hooks
        from telehealth.studies import cohort, reanalysis, registry

        import_module("telehealth.studies.removal")  # connects its receivers
        chosen_models.register(registry.loaders_in_use)
        pairing.partners.append(cohort.stethoscopes_of)
        hooks.analysis_finished.connect(reanalysis.on_analysis_finished)
