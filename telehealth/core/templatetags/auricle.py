"""Tags that every template has."""

from django import template
from django.conf import settings
from django.template import Context, TemplateDoesNotExist
from django.template.defaultfilters import stringfilter
from django.templatetags.static import static
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString, mark_safe

from ml.disclaimer import NOTICE
from telehealth.core.outages import LAST_SEEN
from telehealth.core.phones import dialled
from telehealth.core.scripts import imported_by
from telehealth.languages.notice import translation_notice
from telehealth.languages.text import translated

register = template.Library()


@register.simple_tag(takes_context=True)
def slot(context: Context, name: str) -> SafeString:
    """Render `APP/slots/NAME.html` for each app that has one, so apps can add to a page."""
    assert context.template is not None
    parts = []
    for app in settings.AURICLE_APPS:
        try:
            part = context.template.engine.get_template(f"{app.split('.')[-1]}/slots/{name}.html")
        except TemplateDoesNotExist:
            continue
        with context.push():  # what a slot names with `as` must not reach the page
            parts.append(part.render(context))
    return mark_safe("".join(parts))


@register.simple_tag
def module(name: str) -> SafeString:
    """A script, with a hint to fetch each module that it imports."""
    hints = [(static(each),) for each in imported_by(name)]
    return format_html(
        '<script type="module" src="{}"></script>{}',
        static(name),
        format_html_join("", '<link rel="modulepreload" href="{}">', hints),
    )


@register.simple_tag(takes_context=True)
def emergency_number(context: Context) -> str:
    """The clinic's number. An error page has no database, so it gets the one last seen."""
    if clinic := context.get("clinic"):
        return clinic.number_in_emergency
    return LAST_SEEN.get("emergency_number") or settings.EMERGENCY_NUMBER


@register.simple_tag
def device_notice() -> str:
    return translated(NOTICE)


@register.filter("translated")
@stringfilter
def _translated(text: str) -> str:
    """Translate a result's message, or a label that was marked without Django."""
    return translated(text)


register.filter("dialled", dialled)
register.simple_tag(translation_notice)
