from django.apps import AppConfig


class ClinicConfig(AppConfig):
    name = "telehealth.clinic"

    def ready(self) -> None:
        from telehealth.clinic.letterhead import head_email
        from telehealth.jobs.mail import LETTERHEADS

        LETTERHEADS.append(head_email)
