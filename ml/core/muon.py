"""Muon (Jordan et al. 2024): momentum whose steps are made orthogonal, which needs fewer of them.

`torch.optim.Muon` refuses biases and norms, and the training loop takes a single optimiser.
"""

from typing import Any

import torch
from torch import Tensor, nn

_NARROWEST = 32


class Muon(torch.optim.AdamW):
    """Muon for a network's wide matrices and AdamW for the rest, at one learning rate."""

    def __init__(self, network: nn.Module, learning_rate: float, weight_decay: float) -> None:
        matrices = [p for p in network.parameters() if p.ndim == 2 and min(p.shape) >= _NARROWEST]
        others = [p for p in network.parameters() if not any(p is m for m in matrices)]
        groups: list[dict[str, Any]] = [{"params": matrices}, {"params": others, "weight_decay": 0}]
        super().__init__(groups, learning_rate, (0.9, 0.98), weight_decay=weight_decay, fused=True)

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        group = self.param_groups[0]
        alike: dict[torch.Size, list[Tensor]] = {}
        for matrix in group["params"]:
            alike.setdefault(matrix.shape, []).append(matrix)
        for shape, matrices in alike.items():
            directions = _orthogonal(torch.stack([self._advance(matrix) for matrix in matrices]))
            for matrix, direction in zip(matrices, directions, strict=True):
                matrix.mul_(1 - group["lr"] * group["weight_decay"])
                matrix.add_(direction, alpha=-0.2 * group["lr"] * max(shape) ** 0.5)
        return super().step(closure)

    def _advance(self, matrix: Tensor) -> Tensor:
        """The Nesterov momentum. It takes the gradient away, so AdamW passes over the matrix."""
        gradient, matrix.grad = matrix.grad, None
        assert gradient is not None
        state = self.state[matrix]
        if not state:
            state.update(step=torch.zeros(()), momentum=torch.zeros_like(matrix))
        return gradient.lerp(state["momentum"].lerp_(gradient, 0.08), 0.92)


def _orthogonal(matrices: Tensor) -> Tensor:
    """Newton-Schulz steps that bring every singular value of each matrix near 1."""
    tall = matrices.shape[1] > matrices.shape[2]
    wide = (matrices.mT if tall else matrices) / (matrices.norm(dim=(1, 2), keepdim=True) + 1e-12)
    if matrices.is_cuda or torch.cpu._is_avx512_bf16_supported():
        wide = wide.bfloat16()
    for _ in range(4):
        gram = wide @ wide.mT
        polynomial = torch.baddbmm(gram, gram, gram, beta=-4.775, alpha=2.0315)
        wide = torch.baddbmm(wide, polynomial, wide, beta=3.4445)
    return wide.mT if tall else wide
