from telehealth.webhooks.sending import DELIVER

JOBS = (DELIVER,)
