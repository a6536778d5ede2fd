from django.db import models


class Trial(models.Model):
    """The last outcome of one test of the server."""

    name = models.CharField(max_length=16, primary_key=True)
    passed = models.BooleanField()
    detail = models.TextField()
    tried_at = models.DateTimeField(auto_now=True)

    def __str__(self) -> str:
        return self.name
