from importlib import import_module

from django.apps import AppConfig


class HardwareConfig(AppConfig):
    name = "telehealth.hardware"

    def ready(self) -> None:
        from telehealth.hardware.uses import keep_device, name_device
        from telehealth.recordings.hooks import recording_created, recording_moved

        import_module("telehealth.hardware.receivers")
        recording_created.connect(name_device)
        recording_moved.connect(keep_device)
