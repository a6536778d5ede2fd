"""What other apps' pages ask about a person's devices."""

from django import template

from telehealth.accounts.models import User
from telehealth.hardware import policy

register = template.Library()


@register.filter
def can_do(patient: User, exam: str) -> bool:
    return exam in policy.exams_for(patient)
