from telehealth.accounts import mail

JOBS = (mail.WELCOME, mail.PASSWORD_RESET, mail.TWO_FACTOR_RESET, mail.ADDRESS_CHANGED)
