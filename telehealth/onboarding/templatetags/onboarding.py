from django import template

from telehealth.onboarding.checklist import Step, steps

register = template.Library()


@register.simple_tag
def next_step() -> Step | None:
    return next((step for step in steps() if not step.is_done), None)
