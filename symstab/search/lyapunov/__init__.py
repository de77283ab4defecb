"""The search for witnesses of stability by a Lyapunov function."""
