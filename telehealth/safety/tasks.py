from telehealth.safety.escalating import escalate_due

ROUNDS = (escalate_due,)
