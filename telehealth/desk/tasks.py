from telehealth.desk import notifying

JOBS = (notifying.EMAIL,)
