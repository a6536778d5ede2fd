from telehealth.accounts import batches, mail

JOBS = (
    mail.WELCOME,
    mail.PASSWORD_RESET,
    mail.TWO_FACTOR_RESET,
    mail.ADDRESS_CHANGED,
    batches.CHANGE_PATIENTS,
)
