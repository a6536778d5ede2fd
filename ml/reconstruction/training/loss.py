"""What the reconstruction is trained to lower.

Asclepius (§4.3) sums three L1 terms: stage one's spectrogram, the waveform, and the change that
stage two makes to the spectrogram. Through an unknown channel the waveform's phase cannot be
known, and then silence is the best answer to the second term. So the shipped loss fixes the
output's level, and adds terms for the envelope and for the faint bands in which murmurs lie.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from ml.reconstruction.training.examples import Part
from ml.reconstruction.training.layers import BINS, HOP, WINDOW, Stft
from signals.pcg.ear_input import RATE_HZ

_ENVELOPE_STEP = 4
_MAX_LAG = 20
"""The filters' own delay cannot be heard in the ear signal, so this much is forgiven."""
_PAINTING = 1.2
"""Chosen on the validation people. More invents no less, and blurs the envelope."""


class PaperLoss(nn.Module):
    """The three terms as published, with the first weighing ten times the third."""

    def __init__(self) -> None:
        super().__init__()
        self.stft = Stft(WINDOW, HOP, BINS)

    def magnitude(self, sound: Tensor) -> Tensor:
        return (self.stft.power(sound[:, None]) + 1e-6).sqrt()

    def forward(self, magnitude: Tensor, sound: Tensor, chest: Tensor, parts: Tensor) -> Tensor:
        """`magnitude` is stage one's, `sound` is stage two's, and `chest` has an RMS of 1."""
        spectrogram = functional.l1_loss(magnitude, self.magnitude(chest))
        drift = functional.l1_loss(self.magnitude(sound), magnitude.detach())
        return spectrogram + _waveform_error(sound, chest) + 0.1 * drift


class ReconstructionLoss(PaperLoss):
    """The three terms on compressed magnitudes, with the envelope and murmur-band terms."""

    def forward(self, magnitude: Tensor, sound: Tensor, chest: Tensor, parts: Tensor) -> Tensor:
        level = (sound.square().mean(1, keepdim=True) + 1e-8).sqrt()
        sound, magnitude = sound / level, magnitude / level[..., None]
        heard = _envelope(sound)
        with torch.no_grad():
            chest, wanted = _aligned(chest, heard)
            target = self.magnitude(chest)
        final = self.magnitude(sound)
        first, second, goal = ((x + 1e-3).sqrt() for x in (magnitude, final, target))
        paper = (
            functional.l1_loss(first, goal)
            + 0.05 * _waveform_error(sound, chest)
            + 0.1 * functional.l1_loss(second, first.detach())
        )
        mismatch = 1 - functional.cosine_similarity(heard, wanted).mean()
        error = _band_levels(final) - _band_levels(target)
        # A band's mean level is mostly the stethoscope's. A murmur is its rise and fall.
        contrast = (error - error.mean(2, keepdim=True))[:, 1:].abs().mean()
        bands = 0.35 * error.abs().mean() + 0.5 * contrast
        bands = bands + 2.5 * murmur_error(final, target, parts)
        bands = bands + _PAINTING * painted(final, magnitude.detach(), parts)
        spectrum = functional.l1_loss(second, goal)
        return paper + 7 * mismatch + bands + spectrum + 0.1 * level.log().square().mean()


def murmur_error(magnitude: Tensor, target: Tensor, parts: Tensor) -> Tensor:
    """The error in how far each half of systole stands over diastole, from 78 to 390 Hz.

    A faint murmur is lost in the noise of any one frame, so frames are pooled over the beats.
    `parts` gives each frame's `Part`. An example whose beats are unknown adds nothing.
    """
    heard, wanted = (
        (x[:, 5:25].square().unflatten(1, (5, 4)).mean(2) + 3e-5).log() / 2
        for x in (magnitude, target)
    )
    means, known = _by_part(heard - wanted, parts)
    return ((means[..., :2] - means[..., 2:]).abs() * known).mean() / 2


def painted(final: Tensor, draft: Tensor, parts: Tensor) -> Tensor:
    """How far stage two lifts either half of systole against diastole, from 31 to 150 Hz.

    Left free, it quietens diastole the more, and what remains in systole sounds like a murmur.
    """
    (after, known), (before, _) = (
        _by_part(x[:, 2:10].square().unflatten(1, (4, 2)).mean(2), parts) for x in (final, draft)
    )
    change = ((after + 1e-5).log() - (before + 1e-5).log()) / 2
    return ((change[..., :2] - change[..., 2:]).relu() * known).mean()


def _by_part(values: Tensor, parts: Tensor) -> tuple[Tensor, Tensor]:
    """The mean in each half of systole and in diastole, and whether there are frames enough."""
    kinds = (Part.EARLY_SYSTOLE, Part.LATE_SYSTOLE, Part.DIASTOLE)
    members = torch.stack([parts == kind for kind in kinds], 2).float()
    counts = members.sum(1, keepdim=True)
    return values @ members / counts.clamp(min=1), counts.amin(2, keepdim=True) >= 10


def _waveform_error(sound: Tensor, chest: Tensor) -> Tensor:
    """L1 at the better polarity, which depends on how the earphone is wired."""
    return torch.minimum((sound - chest).abs().mean(1), (sound + chest).abs().mean(1)).mean()


def _band_levels(magnitude: Tensor) -> Tensor:
    """Log amplitude in cells of 62 Hz by 32 ms, from 16 to 450 Hz, down to 45 dB under the RMS."""
    power = magnitude[:, 1:29].square()
    return (power.reshape(len(power), 7, 4, -1, 2).mean((2, 4)) + 3e-5).log() / 2


def _envelope(sound: Tensor) -> Tensor:
    """`signals.pcg.similarity.envelope`, differentiable, at 250 Hz and less its mean."""
    count = sound.shape[1]
    frequency_hz = torch.fft.rfftfreq(count, 1 / RATE_HZ, device=sound.device)[: count // 2]
    band = 1 / (1 + (25 / (frequency_hz + 1e-3)) ** 8) / (1 + (frequency_hz / 400) ** 16)
    # The analytic signal has no negative frequencies, so half the rate holds it.
    analytic = torch.view_as_real(torch.fft.ifft(torch.fft.rfft(sound)[:, : count // 2] * band))
    size = (analytic[..., 0].square() + analytic[..., 1].square() + 1e-8).sqrt()
    kept = count // _ENVELOPE_STEP // 2 + 1
    smooth = (frequency_hz[:kept] > 0) / (1 + (frequency_hz[:kept] / 20) ** 4)
    return torch.fft.irfft(torch.fft.rfft(size)[:, :kept] * smooth)


def _aligned(chest: Tensor, heard: Tensor) -> tuple[Tensor, Tensor]:
    """The chest sound and its envelope, each example shifted to where it best fits `heard`."""
    wanted, reach = _envelope(chest), _MAX_LAG // _ENVELOPE_STEP
    fits = [(wanted.roll(lag, 1) * heard).sum(1) for lag in range(-reach, reach + 1)]
    lags = (torch.stack(fits).argmax(0) - reach).tolist()
    return (
        torch.stack([x.roll(lag * _ENVELOPE_STEP) for x, lag in zip(chest, lags, strict=True)]),
        torch.stack([x.roll(lag) for x, lag in zip(wanted, lags, strict=True)]),
    )
