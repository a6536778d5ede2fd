"""The cardiologist's desk: timelines, home exams, referrals and notifications."""
