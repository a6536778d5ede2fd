"""An emergency across a restart. It starts its own server, so no shared one may be running."""

from django.core.cache import cache
from django.utils import timezone

from telehealth.safety.models import UrgentItem
from telehealth.serving.embedded_redis import free_port
from tests.stack import eventually, serving
from tests.telehealth.safety.test_net import chest_pain


def test_a_server_that_starts_after_the_deadline_moves_it_up(
    transactional_db, cast, settings, tmp_path
):
    chest_pain(cast)
    cache.clear()  # as Redis is after a restart, with no message left for a worker
    UrgentItem.objects.update(escalates_at=timezone.now())
    with serving(tmp_path / "log", PORT=free_port(), WORKERS=1, WORKER_SILENCE_S=6):
        folder = settings.DATA_DIR / "mail"
        eventually(
            lambda: any(
                "To: admin@" in (text := one.read_text()) and "URGENT" in text
                for one in folder.glob("*")
            )
        )
    assert UrgentItem.objects.get().owner == cast.admin
