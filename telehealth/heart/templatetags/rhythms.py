from django import template

from telehealth.heart.history import rhythm_weeks

register = template.Library()
register.simple_tag(rhythm_weeks)
