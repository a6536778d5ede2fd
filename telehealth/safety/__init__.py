"""The safety net: each urgent item has an owner, and moves up until a doctor has seen it."""
