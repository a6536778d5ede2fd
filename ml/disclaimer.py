"""What is said wherever a result is shown."""

NOTICE = "Auricle is a pre-screening and research aid, not a cleared medical device."
