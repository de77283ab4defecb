"""The opponent: it makes random models and claims, and tries to catch symstab in a wrong answer."""
