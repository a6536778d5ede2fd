"""Upgrade the data folder that the environment names, and open all its examinations.

It is a program of its own, since a process has one database.
"""

import django
from django.core.management import call_command


def main():
    django.setup()
    call_command("migrate", verbosity=0)
    from django.test import Client

    from telehealth.accounts.models import User
    from telehealth.examinations.models import Examination
    from telehealth.recordings.models import Recording
    from tests.english import in_english, texts_of

    def get(user, address):
        client = Client(headers={"Host": "localhost"})
        client.force_login(user)
        response = client.get(address)
        assert response.status_code == 200, (user.role, address, response.status_code)
        return response

    for recording in Recording.objects.all():
        assert bool(recording.examination_id) == recording.exam_kind.is_clinical
        assert recording.recorded_at == recording.created_at
    User.objects.filter(role="patient").update(language="es")
    examinations = Examination.objects.filter(patient__is_active=True)
    assert {one.kind for one in examinations} == {"ear", "chest", "aog"}
    english = []
    for examination in examinations:
        patient, recordings = examination.patient, list(examination.recordings.all())
        doctor = patient.care_received.first().cardiologist
        get(doctor, examination.get_absolute_url())
        listed = get(doctor, f"/api/v1/examinations/{examination.pk}/").json()
        assert sorted(listed["recordings"]) == sorted(str(one.pk) for one in recordings)
        assert listed["result"]["kind"] == examination.kind
        typed = [patient.name, doctor.name, *filter(None, (r.original_name for r in recordings))]
        for shown in (examination, *recordings):
            page = get(patient, shown.get_absolute_url()).text
            assert 'lang="es"' in page
            main_part = page[page.index("<main") : page.index("</main>")]
            english += in_english(texts_of(main_part), typed)
    assert not english, english


if __name__ == "__main__":
    main()
