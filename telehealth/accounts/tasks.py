from telehealth.accounts import batches, handing_over, mail

JOBS = (
    mail.WELCOME,
    mail.PASSWORD_RESET,
    mail.TWO_FACTOR_RESET,
    mail.ADDRESS_CHANGED,
    batches.CHANGE_PATIENTS,
    handing_over.FINISH_HAND_OVER,
)
