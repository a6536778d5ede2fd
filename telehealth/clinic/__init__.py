"""Who the clinic is, and the limits that it sets. Its pages are in `onboarding`."""
