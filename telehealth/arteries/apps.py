from typing import Any

from django.apps import AppConfig


class ArteriesConfig(AppConfig):
    name = "telehealth.arteries"

    def ready(self) -> None:
        from rest_framework import serializers

        from telehealth.recordings import kinds

        class Options(serializers.Serializer[Any]):
            path_length_m = serializers.FloatField(required=False, min_value=0.1, max_value=2)

        kinds.register(
            "aog", kinds.ExamKind(options=Options, pipeline_options=lambda run: run.options)
        )
