"""Finding the words of an emergency in what a patient types, in each language of the pages.

The patterns are also given to the browser, so they keep to what Python and JavaScript read alike.
They match text in lower case, with no accents or apostrophes. A doubtful phrase counts as alarming.
"""

import re
import unicodedata

_NEAR = r"[^.]{0,40}?"
_CHEST = r"(chest|heart|breastbone|sternum|jaw|left arm)"
_HURTS = (
    r"(pain|ache|aching|hurt|tight|pressure(?<!blood pressure)|crush|squeez|heav(y|iness)|burn"
    r"|stab(s|bing)?\b|discomfort|weight on|elephant)"
)
_PECHO = r"(pecho|torax|toracic|corazon|esternon|mandibula|brazo izquierdo)"
_DUELE = (
    r"(dolor|duel|dolia|doliendo|opres|oprim|presion(?! arterial)|apriet|apret|aplast|ardor|arde"
    r"|punza|pinchaz|peso en)"
)
_LIMB = r"(face|mouth|arm|leg|side|speech)"
_FAILS = r"(droop|numb(ness)?\b|weak|paraly[sz]|slur)"
_MIEMBRO = r"(cara|boca|brazo|pierna|lado|medio cuerpo)"
_FALLA = r"(caid|torcid|dormid|entumec|debil|paraliz|sin fuerza)"

_ENGLISH = (
    rf"{_CHEST}{_NEAR}\b{_HURTS}|{_HURTS}{_NEAR}\b{_CHEST}|chestpain|angina|crushing",
    r"heart ?attack|cardiac arrest|stroke|seizure|ambulance|emergency|dying|going to die",
    r"(cant|cannot|can not|couldnt|could not|unable to|hardly|barely|hard to|struggl\w+ (to|for)"
    r"|fighting (to|for)|trouble|difficult\w*( to| in)?|not|stopped)( \w+){0,2} breath",
    r"short(ness)? of breath|out of breath|breathless|gasping|choking|suffocat",
    r"faint|pass(ed|ing)? out|black(ed|ing)? ?out|collaps|unconscious|lost consciousness",
    rf"unresponsive|{_LIMB}s?\b{_NEAR}\b{_FAILS}|{_FAILS}{_NEAR}\b{_LIMB}|slurr",
    r"(cant|cannot|can not|unable to) (speak|talk|move|feel my|lift my)",
    rf"racing|(heart|pulse){_NEAR}\b(races|very fast|wont (slow|stop|settle))",
    rf"(cough|vomit)\w*( up)? blood|blue lips|lips{_NEAR}\bblue|cold sweat",
    r"suicid|kill myself|end my life|overdose",
)
_SPANISH = (
    rf"{_PECHO}{_NEAR}\b{_DUELE}|{_DUELE}{_NEAR}\b{_PECHO}",
    r"infarto|ataque (al|de|del) corazon|ataque cardiaco|paro cardiaco|ictus|derrame cerebral",
    r"convuls|ambulancia|emergencia|me (muero|estoy muriendo|voy a morir)",
    r"(no (puedo|puede|podia|consigo|logro)|cuesta|dificultad(es)?|apenas)( \w+){0,2} respira",
    r"no respira|falta (de |el )?(aire|aliento)|sin (aire|aliento)|ahog|asfixi",
    r"desmay|desvanec|sincope|inconsciente",
    r"perdi\w* (de |del |el |la )?(conocimiento|con?s?ciencia)",
    rf"{_MIEMBRO}s?\b{_NEAR}\b{_FALLA}|{_FALLA}{_NEAR}\b{_MIEMBRO}|paralisis",
    r"no (puedo|puede) (hablar|mover|levantar)|cuesta hablar|arrastr\w+ las palabras",
    rf"taquicardia|(corazon|pulso){_NEAR}\b(acelerad|desbocad|muy rapido|a mil)",
    r"(tos|vomit)\w* (con )?sangre|labios (azules|morados)|sudor(es)? frio",
    r"matarme|quitarme la vida|sobredosis",
)
ALARMING = rf"\b({'|'.join((*_ENGLISH, *_SPANISH))})"

_DENIAL = (
    r"(no|not|without|(dont|do not|havent|have not|not) (have|had|feel)|sin|ningun"
    r"|no (tengo|siento|hay|he tenido|me))( any)?"
)
_DENIED = (
    r"(chest (pains?|tightness|pressure|discomfort)|pains? in (my|the) chest|short(ness)? of breath"
    r"|breathless(ness)?|faint(ing|ed)?|an emergency|dolor (de|en el) pecho|duele el pecho"
    r"|falta (de|el) aire|desmayos?|es una emergencia)"
)
_COMPARED = (
    r"(like|this|that|as|so|such|until|till|before|but|except|como|asi|tan|hasta|antes|pero)"
)
_ON_EFFORT = (
    r"(short(ness)? of breath|out of breath|breathless(ness)?) (on|when|after|if)( i| the)?"
    r" (walk|climb|stairs|exer|run)|falta (de|el) aire (al|cuando) (camin|and|sub|corr)"
)
HARMLESS = rf"\b({_DENIAL} {_DENIED}( (or|nor|ni|o) {_DENIED})*\b(?! {_COMPARED}\b)|{_ON_EFFORT})"
"""A plain denial, or breathlessness on effort. It is taken out before the search."""


def is_alarming(text: str) -> bool:
    plain = re.sub("[\u0300-\u036f'’`]", "", unicodedata.normalize("NFD", text.lower()))
    plain = re.sub(r"[^\S\n]+", " ", plain)
    return bool(re.search(ALARMING, re.sub(HARMLESS, ".", plain).replace("\n", " ")))
