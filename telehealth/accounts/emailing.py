"""Saying who is emailed from the emails that a change really queued."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

from django.conf import settings
from django.db import transaction
from django.utils import timezone
from django.utils.text import get_text_list
from django.utils.translation import gettext as _

from telehealth.accounts.models import User
from telehealth.core.models import Job

_MOST_NAMED = 4


@dataclass
class Emails:
    people: list[User] = field(default_factory=list)

    def sentence(self, names: Mapping[User, str] = {}) -> str:
        """Return who is emailed, in words. `names` stand in for those people's own."""
        if not self.people:
            return _("Nobody is emailed.")
        if settings.EMAIL_BACKEND.endswith("filebased.EmailBackend"):
            return _("No email can be sent, because the clinic has no mail server set up.")
        listed = get_text_list([names.get(one, one.name) for one in self.people], _("and"))
        if len(self.people) > _MOST_NAMED:
            return f"Emails are on their way to {len(self.people)} people."
        return _("An email is on its way to %(people)s.") % {"people": listed}


@contextmanager
def watching_emails(actor: User) -> Iterator[Emails]:
    """Run a change in one transaction, and then hold the people whom it emails."""
    emails, since = Emails(), timezone.now()
    with transaction.atomic():  # or a worker could finish a job, and delete it, before it is read
        yield emails
        queued = Job.objects.filter(
            name__startswith="email.", caused_by=actor, created_at__gte=since
        )
        emails.people = list(User.objects.filter(pk__in=queued.values("person")))
