"""The plot that the reading room shows of a recording whose kind has no view of its own."""

from django import template
from django.utils.safestring import SafeString, mark_safe

from telehealth.recordings.models import Recording
from telehealth.reports import drawing, plots

register = template.Library()


@register.filter
def averaged_beat(recording: Recording) -> SafeString:
    analysis = recording.analysis
    plot = analysis and "beat" in plots.available(recording) and plots.named(analysis, "beat")
    return mark_safe(drawing.svg(plot) if plot else "")  # the drawing escapes its own text
