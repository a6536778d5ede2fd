"""What is said wherever a result is shown."""

from signals.messages import gettext_noop

NOTICE = gettext_noop("Auricle is a pre-screening and research aid, not a cleared medical device.")
