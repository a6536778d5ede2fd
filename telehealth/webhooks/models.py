import base64
import secrets
import uuid

from django.db import models


class Topic(models.TextChoices):
    RESULT = "result", "A result is ready, or its recording was entered in error"
    EXAMINATION = "examination", "An examination has a new result, or a verdict"
    REPORT = "report", "A report or an addendum is signed"
    URGENT = "urgent", "An urgent item is raised, moves up, or is answered"


def new_secret() -> str:
    return "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()


class Endpoint(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    url = models.CharField(max_length=500)
    topics = models.JSONField(default=list)
    secret = models.CharField(max_length=60, default=new_secret)
    created_at = models.DateTimeField(auto_now_add=True)
    tried_at = models.DateTimeField(null=True)
    fault = models.CharField(max_length=200, blank=True, help_text="Of the last try, if it failed.")

    class Meta:
        ordering = ["created_at", "id"]

    def __str__(self) -> str:
        return f"Endpoint {self.pk}"
