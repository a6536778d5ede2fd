"""The optimisation loop that the networks share: seeded, resumable, with progress."""

import math
import pickle
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional
from tqdm import tqdm

from ml.core.job import TrainingError, TrainingJob

BatchLoss = Callable[[np.random.Generator], Tensor]
"""Draws a batch with the generator, runs the network on it, and returns the loss."""

_CHECKPOINT_EVERY_S = 60
_WARM_UP = 0.03


def fit(
    network: nn.Module,
    batch_loss: BatchLoss,
    job: TrainingJob,
    *,
    name: str,
    steps: int,
    learning_rate: float,
    weight_decay: float = 0.01,
    optimiser: torch.optim.Optimizer | None = None,
) -> None:
    """Train in place on `job.device`, and leave the network on the CPU, ready to evaluate.

    Each step's randomness comes from the seed and the step's number, so a resumed run ends
    where an unbroken one would. Seed torch before building the network. The optimiser is
    AdamW unless one is given; either way its learning rate follows the schedule.
    """
    steps = job.steps or steps
    path = job.out_dir / f"{name}.checkpoint.pt"
    job.out_dir.mkdir(parents=True, exist_ok=True)
    network.to(job.device).train()
    optimiser = optimiser or torch.optim.AdamW(
        network.parameters(), learning_rate, (0.9, 0.98), weight_decay=weight_decay, fused=True
    )
    step, done = 0, 0.0
    if path.exists():
        if not job.resume:
            raise TrainingError(f"{path} exists. Add --resume, or choose another --out folder.")
        step, done = restore(path, network, optimiser)

    def save() -> None:
        state = {"network": network.state_dict(), "optimiser": optimiser.state_dict()}
        torch.save({**state, "step": step, "done": done}, path.with_suffix(".part"))
        path.with_suffix(".part").replace(path)

    first_step, first_done = step, done
    started = saved = time.monotonic()
    losses: list[float] = []
    with (
        tqdm(total=steps, initial=step, desc=name, unit="step", mininterval=2) as bar,
        _saving_on_interrupt(save),
    ):
        while done < 1 and step < steps:
            warm_up = min(1.0, (done + 1 / steps) / _WARM_UP)
            for group in optimiser.param_groups:
                group["lr"] = learning_rate * warm_up * (1 + math.cos(math.pi * done)) / 2
            rng = np.random.default_rng([job.seed, step])
            torch.manual_seed(int(rng.integers(2**31)))
            loss = batch_loss(rng)
            if not math.isfinite(value := loss.item()):
                raise TrainingError(f"The loss of {name} is {value} at step {step}.")
            optimiser.zero_grad()
            loss.backward()
            nn.utils.clip_grad_norm_(network.parameters(), 2.0)
            optimiser.step()

            step, now = step + 1, time.monotonic()
            share = (step - first_step) / (steps - first_step)
            if job.minutes:
                share = max(share, (now - started) / (60 * job.minutes))
            done = first_done + (1 - first_done) * share
            losses = [*losses[-199:], value]
            bar.set_postfix(loss=f"{np.mean(losses):.4f}", refresh=False)
            bar.update()
            if now - saved > _CHECKPOINT_EVERY_S:
                save()
                saved = now
    save()
    network.cpu().eval()


@contextmanager
def _saving_on_interrupt(save: Callable[[], None]) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        save()
        raise


def binary_loss(logit: Tensor, target: Tensor, weight: Tensor | float = 1.0) -> Tensor:
    """Cross-entropy, in which a target of NaN counts for nothing."""
    known = (~target.isnan() * weight).float()
    return functional.binary_cross_entropy_with_logits(logit, target.nan_to_num().float(), known)


def mixed_precision(device: str) -> torch.autocast:
    """bfloat16 where the hardware has it, which about doubles the speed; otherwise float32."""
    kind = torch.device(device).type
    native = {"cpu": torch.cpu._is_avx512_bf16_supported, "cuda": torch.cuda.is_bf16_supported}
    return torch.autocast(kind, torch.bfloat16, enabled=kind in native and native[kind]())


def restore(
    path: Path, network: nn.Module, optimiser: torch.optim.Optimizer | None = None
) -> tuple[int, float]:
    """Load a checkpoint, and give its step and the share of its schedule that was done."""
    try:
        state: dict[str, Any] = torch.load(path, map_location="cpu", weights_only=True)
        network.load_state_dict(state["network"])
        if optimiser:
            optimiser.load_state_dict(state["optimiser"])
        return state["step"], state["done"]
    except (RuntimeError, EOFError, KeyError, ValueError, OSError, pickle.PickleError) as error:
        raise TrainingError(
            f"The checkpoint {path} is damaged, or is another network's. Delete it to start over."
        ) from error
