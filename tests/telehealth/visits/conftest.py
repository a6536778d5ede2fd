import pytest
from django.utils import timezone

from telehealth.visits.models import Visit


@pytest.fixture
def visit(cast):
    return Visit.objects.create(
        patient=cast.patient, cardiologist=cast.cardiologist, starts_at=timezone.now()
    )
