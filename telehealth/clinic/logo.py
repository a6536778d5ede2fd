"""The clinic's logo. It is drawn again as a small PNG, so nothing else in the file is served."""

import io
from typing import IO

from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from PIL import Image, ImageOps

from telehealth.clinic.models import Clinic

_BOX_PIXELS = (720, 240)
_MOST_PIXELS = 25_000_000


def as_logo(file: IO[bytes]) -> bytes:
    try:
        with Image.open(file, formats=("PNG", "JPEG", "WEBP", "GIF")) as image:
            if image.width * image.height > _MOST_PIXELS:
                raise ValidationError("The picture is over 25 megapixels. Send a smaller one.")
            small = ImageOps.exif_transpose(image).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise ValidationError("This is not a PNG, JPEG, WebP or GIF picture.") from None
    small.thumbnail(_BOX_PIXELS)
    small.info.clear()
    png = io.BytesIO()
    small.save(png, "PNG")
    return png.getvalue()


@login_not_required
def logo(request: HttpRequest) -> HttpResponse:
    """Pages name it with its digest, so it can be cached."""
    png = bytes(Clinic.objects.values_list("logo", flat=True).first() or b"")
    if not png:
        raise Http404
    return HttpResponse(png, "image/png", headers={"Cache-Control": "max-age=86400"})
