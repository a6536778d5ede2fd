"""Going through an import's pages as a person does."""

from django.core.files.base import ContentFile

from tests.stack import client_for


class Importing:
    def __init__(self, user, path, data):
        self._client, self._path = client_for(user), path
        self.page = self._client.post(path, {"file": ContentFile(data, name="list")})

    @property
    def text(self):
        return self.page.text

    @property
    def problems(self):
        return " ".join(self.page.context.get("problems", ()))

    def choose(self, **choices):
        self.page = self._client.post(self._path, self._shown() | choices | {"again": ""})
        return self

    def confirm(self, **choices):
        fingerprint = {"fingerprint": self.page.context["plan"].fingerprint}
        return self._client.post(self._path, self._shown() | choices | fingerprint, follow=True)

    def _shown(self):
        context = self.page.context
        fields = [*context["reading"], *context["options"]]
        return {one.name: one.value() for one in fields if one.value()} | {
            "upload": context["upload"]
        }
