from django import template

from telehealth.accounts.models import User
from telehealth.demo.accounts import demo_accounts, needs_no_password

register = template.Library()


@register.simple_tag
def one_click_accounts() -> list[User]:
    found = sorted(demo_accounts(), key=lambda one: (not one.is_cardiologist, not one.is_patient))
    return found if found and needs_no_password() else []
