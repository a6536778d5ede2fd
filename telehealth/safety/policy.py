"""Who may see which urgent item, and how much of it."""

from django.db.models import Exists, OuterRef, Q, QuerySet

from telehealth.accounts.models import User
from telehealth.accounts.policy import in_care_of, made_since_code
from telehealth.safety.models import Alert, UrgentItem


def urgent_items(user: User) -> QuerySet[UrgentItem]:
    """One's own or one's patients', and the open ones that one was told of.

    The office gets no clinical content: only who it is, how to reach them, and who has it.
    """
    told = Exists(Alert.objects.filter(item=OuterRef("pk"), recipient=user))
    reach = Q(told) if user.is_office else Q(in_care_of(user)) | Q(told, closed_at=None)
    if user.is_patient:
        reach &= ~Q(
            cause=UrgentItem.Cause.NOTE
        )  # it is the clinic's lapse, and no danger of theirs
    return UrgentItem.objects.filter(reach, made_since_code(user)).select_related(
        "patient", "owner", "symptom_report"
    )


def open_items(user: User) -> QuerySet[UrgentItem]:
    return urgent_items(user).filter(closed_at=None)
